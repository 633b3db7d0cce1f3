//! Coarsening: group the nodes, then contract each group to one node.

mod clustering;
mod contraction;
mod matching;
mod two_hop;

pub(crate) use clustering::Clustering;

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Graph;
use rayon::prelude::*;
use synpart_cluster::{Checkpoints, Cluster, StorageError};
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId, Shard};

/// A level that keeps more than this share of the nodes is not worth having.
const MIN_SHRINK: f64 = 0.95;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Coarsener {
    /// The published EWM, and MEWM where nodes are fixed.
    Matching,
    Clustering(Clustering),
}

/// Where coarsening should lead.
pub(crate) struct Goal<'a> {
    pub nodes: usize,
    pub bounds: &'a Bounds,
    /// Parts that no cluster may straddle.
    pub parts: Option<&'a [PartId]>,
}

/// A coarse graph, and its node for each node of the finer one.
pub(crate) struct Level {
    pub graph: Graph,
    pub cluster_of: Vec<NodeId>,
}

impl Coarsener {
    /// How many nodes the initial partitioner should get. More for each part give it finer choices, and cost its time.
    pub fn coarsest_nodes(self, k: usize) -> usize {
        match self {
            Coarsener::Matching => (20 * k).max(200),
            Coarsener::Clustering(_) => (160 * k).min(5000).max(16 * k),
        }
    }

    /// The next level, or `None` if the graph is small enough or will not shrink. Rounds.
    pub fn coarsen(self, cluster: &Cluster, graph: &Graph, goal: &Goal, seed: Seed) -> Option<Level> {
        if graph.node_count() <= goal.nodes {
            return None;
        }
        let mut cluster_of = match self {
            Coarsener::Matching => matching::match_pairs(cluster, graph, goal, seed),
            Coarsener::Clustering(clustering) => clustering.cluster(cluster, graph, goal, seed),
        };
        let count = number_densely(&mut cluster_of);
        if count as f64 > MIN_SHRINK * graph.node_count() as f64 {
            return None;
        }
        let thinning = matches!(self, Coarsener::Clustering(_)).then(|| seed.named("thin"));
        let edges = contraction::contract(cluster, &graph.edges, &cluster_of, count, thinning);
        cluster.report("contract", graph.node_count() - count);
        Some(Level::new(graph, cluster_of, edges))
    }
}

/// Renumbers labels, which are nodes, from 0 in their order. Returns how many there are.
fn number_densely(labels: &mut [NodeId]) -> usize {
    let mut numbers = vec![0; labels.len()];
    labels.iter().for_each(|&label| numbers[label as usize] = 1);
    let count = numbers.iter_mut().fold(0, |count, is_used| count + std::mem::replace(is_used, count));
    labels.iter_mut().for_each(|label| *label = numbers[*label as usize]);
    count as usize
}

/// Each cluster's part, from those of its nodes that have one.
pub(crate) fn restrict(parts: &[PartId], cluster_of: &[NodeId], clusters: usize) -> Vec<PartId> {
    let mut coarse = vec![NONE; if parts.is_empty() { 0 } else { clusters }];
    parts
        .iter()
        .zip(cluster_of)
        .filter(|(part, _)| **part != NONE)
        .for_each(|(&part, &cluster)| coarse[cluster as usize] = part);
    coarse
}

pub(crate) fn project(coarse_parts: &[PartId], cluster_of: &[NodeId]) -> Vec<PartId> {
    cluster_of.par_iter().with_min_len(1 << 16).map(|&cluster| coarse_parts[cluster as usize]).collect()
}

impl Level {
    fn new(fine: &Graph, cluster_of: Vec<NodeId>, edges: Shard<u32>) -> Level {
        let weights = fine.weights.by_group(cluster_of.iter().copied(), edges.node_count());
        let fixed = restrict(&fine.fixed, &cluster_of, edges.node_count());
        Level { graph: Graph { edges, weights, fixed }, cluster_of }
    }

    pub fn save(&self, cluster: &Cluster, checkpoints: &Checkpoints, step: &str) -> Result<(), StorageError> {
        checkpoints.save(cluster, step, || {
            let mut pieces = self.graph.edges.pieces();
            pieces.push(bytemuck::cast_slice(&self.cluster_of[cluster.share(self.cluster_of.len())]).into());
            ((), pieces)
        })
    }

    pub fn restore(
        cluster: &Cluster,
        checkpoints: &Checkpoints,
        step: &str,
        fine: &Graph,
    ) -> Result<Option<Level>, StorageError> {
        checkpoints.load(cluster, step, |(): (), saved| {
            let Some(cluster_of) = saved.all(Shard::<u32>::ARRAYS)? else { return Ok(None) };
            Ok(Shard::restore(cluster, saved)?.map(|edges| Level::new(fine, cluster_of, edges)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;
    use proptest::prelude::*;

    fn total_weight(graph: &Graph) -> u64 {
        graph.edges.local().flat_map(|node| graph.edges.edges(node)).map(|(_, weight)| u64::from(weight)).sum::<u64>()
            / 2
    }

    fn level(coarsener: Coarsener, graph: &Graph, seed: u64) -> Option<Level> {
        let goal = Goal { nodes: 2, bounds: &samples::bounds(graph, 2, 0.03), parts: None };
        coarsener.coarsen(&Cluster::alone(), graph, &goal, Seed(seed))
    }

    proptest! {
        #![proptest_config(samples::config())]

        /// The paper's equations 5 and 6: W(E') = W(E) - W(M) and N(V') = N(V) - N(M).
        #[test]
        fn a_matching_takes_away_its_own_edges_and_one_node_for_each(graph in samples::graphs(3), seed: u64) {
            let Some(Level { graph: coarse, cluster_of }) = level(Coarsener::Matching, &graph, seed) else { return Ok(()) };
            let mut matched = Vec::new();
            for node in graph.edges.local() {
                let inside = graph.edges.edges(node).filter(|&(other, _)| cluster_of[other as usize] == cluster_of[node as usize]);
                prop_assert!(inside.clone().count() <= 1);
                matched.extend(inside.filter(|&(other, _)| other > node).map(|(_, weight)| u64::from(weight)));
            }
            prop_assert_eq!(coarse.node_count(), graph.node_count() - matched.len());
            prop_assert_eq!(total_weight(&coarse), total_weight(&graph) - matched.iter().sum::<u64>());
        }

        #[test]
        fn projection_keeps_the_cut_the_loads_and_the_fixed_parts(graph in samples::graphs(3), seed: u64, by_pairs: bool) {
            let coarsener = if by_pairs { Coarsener::Matching } else { crate::Preset::Default.passes().runs[0].coarsener };
            let Some(Level { graph: coarse, cluster_of }) = level(coarsener, &graph, seed) else { return Ok(()) };
            let part = |node: NodeId| coarse.fixed_part(node).unwrap_or(Seed(seed).of(node) as u32 % 3);
            let coarse_parts: Vec<PartId> = coarse.edges.local().map(part).collect();
            let parts = project(&coarse_parts, &cluster_of);
            prop_assert_eq!(samples::cut(&coarse, &coarse_parts), samples::cut(&graph, &parts));
            prop_assert_eq!(coarse.weights.by_group(coarse_parts, 3), graph.weights.by_group(parts.clone(), 3));
            prop_assert!(graph.edges.local().all(|node| graph.fixed_part(node).is_none_or(|part| part == parts[node as usize])));
        }
    }
}
