//! Partitioning the coarsest graph, which is small enough for every process to hold whole.

mod bisection;
mod heap;
mod kernighan_lin;
mod label_propagation;
mod pool;
mod recursive;
mod starts;

pub(crate) use pool::Pool;

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Graph;
use synpart_cluster::Cluster;
use synpart_graph::NodeId;
use synpart_graph::hash::Seed;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Initial {
    /// Recursive Kernighan-Lin bisection, or the modified label propagation where nodes carry labels.
    Published,
    Pool(Pool),
}

impl Initial {
    /// Parts that may be somewhat out of balance. `purity` is empty, or from [`Initial::purity`]. Rounds.
    pub fn partition(
        self,
        cluster: &Cluster,
        graph: &Graph,
        purity: &[f64],
        bounds: &Bounds,
        seed: Seed,
    ) -> Vec<PartId> {
        let graph = graph.gathered(cluster);
        match self {
            Initial::Pool(pool) => pool.partition(cluster, &graph, bounds, seed),
            Initial::Published if graph.fixed.is_empty() => {
                recursive::partition(&graph, bounds, seed, &kernighan_lin::bisect)
            }
            Initial::Published => label_propagation::partition(&graph, purity, bounds, seed),
        }
    }

    /// Each coarse node's purity, if this method needs it.
    pub fn purity(
        self,
        fine: &Graph,
        purity: &[f64],
        cluster_of: &[NodeId],
        coarse: &Graph,
        bounds: &Bounds,
    ) -> Vec<f64> {
        match self {
            Initial::Published if !fine.fixed.is_empty() => {
                label_propagation::coarse_purity(fine, purity, cluster_of, coarse, bounds)
            }
            _ => Vec::new(),
        }
    }
}
