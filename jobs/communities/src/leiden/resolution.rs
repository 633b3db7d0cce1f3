//! The search for a resolution that gives about k communities.

use super::{Graph, PASSES};
use crate::numbering::sizes;
use std::cmp::Ordering;
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// The most resolutions that are tried.
const RESOLUTIONS: usize = 9;

/// How much work a search is worth.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// It ends after so many resolutions, once one of them was too high.
    resolutions: usize,
    /// For each.
    passes: usize,
}

impl Effort {
    /// The first resolution that gives enough communities will do.
    pub const ROUGH: Effort = Effort { resolutions: 1, passes: 1 };

    pub fn for_graph(graph: &Graph) -> Effort {
        if graph.is_large() {
            Effort { resolutions: 3, passes: 1 }
        } else {
            Effort { resolutions: RESOLUTIONS, passes: PASSES }
        }
    }
}

/// How many communities have one `fraction` of the mean size of `k` or more, and the share of the nodes in them.
pub(crate) fn sizeable(labels: &[u32], k: usize, fraction: usize) -> (usize, f64) {
    let mut sizes = sizes(labels);
    sizes.retain(|&size| size >= (labels.len() / (fraction * k)).max(2));
    (sizes.len(), sizes.iter().sum::<usize>() as f64 / labels.len().max(1) as f64)
}

impl Graph<'_> {
    /// The lowest resolution tried that gives `k` [sizeable] communities, or else the one that gives most, and its
    /// result. Collective.
    pub fn near(
        &self,
        cluster: &Cluster,
        (k, fraction): (usize, usize),
        effort: Effort,
        seed: Seed,
    ) -> (f64, Vec<u32>) {
        let (mut low, mut high, mut best, mut most) = (0.0, f64::INFINITY, (1.0, Vec::new()), 0);
        let mut resolution = 1.0;
        for tried in job::until_cancelled(0..RESOLUTIONS) {
            if tried >= effort.resolutions && high.is_finite() {
                break;
            }
            let labels = self.leiden(cluster, effort.passes, resolution, seed);
            let (found, covered) = sizeable(&labels, k, fraction);
            if found >= k || found > most || best.1.is_empty() {
                (best, most) = ((resolution, labels), found);
            }
            // Past some resolution the communities crumble, and the sizeable ones grow fewer again.
            let has_crumbled = found < k && (covered < 0.5 || (found < most && resolution > best.0));
            let found = if has_crumbled { usize::MAX } else { found };
            match found.cmp(&k) {
                Ordering::Equal => break,
                Ordering::Less => low = resolution,
                Ordering::Greater => high = resolution,
            }
            resolution = if high.is_infinite() { 3.0 * low } else { (high * f64::max(low, high / 9.0)).sqrt() };
        }
        best
    }
}
