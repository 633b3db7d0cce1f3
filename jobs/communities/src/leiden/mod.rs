//! Multilevel modularity across the anchors, after Traag, Waltman and van Eck's Leiden method.
//!
//! A person's accounts are one node. Each network keeps its own null model, so the objective is the sum of the
//! networks' modularities, each weighted by its edges.
//!
//! The edges of a large level stay sharded, and every process has all labels and volumes. A small level is gathered.

mod graph;
mod merging;
mod moves;
mod resolution;

pub(crate) use graph::{Graph, LARGE, mean_weight, shard_of, volumes_by};
pub(crate) use moves::Mover;
pub(crate) use resolution::{Effort, sizeable};

use crate::Labels;
use crate::numbering::{compact, fill_empty};
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NodeId, Shard};
use synpart_runtime::hash::Seed;
use synpart_runtime::{job, threads};

/// Passes of the whole method, each from the result of the last.
pub(crate) const PASSES: usize = 2;
/// A level of this mean degree and so many entries contracts its communities' components whole. Smaller pieces would keep
/// most of its edges, and gave no higher modularity.
const DENSE: u64 = 16;
const MIN_DENSE_ENTRIES: u64 = 1 << 17;
/// A community counts towards k if it has a tenth of the mean size. The rest are merged away.
pub(crate) const SIZEABLE: usize = 10;

/// The communities of each of the `networks`: as many as `k` says, or if that is empty as many as there are. Collective.
pub(crate) fn detect(cluster: &Cluster, networks: &[Shard<f64>], people: &Anchors, k: &[usize], seed: Seed) -> Labels {
    if networks.len() > 1 && !k.is_empty() && people.people().len() == 0 {
        // Nothing ties them, and as one graph they would share k between them.
        let alone = |it: usize| detect(cluster, &networks[it..=it], &Anchors::none(1), &k[it..=it], seed).remove(0);
        return (0..networks.len()).map(alone).collect();
    }
    let (graph, placement) = Graph::joined(cluster, networks, people);
    let joint = match k.iter().max() {
        Some(&k) => graph.merged(cluster, graph.near(cluster, (k, SIZEABLE), Effort::for_graph(&graph), seed).1, k),
        None => graph.leiden(cluster, PASSES, 1.0, seed),
    };
    drop(graph);
    let of_network = |(network, edges): (usize, &Shard<f64>)| {
        let places = placement.places(network);
        let labels = threads::fill(places.count, |node| joint[places.of(node as NodeId) as usize]);
        match k.get(network) {
            Some(&k) => exactly(cluster, labels, k, || Graph::alone(cluster, edges)),
            None => labels,
        }
    };
    networks.iter().enumerate().map(of_network).collect()
}

/// One network's communities, merged or split to be `k`. Its `graph` is made only if that is needed. Collective.
pub(crate) fn exactly<'a>(
    cluster: &Cluster,
    mut labels: Vec<u32>,
    k: usize,
    graph: impl FnOnce() -> Graph<'a>,
) -> Vec<u32> {
    if compact(&mut labels) > k {
        return graph().merged(cluster, labels, k);
    }
    fill_empty(&mut labels, k, |labels| graph().weights_inside(cluster, labels));
    labels
}

/// The graph of a network that this process holds whole.
pub(crate) fn graph_of(edges: &Sparse) -> Graph<'static> {
    Graph::alone(&Cluster::inner(), &shard_of(edges, f64::from))
}

impl Graph<'_> {
    fn singletons(&self) -> Vec<u32> {
        (0..self.nodes() as u32).collect()
    }

    /// Connected communities of a high modularity at this `resolution`, after so many `passes`. Collective.
    pub fn leiden(&self, cluster: &Cluster, passes: usize, resolution: f64, seed: Seed) -> Vec<u32> {
        let mut labels = self.singletons();
        for pass in job::until_cancelled(0..passes) {
            let (settled, has_gained) = Mover::new(self, labels, resolution).settled(cluster, seed.child(pass));
            // Where no node wants to leave the last pass's result, another would hardly repay its time.
            if pass > 0 && !has_gained && self.is_large() {
                return self.connected(cluster, &settled);
            }
            labels = self.descend(cluster, settled, resolution, seed.child(pass));
        }
        labels
    }

    /// Contracts connected pieces of the communities, moves those, and goes on in the same way. Collective.
    fn descend(&self, cluster: &Cluster, mut labels: Vec<u32>, resolution: f64, seed: Seed) -> Vec<u32> {
        compact(&mut labels);
        let mut pieces = match self.edges.entry_count() >= MIN_DENSE_ENTRIES.max(DENSE * self.nodes() as u64) {
            true => self.connected(cluster, &labels),
            false => {
                Mover::new(self, self.singletons(), resolution).pieces_within(cluster, &labels, seed.named("pieces"))
            }
        };
        let mut coarse = vec![0; compact(&mut pieces)];
        if coarse.len() == labels.len() {
            return self.connected(cluster, &labels);
        }
        pieces.iter().zip(&labels).for_each(|(&piece, &label)| coarse[piece as usize] = label);
        let (contracted, seed) = (self.contracted(cluster, &pieces), seed.named("coarse"));
        let (coarse, _) = Mover::new(&contracted, coarse, resolution).settled(cluster, seed);
        let coarse = contracted.descend(cluster, coarse, resolution, seed);
        threads::update(&mut pieces, |_, piece| *piece = coarse[*piece as usize]);
        pieces
    }
}
