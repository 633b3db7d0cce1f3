//! Leiden's moves of single nodes: to the best neighbouring community, and into connected pieces of one.
//!
//! A small graph's nodes move one at a time. A large one's sweep has sub-rounds, by a hash of the nodes. Their owners map
//! the nodes of one to moves, all from the same snapshot. Every process then gets all moves and makes them in the order of
//! their nodes, each if it still gains. So the result is the same on any number of threads and processes.

use super::graph::{Graph, expected, shift, volumes_by};
use crate::numbering::count;
use bytemuck::{Pod, Zeroable};
use synpart_algebra::{Dense, Tally};
use synpart_cluster::Cluster;
use synpart_graph::{NodeId, Row};
use synpart_runtime::hash::Seed;
use synpart_runtime::memory::Shared;
use synpart_runtime::threads::{self, PerThread};
use synpart_runtime::{job, vector};

/// Twice as many gave the same modularity on social, web and generated graphs.
const SUB_ROUNDS: usize = 8;
/// A task should read about this many entries at least.
const TASK_ENTRIES: usize = 1 << 13;
/// Sweeps end with one that gains less modularity than this for each million entries, up to the second figure. The
/// levels above and the next pass find most of what is left.
const MIN_GAIN_PER_MILLION: f64 = 1e-3;
const MIN_GAIN: f64 = 1e-2;
const MAX_SWEEPS: usize = 64;
/// A sweep has stalled if most nodes propose a move, and under one in so many of those is made.
const STALLED: usize = 10;
/// Keeps rounding from moving a node back and forth, in average edges.
const MARGIN: f64 = 1e-7;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Move {
    node: NodeId,
    target: u32,
    /// The weight of the node's edges into the target, less that into its own community.
    weight: f32,
}

/// Which moves a sweep may make.
#[derive(Clone, Copy)]
enum Rule<'a> {
    Any,
    /// Those of nodes that are still alone, within their group.
    AloneWithin(&'a [u32]),
}

/// What a sweep has done.
#[derive(Default)]
struct Progress {
    moved: Vec<NodeId>,
    gain: f64,
}

/// Its methods that take a cluster are collective.
pub(crate) struct Mover<'a> {
    graph: &'a Graph<'a>,
    resolution: f64,
    labels: Vec<u32>,
    /// Of each community.
    volumes: Dense,
    sizes: Vec<u32>,
    tallies: PerThread<Tally<u32>>,
}

