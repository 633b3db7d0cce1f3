//! A maximum flow between two growing sets of *terminals*, by Dinic's method.
//!
//! Everything is written for either side: side 0 pushes flow forwards, and side 1 pulls it backwards.

use super::SmallGraph;
use std::ops::Range;
use synpart_graph::{NONE, NodeId};

/// In place of a side, for a node that is no terminal.
pub(super) const FREE: u8 = 2;

#[derive(Clone, Copy, Default)]
struct Arc {
    head: NodeId,
    twin: u32,
    /// How much more can flow along it, and against it.
    room: [u32; 2],
}

pub(super) struct Flow {
    offsets: Vec<u32>,
    arcs: Vec<Arc>,
    /// The side of which each node is a terminal, or [`FREE`].
    pub terminals: Vec<u8>,
    pub value: u64,
    /// Each node's distance from where the flow starts, `NONE` between searches; and its next arc to try.
    levels: Vec<u32>,
    cursors: Vec<u32>,
    queue: Vec<NodeId>,
}

impl Flow {
    /// Each edge is taken from its lower end, so the last nodes need not list theirs.
    pub fn new(graph: &SmallGraph) -> Flow {
        let edges = || {
            graph
                .nodes()
                .flat_map(|node| graph.edges(node).iter().map(move |edge| (node, edge)))
                .filter(|(node, edge)| *node < edge[0])
        };
        let mut offsets = vec![0; graph.node_count() + 1];
        edges().for_each(|(node, &[other, _])| [node, other].into_iter().for_each(|end| offsets[end as usize] += 1));
        let mut arcs =
            vec![Arc::default(); offsets.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum)) as usize];
        let mut cursors = offsets.clone();
        edges().for_each(|(node, &[other, weight])| {
            let [there, back] = [node, other].map(|end| cursors[end as usize]);
            arcs[there as usize] = Arc { head: other, twin: back, room: [weight; 2] };
            arcs[back as usize] = Arc { head: node, twin: there, room: [weight; 2] };
            [node, other].into_iter().for_each(|end| cursors[end as usize] += 1);
        });
        let nodes = graph.node_count();
        Flow {
            offsets,
            arcs,
            terminals: vec![FREE; nodes],
            value: 0,
            levels: vec![NONE; nodes],
            cursors,
            queue: Vec::new(),
        }
    }

    #[inline(always)]
    fn span(&self, node: NodeId) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    /// Each neighbour of `node`, and whether `side` can still send flow to it.
    #[inline(always)]
    pub fn neighbours(&self, node: NodeId, side: usize) -> impl Iterator<Item = (NodeId, bool)> {
        self.arcs[self.span(node)].iter().map(move |arc| (arc.head, arc.room[side] > 0))
    }

    /// Sends flow between `starts`, which are terminals of `side`, and the other side's, until no more fits or
    /// there is `enough`.
    pub fn saturate(&mut self, side: usize, starts: &[NodeId], enough: u64) {
        while self.value < enough {
            let has_path = self.lay_levels(side, starts);
            starts.iter().filter(|_| has_path).for_each(|&start| self.block(side, start));
            self.queue.drain(..).for_each(|node| self.levels[node as usize] = NONE);
            if !has_path {
                break;
            }
        }
    }

    /// Says whether the other side can be reached. The search goes on behind the nearest terminal, so that one phase
    /// also finds the longer paths elsewhere along a border.
    fn lay_levels(&mut self, side: usize, starts: &[NodeId]) -> bool {
        self.queue.extend(starts);
        starts.iter().for_each(|&start| self.levels[start as usize] = 0);
        let (mut next, mut has_path) = (0, false);
        while let Some(&node) = self.queue.get(next) {
            let (level, span) = (self.levels[node as usize] + 1, self.span(node));
            self.cursors[node as usize] = span.start as u32;
            for arc in self.arcs[span].iter().filter(|arc| arc.room[side] > 0) {
                let head = arc.head as usize;
                has_path |= self.terminals[head] == 1 - side as u8;
                if self.levels[head] == NONE && self.terminals[head] == FREE {
                    self.levels[head] = level;
                    self.queue.push(arc.head);
                }
            }
            next += 1;
        }
        has_path
    }

    /// Fills every path of rising levels from `start` to the other side.
    fn block(&mut self, side: usize, start: NodeId) {
        let mut path: Vec<usize> = Vec::new();
        loop {
            let node = path.last().map_or(start, |&arc| self.arcs[arc].head);
            if self.terminals[node as usize] == 1 - side as u8 {
                let first_full = self.augment(side, &path);
                path.truncate(first_full);
                continue;
            }
            let (level, end) = (self.levels[node as usize] + 1, self.span(node).end);
            let leads_on = |&arc: &usize| {
                let Arc { head, room, .. } = self.arcs[arc];
                room[side] > 0
                    && (self.levels[head as usize] == level || self.terminals[head as usize] == 1 - side as u8)
            };
            if let Some(arc) = (self.cursors[node as usize] as usize..end).find(leads_on) {
                self.cursors[node as usize] = arc as u32;
                path.push(arc);
            } else if path.pop().is_some() {
                self.levels[node as usize] = 0;
            } else {
                return;
            }
        }
    }

    /// Sends all that fits along `path`, and returns the place of the first arc that is then full.
    fn augment(&mut self, side: usize, path: &[usize]) -> usize {
        let (amount, first_full) = path.iter().map(|&arc| self.arcs[arc].room[side]).zip(0..).min().unwrap_or_default();
        for &arc in path {
            let Arc { twin, room, .. } = &mut self.arcs[arc];
            (room[side], room[1 - side]) = (room[side] - amount, room[1 - side].saturating_add(amount));
            let (twin, turned) = (*twin as usize, [room[1], room[0]]);
            self.arcs[twin].room = turned;
        }
        self.value += u64::from(amount);
        first_full
    }
}
