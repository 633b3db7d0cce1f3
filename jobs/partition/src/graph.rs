//! The graph that the stages work on: whole-number weights, and a vector of them on each node.

use crate::PartId;
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::{NONE, NodeId, Shard};

/// All entries together weigh about this much at most, so that a node's connection to a part fits 32 bits.
const TOTAL_EDGE_WEIGHT: f64 = (1u64 << 31) as f64;

/// A vector of weights for each node or part: one *dimension* for each thing that must be balanced.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Weights {
    pub dims: usize,
    pub values: Vec<i64>,
}

impl Weights {
    pub fn zeros(count: usize, dims: usize) -> Weights {
        Weights { dims, values: vec![0; count * dims] }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.dims
    }

    #[inline(always)]
    pub fn of(&self, index: u32) -> &[i64] {
        &self.values[index as usize * self.dims..][..self.dims]
    }

    #[inline(always)]
    pub fn of_mut(&mut self, index: u32) -> &mut [i64] {
        &mut self.values[index as usize * self.dims..][..self.dims]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[i64]> {
        self.values.chunks_exact(self.dims)
    }

    #[inline]
    pub fn add(&mut self, index: u32, weight: &[i64]) {
        self.of_mut(index).iter_mut().zip(weight).for_each(|(sum, weight)| *sum += weight);
    }

    #[inline]
    pub fn shift(&mut self, from: u32, to: u32, weight: &[i64]) {
        self.of_mut(from).iter_mut().zip(weight).for_each(|(sum, weight)| *sum -= weight);
        self.add(to, weight);
    }

    /// The sums over `count` groups. An item of the group `NONE` is left out.
    pub fn by_group(&self, group_of: impl IntoIterator<Item = u32>, count: usize) -> Weights {
        let mut sums = Weights::zeros(count, self.dims);
        self.iter()
            .zip(group_of)
            .filter(|(_, group)| *group != NONE)
            .for_each(|(weight, group)| sums.add(group, weight));
        sums
    }

    pub fn totals(&self) -> Vec<i64> {
        self.by_group(std::iter::repeat(0), 1).values
    }
}

pub(crate) struct Graph {
    /// Every weight is at least 1.
    pub edges: Shard<u32>,
    pub weights: Weights,
    /// The part that each node must be in, or `NONE`. Empty if all are free.
    pub fixed: Vec<PartId>,
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.edges.node_count()
    }

    pub fn mean_degree(&self) -> f64 {
        self.edges.entry_count() as f64 / self.node_count().max(1) as f64
    }

    /// Whether passes over the edges are what the time goes to. Such a graph is coarsened in one large step, since its
    /// edges would not shrink with its nodes, and gets no Jet rounds after annealing, which gained under 0.01% there.
    pub fn is_large_and_dense(&self) -> bool {
        self.edges.entry_count() > 4_000_000 && self.mean_degree() > 16.0
    }

    #[inline(always)]
    pub fn fixed_part(&self, node: NodeId) -> Option<PartId> {
        self.fixed.get(node as usize).copied().filter(|&part| part != NONE)
    }

    /// The whole graph, for each process to work on alone. Rounds.
    pub fn gathered(&self, cluster: &Cluster) -> Graph {
        Graph { edges: self.edges.gathered(cluster), weights: self.weights.clone(), fixed: self.fixed.clone() }
    }

    /// The graph among `nodes`, which are rising, of a graph that this process holds whole.
    pub fn induced(&self, nodes: &[NodeId]) -> Graph {
        let mut renumber = vec![NONE; self.node_count()];
        (0..).zip(nodes).for_each(|(new, &old)| renumber[old as usize] = new);
        let edges = self.edges.rows_within(0, &renumber).into_shard(&Cluster::inner(), nodes.len());
        let fixed = nodes.iter().filter_map(|&node| self.fixed.get(node as usize).copied()).collect();
        Graph { edges, weights: self.weights.by_group(renumber, nodes.len()), fixed }
    }

    /// The weight of the edges between parts. A round.
    pub fn cut(&self, cluster: &Cluster, parts: &[PartId]) -> u64 {
        let of_node = |node: NodeId| {
            let mut cut = 0;
            self.edges.visit(self.edges.span(node), |other, weight| {
                cut += u64::from(weight) * u64::from(parts[other as usize] != parts[node as usize]);
            });
            cut
        };
        cluster.sum(self.edges.local().into_par_iter().with_min_len(1024).map(of_node).sum()) / 2
    }
}

/// The user's edges with whole weights in proportion to theirs. Rounds.
pub(crate) fn quantised(cluster: &Cluster, edges: &Shard<f64>) -> Shard<u32> {
    let Some(weights) = edges.weights() else { return edges.reweighted(None) };
    let largest =
        cluster.reduce(vec![weights.par_iter().copied().reduce(|| 0.0, f64::max)], f64::max)[0].max(f64::MIN_POSITIVE);
    // In fixed point, so that the sum is the same in any order.
    const STEPS: f64 = (1u64 << 60) as f64;
    let mine: u128 = weights.par_iter().map(|weight| u128::from((weight / largest * STEPS) as u64)).sum();
    let total = (cluster.reduce(vec![mine], |a, b| a + b)[0] as f64 / STEPS).max(1.0);
    let are_whole = !cluster.any(weights.par_iter().any(|&weight| weight < 1.0 || weight != weight as u64 as f64));
    let of_largest = if are_whole { largest.min(TOTAL_EDGE_WEIGHT / total) } else { TOTAL_EDGE_WEIGHT / total };
    edges.reweighted(Some(
        weights.par_iter().map(|weight| ((weight / largest * of_largest + 0.5) as u32).max(1)).collect(),
    ))
}
