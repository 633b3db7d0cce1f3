//! Making every part connected within each component of its graph.
//!
//! The processes together shrink the graph to its *outline*: the nodes near a border, and one node for each connected
//! stretch of the rest. Each process then mends the outline alike: stray pieces join a neighbour, and parts that are
//! too heavy shed nodes in ways that keep both sides connected.

mod shedding;
pub(crate) mod spanning_tree;
mod territories;

use crate::balance::Bounds;
use crate::coarsen::{Level, contracted};
use crate::graph::Graph;
use crate::preset::tuning::contiguity::{DEPTHS, MIN_WORK_PER_PASS};
use shedding::End;
use std::sync::atomic::Ordering::Relaxed;
use synpart_cluster::Batches;
use synpart_cluster::Cluster;
use synpart_graph::{NodeId, Parts};
use synpart_runtime::memory::Shared;
use synpart_runtime::threads;
use territories::Territories;

pub(crate) struct Mended {
    pub parts: Parts,
    /// Whether a piece is still astray, because it holds a fixed node.
    pub has_strays: bool,
    pub is_balanced: bool,
}

/// The balance is given up once the work of so many `passes` over the graph has brought it no nearer. Collective.
pub(crate) fn mend(cluster: &Cluster, graph: &Graph, bounds: &Bounds, parts: &Parts, passes: u64) -> Mended {
    let patience = passes * (graph.edges.entry_count() + graph.node_count() as u64).max(MIN_WORK_PER_PASS);
    let mut depths = DEPTHS.into_iter();
    loop {
        let (level, is_complete) = outline(cluster, graph, parts, depths.next().unwrap_or(usize::MAX));
        let outline_parts = level.restrict(cluster, graph, parts, bounds.k()).to_vec();
        let mut territories = Territories::new(level.graph.whole(cluster), bounds, outline_parts);
        let has_strays = !territories.settle_strays();
        let end = shedding::balance(&mut territories, patience);
        let is_balanced = end == End::Balanced;
        if end != End::Stuck || is_complete {
            let part_of = |node: NodeId| territories.parts[level.coarse_node_of[graph.index(node)] as usize];
            return Mended {
                parts: Parts::gathered(cluster, bounds.k(), graph.local(), part_of),
                has_strays,
                is_balanced,
            };
        }
    }
}

/// The outline of so many hops, and whether no deeper one would differ. Collective.
fn outline(cluster: &Cluster, graph: &Graph, parts: &Parts, depth: usize) -> (Level, bool) {
    if depth == usize::MAX {
        return (contracted(cluster, graph, threads::fill(graph.node_count(), |node| node as NodeId)), true);
    }
    let mut is_near = vec![0u8; graph.node_count()];
    let marks = u8::share(&mut is_near);
    let mut reached: Batches<NodeId> =
        threads::map(graph.blocks(1), |nodes| nodes.filter(|&node| graph.cut_at(node, parts) > 0).collect());
    for _ in 0..depth {
        let mut frontier = cluster.broadcast("border layer", reached, &mut []);
        threads::each(&mut frontier, |nodes| {
            nodes.retain(|&node| marks[node as usize].swap(1, Relaxed) == 0 && graph.local().contains(&node));
        });
        reached = threads::map(frontier, |nodes| {
            let neighbours = nodes.into_iter().flat_map(|node| graph.row(node).iter());
            neighbours.map(|(other, _)| other).filter(|&other| marks[other as usize].load(Relaxed) == 0).collect()
        });
    }
    let is_complete = !is_near.contains(&0);
    let are_inside = |node: NodeId, other: NodeId| is_near[node as usize] | is_near[other as usize] == 0;
    (contracted(cluster, graph, graph.edges.components(cluster, are_inside)), is_complete)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;
    use proptest::prelude::*;
    use std::collections::BTreeSet;
    use synpart_runtime::hash::Seed;

    proptest! {
        #![proptest_config(samples::config())]

        #[test]
        fn any_parts_end_in_one_piece_for_each_component(graph in samples::graphs(3), seed: u64) {
            let (cluster, bounds) = (&Cluster::alone(), samples::bounds(&graph, 3, 0.1));
            let start = Parts::new(3, graph.node_count(), |node| graph.fixed_part(node).unwrap_or(Seed(seed).of(node) as u32 % 3));
            let Mended { parts, has_strays, is_balanced } = mend(cluster, &graph, &bounds, &start, 100);
            let components = graph.edges.components(cluster, |_, _| true);
            let pieces = graph.edges.components(cluster, |a, b| parts.get(a) == parts.get(b));
            let holdings: BTreeSet<_> = graph.local().map(|node| (components[node as usize], parts.get(node))).collect();
            prop_assert!(has_strays && graph.fixed.is_some() || holdings.len() == pieces.iter().collect::<BTreeSet<_>>().len());
            prop_assert_eq!(is_balanced, bounds.holds(&graph.loads(cluster, 3, &parts)));
            prop_assert!(is_balanced || graph.fixed.is_some());
            prop_assert!(graph.local().all(|node| graph.fixed_part(node).is_none_or(|part| part == parts.get(node))));
        }
    }
}
