//! Size-capped label propagation: each node joins the cluster that it is most heavily connected to.

use super::{Goal, two_hop};
use crate::graph::Graph;
use crate::schedule;
use crate::threads::{self, PerThread};
use std::ops::Range;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId, Shard, memory};

/// Nodes of low degree come first, so that they pick their hubs before the hubs fill up with each other.
const SUB_ROUNDS: usize = 16;
/// A cluster may be this many times as heavy as the average node of the coarsest graph.
const MAX_SIZE_OVER_MEAN: f64 = 3.0;
/// The sizes of all nodes sum to about this.
const TOTAL_SIZE: f64 = (1u64 << 30) as f64;
/// Clusters share a rating when their labels collide in a table of this size, which stays in the cache. A rating is
/// only a guide, and a collision is rare enough among one node's neighbours.
const RATING_SLOTS: usize = 1 << 16;
/// A node of few neighbours uses less of the table, and so less of the cache.
const SLOTS_A_NEIGHBOUR: usize = 128;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Clustering {
    pub rounds: usize,
    /// A level has at most this many times the nodes of the next.
    pub max_shrink: f64,
    /// A node looks at about this many of its neighbours.
    pub sample: usize,
}

/// The clusters so far. Each is known by the node that it began as.
pub(super) struct Clusters<'a> {
    graph: &'a Graph,
    /// A node joins only nodes of its group.
    groups: Vec<u32>,
    pub labels: Vec<NodeId>,
    /// The weights of a node or cluster as one number, never 0.
    node_sizes: Vec<u32>,
    sizes: Vec<u32>,
    max_size: u32,
    pub count: usize,
    /// No more clusters are dissolved once there are this few.
    pub floor: usize,
}

impl Clustering {
    /// A label for each node: some node of its cluster. Rounds.
    pub(super) fn cluster(self, cluster: &Cluster, graph: &Graph, goal: &Goal, seed: Seed) -> Vec<NodeId> {
        let max_shrink = if graph.is_large_and_dense() { graph.mean_degree() } else { self.max_shrink };
        let floor = goal.nodes.max((graph.node_count() as f64 / max_shrink) as usize) * 9 / 10;
        let mut clusters = Clusters::new(graph, goal, floor);
        let sub_round_count = if cluster.is_inner() { SUB_ROUNDS / 2 } else { SUB_ROUNDS };
        let sub_rounds = schedule::sub_rounds(cluster, &graph.edges, sub_round_count, true, seed);
        let raters = PerThread::new();
        let choose = |clusters: &Clusters, nodes: &[NodeId], seed: Seed, needs_room: bool| {
            let blocks = threads::blocks(nodes, |&node| graph.edges.degree(node).min(self.sample));
            cluster.gather(threads::collect(blocks, |nodes, choices| {
                raters.with(
                    || Rater::new(graph.node_count()),
                    |rater| rater.choose_all(clusters, nodes, Sample { size: self.sample, seed }, needs_room, choices),
                );
            }))
        };
        for round in 0..self.rounds {
            let mut moved = 0;
            for nodes in &sub_rounds {
                if clusters.count > floor {
                    moved += clusters.commit(&choose(&clusters, nodes, seed.child(round), true));
                }
            }
            cluster.report("cluster", moved);
            if clusters.count <= floor || moved < graph.node_count() / 100 {
                break;
            }
        }
        if clusters.count > floor.max(graph.node_count() / 2) {
            let lone: Vec<NodeId> = graph.edges.local().filter(|&node| clusters.is_alone(node)).collect();
            let favourites = choose(&clusters, &lone, seed, false);
            two_hop::group(&mut clusters, &favourites);
        }
        clusters.labels
    }
}

