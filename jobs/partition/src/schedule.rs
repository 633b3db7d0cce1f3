//! Sub-rounds: the nodes of one all propose from the same snapshot, so none depends on who computes it.

use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{Adjacency, NodeId};

/// Nodes of like degree are shuffled into this many classes.
const SHUFFLES: usize = 32;
const DEGREE_CLASSES: usize = 32;

/// This process's nodes in `count` sub-rounds of like size. With `by_degree`, low degrees come first. A round.
pub(crate) fn sub_rounds(
    cluster: &Cluster,
    edges: &Adjacency,
    count: usize,
    by_degree: bool,
    seed: Seed,
) -> Vec<Vec<NodeId>> {
    let class = |node: NodeId| {
        let degree_class = if by_degree { (edges.degree(node) + 1).ilog2() as usize } else { 0 };
        (degree_class.min(DEGREE_CLASSES - 1) * SHUFFLES + seed.of(node) as usize % SHUFFLES) as u16
    };
    let classes: Vec<u16> = edges.local().map(class).collect();
    let mut sizes = vec![0; DEGREE_CLASSES * SHUFFLES];
    classes.iter().for_each(|&class| sizes[usize::from(class)] += 1);
    let mut starts = cluster.reduce(sizes, |a: usize, b| a + b);
    let total = starts.iter_mut().fold(0, |before, size| before + std::mem::replace(size, before));
    starts.iter_mut().for_each(|start| *start = *start * count / total.max(1));
    let mut sub_rounds = vec![Vec::new(); count];
    edges.local().zip(classes).for_each(|(node, class)| sub_rounds[starts[usize::from(class)]].push(node));
    sub_rounds
}
