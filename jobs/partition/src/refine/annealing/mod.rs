//! Annealing under prices: nodes move with a noise that fades, and pay for the room that they take in a part.
//!
//! The balance is not enforced but priced: a part's price rises for as long as it is over its limit. A dense core can
//! then gather in one part, while that part's price drives out whichever nodes gain the least from being there.
//! A sweep reads a node's edges at most once, passes over the nodes that are firmly held, and sends only the moves.

mod prices;
mod sweep;

use super::connections::Label;
use crate::balance::Bounds;
use crate::graph::Graph;
use crate::schedule;
use crate::threads::{self, PerThread};
use prices::Prices;
use rayon::prelude::*;
use sweep::{Block, Chooser, Sweep};
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;

const SUB_ROUNDS: usize = 8;
/// The noise of the last sweep before it settles, and of the sweeps in which it does.
const LAST_TEMPERATURE: f32 = 0.03;
const SETTLING_TEMPERATURE: f32 = 0.01;
/// At the end, prices steepen for this many sweeps, or for this share of the effort.
const SETTLING_SWEEPS: usize = 5;
const SETTLING_SHARE: f64 = 0.3;
/// With effort for fewer passes over the edges than this it starts cooler, since it could not undo more noise.
const PASSES_FOR_FULL_HEAT: f64 = 16.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Annealing {
    /// The first sweep's noise, in units of a node's *spread*: the root of the sum of its squared edge weights.
    pub temperature: f32,
    pub max_sweeps: usize,
    /// It cools faster where it would otherwise read more entries than this, and more than `passes` times the graph's.
    pub entries: f64,
    pub passes: f64,
}

impl Annealing {
    /// Leaves `parts` close to the bounds, but not always within them. Rounds.
    pub(super) fn anneal<L: Label>(
        self,
        cluster: &Cluster,
        graph: &Graph,
        bounds: &Bounds,
        parts: &mut [L],
        seed: Seed,
    ) {
        let block_entries = threads::block_entries(graph.edges.targets().len() / SUB_ROUNDS);
        let sub_rounds = schedule::sub_rounds(cluster, &graph.edges, SUB_ROUNDS, false, seed);
        let mut sub_rounds: Vec<Vec<Block>> =
            sub_rounds.into_par_iter().map(|nodes| Block::all(graph, &nodes, block_entries)).collect();
        let total_spread = cluster.sum(sub_rounds.iter().flatten().map(Block::total_spread).sum()) as f64 / 16.0;
        let loads = graph.weights.by_group(parts.iter().map(|label| label.part()), bounds.k());
        let (mut prices, choosers) = (Prices::new(bounds, &loads, total_spread), PerThread::new());

        let all_entries = graph.edges.entry_count().max(1) as f64;
        let budget = self.entries.max(self.passes * all_entries);
        let (mut progress, mut drift, mut settling_left) = (0.0, 0.0, SETTLING_SWEEPS);
        let first = self.temperature * (budget / all_entries / PASSES_FOR_FULL_HEAT).min(1.0).sqrt() as f32;
        for number in 0.. {
            let cooling = LAST_TEMPERATURE + (first - LAST_TEMPERATURE) * (1.0 - progress) as f32;
            let temperature = if progress < 1.0 { cooling } else { SETTLING_TEMPERATURE };
            let mut moved = 0;
            for (index, blocks) in sub_rounds.iter_mut().enumerate() {
                prices.post();
                let seed = seed.child(number).child(index);
                let sweep = Sweep { graph, parts, prices: &prices, temperature, drift, seed };
                let proposals = cluster.gather(threads::collect(blocks.iter_mut().collect(), |block, proposals| {
                    choosers.with(|| Chooser::new(bounds.k()), |chooser| sweep.propose(chooser, block, proposals));
                }));
                // From a random place, so that low node numbers do not always get the room.
                let (later, first) = proposals.split_at(seed.0 as usize % proposals.len().max(1));
                moved += prices.commit(first.iter().chain(later), &graph.weights, parts);
            }
            cluster.report("anneal", moved);
            prices.adjust();
            let (work, stirred) =
                (choosers.sum(|it| std::mem::take(&mut it.work)), choosers.sum(|it| std::mem::take(&mut it.stirred)));
            let totals = cluster.reduce(vec![work, stirred], u64::wrapping_add);
            drift = (totals[1] as f64 / all_entries) as f32;
            progress += (1.0 / self.max_sweeps as f64).max(totals[0] as f64 / budget);
            if progress >= 1.0 {
                if settling_left == 0 || progress > 1.0 + SETTLING_SHARE {
                    break;
                }
                settling_left -= 1;
                prices.steepen();
            }
        }
    }
}
