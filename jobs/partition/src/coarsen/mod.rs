//! Coarsening: group the nodes, then contract each group to one node.

mod admission;
mod clustering;
mod contraction;
mod forest;
mod level;
mod matching;
mod rating;
mod sparsification;
mod two_hop;

pub(crate) use clustering::{Clustering, Shrink};
pub use contraction::contract;
pub(crate) use forest::Forest;
pub(crate) use level::Level;
pub(crate) use matching::Matching;
pub(crate) use sparsification::Sparsifier;

use crate::balance::Bounds;
use crate::graph::Graph;
use crate::preset::tuning::coarsening::MIN_SHRINK;
use crate::scaling;
use sparsification::Sampler;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use synpart_cluster::Cluster;
use synpart_graph::{BitRanks, NodeId, Parts};
use synpart_runtime::hash::Seed;
use synpart_runtime::memory::{self, Shared};
use synpart_runtime::{job, threads, vector};

/// About how many rounds making a level takes.
const LEVEL_ROUNDS: u64 = 40;
/// Where a sum of edges overflows, the level is made again from edges that are this many times lighter.
const LIGHTENING: u32 = 64;

/// Where coarsening should lead.
pub(crate) struct Goal<'a> {
    pub nodes: usize,
    pub bounds: &'a Bounds,
    /// Parts that no group may straddle, and how many there are.
    pub parts: Option<(&'a Parts, usize)>,
}

/// A way to choose the nodes that become one.
pub(crate) trait Grouping: Send + Sync {
    /// A *leader* for every node: some node that stands for its group. Only those of the local nodes and their
    /// neighbours need be right. Collective.
    fn leaders(&self, cluster: &Cluster, graph: &Graph, goal: &Goal, seed: Seed) -> Vec<NodeId>;
}

/// How one level is made from the one before.
#[derive(Clone)]
pub(crate) struct Coarsener {
    pub grouping: Arc<dyn Grouping>,
    pub sparsifier: Option<Sparsifier>,
}

impl Coarsener {
    /// The next level, or `None` if the graph is small enough or will not shrink. Collective.
    pub fn coarsen(&self, cluster: &Cluster, graph: &Graph, goal: &Goal, seed: Seed) -> Option<Level> {
        if graph.node_count() <= goal.nodes + goal.nodes / 10 {
            return None;
        }
        if graph.is_for_each_alone(cluster, LEVEL_ROUNDS) {
            let whole = graph.whole(cluster);
            return Some(self.coarsen(&cluster.apart(), whole, goal, seed)?.into_share(cluster, graph));
        }
        let mut coarse_node_of = self.grouping.leaders(cluster, graph, goal, seed);
        let count = number_densely(cluster, graph, &mut coarse_node_of);
        if job::is_cancelled() || count as f64 > MIN_SHRINK * graph.node_count() as f64 {
            return None;
        }
        let sampler =
            self.sparsifier.and_then(|it| it.sampler(cluster, graph, &coarse_node_of, count, seed.named("thin")));
        cluster.report_sweep("contract", graph.node_count() - count);
        Some(level_of(cluster, graph, coarse_node_of, count, sampler))
    }
}

/// The level whose nodes are the groups of `leaders`, with all edges between them. Collective.
pub(crate) fn contracted(cluster: &Cluster, graph: &Graph, mut leaders: Vec<NodeId>) -> Level {
    let count = number_densely(cluster, graph, &mut leaders);
    level_of(cluster, graph, leaders, count, None)
}

/// Collective.
fn level_of(
    cluster: &Cluster,
    graph: &Graph,
    mut coarse_node_of: Vec<NodeId>,
    count: usize,
    sampler: Option<Sampler>,
) -> Level {
    let edges = contraction::contract_sampled(cluster, &graph.edges, &coarse_node_of, count, sampler);
    let Some(edges) = scaling::within_range(cluster, edges) else {
        let edges = scaling::lightened(&graph.edges, LIGHTENING.into());
        let lighter = Graph::new(edges, Arc::clone(&graph.weights), graph.fixed.clone());
        return level_of(cluster, &lighter, coarse_node_of, count, sampler.map(|it| it.lightened(LIGHTENING)));
    };
    if cluster.size() > 1 {
        coarse_node_of = memory::concat(&[&coarse_node_of[graph.local().start as usize..][..graph.local().len()]]);
    }
    Level::new(cluster, graph, coarse_node_of, edges)
}

