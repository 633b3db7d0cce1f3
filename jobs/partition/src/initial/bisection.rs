//! Two sides of a small graph, and passes of single moves that keep the best state seen: Fiduccia-Mattheyses.

use super::heap::Heap;
use crate::PartId;
use crate::balance::Bounds;
use crate::graph::{Graph, Weights};
use crate::refine::Quality;
use synpart_graph::NodeId;

pub(super) struct Bisection<'a> {
    pub graph: &'a Graph,
    pub bounds: &'a Bounds,
    pub sides: Vec<PartId>,
    pub loads: Weights,
    /// By how much moving each node would lower the cut.
    pub gains: Vec<i64>,
    cut: i64,
}

/// The nodes that may still move in a pass, by side and gain.
pub(super) struct Queues {
    pub heaps: [Heap; 2],
    is_locked: Vec<bool>,
}

impl<'a> Bisection<'a> {
    pub fn new(graph: &'a Graph, bounds: &'a Bounds, sides: Vec<PartId>) -> Bisection<'a> {
        let mut cut = 0;
        let gain = |node: NodeId| {
            let (mut all, mut across) = (0, 0);
            graph.edges.visit(graph.edges.span(node), |other, weight| {
                all += i64::from(weight);
                across += i64::from(weight * (sides[other as usize] ^ sides[node as usize]));
            });
            cut += across;
            2 * across - all
        };
        let gains = graph.edges.local().map(gain).collect();
        Bisection { graph, bounds, loads: graph.weights.by_group(sides.iter().copied(), 2), sides, gains, cut: cut / 2 }
    }

    pub fn quality(&self) -> Quality {
        Quality { overload: self.bounds.overload(&self.loads).to_bits(), cut: self.cut as u64 }
    }

    /// Moves `node` to the other side, and tells `changed` each neighbour with its side and new gain.
    #[inline]
    pub fn flip(&mut self, node: NodeId, mut changed: impl FnMut(NodeId, PartId, i64)) {
        let from = self.sides[node as usize];
        self.sides[node as usize] = 1 - from;
        self.loads.shift(from, 1 - from, self.graph.weights.of(node));
        self.cut -= self.gains[node as usize];
        self.gains[node as usize] *= -1;
        let (sides, gains) = (&self.sides[..], &mut self.gains[..]);
        self.graph.edges.visit(self.graph.edges.span(node), |other, weight| {
            let side = sides[other as usize];
            gains[other as usize] += i64::from(weight) * if side == from { 2 } else { -2 };
            changed(other, side, gains[other as usize]);
        });
    }

    /// Passes until one gains nothing. In each, `pick` names the side to move the best node from, each node moves at
    /// most once, and after `patience` moves without a new best the pass returns to the best.
    pub fn improve(
        &mut self,
        max_passes: usize,
        patience: usize,
        pick: impl Fn(&Bisection, &Queues, Option<PartId>) -> PartId,
    ) {
        let nodes = self.graph.node_count();
        let mut queues = Queues { heaps: [Heap::new(nodes), Heap::new(nodes)], is_locked: vec![false; nodes] };
        for _ in 0..max_passes {
            queues.heaps.iter_mut().for_each(Heap::clear);
            for node in self.graph.edges.local() {
                queues.is_locked[node as usize] = self.graph.fixed_part(node).is_some();
                if !queues.is_locked[node as usize] {
                    queues.heaps[self.sides[node as usize] as usize].set(node, self.gains[node as usize]);
                }
            }
            let (start, mut moved, mut last_side) = (self.quality(), Vec::new(), None);
            let (mut best, mut kept) = (start, 0);
            while moved.len() < kept + patience {
                let side = pick(self, &queues, last_side);
                let Some(node) = queues.heaps[side as usize].pop() else { break };
                (queues.is_locked[node as usize], last_side) = (true, Some(side));
                self.flip(node, |other, side, gain| {
                    if !queues.is_locked[other as usize] {
                        queues.heaps[side as usize].set(other, gain);
                    }
                });
                moved.push(node);
                if self.quality() < best {
                    (best, kept) = (self.quality(), moved.len());
                }
            }
            moved[kept..].iter().for_each(|&node| self.flip(node, |_, _, _| {}));
            if best.overload == start.overload && best.cut + start.cut / 1000 >= start.cut {
                break;
            }
        }
    }

    /// The side that is further over its limits, if one is over.
    pub fn overloaded_side(&self) -> Option<PartId> {
        let [left, right] = [0, 1].map(|side| self.bounds.excess(&self.loads, side));
        (left + right > 0.0).then_some(PartId::from(right > left))
    }

    /// Moves from an overloaded side, else the node with the highest gain.
    pub fn refine(&mut self) {
        let patience = (self.graph.node_count() / 16).clamp(12, 100);
        self.improve(4, patience, |bisection, queues, _| {
            bisection.overloaded_side().unwrap_or(PartId::from(queues.heaps[1].top() > queues.heaps[0].top()))
        });
    }
}
