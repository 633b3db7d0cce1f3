//! Label propagation (Raghavan, Albert and Kumara): each node in turn takes the label most common around it.

use crate::leiden::graph_of;
use synpart_algebra::{Sparse, Tally};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

const MAX_SWEEPS: usize = 100;

/// If it ends with more than `k` communities, they are merged.
pub(crate) fn propagate_labels(edges: &Sparse, k: usize, seed: Seed) -> Vec<u32> {
    let (mut labels, mut tally) = ((0..edges.rows() as u32).collect::<Vec<_>>(), Tally::new(edges.rows()));
    for sweep in job::until_cancelled(0..MAX_SWEEPS) {
        let (seed, mut is_settled) = (seed.child(sweep), true);
        for node in seed.stream().permutation(edges.rows()) {
            edges.row(node as usize).iter().for_each(|&(other, weight)| tally.add(labels[other as usize], weight));
            let (own, ties) = (tally.get(labels[node as usize]), seed.child(node as usize));
            let best = tally.drain().max_by_key(|&(label, weight)| (weight.to_bits(), ties.of(label)));
            if let Some((label, weight)) = best {
                labels[node as usize] = label;
                is_settled &= weight <= own;
            }
        }
        if is_settled {
            break;
        }
    }
    graph_of(edges).merged(&Cluster::inner(), labels, k)
}