impl<'a> Mover<'a> {
    pub fn new(graph: &'a Graph<'a>, labels: Vec<u32>, resolution: f64) -> Mover<'a> {
        let mut sizes = vec![0; count(&labels)];
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        let volumes = volumes_by(&graph.volumes, &labels, sizes.len());
        Mover { graph, resolution, volumes, labels, sizes, tallies: PerThread::default() }
    }

    /// Moves nodes to their best neighbouring community while that gains. Also returns whether anything did.
    pub fn settled(mut self, cluster: &Cluster, seed: Seed) -> (Vec<u32>, bool) {
        let millions = self.graph.edges.entry_count() as f64 / 1e6;
        let volumes = &self.graph.volumes;
        // A network's volumes add up to the root of its sum of degrees, which is twice the weight of its edges.
        let root = |network: usize| (0..volumes.rows).map(|node| volumes.row(node)[network]).sum::<f64>();
        let total_weight = (0..volumes.columns).map(|network| root(network).powi(2)).sum::<f64>() / 2.0;
        let min_share = if self.graph.is_rough { MIN_GAIN } else { MIN_GAIN.min(MIN_GAIN_PER_MILLION * millions) };
        let min_gain = total_weight * min_share;
        let mut is_unsettled = vec![1; self.labels.len()];
        for sweep in job::until_cancelled(0..MAX_SWEEPS) {
            let progress = self.sweep(cluster, |node| is_unsettled[node as usize] == 1, Rule::Any, seed);
            if progress.gain <= min_gain {
                return (self.labels, sweep > 0);
            }
            is_unsettled = self.graph.among(cluster, |cluster| self.disturbed_by(cluster, &progress.moved));
        }
        (self.labels, true)
    }

    /// So many `sweeps` over the nodes that `may_move`.
    pub fn swept(
        mut self,
        cluster: &Cluster,
        sweeps: usize,
        may_move: impl Fn(NodeId) -> bool,
        seed: Seed,
    ) -> Vec<u32> {
        for sweep in job::until_cancelled(0..sweeps) {
            self.sweep(cluster, &may_move, Rule::Any, seed.child(sweep));
        }
        self.labels
    }

    /// Leiden's refinement, from communities of one node each. Only nodes that are still alone move, once, and inside
    /// their community in `bounds`, so each piece is connected.
    pub fn pieces_within(mut self, cluster: &Cluster, bounds: &[u32], seed: Seed) -> Vec<u32> {
        self.sweep(cluster, |_| true, Rule::AloneWithin(bounds), seed);
        self.labels
    }

    /// For each node, 1 if a neighbour has moved to another community than its own.
    fn disturbed_by(&self, cluster: &Cluster, moved: &[NodeId]) -> Vec<u8> {
        let (edges, labels) = (&self.graph.edges, &self.labels);
        let moved: Vec<NodeId> = moved.iter().copied().filter(|node| edges.local().contains(node)).collect();
        // Where that would be nearly all, finding them costs more than it saves.
        if cluster.sum(moved.iter().map(|&node| edges.degree(node) as u64).sum()) > 16 * labels.len() as u64 {
            return vec![1; labels.len()];
        }
        let mut is_disturbed = vec![0u8; labels.len()];
        let flags = u8::share(&mut is_disturbed);
        threads::each(threads::chunks(&[moved]), |moved| {
            for &node in moved {
                let apart = edges.neighbours(node).iter().filter(|&&it| labels[it as usize] != labels[node as usize]);
                apart.for_each(|&other| 1u8.store(flags, other as usize));
            }
        });
        cluster.all_reduce(is_disturbed, u8::max)
    }

    fn sweep(&mut self, cluster: &Cluster, may_move: impl Fn(NodeId) -> bool, rule: Rule, seed: Seed) -> Progress {
        let (edges, mut progress) = (&self.graph.edges, Progress::default());
        if !self.graph.is_large() {
            let mut tally = Tally::new(self.sizes.len());
            let mut order = seed.stream().permutation(self.labels.len());
            order.retain(|&node| may_move(node));
            for (index, &node) in order.iter().enumerate() {
                order.get(index + 2).into_iter().for_each(|&later| edges.prefetch_row(later));
                self.best_move(node, rule, &mut tally).into_iter().for_each(|it| self.make(it, rule, &mut progress));
            }
            return progress;
        }
        let mut sub_rounds = vec![Vec::new(); SUB_ROUNDS];
        for node in edges.local().filter(|&node| may_move(node)) {
            sub_rounds[seed.of(node) as usize % SUB_ROUNDS].push(node);
        }
        let nodes_per_task = (TASK_ENTRIES * edges.local().len() / edges.words().max(1)).max(1);
        let mut proposals = 0;
        for nodes in sub_rounds {
            let tasks = nodes.chunks(threads::task_size(nodes.len(), nodes_per_task));
            let moves = vec![threads::map(tasks, |nodes| self.best_moves(nodes, rule)).concat()];
            for proposed in cluster.broadcast("modularity moves", moves, &mut []).into_iter().flatten() {
                self.make(proposed, rule, &mut progress);
                proposals += 1;
            }
        }
        if proposals > (STALLED * progress.moved.len()).max(self.labels.len() / 2) {
            self.sweep_in_turn(cluster, may_move, rule, &mut progress);
        }
        cluster.report_sweep("modularity", progress.moved.len());
        progress
    }

    /// One node at a time, and so one process at a time. It is for graphs like a clique, where all nodes propose the same
    /// move, and the first to make it spoils it for the others.
    fn sweep_in_turn(
        &mut self,
        cluster: &Cluster,
        may_move: impl Fn(NodeId) -> bool,
        rule: Rule,
        progress: &mut Progress,
    ) {
        let mut tally = Tally::new(self.sizes.len());
        for rank in 0..cluster.size() {
            let mut made = Vec::new();
            for node in self.graph.edges.local().filter(|&node| rank == cluster.rank() && may_move(node)) {
                if let Some(proposed) = self.best_move(node, rule, &mut tally) {
                    self.make(proposed, rule, progress);
                    made.push(proposed);
                }
            }
            let theirs = cluster.all_gather(made).into_iter().filter(|_| rank != cluster.rank());
            theirs.for_each(|proposed| self.make(proposed, rule, progress));
        }
    }

    fn best_moves(&self, nodes: &[NodeId], rule: Rule) -> Vec<Move> {
        let mut moves = Vec::new();
        let find = |tally: &mut Tally<u32>| {
            vector::widest(
                #[inline(always)]
                || {
                    for (index, &node) in nodes.iter().enumerate() {
                        self.graph.edges.prefetch_ahead(nodes, index, |&later| later);
                        nodes.get(index + 1).into_iter().for_each(|&next| self.graph.edges.prefetch_row(next));
                        moves.extend(self.best_move(node, rule, tally));
                    }
                },
            );
        };
        self.tallies.with(|| Tally::new(self.sizes.len()), find);
        moves
    }

    #[inline(always)]
    fn best_move(&self, node: NodeId, rule: Rule, tally: &mut Tally<u32>) -> Option<Move> {
        let (labels, volume) = (&self.labels[..], self.graph.volumes.row(node as usize));
        let own = labels[node as usize];
        let bounds = match rule {
            Rule::Any => None,
            Rule::AloneWithin(_) if self.sizes[own as usize] > 1 => return None,
            Rule::AloneWithin(bounds) => Some(bounds),
        };
        let (row, cost_of_staying) = (self.graph.edges.row(node), self.cost_of_staying(node));
        // Late on, most nodes have more weight in their own community than in all others, which is quicker to see.
        if self.sizes[own as usize] as usize > row.len() && lead(&row, labels, own) as f64 > cost_of_staying {
            return None;
        }
        let labels = row.targets.iter().map(|&other| labels[other as usize]);
        match row.weights.as_deref() {
            Some(weights) => tally.add_each(labels.zip(weights.iter().copied())),
            None => tally.add_each(labels.map(|label| (label, 1))),
        }
        let own_weight = tally.get(own);
        let (mut best, mut best_gain) = (None, f64::from(own_weight) - cost_of_staying + MARGIN * self.graph.unit);
        for (label, weight) in tally.drain() {
            // A piece is named after a node that never leaves it.
            let is_allowed = || label != own && bounds.is_none_or(|of| of[label as usize] == of[node as usize]);
            if f64::from(weight) > best_gain && is_allowed() {
                let gain = f64::from(weight) - self.resolution * expected(&self.volumes, label, volume);
                if gain > best_gain {
                    let weight = (f64::from(weight) - f64::from(own_weight)) as f32;
                    (best, best_gain) = (Some(Move { node, target: label, weight }), gain);
                }
            }
        }
        best
    }

    /// The weight that chance would put between a node and the rest of its community, times the resolution.
    #[inline(always)]
    fn cost_of_staying(&self, node: NodeId) -> f64 {
        let volume = self.graph.volumes.row(node as usize);
        let with_itself = expected(&self.volumes, self.labels[node as usize], volume);
        self.resolution * (with_itself - expected(&self.graph.volumes, node, volume))
    }

    /// Makes the move, unless those before it in the sub-round have made it pointless.
    fn make(&mut self, Move { node, target, weight }: Move, rule: Rule, progress: &mut Progress) {
        let (own, volume) = (self.labels[node as usize], self.graph.volumes.row(node as usize));
        let cost = self.resolution * expected(&self.volumes, target, volume);
        let gain = f64::from(weight) - cost + self.cost_of_staying(node);
        let has_company = matches!(rule, Rule::AloneWithin(_)) && self.sizes[own as usize] > 1;
        if gain <= 0.0 || self.sizes[target as usize] == 0 || has_company {
            return;
        }
        shift(&mut self.volumes, own, volume, -1.0);
        shift(&mut self.volumes, target, volume, 1.0);
        self.sizes[own as usize] -= 1;
        self.sizes[target as usize] += 1;
        self.labels[node as usize] = target;
        progress.moved.push(node);
        progress.gain += gain;
    }
}

/// The weight of the edges into the community `own`, less that of all others.
#[inline(always)]
fn lead(row: &Row<u32>, labels: &[u32], own: u32) -> i64 {
    let mut lead = 0;
    row.visit(|other, weight| lead += i64::from(weight) * (2 * i64::from(labels[other as usize] == own) - 1));
    lead
}
