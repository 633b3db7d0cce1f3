//! Size-capped label propagation: each node joins the cluster that it is most heavily connected to.

use super::{Goal, schedule, two_hop};
use crate::graph::Graph;
use crate::threads::{self, PerThread};
use crate::tune;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId, memory};

/// The sizes of all nodes sum to about this.
const TOTAL_SIZE: f64 = (1u64 << 30) as f64;
/// Clusters share a rating when their labels collide in a table of this size, which stays in the cache. A rating is
/// only a guide, and a collision is rare enough among one node's neighbours.
const RATING_SLOTS: usize = 1 << 16;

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
        let is_large = graph.edges.entry_count() > tune("LARGE", 4e6) as u64;
        let degree = graph.edges.entry_count() as f64 / graph.node_count() as f64;
        let max_shrink = if is_large { self.max_shrink.max(degree * tune("DSHRINK", 1.0)) } else { self.max_shrink };
        let floor = goal.nodes.max((graph.node_count() as f64 / max_shrink) as usize) * 9 / 10;
        let mut clusters = Clusters::new(graph, goal, floor);
        let sub_round_count = if cluster.is_inner() { 8 } else { tune("SUB", 16.0) as usize };
        let sub_rounds = schedule::sub_rounds(cluster, &graph.edges, sub_round_count, tune("BYDEG", 1.0) > 0.0, seed);
        let raters = PerThread::new();
        let choose = |clusters: &Clusters, nodes: &[NodeId], seed: Seed, needs_room: bool| {
            let blocks = threads::blocks(nodes, |&node| graph.edges.degree(node).min(self.sample));
            cluster.gather(threads::collect(blocks, |nodes, choices| {
                raters.with(
                    || Rater::new(graph.node_count(), self.sample),
                    |rater| rater.choose_all(clusters, nodes, seed, needs_room, choices),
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
            max_size: (total * tune("CAP", 3.0) / goal.nodes as f64) as u32,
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
    /// The sampled neighbours' labels.
    labels: Vec<NodeId>,
    sample: usize,
}

impl Rater {
    fn new(nodes: usize, sample: usize) -> Rater {
        Rater { ratings: vec![0; nodes.next_power_of_two().min(RATING_SLOTS)], labels: Vec::new(), sample }
    }

    fn choose_all(
        &mut self,
        clusters: &Clusters,
        nodes: &[NodeId],
        seed: Seed,
        needs_room: bool,
        choices: &mut Vec<[NodeId; 2]>,
    ) {
        let edges = &clusters.graph.edges;
        for (index, &node) in nodes.iter().enumerate() {
            if let Some(&later) = nodes.get(index + 2) {
                edges.span(later).step_by(16).take(16).for_each(|entry| memory::prefetch(edges.targets(), entry));
            }
            let label = self.choose(clusters, node, seed.of(node), needs_room);
            if label != NONE {
                choices.push([node, label]);
            }
        }
    }

    /// The best cluster for `node` if that is not its own, else `NONE`.
    fn choose(&mut self, clusters: &Clusters, node: NodeId, random: u64, needs_room: bool) -> NodeId {
        let (edges, Rater { ratings, labels, sample }) = (&clusters.graph.edges, self);
        let mask = ratings.len() - 1;
        let slot = |label: NodeId| label.wrapping_add((label >> 16).wrapping_mul(0x9e37)) as usize & mask;
        let span = edges.span(node);
        // With weights a few edges may decide, and a sample would miss them.
        let stride = if edges.weights().is_some() { 1 } else { span.len().div_ceil(*sample).max(1) };
        let sampled = &edges.targets()[span.clone()][(random >> 32) as usize % stride..];
        labels.clear();
        labels.extend(sampled.iter().step_by(stride).map(|&other| clusters.labels[other as usize]));
        match edges.weights() {
            Some(weights) => labels
                .iter()
                .zip(&weights[span])
                .for_each(|(&label, &weight)| ratings[slot(label)] = ratings[slot(label)].wrapping_add(weight)),
            None => labels.iter().for_each(|&label| ratings[slot(label)] += 1),
        }

        // A key is a rating above a label, which is scrambled so that each node breaks ties its own way.
        let scramble = random as u32;
        let key = |label: NodeId| u64::from(ratings[slot(label)]) << 32 | u64::from(label ^ scramble);
        let own = clusters.labels[node as usize];
        let to_beat = key(own) | u64::from(u32::MAX);
        let mut best = labels.iter().fold(to_beat, |best, &label| best.max(key(label)));
        if best > to_beat && needs_room && !clusters.may_join(node, best as u32 ^ scramble) {
            let better = |best: u64, &label: &NodeId| {
                if key(label) > best && clusters.may_join(node, label) { key(label) } else { best }
            };
            best = labels.iter().fold(to_beat, better);
        }
        labels.iter().for_each(|&label| ratings[slot(label)] = 0);
        if best > to_beat { best as u32 ^ scramble } else { NONE }
    }
}
