//! A lower cut between two sides by flows, after FlowCutter (Hamann and Strasser).
//!
//! The minimum cut between the two fixed nodes is seldom balanced. So the lighter side makes all that it reaches its
//! terminals, *pierces* the cut at one more node, and the flow is completed, until some minimum cut is balanced.
//! Unlike single moves, this finds a narrow place far from the present border.

use super::Bisection;
use super::flow::{FREE, Flow};
use crate::PartId;
use crate::balance::Bounds;
use crate::weights::Weights;
use std::collections::BinaryHeap;
use synpart_graph::NodeId;

/// One side of the cut.
#[derive(Default)]
struct Shore {
    /// The terminals that may still have room for flow, and the free nodes that those reach.
    starts: Vec<NodeId>,
    reached: Vec<NodeId>,
    /// The nodes just behind the cut, deepest in this side's old ground first: those that might be pierced without
    /// more flow, and those that the other side was found to reach.
    candidates: BinaryHeap<(i32, NodeId)>,
    contested: BinaryHeap<(i32, NodeId)>,
}

struct Cutter<'a> {
    bisection: &'a Bisection<'a>,
    flow: Flow,
    shores: [Shore; 2],
    /// The side that has or reaches each node, or [`FREE`]; and the weights of those three.
    holders: Vec<u8>,
    held: Weights,
    /// Each node's hops from the old border, negative on side 1.
    depths: Vec<i32>,
}

impl Bisection<'_> {
    /// Moves to a lower cut within `bounds` if flows find one. The last two nodes are fixed, and no others.
    pub fn improve_by_flow(&mut self, bounds: &Bounds) {
        let Some(sides) = Cutter::new(self).search(bounds) else { return };
        for node in self.graph.nodes() {
            if sides[node as usize] != self.sides[node as usize] {
                self.flip(node, |_, _, _| {});
                self.history.push(node);
            }
        }
        self.milestones.push((self.history.len(), self.quality()));
    }
}

fn depths(bisection: &Bisection) -> Vec<i32> {
    let Bisection { graph, sides, gains, volumes, .. } = bisection;
    let mut queue: Vec<NodeId> = graph.nodes().filter(|&node| gains[node as usize] > -volumes[node as usize]).collect();
    let (mut depths, mut next) = (vec![i32::MAX; graph.node_count()], 0);
    queue.iter().for_each(|&node| depths[node as usize] = 1);
    while let Some(&node) = queue.get(next) {
        for &[other, _] in graph.edges(node) {
            if depths[other as usize] == i32::MAX {
                depths[other as usize] = depths[node as usize] + 1;
                queue.push(other);
            }
        }
        next += 1;
    }
    depths.into_iter().zip(sides).map(|(depth, &side)| if side == 0 { depth } else { -depth }).collect()
}

