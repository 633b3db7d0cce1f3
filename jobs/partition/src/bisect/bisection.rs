//! Two sides of a small graph, and passes of single moves that keep the best state seen: Fiduccia-Mattheyses.

use super::SmallGraph;
use super::heap::Heap;
use crate::PartId;
use crate::balance::Bounds;
use crate::refine::Quality;
use crate::weights::Weights;
use synpart_graph::NodeId;

/// Below its gain, a key has this many bits of the time of the change. Among equal gains the latest then comes
/// first, which keeps a search in one place and lets it take a whole step off a mesh.
const TIME_BITS: u32 = 24;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    pub max_passes: usize,
    /// A pass returns to its best state after this many moves without a better one.
    pub patience: usize,
}

pub(crate) struct Bisection<'a> {
    pub graph: &'a SmallGraph,
    pub bounds: &'a Bounds,
    pub sides: Vec<PartId>,
    pub loads: Weights,
    /// By how much moving each node would lower the cut, and the weight of all its edges.
    pub gains: Vec<i64>,
    pub volumes: Vec<i64>,
    cut: i64,
    /// The moves that the passes have kept, and after how many of them the quality reached which new best.
    pub history: Vec<NodeId>,
    pub milestones: Vec<(usize, Quality)>,
}

/// The nodes that may still move in a pass, by side and gain.
pub(super) struct Queues {
    pub heaps: [Heap; 2],
    is_locked: Vec<bool>,
}

impl<'a> Bisection<'a> {
    /// A fixed node need not list its edges.
    pub fn new(graph: &'a SmallGraph, bounds: &'a Bounds, sides: Vec<PartId>) -> Bisection<'a> {
        let mut twice_the_cut = 0;
        let gain_and_volume = |node: NodeId| {
            let (mut all, mut across) = (0, 0);
            for &[other, weight] in graph.edges(node) {
                let cut = i64::from(weight * (sides[other as usize] ^ sides[node as usize]));
                (all, across) = (all + i64::from(weight), across + cut);
                twice_the_cut += cut * i64::from(graph.edges(other).is_empty());
            }
            twice_the_cut += across;
            (2 * across - all, all)
        };
        let (gains, volumes) = graph.nodes().map(gain_and_volume).unzip();
        let (loads, cut) = (graph.weights.by_group(sides.iter().copied(), 2), twice_the_cut / 2);
        Bisection { graph, bounds, loads, sides, gains, volumes, cut, history: Vec::new(), milestones: Vec::new() }
    }

    #[inline]
    pub fn quality(&self) -> Quality {
        Quality::new(self.bounds, &self.loads, self.cut as u64)
    }

    /// Moves `node` to the other side, and tells `changed` each neighbour with its side and new gain.
    #[inline]
    pub fn flip(&mut self, node: NodeId, mut changed: impl FnMut(NodeId, PartId, i64)) {
        let from = self.sides[node as usize];
        self.sides[node as usize] = 1 - from;
        self.loads.shift(from, 1 - from, self.graph.weights.of(node));
        self.cut -= self.gains[node as usize];
        self.gains[node as usize] *= -1;
        for &[other, weight] in self.graph.edges(node) {
            let side = self.sides[other as usize];
            self.gains[other as usize] += i64::from(weight) * if side == from { 2 } else { -2 };
            changed(other, side, self.gains[other as usize]);
        }
    }

    /// Passes until one gains nothing. In each, `pick` names the side to move the best node from, given the side of
    /// the last move, and each node moves at most once.
    pub(super) fn improve(&mut self, effort: Effort, pick: impl Fn(&Bisection, &Queues, Option<PartId>) -> PartId) {
        let nodes = self.graph.node_count();
        let mut queues = Queues { heaps: [Heap::new(nodes), Heap::new(nodes)], is_locked: vec![false; nodes] };
        for pass in 0..effort.max_passes {
            self.fill(&mut queues, pass);
            let (start, first_move, mut last_side) = (self.quality(), self.history.len(), None);
            let (mut best, mut kept) = (start, first_move);
            while self.history.len() < kept + effort.patience {
                let side = pick(self, &queues, last_side);
                let Some(node) = queues.heaps[side as usize].pop() else { break };
                (queues.is_locked[node as usize], last_side) = (true, Some(side));
                let time =
                    (1 << (TIME_BITS - 1)) | (self.history.len() - first_move) as i64 & ((1 << (TIME_BITS - 1)) - 1);
                self.flip(node, |other, side, gain| {
                    if !queues.is_locked[other as usize] {
                        queues.heaps[side as usize].set(other, gain << TIME_BITS | time);
                    }
                });
                self.history.push(node);
                if self.quality() < best {
                    (best, kept) = (self.quality(), self.history.len());
                    self.milestones.push((kept, best));
                }
            }
            self.history.split_off(kept).into_iter().for_each(|node| self.flip(node, |_, _, _| {}));
            if best.overload == start.overload && best.cut + start.cut / 1000 >= start.cut {
                break;
            }
        }
    }

    /// Queues the free nodes at the border, those without edges, and all of a side that is over its limits.
    fn fill(&self, queues: &mut Queues, pass: usize) {
        queues.heaps.iter_mut().for_each(Heap::clear);
        let overloaded = self.overloaded_side();
        for node in self.graph.nodes() {
            let (side, gain, volume) =
                (self.sides[node as usize], self.gains[node as usize], self.volumes[node as usize]);
            queues.is_locked[node as usize] = self.graph.fixed_side(node).is_some();
            if !queues.is_locked[node as usize] && (gain > -volume || volume == 0 || overloaded == Some(side)) {
                let tie = (node + ((pass as u32) << 20)).wrapping_mul(0x9e37_79b1) >> (33 - TIME_BITS);
                queues.heaps[side as usize].set(node, gain << TIME_BITS | i64::from(tie));
            }
        }
    }

    /// The side that is further over its limits, if one is over.
    #[inline]
    pub fn overloaded_side(&self) -> Option<PartId> {
        if self.bounds.holds(&self.loads) {
            return None;
        }
        Some(PartId::from(self.bounds.excess(&self.loads, 1) > self.bounds.excess(&self.loads, 0)))
    }

    /// Moves from an overloaded side, else the node with the highest gain.
    pub fn refine(&mut self, effort: Effort) {
        self.improve(effort, |bisection, queues, _| {
            bisection.overloaded_side().unwrap_or(PartId::from(queues.heaps[1].top() > queues.heaps[0].top()))
        });
    }
}
