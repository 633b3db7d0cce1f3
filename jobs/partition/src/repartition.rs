//! From an earlier partition to a good one nearby, within a budget of moves.
//!
//! New nodes join their neighbours and the balance is restored, which takes the fewest moves. Free refinement then
//! shows which moves are worth most. The others are taken back, and what is left is refined once more.

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::{Graph, Weights};
use crate::refine::{Jet, Quality, Refinement};
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId};

/// New nodes whose neighbours are all new wait for these, for up to so many rounds.
const PLACING_ROUNDS: usize = 4;
/// Moves are taken back in steps, because that changes what the others are worth.
const PRUNING_STEPS: usize = 12;

/// An earlier partition.
#[derive(Debug, Clone)]
pub struct Start {
    /// For each network, each node's earlier part, which may be gone; `NONE` for a new node.
    pub parts: Vec<Vec<PartId>>,
    /// The share of each network's old nodes that may move.
    pub max_moves: f64,
}

impl Start {
    /// How many of a network's nodes may move.
    pub fn budget(&self, network: usize) -> usize {
        (self.parts[network].iter().filter(|&&part| part != NONE).count() as f64 * self.max_moves + 1e-9) as usize
    }
}

pub(crate) struct Repartition<'a> {
    pub cluster: &'a Cluster,
    pub bounds: &'a Bounds,
    /// For each network, the earlier part of each of the graph's nodes, or `NONE`.
    pub earlier: Vec<Vec<PartId>>,
    pub budgets: Vec<usize>,
    pub refinement: Refinement,
    pub seed: Seed,
}

