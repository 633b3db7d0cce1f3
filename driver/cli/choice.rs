//! What counts as a small network, where `auto` chooses by size.

use clap::Args;
use synpart_formats::quote;

#[derive(Debug, Args, Clone)]
pub struct ChoiceOptions {
    /// auto takes networks of up to so many nodes each for small [default: 50000]
    #[arg(long, value_name = "N")]
    pub small_nodes: Option<usize>,
    /// Why a job file's `auto` chose this command.
    #[arg(long, hide = true)]
    pub chosen_because: Option<String>,
}

impl ChoiceOptions {
    pub fn limit(&self) -> usize {
        self.small_nodes.unwrap_or(50_000)
    }

    /// `large` is the name of a network above the limit, if there is one.
    pub fn reason(&self, large: Option<&str>) -> String {
        let which = large.map_or_else(|| "no network".into(), |name| format!("the network {}", quote(name)));
        format!("{which} has more than {} nodes, the limit of --small-nodes", self.limit())
    }
}
