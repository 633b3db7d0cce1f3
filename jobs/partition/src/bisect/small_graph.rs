//! A graph that one thread holds and works on.

use crate::PartId;
use crate::weights::Weights;
use std::ops::Range;
use synpart_graph::{NONE, NodeId};

pub(crate) struct SmallGraph {
    offsets: Vec<usize>,
    /// A neighbour, and the weight of the edge.
    entries: Vec<[u32; 2]>,
    pub weights: Weights,
    /// The side that each node must be on, or `NONE`.
    pub fixed: Vec<PartId>,
}

impl SmallGraph {
    pub fn new(dims: usize) -> SmallGraph {
        SmallGraph { offsets: vec![0], entries: Vec::new(), weights: Weights::zeros(0, dims), fixed: Vec::new() }
    }

    #[inline(always)]
    pub fn push_edge(&mut self, other: NodeId, weight: u32) {
        self.entries.push([other, weight]);
    }

    /// Makes the edges since the last call those of the next node.
    #[inline(always)]
    pub fn end_node(&mut self, weight: &[i64], fixed_side: Option<PartId>) {
        self.offsets.push(self.entries.len());
        self.weights.values.extend(weight.iter().copied());
        self.fixed.push(fixed_side.unwrap_or(NONE));
    }

    /// Scales the edges down until any sum of them fits 32 bits.
    pub fn lighten_if_needed(&mut self) {
        let divisor = self.entries.iter().map(|&[_, weight]| u64::from(weight)).sum::<u64>().div_ceil(1 << 32) as u32;
        if divisor > 1 {
            self.entries.iter_mut().for_each(|[_, weight]| *weight = (*weight / divisor).max(1));
        }
    }

    /// The graphs of the nodes on side 0 and on side 1, in their order.
    pub fn into_sides(self, sides: &[PartId]) -> [SmallGraph; 2] {
        let (mut halves, mut counts) = ([(); 2].map(|()| SmallGraph::new(self.weights.dims)), [0; 2]);
        let mut next_place = |side: usize| {
            counts[side] += 1;
            counts[side] - 1
        };
        let places: Vec<NodeId> = sides.iter().map(|&side| next_place(side as usize)).collect();
        for (node, &side) in self.nodes().zip(sides) {
            let within = self.edges(node).iter().filter(|edge| sides[edge[0] as usize] == side);
            within.for_each(|&[other, weight]| halves[side as usize].push_edge(places[other as usize], weight));
            halves[side as usize].end_node(self.weights.of(node), self.fixed_side(node));
        }
        halves
    }

    pub fn node_count(&self) -> usize {
        self.fixed.len()
    }

    pub fn nodes(&self) -> Range<NodeId> {
        0..self.node_count() as NodeId
    }

    #[inline(always)]
    pub fn edges(&self, node: NodeId) -> &[[u32; 2]] {
        &self.entries[self.offsets[node as usize]..self.offsets[node as usize + 1]]
    }

    #[inline(always)]
    pub fn fixed_side(&self, node: NodeId) -> Option<PartId> {
        Some(self.fixed[node as usize]).filter(|&side| side != NONE)
    }
}
