//! Refinement: moving nodes between parts to lower the cut, and to restore the balance.

mod annealing;
mod connections;
mod jet;
mod rebalance;
mod state;

pub(crate) use annealing::Annealing;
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

/// A round is a message between each two processes. A level with fewer entries than this for each such message is
/// refined by every process alone, with the same result and without its hundreds of rounds.
const ENTRIES_A_MESSAGE: u64 = 1000;
const MAX_GATHERED: u64 = 1_000_000;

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

/// The stages of refinement at one level. The rebalancer runs between the two.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Refinement {
    pub annealing: Option<Annealing>,
    pub jet: Option<Jet>,
}

impl Refinement {
    pub fn is_empty(&self) -> bool {
        self.annealing.is_none() && self.jet.is_none()
    }

    /// Rounds.
    pub fn refine(
        &self,
        cluster: &Cluster,
        graph: &Graph,
        bounds: &Bounds,
        parts: &mut [PartId],
        is_finest: bool,
        seed: Seed,
    ) -> Quality {
        if cluster.size() > 1
            && graph.edges.entry_count() < MAX_GATHERED.min(ENTRIES_A_MESSAGE * cluster.size().pow(2) as u64)
        {
            return self.refine(&cluster.apart(), &graph.gathered(cluster), bounds, parts, is_finest, seed);
        }
        let level = Level {
            cluster,
            graph,
            bounds,
            rebalancing_steps: if is_finest { FINEST_STEPS } else { COARSE_STEPS },
            seed,
        };
        // Looking up neighbours' parts is most of the work, so they should take as little of the cache as they can.
        let run = |refinement: Refinement, parts: &mut [PartId]| match bounds.k() {
            0..=0x100 => level.run::<u8>(refinement, parts),
            0x101..=0x1_0000 => level.run::<u16>(refinement, parts),
            _ => level.run::<u32>(refinement, parts),
        };
        if self.annealing.is_none() {
            return run(*self, parts);
        }
        if graph.is_large_and_dense() {
            return run(Refinement { jet: None, ..*self }, parts);
        }
        // Noise can undo a partition that was as good as it gets, where Jet alone never loses ground.
        let (start, before) = (parts.to_vec(), Quality::of(cluster, graph, bounds, parts));
        if before > (Quality { overload: 0, cut: 0 }) {
            let annealed = run(*self, parts);
            if annealed <= before {
                return annealed;
            }
            parts.copy_from_slice(&start);
        }
        run(Refinement { annealing: None, ..*self }, parts)
    }
}

struct Level<'a> {
    cluster: &'a Cluster,
    graph: &'a Graph,
    bounds: &'a Bounds,
    rebalancing_steps: usize,
    seed: Seed,
}

impl Level<'_> {
    fn run<L: Label>(&self, refinement: Refinement, parts: &mut [PartId]) -> Quality {
        let Level { cluster, graph, bounds, rebalancing_steps, seed } = *self;
        let mut labels: Vec<L> = parts.iter().map(|&part| L::of(part)).collect();
        if let Some(annealing) = refinement.annealing {
            annealing.anneal(cluster, graph, bounds, &mut labels, seed.named("anneal"));
        }
        let mut state = State::new(cluster, graph, bounds, labels, seed);
        rebalance::rebalance(&mut state, rebalancing_steps);
        if let Some(jet) = refinement.jet {
            jet.refine(&mut state);
        }
        parts.iter_mut().zip(&state.parts).for_each(|(part, label)| *part = label.part());
        state.quality()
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
            let refinement = Preset::Default.passes().runs[0].finest;
            let run = |refinement: &Refinement, parts: &mut [PartId]| refinement.refine(&Cluster::alone(), &graph, &bounds, parts, true, Seed(seed));
            let first = run(&refinement, &mut parts);
            prop_assert_eq!(first.cut, samples::cut(&graph, &parts));
            prop_assert!((0..4).all(|part| parts.iter().filter(|&&p| p == part).count() <= graph.node_count().div_ceil(4)));
            prop_assert!(graph.edges.local().all(|node| graph.fixed_part(node).is_none_or(|part| part == parts[node as usize])));
            prop_assert!(run(&refinement, &mut parts) <= first);
        }
    }
}
