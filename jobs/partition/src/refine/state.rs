//! A partition under refinement, with each local node's standing kept from round to round.
//!
//! A node's *drift* is the weight of its edges to nodes that have moved since its standing was computed. Its
//! connection to any part is off by no more than that, so most nodes need not be looked at again. The drift only ever
//! spares work that would change nothing, so the result does not depend on it.

use super::Quality;
use super::connections::{Connections, Label, Standing};
use crate::PartId;
use crate::balance::Bounds;
use crate::graph::{Graph, Weights};
use crate::threads::{self, BLOCK_ENTRIES, PerThread};
use rayon::prelude::*;
use std::ops::Range;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{NodeId, memory};

/// The drift of a node whose standing says nothing.
const UNKNOWN: u32 = u32::MAX;

/// A node and the part that it goes to.
pub(super) type Move = [u32; 2];

pub(super) struct State<'a, L> {
    pub cluster: &'a Cluster,
    pub graph: &'a Graph,
    pub bounds: &'a Bounds,
    pub parts: Vec<L>,
    /// Equal to `parts` except while moves are weighed or made.
    pub next: Vec<L>,
    pub loads: Weights,
    pub cut: u64,
    /// The entries of the nodes that have moved, on all processes: a measure of the work done.
    pub moved_entries: u64,
    pub seed: Seed,
    blocks: Vec<Range<NodeId>>,
    standings: Vec<Standing>,
    /// For all nodes; that of another process's node is on its way there.
    drifts: Vec<u32>,
    thread_drifts: PerThread<Vec<u32>>,
    connections: PerThread<Connections>,
    /// The moves that lead back to the partition last marked.
    undo: Vec<Move>,
}

/// One thread's view of a block of local nodes.
pub(super) struct Inspector<'a, L> {
    pub nodes: Range<NodeId>,
    pub parts: &'a [L],
    graph: &'a Graph,
    salt: u32,
    standings: &'a mut [Standing],
    drifts: &'a mut [u32],
    connections: &'a mut Connections,
}

impl<L: Label> Inspector<'_, L> {
    /// The standing as last computed, and the drift since.
    #[inline(always)]
    pub fn remembered(&self, node: NodeId) -> (Standing, u32) {
        let index = (node - self.nodes.start) as usize;
        (self.standings[index], self.drifts[index])
    }

    #[inline(always)]
    pub fn current(&mut self, node: NodeId) -> Standing {
        let index = (node - self.nodes.start) as usize;
        if self.drifts[index] != 0 {
            (self.standings[index], self.drifts[index]) = (self.among(node, |_| true), 0);
        }
        self.standings[index]
    }

    #[inline(always)]
    pub fn among(&mut self, node: NodeId, admits: impl Fn(PartId) -> bool) -> Standing {
        let salt = (node ^ self.salt).wrapping_mul(0x9e37_79b1).rotate_right(20);
        self.connections.standing(&self.graph.edges, self.parts, node, salt, admits)
    }
}

impl<'a, L: Label> State<'a, L> {
    /// A round.
    pub fn new(cluster: &'a Cluster, graph: &'a Graph, bounds: &'a Bounds, labels: Vec<L>, seed: Seed) -> Self {
        let local = graph.edges.local();
        let loads = graph.weights.by_group(labels.iter().map(|label| label.part()), bounds.k());
        let mut drifts = vec![0; graph.node_count()];
        drifts[local.start as usize..local.end as usize].fill(UNKNOWN);
        let block_entries = threads::block_entries(graph.edges.targets().len());
        let mut state = State {
            cluster,
            graph,
            bounds,
            next: labels.clone(),
            parts: labels,
            loads,
            cut: 0,
            moved_entries: 0,
            seed,
            blocks: graph.edges.blocks(block_entries),
            standings: vec![Standing::default(); local.len()],
            drifts,
            thread_drifts: PerThread::new(),
            connections: PerThread::new(),
            undo: Vec::new(),
        };
        let cuts = state.inspect(|block, cuts| {
            let edges = &graph.edges;
            let span = edges.span(block.nodes.start).start..edges.span(block.nodes.end - 1).end;
            let all = edges
                .weights()
                .map_or(span.len() as u64, |weights| weights[span].iter().map(|&weight| u64::from(weight)).sum());
            cuts.push(all - block.nodes.clone().map(|node| u64::from(block.current(node).own)).sum::<u64>());
        });
        state.cut = cluster.sum(cuts.iter().sum()) / 2;
        state
    }

    pub fn quality(&self) -> Quality {
        Quality { overload: self.bounds.overload(&self.loads).to_bits(), cut: self.cut }
    }

    /// A seed that changes with every move.
    pub fn fresh_seed(&self) -> Seed {
        self.seed.child(self.moved_entries as usize).child(self.cut as usize)
    }

    /// All that `inspect` pushes for each block of local nodes, in their order.
    pub fn inspect<T: Copy + Send>(&mut self, inspect: impl Fn(&mut Inspector<L>, &mut Vec<T>) + Sync) -> Vec<T> {
        let lengths = || self.blocks.iter().map(|block| block.len());
        let standings = memory::split_by(&mut self.standings, lengths());
        let drifts = memory::split_by(&mut self.drifts[self.graph.edges.local().start as usize..], lengths());
        let (graph, parts, salt, k, connections) =
            (self.graph, &self.parts[..], self.seed.0 as u32, self.bounds.k(), &self.connections);
        threads::collect(
            self.blocks.iter().cloned().zip(standings).zip(drifts).collect(),
            |((nodes, standings), drifts), out| {
                connections.with(
                    || Connections::new(k),
                    |connections| {
                        inspect(&mut Inspector { nodes, parts, graph, salt, standings, drifts, connections }, out)
                    },
                );
            },
        )
    }

