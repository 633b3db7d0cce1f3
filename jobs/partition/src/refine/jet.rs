//! Jet refinement (Gilbert, Madduri, Boman and Rajamanickam): synchronous moves that ignore the balance, which a
//! rebalancer then restores. That is how a dense core gets into one part.

use super::connections::Label;
use super::rebalance::rebalance;
use super::state::{Move, State};
use crate::threads;
use bytemuck::{Pod, Zeroable};
use synpart_graph::NodeId;

/// A round that lowers the cut by less than this share counts as fruitless.
const LEAST_GAIN: f64 = 0.001;
/// What even an idle round costs, as a share of a pass over all entries.
const ROUND_COST: f64 = 0.06;
const REBALANCING_STEPS: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Jet {
    /// A node may propose a move that loses up to this share of its connection to its own part: the paper's c.
    pub temperature: f64,
    /// It stops after rounds without a gain that together touch this many times the graph's entries.
    pub patience: f64,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Proposal {
    node: NodeId,
    target: u32,
    /// Higher for a higher gain, and never 0.
    priority: u32,
}

impl Jet {
    /// Leaves `state` at the best partition seen. Rounds.
    pub(super) fn refine<L: Label>(self, state: &mut State<L>) {
        let mut priorities = vec![0; state.graph.node_count()];
        let mut resting = vec![false; state.graph.node_count()];
        let (mut best, mut fruitless) = (state.quality(), 0.0);
        state.mark();
        while fruitless < self.patience && state.cut > 0 {
            let moved_before = state.moved_entries;
            let proposals = self.propose(state, &resting);
            let moves = confirm(state, &proposals, &mut priorities);
            let was_idle = !resting.contains(&true);
            resting.fill(false);
            moves.iter().for_each(|&[node, _]| resting[node as usize] = true);
            state.apply(&moves);
            rebalance(state, REBALANCING_STEPS);
            state.cluster.report("refine", moves.len());

            let quality = state.quality();
            let is_gain = quality < best && (quality.cut as f64) < (1.0 - LEAST_GAIN) * best.cut as f64
                || quality.overload == 0 && best.overload > 0;
            // A moved node's neighbours are looked at again, and each round goes over all nodes.
            let touched = 4.0 * (state.moved_entries - moved_before) as f64 / state.graph.edges.entry_count() as f64;
            let proposing = proposals.len() as f64 / priorities.len() as f64;
            fruitless = if is_gain { 0.0 } else { fruitless + touched + proposing + ROUND_COST };
            if quality <= best {
                best = quality;
                state.mark();
            }
            if moves.is_empty() && was_idle {
                break;
            }
        }
        state.return_to_mark();
    }

    /// Each border node's best move, if it loses little enough. A node that has just moved rests for a round.
    fn propose<L: Label>(self, state: &mut State<L>, resting: &[bool]) -> Vec<Proposal> {
        let (graph, seed) = (state.graph, state.fresh_seed());
        let needed = ((1.0 - self.temperature) * 256.0) as u64;
        let is_worth = |best: u64, own: u64| best > 0 && (best >= own || best * 256 > own * needed + 255);
        let proposals = state.inspect(|block, proposals| {
            for node in block.nodes.clone() {
                let (old, drift) = block.remembered(node);
                let may_be_worth =
                    is_worth(u64::from(old.best) + u64::from(drift), old.own.saturating_sub(drift).into());
                if !may_be_worth || resting[node as usize] || graph.fixed_part(node).is_some() {
                    continue;
                }
                let standing = block.current(node);
                if is_worth(standing.best.into(), standing.own.into()) {
                    // The top bits of a float order gains finely near 0 and coarsely far from it.
                    let magnitude = (standing.gain().abs() as f32).to_bits() >> 17;
                    let rank = if standing.gain() < 0 { (1 << 14) - magnitude } else { (1 << 14) + magnitude };
                    proposals.push(Proposal {
                        node,
                        target: standing.target,
                        priority: rank << 17 | seed.of(node) as u32 >> 15,
                    });
                }
            }
        });
        state.cluster.gather(proposals)
    }
}

/// The proposals that lose nothing, supposing that all of higher priority are carried out.
fn confirm<L: Label>(state: &mut State<L>, proposals: &[Proposal], priorities: &mut [u32]) -> Vec<Move> {
    for &Proposal { node, target, priority } in proposals {
        (state.next[node as usize], priorities[node as usize]) = (L::of(target), priority);
    }
    let (edges, parts, next, ranks) = (&state.graph.edges, &state.parts[..], &state.next[..], &*priorities);
    let first_from = |node: NodeId| proposals.partition_point(|proposal| proposal.node < node);
    let mine = &proposals[first_from(edges.local().start)..first_from(edges.local().end)];
    let moves = threads::collect(threads::blocks(mine, |proposal| edges.degree(proposal.node)), |proposals, moves| {
        for &Proposal { node, target, priority } in proposals {
            let (from, to, mut gain) = (parts[node as usize], L::of(target), 0);
            edges.visit(edges.span(node), |other, weight| {
                let other = other as usize;
                let part = std::hint::select_unpredictable(ranks[other] > priority, next[other], parts[other]);
                gain += (i64::from(part == to) - i64::from(part == from)) * i64::from(weight);
            });
            if gain >= 0 {
                moves.push([node, target]);
            }
        }
    });
    for &Proposal { node, .. } in proposals {
        (state.next[node as usize], priorities[node as usize]) = (state.parts[node as usize], 0);
    }
    state.cluster.gather(moves)
}
