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
    fixed: Vec<PartId>,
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
