//! Several networks as the layers of one graph.

use crate::shard::{Ranges, shuffle::Shuffle};
use crate::{Anchors, Merge, NONE, NodeId, Rows, Shard};
use synpart_cluster::Cluster;

/// Which node of a joined graph each network's nodes are.
#[derive(Debug, Clone)]
pub struct Numbering {
    pub nodes: usize,
    pub node_of: Vec<Vec<NodeId>>,
}

impl Numbering {
    /// The networks one after another, but with the accounts of each person in `merged` as one node.
    pub fn new(sizes: &[usize], merged: &Anchors) -> Numbering {
        let mut numbering = Numbering { nodes: 0, node_of: Vec::new() };
        for (network, &size) in sizes.iter().enumerate() {
            let mut node_of = vec![NONE; size];
            for person in merged.people().filter(|person| person[network] != NONE) {
                if let Some(earlier) = (0..network).find(|&earlier| person[earlier] != NONE) {
                    node_of[person[network] as usize] = numbering.node_of[earlier][person[earlier] as usize];
                }
            }
            for node in node_of.iter_mut().filter(|node| **node == NONE) {
                *node = numbering.nodes as NodeId;
                numbering.nodes += 1;
            }
            numbering.node_of.push(node_of);
        }
        numbering
    }
}

/// An edge between two nodes of a joined graph that belongs to no network.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub ends: [NodeId; 2],
    pub weight: f64,
}

/// A graph whose first layers are networks.
pub struct Joined {
    pub edges: Shard<f64>,
    pub numbering: Numbering,
}

/// One network's edges, wherever they are kept.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    pub edges: &'a Shard<f64>,
    pub index: usize,
    /// The node of `edges` for each of the network's.
    pub node_of: &'a [NodeId],
}

impl Layer<'_> {
    /// A value for each node of `edges`, from one for each node of the network; `absent` for the others.
    pub fn spread<T: Copy>(&self, values: impl IntoIterator<Item = T>, absent: T) -> Vec<T> {
        let mut spread = vec![absent; self.edges.node_count()];
        self.node_of.iter().zip(values).for_each(|(&node, value)| spread[node as usize] = value);
        spread
    }

    /// Each of the network's nodes' count of neighbours. A round.
    pub fn degrees(&self, cluster: &Cluster) -> Vec<u32> {
        let mine = self.edges.local().map(|node| self.edges.layer_span(node, self.index).len() as u32);
        let all = cluster.gather(mine.collect());
        self.node_of.iter().map(|&node| all[node as usize]).collect()
    }

    /// The network as a graph of its own again. Rounds.
    pub fn extract(&self, cluster: &Cluster) -> Shard<f64> {
        self.edges.rows_within(self.index, &self.spread(0.., NONE)).into_shard(cluster, self.node_of.len())
    }
}

impl Joined {
    pub fn layer(&self, index: usize) -> Layer<'_> {
        Layer { edges: &self.edges, index, node_of: &self.numbering.node_of[index] }
    }
}

/// Makes each network a layer, and `links`, which every process passes whole, one more if there are any. The networks'
/// memory is given back as it is read. Rounds.
pub fn join(cluster: &Cluster, mut networks: Vec<Shard<f64>>, numbering: Numbering, links: &[Link]) -> Joined {
    if links.is_empty() && networks.len() == 1 && networks[0].node_count() == numbering.nodes {
        return Joined { edges: networks.remove(0), numbering };
    }
    let unchanged: Vec<NodeId> = (0..if links.is_empty() { 0 } else { numbering.nodes as NodeId }).collect();
    let mut layers: Vec<(Rows<f64>, &[NodeId])> = networks
        .into_iter()
        .zip(&numbering.node_of)
        .map(|(edges, node_of)| (edges.into_rows(), &node_of[..]))
        .collect();
    if !links.is_empty() {
        let mine = &links[cluster.share(links.len())];
        let (ends, weights) =
            (mine.iter().flat_map(|link| link.ends).collect(), mine.iter().map(|link| link.weight).collect());
        let mut edges = Shard::from_pairs(cluster, numbering.nodes, ends, Some(weights), true);
        edges.tidy(cluster, Merge::Sum);
        edges.drop_unit_weights(cluster);
        layers.push((edges.into_rows(), &unchanged));
    }
    let volumes = layers
        .iter()
        .flat_map(|(rows, node_of)| rows.volumes().map(|(node, entries)| (node_of[node as usize], entries)));
    let ranges = Ranges::balanced(cluster, numbering.nodes, volumes);
    let weighted = layers.iter().any(|(rows, _)| rows.weights.is_some());
    let mut shuffle = Shuffle::new(cluster, ranges, layers.len(), weighted);
    for (layer, (mut rows, node_of)) in layers.into_iter().enumerate() {
        shuffle.feed(&mut rows, Rows::tasks, Rows::release_before, |rows, row, out| {
            let targets = rows.targets[rows.span(row)].iter().map(|&target| node_of[target as usize]);
            out.row(node_of[rows.heads[row] as usize], layer, targets, rows.weights_in(rows.span(row)));
        });
    }
    Joined { edges: shuffle.finish(), numbering }
}
