//! The flags that say how to read networks and anchors.

use super::values::one_of;
use clap::Args;
use synpart_formats::{Encoding, Header};
use synpart_graph::Merge;

#[derive(Debug, Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct ReadFlags {
    /// The form of every network, or of the one named: nodes, edges, adjacency, metis, mtx, parquet or shards
    /// [default: by suffix, else by content]
    #[arg(long, value_name = "[NAME=]F")]
    pub format: Vec<String>,
    /// Whether a network's first line names its columns
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Header::Auto), ("yes", Header::Yes), ("no", Header::No)]))]
    pub header: Header,
    /// The columns of an edge list or Parquet file, by name or by number from 1
    #[arg(long, value_name = "[NAME=]SOURCE,TARGET[,WEIGHT]")]
    pub columns: Vec<String>,
    /// Pass over so many lines of a title at the top of a network's files
    #[arg(long, value_name = "[NAME=]N")]
    pub skip_lines: Vec<String>,
    /// Let every node and edge weigh 1, whatever the input says
    #[arg(long)]
    pub unweighted: bool,
    /// What an edge weighs that is given twice
    #[arg(long, default_value = "max", value_parser = one_of(&[("max", Merge::Max), ("sum", Merge::Sum)]))]
    pub duplicates: Merge,
    /// Take a Matrix Market file's values as edge weights
    #[arg(long, conflicts_with = "unweighted")]
    pub mtx_values: bool,
    /// The code page of text that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<Encoding>,
}

#[derive(Debug, Args, Clone, Default)]
pub struct AnchorOptions {
    /// A table of the people with several accounts: a column for each network
    #[arg(long, value_name = "FILE")]
    pub anchors: Option<String>,
    /// Nodes with the same id in several networks are one person
    #[arg(long, conflicts_with = "anchors")]
    pub same_ids: bool,
}
