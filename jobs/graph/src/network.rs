//! A network as the user gave it: ids, weights in the user's units, and what was cleaned from it.

use crate::{Ids, Merge, NodeId, Position, Shard};
use serde::{Deserialize, Serialize};
use synpart_cluster::Cluster;
use synpart_formats::Form;

/// The same number of weights for each node, side by side. None if all nodes weigh 1.
#[derive(Debug, Clone, Default)]
pub struct NodeWeights {
    pub per_node: usize,
    pub values: Vec<f64>,
}

impl NodeWeights {
    pub fn of(&self, node: NodeId) -> &[f64] {
        &self.values[node as usize * self.per_node..][..self.per_node]
    }
}

/// How a network was read.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Facts {
    /// Its path, or for arrays its name in words.
    pub file: String,
    #[serde(skip)]
    pub is_in_memory: bool,
    /// `None` for a file without content.
    pub form: Option<Form>,
    /// The form and its details, in words.
    pub read_as: String,
    /// Of a table: the columns of the source, the target and any weight, and those that nothing reads.
    pub columns: Vec<String>,
    pub unread_columns: Vec<String>,
    /// The condition that its rows had to meet, and the version of a table that has several.
    pub filter: Option<String>,
    pub table_version: Option<u64>,
    /// A hash of the text, the same however many processes read it.
    pub digest: u64,
    pub comment_lines: u64,
    pub self_loops: u64,
    pub duplicate_edges: u64,
    /// Edges that a form with rows lists at one end only.
    pub one_way_edges: u64,
    /// Nodes that only the anchors mention, those that only the attributes do, and those that only the node weights do.
    pub anchor_only_nodes: u64,
    pub attribute_only_nodes: u64,
    pub weight_only_nodes: u64,
    /// For each node weight, the line that has the largest.
    pub heaviest: Vec<Position>,
    /// The lines that this process parsed.
    #[serde(skip)]
    pub records_here: u64,
}

impl Facts {
    /// How many nodes the tables beside the network have added to it.
    pub fn added_nodes(&self) -> usize {
        (self.anchor_only_nodes + self.attribute_only_nodes + self.weight_only_nodes) as usize
    }

    /// What begins a message that goes on to name the network: its path, if it has one.
    pub fn before_message(&self) -> String {
        if self.is_in_memory { String::new() } else { format!("{}: ", self.file) }
    }
}

/// All of a network but its edges, whole on every process. See [`crate::NodeShare`] for a share of it.
#[derive(Debug, Clone)]
pub struct Nodes {
    pub name: String,
    pub ids: Ids,
    pub weights: NodeWeights,
    /// METIS's vertex sizes: what each node adds to the volume for each other part that it borders. Empty if all are 1.
    pub sizes: Vec<u32>,
    pub facts: Facts,
}

#[derive(Debug, Clone)]
pub struct Network<'a> {
    pub nodes: Nodes,
    pub edges: Shard<'a, f64>,
}

impl AsRef<Facts> for Nodes {
    fn as_ref(&self) -> &Facts {
        &self.facts
    }
}

impl Nodes {
    /// How many of them the network's own file has.
    pub fn listed(&self) -> usize {
        self.ids.len() - self.facts.added_nodes()
    }
}

impl<'a> Shard<'a, f64> {
    /// The edges of a network that was read with its directions, as they would have been read without. Collective.
    pub fn undirected(&self, cluster: &Cluster, facts: &Facts, merge: Merge) -> Shard<'a, f64> {
        let is_list_of_pairs = matches!(facts.form, Some(Form::Edges | Form::Parquet));
        if !is_list_of_pairs && self.is_symmetric(cluster) {
            return self.clone();
        }
        let mut edges = self.clone().mirrored(cluster);
        edges.tidy(cluster, if is_list_of_pairs { merge } else { Merge::Max });
        edges.drop_unit_weights(cluster);
        edges
    }
}
