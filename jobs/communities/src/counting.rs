//! How many communities the networks have, for the methods that must be told.

use crate::{Input, leiden, numbering};
use synpart_cluster::Cluster;
use synpart_graph::Anchors;
use synpart_runtime::hash::Seed;

/// A community counts if the mean of the larger ones is at most so many times its size.
const MAX_DROP: usize = 10;

/// For each network, the notable communities at the highest modularity. The accounts of each of the `people` are one
/// node, so that a sparse network gets about as many as the dense one beside it. Collective.
pub(crate) fn count_communities(cluster: &Cluster, input: &Input, people: &Anchors, seed: Seed) -> Vec<usize> {
    cluster.phase("count");
    let counts: Vec<usize> =
        leiden::detect(cluster, input.edges, people, &[], seed).iter().map(|it| notable(it)).collect();
    for (k, nodes) in counts.iter().zip(input.nodes) {
        tracing::info!("by its modularity, k is {k} in the network {:?}", nodes.name);
    }
    counts
}

/// Counts from the largest community down, until one is a lone node or far smaller than those before it.
fn notable(labels: &[u32]) -> usize {
    let mut sizes = numbering::sizes(labels);
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    let (mut counted, mut nodes) = (0, 0);
    for size in sizes {
        if size < 2 || MAX_DROP * size * counted < nodes {
            break;
        }
        (counted, nodes) = (counted + 1, nodes + size);
    }
    counted.max(1)
}