/// Renumbers the `leaders` from 0 in their order, and returns how many there are. Collective.
fn number_densely(cluster: &Cluster, graph: &Graph, leaders: &mut [NodeId]) -> usize {
    let mut words = vec![0; leaders.len().div_ceil(64)];
    let shared_words = u64::share(&mut words);
    threads::each(threads::ranges(graph.local()), |nodes| {
        for &leader in &leaders[nodes.start as usize..nodes.end as usize] {
            let (word, bit) = (&shared_words[leader as usize / 64], 1 << (leader % 64));
            if word.load(Relaxed) & bit == 0 {
                word.fetch_or(bit, Relaxed);
            }
        }
    });
    let used = BitRanks::of_union(cluster, words);
    threads::each(leaders.chunks_mut(1 << 13), |leaders| {
        vector::widest(
            #[inline(always)]
            || leaders.iter_mut().for_each(|leader| *leader = used.rank(*leader)),
        );
    });
    used.count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{PartId, samples};
    use proptest::prelude::*;

    fn total_weight(graph: &Graph) -> u64 {
        graph.local().flat_map(|node| graph.row(node).iter()).map(|(_, weight)| u64::from(weight)).sum::<u64>() / 2
    }

    fn level(grouping: impl Grouping + 'static, graph: &Graph, seed: u64) -> Option<Level> {
        let goal = Goal { nodes: 8, bounds: &samples::bounds(graph, 3, 0.03), parts: None };
        Coarsener { grouping: Arc::new(grouping), sparsifier: None }.coarsen(
            &Cluster::alone(),
            graph,
            &goal,
            Seed(seed),
        )
    }

    const CLUSTERING: Clustering = Clustering {
        sweeps: 3,
        min_moved_share: 0.01,
        sub_rounds: 4,
        shrink: Shrink::AtMost(9.0),
        sampled_neighbours: 4,
        near_share: 0.1,
    };

    proptest! {
        #![proptest_config(samples::config())]

        /// The paper's equations 5 and 6: W(E') = W(E) - W(M) and N(V') = N(V) - N(M).
        #[test]
        fn a_matching_takes_away_its_own_edges_and_one_node_for_each(graph in samples::graphs(3), seed: u64) {
            let Some(Level { graph: coarse, coarse_node_of }) = level(Matching, &graph, seed) else { return Ok(()) };
            let mut matched = Vec::new();
            for node in graph.local() {
                let inside = graph.row(node).iter().filter(|&(other, _)| coarse_node_of[other as usize] == coarse_node_of[node as usize]);
                prop_assert!(inside.clone().count() <= 1);
                matched.extend(inside.filter(|&(other, _)| other > node).map(|(_, weight)| u64::from(weight)));
            }
            prop_assert_eq!(coarse.node_count(), graph.node_count() - matched.len());
            prop_assert_eq!(total_weight(&coarse), total_weight(&graph) - matched.iter().sum::<u64>());
        }

        #[test]
        fn projection_keeps_the_cut_the_loads_and_the_fixed_parts(graph in samples::graphs(3), seed: u64, by_pairs: bool) {
            let level = if by_pairs { level(Matching, &graph, seed) } else { level(CLUSTERING, &graph, seed) };
            let Some(Level { graph: coarse, coarse_node_of }) = level else { return Ok(()) };
            let part = |node: NodeId| coarse.fixed_part(node).unwrap_or(Seed(seed).of(node) as u32 % 3);
            let coarse_parts: Vec<PartId> = coarse.local().map(part).collect();
            let parts: Vec<PartId> = coarse_node_of.iter().map(|&node| coarse_parts[node as usize]).collect();
            prop_assert_eq!(samples::cut(&coarse, &coarse_parts), samples::cut(&graph, &parts));
            prop_assert_eq!(coarse.weights.by_group(coarse_parts, 3), graph.weights.by_group(parts.clone(), 3));
            prop_assert!(graph.local().all(|node| graph.fixed_part(node).is_none_or(|part| part == parts[node as usize])));
        }

        #[test]
        fn no_free_cluster_outgrows_three_times_the_mean_of_the_goal(graph in samples::graphs(3), seed: u64) {
            let Some(Level { graph: coarse, .. }) = level(CLUSTERING, &graph, seed) else { return Ok(()) };
            let mut free = coarse.local().filter(|&node| coarse.fixed_part(node).is_none());
            prop_assert!(free.all(|node| coarse.weight(node)[0] * 8 <= 3 * graph.node_count() as i64));
        }
    }
}