impl Repartition<'_> {
    /// Within the budgets, unless the balance needs more. Rounds.
    pub fn run(mut self, mut graph: Graph) -> Vec<PartId> {
        let (cluster, bounds) = (self.cluster, self.bounds);
        cluster.phase("refine");
        let home =
            |node: usize| self.earlier.iter().map(|parts| parts[node]).find(|&part| (part as usize) < bounds.k());
        let homes: Vec<PartId> = (0..graph.node_count())
            .map(|node| graph.fixed_part(node as NodeId).or(home(node)).unwrap_or(NONE))
            .collect();
        let mut least = self.placed(&graph, homes.clone());
        let refine = |refinement: Refinement, graph: &Graph, parts: &mut [PartId], step: usize| {
            refinement.refine(cluster, graph, bounds, parts, true, self.seed.child(step))
        };
        if bounds.overload(&graph.weights.by_group(least.iter().copied(), bounds.k())) > 0.0 {
            refine(Refinement::default(), &graph, &mut least, 0);
        }
        let needed = self.moves(&least);
        let is_forced = needed.iter().zip(&self.budgets).any(|(needed, budget)| needed > budget);
        self.budgets.iter_mut().zip(needed).for_each(|(budget, needed)| *budget = needed.max(*budget));

        // On a large graph a pass is dear, and a partition that was good gains little from noise.
        let jet = Refinement { annealing: None, ..self.refinement };
        let quick = Refinement { annealing: None, jet: Some(Jet { temperature: 0.0, patience: 0.05 }) };
        let is_quick = graph.is_large_and_dense() && !is_forced;
        let mut parts = least.clone();
        let mut quality = refine(if is_quick { quick } else { self.refinement }, &graph, &mut parts, 1);
        if is_quick && self.surplus(&parts) == 0 {
            return parts;
        }
        for step in 0..PRUNING_STEPS {
            let returned = self.take_back(&graph, &homes, &mut parts, PRUNING_STEPS - step);
            if returned == 0 {
                break;
            }
            let settled = |(&part, &home): (&PartId, &PartId)| if part == home { home } else { NONE };
            graph.fixed = parts.iter().zip(&homes).map(settled).collect();
            quality = refine(if is_quick { quick } else { jet }, &graph, &mut parts, 2 + step);
        }
        if self.surplus(&parts) == 0 && quality <= Quality::of(cluster, &graph, bounds, &least) { parts } else { least }
    }

    fn moves(&self, parts: &[PartId]) -> Vec<usize> {
        let moved =
            |earlier: &Vec<PartId>| earlier.iter().zip(parts).filter(|&(&old, &new)| old != NONE && old != new).count();
        self.earlier.iter().map(moved).collect()
    }

    /// The most moves that any network is over its budget.
    fn surplus(&self, parts: &[PartId]) -> usize {
        self.moves(parts)
            .iter()
            .zip(&self.budgets)
            .map(|(moves, &budget)| moves.saturating_sub(budget))
            .max()
            .unwrap_or(0)
    }

    /// Gives each node without a part that of most of its neighbours, if it has room, and else the roomiest. Rounds.
    fn placed(&self, graph: &Graph, mut parts: Vec<PartId>) -> Vec<PartId> {
        let mut loads = graph.weights.by_group(parts.iter().copied(), self.bounds.k());
        for _ in 0..if parts.contains(&NONE) { PLACING_ROUNDS } else { 0 } {
            let wish = |node: NodeId| {
                let mut around: Vec<(PartId, u32)> =
                    graph.edges.edges(node).map(|(it, weight)| (parts[it as usize], weight)).collect();
                around.retain(|&(part, _)| part != NONE && self.bounds.fits(&loads, part, graph.weights.of(node)));
                around.sort_unstable();
                let sums = around
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|run| (run.iter().map(|it| u64::from(it.1)).sum::<u64>(), run[0].0));
                Some([node, sums.max()?.1])
            };
            let waiting = graph.edges.local().into_par_iter().filter(|&node| parts[node as usize] == NONE);
            for [node, part] in self.cluster.gather(waiting.filter_map(wish).collect()) {
                if self.bounds.fits(&loads, part, graph.weights.of(node)) {
                    loads.add(part, graph.weights.of(node));
                    parts[node as usize] = part;
                }
            }
        }
        for (node, part) in (0..).zip(&mut parts).filter(|(_, part)| **part == NONE) {
            *part = self.roomiest(&loads, graph.weights.of(node));
            loads.add(*part, graph.weights.of(node));
        }
        parts
    }

    fn roomiest(&self, loads: &Weights, weight: &[i64]) -> PartId {
        let room = |part: PartId| {
            let rooms = self.bounds.limits.of(part).iter().zip(loads.of(part)).zip(weight);
            rooms.filter(|(_, weight)| **weight > 0).map(|((limit, load), weight)| (limit - load) / weight).min()
        };
        (0..self.bounds.k() as PartId).max_by_key(|&part| room(part)).unwrap_or(0)
    }

    /// Sends home the nodes that gain nothing from being away, and those that gain least while a budget is exceeded.
    /// Only if that is not enough does it send any to a part without room. Returns how many went. A round.
    fn take_back(&self, graph: &Graph, homes: &[PartId], parts: &mut [PartId], steps_left: usize) -> usize {
        let worth = |node: NodeId| {
            let (home, own) = (homes[node as usize], parts[node as usize]);
            let gain = |(other, weight): (NodeId, u32)| {
                i64::from(weight) * (i64::from(parts[other as usize] == own) - i64::from(parts[other as usize] == home))
            };
            (home != NONE && home != own).then(|| [graph.edges.edges(node).map(gain).sum(), i64::from(node)])
        };
        let mut away = self.cluster.gather(graph.edges.local().into_par_iter().filter_map(worth).collect());
        away.sort_unstable();
        let quota = self.surplus(parts).div_ceil(steps_left.div_ceil(4));
        let (mut loads, mut returned) = (graph.weights.by_group(parts.iter().copied(), self.bounds.k()), 0);
        let cheapest = &away[..away.len().min(2 * quota + away.partition_point(|[worth, _]| *worth <= 0))];
        for needs_room in [true, true, false] {
            for &[worth, node] in if steps_left < PRUNING_STEPS / 2 && needs_room { &away } else { cheapest } {
                let (home, weight) = (homes[node as usize], graph.weights.of(node as NodeId));
                let is_wanted = returned < quota || needs_room && worth <= 0;
                if is_wanted && parts[node as usize] != home && (!needs_room || self.bounds.fits(&loads, home, weight))
                {
                    loads.shift(std::mem::replace(&mut parts[node as usize], home), home, weight);
                    returned += 1;
                }
            }
        }
        returned
    }
}
