//! Candidates by one number for each node: its degree, or its PageRank.

use crate::pair::Pair;
use crate::side::Side;
use synpart_algebra::{SparseShare, keep_largest};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;

const DAMPING: f32 = 0.85;
const PAGE_RANK_ITERATIONS: usize = 50;

/// The paper's relative degree distance, which is 1 for equal numbers and falls to a third.
pub(super) fn likeness(a: f32, b: f32) -> f32 {
    1.0 / (1.0 + (a - b).abs() / ((a + b) / 2.0).max(f32::MIN_POSITIVE))
}

/// For each node of the first network, the `count` free accounts of the second whose `keys` are most like its own.
pub(crate) fn nearest(pair: &Pair, [ours, theirs]: [&[f32]; 2], count: usize, seed: u64) -> SparseShare {
    let mut order: Vec<u32> = (0..theirs.len() as u32).filter(|&node| !pair.is_taken[1][node as usize]).collect();
    order.sort_by_cached_key(|&node| (theirs[node as usize].to_bits(), Seed(seed).of(node)));
    let keys: Vec<f32> = order.iter().map(|&other| theirs[other as usize]).collect();
    SparseShare::from_rows(&pair.layout(), |node| {
        let below = keys.partition_point(|&key| key < ours[node]);
        let equal = keys[below..].partition_point(|&key| key == ours[node]);
        // Anywhere among its equals, or all nodes of one degree would ask for the same few.
        let middle = below + Seed(seed).child(node).stream().below(equal);
        let around = middle.saturating_sub(count)..order.len().min(middle + count);
        let mut entries = around.map(|place| (order[place], likeness(ours[node], keys[place]))).collect();
        keep_largest(&mut entries, count, node as u64);
        entries
    })
}

/// With a mean of about 1, so that networks of different sizes compare. Collective.
pub(super) fn page_rank(cluster: &Cluster, side: &Side) -> Vec<f32> {
    let step = |ranks: Vec<f32>, _| {
        let received =
            |node: usize| side.edges.of(node).map(|it| ranks[it as usize] / side.degrees()[it as usize]).sum::<f32>();
        side.layout().gather(cluster, |node| 1.0 - DAMPING + DAMPING * received(node))
    };
    (0..PAGE_RANK_ITERATIONS).fold(vec![1.0; side.nodes()], step)
}
