//! From the user's edge weights to whole numbers that guide the search. Cuts are reported from the user's own.

use synpart_cluster::Cluster;
use synpart_graph::{Shard, threads};

/// All entries together weigh about this much at most, so that a node's connection to a part fits 32 bits.
const TOTAL_EDGE_WEIGHT: f64 = (1u64 << 31) as f64;

/// The largest of all processes' `values`, and their sum over that. It is taken in fixed point, and so is the same
/// in any order. Collective.
pub(crate) fn largest_and_relative_sum(
    cluster: &Cluster,
    count: usize,
    value: impl Fn(usize) -> f64 + Sync,
) -> (f64, f64) {
    const STEPS: f64 = (1u64 << 60) as f64;
    let size = threads::task_size(count, 1 << 12);
    let tasks = || (0..count).step_by(size).map(|start| start..count.min(start + size));
    let largest = threads::map(tasks(), |task| task.map(&value).fold(0.0, f64::max)).into_iter().fold(0.0, f64::max);
    let largest = cluster.reduce(vec![largest], f64::max)[0].max(f64::MIN_POSITIVE);
    let sums = threads::map(tasks(), |task| {
        task.map(|index| u128::from((value(index) / largest * STEPS) as u64)).sum::<u128>()
    });
    (largest, cluster.reduce(vec![sums.iter().sum::<u128>()], |a, b| a + b)[0] as f64 / STEPS)
}

/// The user's edges with whole weights in proportion to theirs. Collective.
pub(crate) fn quantised(cluster: &Cluster, edges: &Shard<f64>) -> Shard<u32> {
    let Some(weights) = edges.weights() else { return edges.reweighted(None) };
    let (largest, total) = largest_and_relative_sum(cluster, weights.len(), |entry| weights[entry]);
    let is_fraction = |entry: usize| u64::from(weights[entry] < 1.0 || weights[entry] != weights[entry] as u64 as f64);
    let are_whole = cluster.sum(threads::sum(weights.len(), is_fraction)) == 0;
    let most = TOTAL_EDGE_WEIGHT / total.max(1.0);
    let of_largest = if are_whole { largest.min(most) } else { most };
    let whole = |entry: usize| ((weights[entry] / largest * of_largest + 0.5) as u32).max(1);
    edges.reweighted(Some(threads::fill(weights.len(), whole)))
}
