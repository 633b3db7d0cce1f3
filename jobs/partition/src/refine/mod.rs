//! Refinement: moving nodes between parts to lower the cut, and to restore the balance.

mod connections;
mod jet;
mod rebalance;
mod state;

pub(crate) use jet::Jet;

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Graph;
use connections::Label;
use state::State;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;

/// Rebalancing steps before giving up: on a coarse level finer ones will follow, on the finest it is the promise.
const COARSE_STEPS: usize = 30;
const FINEST_STEPS: usize = 400;

/// Lower is better: first balance, then cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Quality {
    /// The bits of a number that is not negative, which order as it does.
    pub overload: u64,
    pub cut: u64,
}

impl Quality {
    /// A round.
    pub fn of(cluster: &Cluster, graph: &Graph, bounds: &Bounds, parts: &[PartId]) -> Quality {
        let loads = graph.weights.by_group(parts.iter().copied(), bounds.k());
        Quality { overload: bounds.overload(&loads).to_bits(), cut: graph.cut(cluster, parts) }
    }
}

/// Rebalances `parts`, then runs each of `refiners`. Rounds.
pub(crate) fn refine(
    cluster: &Cluster,
    graph: &Graph,
    bounds: &Bounds,
    parts: &mut [PartId],
    refiners: &[Jet],
    is_finest: bool,
    seed: Seed,
) -> Quality {
    fn run<L: Label>(mut state: State<L>, parts: &mut [PartId], refiners: &[Jet], is_finest: bool) -> Quality {
        rebalance::rebalance(&mut state, if is_finest { FINEST_STEPS } else { COARSE_STEPS });
        refiners.iter().for_each(|jet| jet.refine(&mut state));
        parts.iter_mut().zip(&state.parts).for_each(|(part, label)| *part = label.part());
        state.quality()
    }
    // Looking up neighbours' parts is most of the work, so they should take as little of the cache as they can.
    match bounds.k() {
        0..=0x100 => run(State::<u8>::new(cluster, graph, bounds, parts, seed), parts, refiners, is_finest),
        0x101..=0x1_0000 => run(State::<u16>::new(cluster, graph, bounds, parts, seed), parts, refiners, is_finest),
        _ => run(State::<u32>::new(cluster, graph, bounds, parts, seed), parts, refiners, is_finest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Preset, samples};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(samples::config())]

        #[test]
        fn any_start_ends_balanced_with_the_cut_that_was_tracked(graph in samples::graphs(4), seed: u64) {
            let bounds = samples::bounds(&graph, 4, 0.0);
            let mut parts: Vec<PartId> = graph.edges.local().map(|node| graph.fixed_part(node).unwrap_or(0)).collect();
            let refiners = Preset::Default.stages().refiners;
            let run = |parts: &mut [PartId]| refine(&Cluster::alone(), &graph, &bounds, parts, &refiners, true, Seed(seed));
            let first = run(&mut parts);
            prop_assert_eq!(first.cut, samples::cut(&graph, &parts));
            prop_assert!((0..4).all(|part| parts.iter().filter(|&&p| p == part).count() <= graph.node_count().div_ceil(4)));
            prop_assert!(graph.edges.local().all(|node| graph.fixed_part(node).is_none_or(|part| part == parts[node as usize])));
            prop_assert!(run(&mut parts) <= first);
        }
    }
}