impl<'a> Clusters<'a> {
    fn new(graph: &'a Graph, goal: &Goal, floor: usize) -> Clusters<'a> {
        let unit = TOTAL_SIZE / graph.weights.dims as f64;
        let node_sizes: Vec<u32> =
            graph.weights.iter().map(|weight| ((goal.bounds.bulk(weight) * unit) as u32).max(1)).collect();
        let total: f64 = node_sizes.iter().map(|&size| u64::from(size)).sum::<u64>() as f64;
        let group = |node: NodeId| match (graph.fixed_part(node), goal.parts) {
            (Some(part), _) => 2 * part + 1,
            (None, parts) => parts.map_or(0, |parts| 2 * parts[node as usize]),
        };
        let nodes = 0..graph.node_count() as NodeId;
        let has_groups = goal.parts.is_some() || !graph.fixed.is_empty();
        Clusters {
            graph,
            groups: nodes.clone().take_while(|_| has_groups).map(group).collect(),
            labels: nodes.collect(),
            sizes: node_sizes.clone(),
            node_sizes,
            max_size: (total * MAX_SIZE_OVER_MEAN / goal.nodes as f64) as u32,
            count: graph.node_count(),
            floor,
        }
    }

    #[inline]
    pub fn group(&self, node: NodeId) -> u32 {
        self.groups.get(node as usize).copied().unwrap_or(0)
    }

    pub fn is_fixed(&self, node: NodeId) -> bool {
        self.graph.fixed_part(node).is_some()
    }

    pub fn is_alone(&self, node: NodeId) -> bool {
        self.sizes[self.labels[node as usize] as usize] == self.node_sizes[node as usize]
    }

    /// Fixed nodes never move, so their clusters need no cap.
    #[inline]
    pub fn may_join(&self, node: NodeId, label: NodeId) -> bool {
        let has_room = self.sizes[label as usize] + self.node_sizes[node as usize] <= self.max_size;
        self.group(node) == self.group(label) && (has_room || self.is_fixed(node))
    }

    pub fn join(&mut self, node: NodeId, label: NodeId) {
        let left = std::mem::replace(&mut self.labels[node as usize], label);
        self.sizes[label as usize] += self.node_sizes[node as usize];
        self.sizes[left as usize] -= self.node_sizes[node as usize];
        self.count -= usize::from(self.sizes[left as usize] == 0);
    }

    /// Carries out the choices that still hold, in the order of their nodes.
    fn commit(&mut self, choices: &[[NodeId; 2]]) -> usize {
        let mut moved = 0;
        for (index, &[node, label]) in choices.iter().enumerate() {
            if let Some(&[_, later]) = choices.get(index + 16) {
                memory::prefetch(&self.sizes, later as usize);
            }
            if self.count > self.floor && self.sizes[label as usize] > 0 && self.may_join(node, label) {
                self.join(node, label);
                moved += 1;
            }
        }
        moved
    }
}

/// One thread's memory for rating a node's neighbouring clusters.
struct Rater {
    ratings: Vec<u32>,
    /// The sampled neighbours' labels, and their places in `ratings`.
    labels: Vec<NodeId>,
    slots: Vec<u16>,
}

/// Which of its neighbours each node looks at in one round: two runs, half its row apart.
///
/// Rows are sorted, and all nodes begin at the same share of theirs. So they all look at the same stretches of the
/// labels, which then stay in the cache, and they agree on a cluster sooner than independent samples would.
#[derive(Clone, Copy)]
struct Sample {
    size: usize,
    seed: Seed,
}

impl Sample {
    #[inline]
    fn runs(self, edges: &Shard<u32>, node: NodeId) -> [Range<usize>; 2] {
        let span = edges.span(node);
        // With weights a few edges may decide, and a sample would miss them.
        if span.len() <= self.size || edges.weights().is_some() {
            return [span.clone(), span.end..span.end];
        }
        let (half, run) = (span.len() / 2, self.size / 2);
        let start = span.start + (((half - run + 1) as u64 * (self.seed.0 >> 32)) >> 32) as usize;
        [start..start + run, start + half..start + half + run]
    }
}

impl Rater {
    fn new(nodes: usize) -> Rater {
        Rater { ratings: vec![0; nodes.next_power_of_two().min(RATING_SLOTS)], labels: Vec::new(), slots: Vec::new() }
    }

    fn choose_all(
        &mut self,
        clusters: &Clusters,
        nodes: &[NodeId],
        sample: Sample,
        needs_room: bool,
        choices: &mut Vec<[NodeId; 2]>,
    ) {
        let edges = &clusters.graph.edges;
        // A node's span, then its neighbours, then their labels: each a miss in a large graph, so each is asked for
        // a few nodes ahead.
        let is_large = clusters.labels.len() > RATING_SLOTS;
        for (index, &node) in nodes.iter().enumerate() {
            edges.prefetch_ahead(nodes, index, |&later| later);
            if let Some(&[soon, _, _, later]) = nodes.get(index + 1..index + 5).filter(|_| is_large) {
                sample.runs(edges, later).into_iter().for_each(|run| memory::prefetch_run(edges.targets(), run));
                for run in sample.runs(edges, soon) {
                    edges.targets()[run].iter().for_each(|&other| memory::prefetch(&clusters.labels, other as usize));
                }
            }
            let label = self.choose(clusters, node, sample, needs_room);
            if label != NONE {
                choices.push([node, label]);
            }
        }
    }

    /// The best cluster for `node` if that is not its own, else `NONE`.
    #[inline]
    fn choose(&mut self, clusters: &Clusters, node: NodeId, sample: Sample, needs_room: bool) -> NodeId {
        let (edges, Rater { ratings, labels, slots }) = (&clusters.graph.edges, self);
        labels.clear();
        for run in sample.runs(edges, node) {
            labels.extend(edges.targets()[run].iter().map(|&other| clusters.labels[other as usize]));
        }
        let mask = (SLOTS_A_NEIGHBOUR * labels.len()).next_power_of_two().min(ratings.len()) as u32 - 1;
        let slot = |label: NodeId| (label.wrapping_add((label >> 12).wrapping_mul(0x9e37)) & mask) as u16;
        slots.clear();
        slots.extend(labels.iter().map(|&label| slot(label)));
        let ratings = &mut ratings[..];
        match edges.weights() {
            Some(weights) => slots.iter().zip(&weights[edges.span(node)]).for_each(|(&slot, &weight)| {
                ratings[usize::from(slot)] = ratings[usize::from(slot)].wrapping_add(weight);
            }),
            None => slots.iter().for_each(|&slot| ratings[usize::from(slot)] += 1),
        }

        // A key is a rating above a label, which is scrambled so that each node breaks ties its own way.
        let scramble = sample.seed.of(node) as u32;
        let keys = labels
            .iter()
            .zip(slots.iter())
            .map(|(&label, &slot)| u64::from(ratings[usize::from(slot)]) << 32 | u64::from(label ^ scramble));
        let to_beat = u64::from(ratings[usize::from(slot(clusters.labels[node as usize]))]) << 32 | u64::from(u32::MAX);
        let is_open = |key: u64| !needs_room || clusters.may_join(node, key as u32 ^ scramble);
        let mut best = keys.clone().fold(to_beat, u64::max);
        if best > to_beat && !is_open(best) {
            best = keys.fold(to_beat, |best, key| if key > best && is_open(key) { key } else { best });
        }
        slots.iter().for_each(|&slot| ratings[usize::from(slot)] = 0);
        if best > to_beat { best as u32 ^ scramble } else { NONE }
    }
}
