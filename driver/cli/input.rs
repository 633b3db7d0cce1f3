//! The flags that say how to read networks and anchors.

use super::values::one_of;
use clap::Args;
use synpart_formats::id_rules::{Nulls, Spelling};
use synpart_formats::{Choice, Encoding, IdRules};
use synpart_graph::Merge;

pub const CHOICES: [(&str, Choice); 3] = [("auto", Choice::Auto), ("yes", Choice::Yes), ("no", Choice::No)];

#[derive(Debug, Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct ReadFlags {
    /// The form of every network, or of the one named: nodes, edges, adjacency, metis, mtx, parquet, shards, dimacs,
    /// pajek, graphml, gml, matrix or transposed [default: by content and suffix]
    #[arg(long, value_name = "[NAME=]F")]
    pub format: Vec<String>,
    /// Whether a network's first line names its columns
    #[arg(long, default_value = "auto", value_parser = one_of(&CHOICES))]
    pub header: Choice,
    /// The columns of an edge list or Parquet file, by name or by number from 1
    #[arg(long, value_name = "[NAME=]SOURCE,TARGET[,WEIGHT]")]
    pub columns: Vec<String>,
    /// Pass over so many lines of a title at the top of a network's files
    #[arg(long, value_name = "[NAME=]N")]
    pub skip_lines: Vec<String>,
    /// What parts the fields of a line: tab, comma, semicolon, pipe, ctrl-a or blank [default: by content]
    #[arg(long, value_name = "[NAME=]D")]
    pub delimiter: Vec<String>,
    /// Whether a line that begins with # or %, and has an edge's fields, is a comment: auto, yes or no
    #[arg(long, value_name = "[NAME=]CHOICE")]
    pub comments: Vec<String>,
    /// Whether sources and targets are two kinds of node, whose ids then begin with left: and right: (auto, yes or no)
    #[arg(long, value_name = "[NAME=]CHOICE")]
    pub bipartite: Vec<String>,
    /// The file to read from a zip or tar archive [default: its one network]
    #[arg(long, value_name = "[NAME=]MEMBER")]
    pub member: Vec<String>,
    /// With numbers, 7, 7.0 and 007 are one node. With text they are three, and that raises no doubt
    #[arg(long, value_parser = one_of(&[("text", Spelling::Text), ("numbers", Spelling::Numbers)]))]
    pub ids: Option<Spelling>,
    /// Whether \N, NA, NULL and the like are nulls, whose edges are skipped, or ids to keep [default: an error asks]
    #[arg(long, value_parser = one_of(&[("skip", Nulls::Skip), ("keep", Nulls::Keep)]))]
    pub nulls: Option<Nulls>,
    /// Let every node and edge weigh 1, whatever the input says
    #[arg(long)]
    pub unweighted: bool,
    /// What an edge weighs that is given twice
    #[arg(long, default_value = "max", value_parser = one_of(&[("max", Merge::Max), ("sum", Merge::Sum)]))]
    pub duplicates: Merge,
    /// Take the values of a Matrix Market file or a dense matrix as edge weights
    #[arg(long, conflicts_with = "unweighted")]
    pub mtx_values: bool,
    /// The code page of text that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "LABEL")]
    pub encoding: Option<Encoding>,
}

impl ReadFlags {
    pub fn id_rules(&self) -> IdRules {
        IdRules { spelling: self.ids, nulls: self.nulls }
    }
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
