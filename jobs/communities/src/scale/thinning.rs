//! Sparsification of a dense network before its groups are solved: a sample of its edges shows the same communities.
//!
//! An edge is kept with a chance that is the product of a factor for each end, so a degree-corrected block model stays
//! one. The factors fall with the root of the degree, so that small nodes keep most of their edges.

use crate::leiden::mean_weight;
use crate::{Input, Request, Weights};
use synpart_cluster::Cluster;
use synpart_graph::{NodeId, Shard};
use synpart_runtime::hash::{Seed, mix};
use synpart_runtime::threads;

/// About the mean degree that is left. On generated networks, 18 gave a lower modularity and 32 no higher.
const DEGREE: f64 = 24.0;
/// A network is thinned if it has this many entries, and this mean degree.
const MIN_ENTRIES: u64 = 1 << 21;
const MIN_DEGREE: u64 = 48;

pub(super) struct Thinning {
    /// About what share of the edges is kept.
    pub share: f64,
    factors: Vec<f32>,
    mean_weight: f64,
    seed: Seed,
}

impl Thinning {
    /// `None` unless the network is dense, only its direct links count, and a refinement may see all of them. Collective.
    pub fn of(cluster: &Cluster, input: &Input, network: usize, request: &Request) -> Option<Thinning> {
        let (edges, local) = (&input.edges[network], input.edges[network].local());
        let is_dense = edges.entry_count() >= MIN_ENTRIES.max(MIN_DEGREE * edges.node_count() as u64);
        if !(is_dense && request.refine && input.kinds.is_empty() && request.weights == Weights::Corroborated) {
            return None;
        }
        let mean_weight = mean_weight(cluster, edges);
        let factor = |node: NodeId| {
            let mut strength = edges.degree(node) as f64;
            if edges.is_weighted() {
                strength = edges.edges(node).map(|edge| edge.1 / mean_weight).sum();
            }
            (DEGREE / strength).sqrt().min(1.0) as f32
        };
        let factors = cluster.all_gather(threads::fill(local.len(), |index| factor(local.start + index as NodeId)));
        let share = DEGREE * edges.node_count() as f64 / edges.entry_count() as f64;
        Some(Thinning { share, factors, mean_weight, seed: Seed(request.seed).named("thinning") })
    }

    /// Appends the kept ones among the edges of a local `node`. Both ends of an edge decide alike. An edge whose weight
    /// makes its chance more than 1 keeps that as its weight, and the others weigh 1.
    #[inline]
    pub fn sample(&self, edges: &Shard<f64>, node: NodeId, kept: &mut Vec<(NodeId, f64)>) {
        let (own, per_weight) = (self.factors[node as usize], self.mean_weight.recip());
        edges.visit(edges.span(node), |other, weight| {
            let chance = f64::from(own * self.factors[other as usize]) * (weight * per_weight);
            let luck = mix(self.seed.0 ^ (u64::from(node.min(other)) << 32 | u64::from(node.max(other))));
            if f64::from(luck as u32) < chance * f64::from(u32::MAX) {
                kept.push((other, chance.max(1.0)));
            }
        });
    }
}