    /// Makes `moves`, which every process passes whole, and which name no node twice. A round.
    pub fn apply(&mut self, moves: &[Move]) {
        if moves.is_empty() {
            return;
        }
        let local = self.graph.edges.local();
        for &[node, part] in moves {
            let from = self.parts[node as usize].part();
            self.next[node as usize] = L::of(part);
            self.loads.shift(from, part, self.graph.weights.of(node));
            self.undo.push([node, from]);
        }
        let mine: Vec<NodeId> = moves.iter().map(|&[node, _]| node).filter(|node| local.contains(node)).collect();
        let entries: usize = mine.iter().map(|&node| self.graph.edges.degree(node)).sum();
        let twice_the_change = self.spread_drift(&mine, entries);
        mine.iter().for_each(|&node| self.drifts[node as usize] = UNKNOWN);
        moves.iter().for_each(|&[node, part]| self.parts[node as usize] = L::of(part));
        let [twice_the_change, entries] = self.exchange_drift([twice_the_change, (entries + mine.len()) as i64]);
        self.cut = self.cut.saturating_add_signed(twice_the_change / 2);
        self.moved_entries += entries as u64;
    }

    /// Adds the edges of `movers` to their neighbours' drifts. Returns their share of twice the change in the cut.
    fn spread_drift(&mut self, movers: &[NodeId], entries: usize) -> i64 {
        let (edges, parts, next) = (&self.graph.edges, &self.parts[..], &self.next[..]);
        let spread = |movers: &[NodeId], drifts: &mut [u32]| {
            let mut change = 0;
            for &node in movers {
                let (from, to) = (parts[node as usize], next[node as usize]);
                edges.visit(edges.span(node), |other, weight| {
                    let (was, will_be) = (parts[other as usize], next[other as usize]);
                    // An edge between two movers is seen from both ends.
                    change += (i64::from(to != will_be) - i64::from(from != was))
                        * (i64::from(weight) << u8::from(was == will_be));
                    drifts[other as usize] = drifts[other as usize].saturating_add(weight);
                });
            }
            change
        };
        // Threads need arrays of their own, and adding those up costs more than a few moves do.
        if entries < 2 * BLOCK_ENTRIES + parts.len() / 4 * rayon::current_num_threads()
            || rayon::current_num_threads() == 1
        {
            return spread(movers, &mut self.drifts);
        }
        let thread_drifts = &self.thread_drifts;
        let blocks = threads::blocks(movers, |&node| edges.degree(node)).into_par_iter();
        let change =
            blocks.map(|movers| thread_drifts.with(|| vec![0; parts.len()], |drifts| spread(movers, drifts))).sum();
        for more in self.thread_drifts.all() {
            self.drifts.par_chunks_mut(1 << 17).zip(more.par_chunks_mut(1 << 17)).for_each(|(drifts, more)| {
                drifts
                    .iter_mut()
                    .zip(more)
                    .for_each(|(drift, more)| *drift = drift.saturating_add(std::mem::take(more)));
            });
        }
        change
    }

    /// Sends other processes the drift of their nodes, and in the same round sums `totals`.
    fn exchange_drift(&mut self, totals: [i64; 2]) -> [i64; 2] {
        let header = bytemuck::cast::<_, [[u32; 2]; 2]>(totals);
        let for_rank = |rank: usize| {
            let mut message = header.to_vec();
            if rank != self.cluster.rank() {
                let nodes = self.graph.edges.nodes_of(rank);
                let drifts = &mut self.drifts[nodes.start as usize..nodes.end as usize];
                let mut room = [[0; 2]; 64];
                for (drifts, first) in drifts
                    .chunks_mut(64)
                    .zip(nodes.step_by(64))
                    .filter(|(drifts, _)| drifts.iter().fold(0, |any, drift| any | drift) != 0)
                {
                    let mut count = 0;
                    for (node, drift) in (first..).zip(drifts) {
                        room[count % 64] = [node, *drift];
                        count += usize::from(std::mem::take(drift) != 0);
                    }
                    message.extend_from_slice(&room[..count]);
                }
            }
            message
        };
        let outgoing = (0..self.cluster.size()).map(for_rank).collect();
        let mut sums = [0; 2];
        for message in self.cluster.exchange(outgoing) {
            let theirs: [i64; 2] = bytemuck::cast([message[0], message[1]]);
            sums = [sums[0] + theirs[0], sums[1] + theirs[1]];
            message[2..].iter().for_each(|&[node, drift]| {
                self.drifts[node as usize] = self.drifts[node as usize].saturating_add(drift)
            });
        }
        sums
    }

    /// Makes the present partition the one that [`State::return_to_mark`] leads to.
    pub fn mark(&mut self) {
        self.undo.clear();
    }

    /// A round.
    pub fn return_to_mark(&mut self) {
        let mut moves = std::mem::take(&mut self.undo);
        // Each node's earliest entry counts. `next` holds it for a moment, and is left as it was.
        moves.iter().rev().for_each(|&[node, part]| self.next[node as usize] = L::of(part));
        moves.retain(|&[node, _]| {
            std::mem::replace(&mut self.next[node as usize], self.parts[node as usize]) != self.parts[node as usize]
        });
        self.apply(&moves);
        self.mark();
    }
}
