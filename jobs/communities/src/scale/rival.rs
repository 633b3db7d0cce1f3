//! A check of the groups' result against Leiden's on the whole sharded graph.
//!
//! The partition cuts through some communities, and shares k out by the parts' sizes, which no step within a group can
//! mend. Leiden has neither fault, but each higher resolution costs it another run.

use crate::leiden::{self, Graph, PASSES, SIZEABLE, sizeable};
use crate::refine::{RELIABLE, agreement};
use crate::{Labels, Request};
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, Shard};
use synpart_runtime::hash::Seed;

/// Leiden is tried if k is at most so many times the number of communities that plain modularity resolves.
const REACH: usize = 3;

/// Leiden's communities if they have the higher modularity, are as sizeable, and a second run bears them out. Else the
/// `labels`. Collective.
pub(super) fn or_leiden(
    cluster: &Cluster,
    networks: &[Shard<f64>],
    people: &Anchors,
    labels: Labels,
    request: &Request,
) -> Labels {
    let (seed, k) = (Seed(request.seed).named("rival"), &request.k[..]);
    let densest = (0..networks.len()).max_by_key(|&network| networks[network].entry_count()).unwrap_or(0);
    let of_communities = Graph::alone(cluster, &networks[densest]).contracted(cluster, &labels[densest]);
    let mut resolved = of_communities.leiden(cluster, PASSES, 1.0, seed);
    if REACH * crate::numbering::compact(&mut resolved) < k[densest] {
        return labels;
    }
    let no_people = Anchors::none(networks.len());
    let run =
        |seed: Seed| leiden::detect(cluster, networks, if request.theta > 0.0 { people } else { &no_people }, k, seed);
    let strength = |labels: &Labels| {
        let of_network = |(edges, labels): (&Shard<f64>, &Vec<u32>)| {
            Graph::alone(cluster, edges).modularity(cluster, labels) * edges.entry_count() as f64
        };
        networks.iter().zip(labels).map(of_network).sum::<f64>()
    };
    let count = |labels: &Labels| labels.iter().zip(k).map(|(it, &k)| sizeable(it, k, SIZEABLE).0).sum::<usize>();
    let rival = run(seed);
    let is_better = 10 * count(&rival) >= 9 * count(&labels) && strength(&rival) > strength(&labels);
    let is_reliable = || rival.iter().zip(run(seed.child(1))).all(|(one, other)| agreement(one, &other) >= RELIABLE);
    if !(is_better && is_reliable()) {
        return labels;
    }
    tracing::info!("Leiden on the whole networks finds better communities than the groups have, and they are taken");
    rival
}