impl<'a> Cutter<'a> {
    fn new(bisection: &'a Bisection<'a>) -> Cutter<'a> {
        let (graph, nodes) = (bisection.graph, bisection.graph.node_count());
        Cutter {
            bisection,
            flow: Flow::new(graph),
            shores: Default::default(),
            holders: vec![FREE; nodes],
            held: graph.weights.by_group(std::iter::repeat(FREE.into()), 3),
            depths: depths(bisection),
        }
    }

    /// Each node's side.
    fn search(mut self, bounds: &Bounds) -> Option<Vec<PartId>> {
        let (cut, first_fixed) = (self.bisection.quality().cut, self.holders.len() as NodeId - 2);
        (0..2).for_each(|side| self.make_terminal(side, first_fixed + side as NodeId));
        self.complete_flow(0, cut);
        let (mut contests, mut loads) = (0, Weights::zeros(2, self.held.dims));
        while self.flow.value < cut {
            // The nodes that neither side reaches may all go to either.
            let is_balanced = |&rest: &PartId| {
                loads.values.copy_from_slice(&self.held.values[..2 * self.held.dims]);
                loads.add(rest, self.held.of(FREE.into()));
                bounds.holds(&loads)
            };
            if let Some(rest) = (0..2).find(is_balanced) {
                return Some(
                    self.holders.iter().map(|&holder| if holder == FREE { rest } else { holder.into() }).collect(),
                );
            }
            let room = |side: PartId| bounds.bulk(bounds.limits.of(side)) - bounds.bulk(self.held.of(side));
            let side = usize::from(room(1) > room(0));
            self.annex(side);
            if let Some(node) = self.uncontested(side) {
                self.make_terminal(side, node);
                self.spread(side);
                continue;
            }
            // Each contest costs a search of the whole band, so ever more nodes are pierced at once.
            contests += 1;
            while self.shores[side].starts.len() < contests * contests / 4 + 1 {
                let Some((_, node)) = self.shores[side].contested.pop() else { break };
                if self.flow.terminals[node as usize] == FREE {
                    self.make_terminal(side, node);
                }
            }
            self.shores[side].starts.first()?;
            self.complete_flow(side, cut);
        }
        None
    }

    fn hold(&mut self, node: NodeId, holder: u8) {
        let before = std::mem::replace(&mut self.holders[node as usize], holder);
        self.held.shift(before.into(), holder.into(), self.bisection.graph.weights.of(node));
    }

    fn make_terminal(&mut self, side: usize, node: NodeId) {
        self.flow.terminals[node as usize] = side as u8;
        self.shores[side].starts.push(node);
        self.hold(node, side as u8);
    }

    /// Completes the flow from the new terminals of `side`, and finds out anew what both sides reach.
    fn complete_flow(&mut self, side: usize, enough: u64) {
        self.flow.saturate(side, &self.shores[side].starts, enough);
        if self.flow.value >= enough {
            return;
        }
        for node in std::mem::take(&mut self.shores[1 - side].reached) {
            if self.flow.terminals[node as usize] == FREE {
                self.hold(node, FREE);
            }
        }
        for side in 0..2 {
            let Shore { candidates, contested, .. } = &mut self.shores[side];
            candidates.append(contested);
            self.spread(side);
        }
    }

    /// Holds all that the starts of `side` reach.
    fn spread(&mut self, side: usize) {
        let (mut queue, mut next) = (self.shores[side].starts.clone(), 0);
        while let Some(&node) = queue.get(next) {
            for (other, has_room) in self.flow.neighbours(node, side) {
                if has_room && self.holders[other as usize] == FREE {
                    self.holders[other as usize] = side as u8;
                    self.held.shift(FREE.into(), side as u32, self.bisection.graph.weights.of(other));
                    queue.push(other);
                }
            }
            next += 1;
        }
        self.shores[side].reached = queue;
    }

    /// Makes all that `side` reaches its terminals, and notes what lies just behind them.
    fn annex(&mut self, side: usize) {
        let shore = &mut self.shores[side];
        shore.starts.clear();
        shore.reached.iter().for_each(|&node| self.flow.terminals[node as usize] = side as u8);
        for node in shore.reached.drain(..) {
            let behind =
                self.flow.neighbours(node, side).filter(|&(other, _)| self.flow.terminals[other as usize] == FREE);
            shore.candidates.extend(behind.map(|(other, _)| (self.depths[other as usize] * [1, -1][side], other)));
        }
    }

    /// A node behind the cut that the other side does not reach.
    fn uncontested(&mut self, side: usize) -> Option<NodeId> {
        let shore = &mut self.shores[side];
        loop {
            let (depth, node) = shore.candidates.pop()?;
            match (self.flow.terminals[node as usize], self.holders[node as usize]) {
                (FREE, FREE) => return Some(node),
                (FREE, _) => shore.contested.push((depth, node)),
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bisect::SmallGraph;
    use crate::samples;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(samples::config())]

        #[test]
        fn without_limits_it_finds_the_cut_of_brute_force_and_with_them_keeps_them(
            edges in prop::collection::vec((0..8u32, 0..10u32, 1..9u32), 0..30),
            limit in 5..7i64,
        ) {
            let (whole, mut graph) = (samples::graph(10, &edges, None), SmallGraph::new(1));
            for node in whole.local() {
                whole.row(node).iter().filter(|_| node < 8).for_each(|(other, weight)| graph.push_edge(other, weight));
                graph.end_node(&[1], node.checked_sub(8));
            }
            let sides_of = |bits: u32| (0..10).map(|node| (bits | 1 << 9) >> node & 1).collect::<Vec<_>>();
            let least = (0..256).map(|bits| samples::cut(&whole, &sides_of(bits))).min().unwrap();
            for limit in [10, limit] {
                let bounds = Bounds::new(Weights { dims: 1, values: vec![limit; 2] }, vec![0.5; 2], &[10]);
                let mut bisection = Bisection::new(&graph, &bounds, sides_of(0b1111));
                let start = bisection.quality();
                bisection.improve_by_flow(&bounds);
                prop_assert!(bisection.quality() <= start && bounds.holds(&bisection.loads));
                prop_assert_eq!(bisection.quality().cut, samples::cut(&whole, &bisection.sides));
                prop_assert!(limit < 10 || bisection.quality().cut == least);
            }
        }
    }
}
