//! Contracting clusters: each process sums its own nodes' edges by cluster, and the sums meet in a shuffle.

use crate::threads::{self, PerThread};
use crate::tune;
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{Merge, NodeId, Rows, Shard, memory};

const BLOCKS_A_THREAD: usize = 16;

/// Sampling of edges, for graphs whose edges would not shrink with their nodes.
///
/// An edge lighter than `weight` is kept with a chance in proportion, and then weighs that much, so every cut keeps
/// its expected weight.
#[derive(Clone, Copy)]
struct Thinning {
    weight: u32,
    salt: u32,
}

impl Thinning {
    fn for_level(cluster: &Cluster, edges: &Shard<u32>, clusters: usize, seed: Seed) -> Option<Thinning> {
        let wanted = (tune("THINMIN", 2e6) as u64).max(clusters as u64 * tune("THINDEG", 256.0) as u64);
        if edges.entry_count() < 2 * wanted {
            return None;
        }
        let local = edges
            .weights()
            .map_or(edges.targets().len() as u64, |weights| weights.par_iter().map(|&weight| u64::from(weight)).sum());
        Some(Thinning { weight: (cluster.sum(local) / wanted) as u32, salt: seed.0 as u32 })
    }

    /// The same for both ends of an edge.
    #[inline(always)]
    fn keeps(self, node: NodeId, other: NodeId, weight: u32) -> bool {
        let scrambled = |end: NodeId| (end ^ self.salt).wrapping_mul(0x9e37_79b1);
        let hash = (scrambled(node) ^ scrambled(other)).wrapping_mul(0x85eb_ca6b);
        u64::from(hash) * u64::from(self.weight) < u64::from(weight) << 32
    }
}

/// The graph of the `count` clusters, thinned if a seed for that is given and it is dense. Rounds.
pub(super) fn contract(
    cluster: &Cluster,
    edges: &Shard<u32>,
    cluster_of: &[NodeId],
    count: usize,
    thinning: Option<Seed>,
) -> Shard<u32> {
    let thinning = thinning.and_then(|seed| Thinning::for_level(cluster, edges, count, seed));
    let members = by_cluster(edges, cluster_of, count);
    let groups: Vec<&[NodeId]> = members.chunk_by(|&a, &b| cluster_of[a as usize] == cluster_of[b as usize]).collect();
    let blocks = threads::blocks(&groups, |group| group.iter().map(|&node| edges.degree(node)).sum::<usize>() / 4);

    let (adders, mut rows) = (PerThread::new(), Rows::new(true));
    let wave_size = BLOCKS_A_THREAD * rayon::current_num_threads();
    let mut pieces = vec![Rows::new(true); wave_size.min(blocks.len())];
    for wave in blocks.chunks(wave_size) {
        pieces.par_iter_mut().zip(wave).with_max_len(1).for_each(|(piece, groups)| {
            piece.clear();
            adders.with(
                || Adder::new(count),
                |adder| groups.iter().for_each(|group| adder.add_row(edges, cluster_of, group, thinning, piece)),
            );
        });
        rows.append_all(&pieces[..wave.len()].iter().collect::<Vec<_>>());
    }
    let mut coarse = rows.into_shard(cluster, count);
    coarse.tidy(cluster, Merge::Sum);
    coarse
}

/// The local nodes, sorted by cluster.
fn by_cluster(edges: &Shard<u32>, cluster_of: &[NodeId], count: usize) -> Vec<NodeId> {
    let mut starts = vec![0u32; count];
    edges.local().for_each(|node| starts[cluster_of[node as usize] as usize] += 1);
    starts.iter_mut().fold(0, |before, size| before + std::mem::replace(size, before));
    let mut members = vec![0; edges.local().len()];
    for node in edges.local() {
        let place = &mut starts[cluster_of[node as usize] as usize];
        members[*place as usize] = node;
        *place += 1;
    }
    members
}

/// One thread's memory for summing a cluster's edges.
struct Adder {
    sums: Vec<u32>,
    /// The clusters whose sums are not 0, then spare room.
    touched: Vec<NodeId>,
    kept: Vec<(NodeId, u32)>,
}

impl Adder {
    fn new(clusters: usize) -> Adder {
        Adder { sums: vec![0; clusters], touched: vec![0; clusters + 1], kept: Vec::new() }
    }

    fn add_row(
        &mut self,
        edges: &Shard<u32>,
        cluster_of: &[NodeId],
        group: &[NodeId],
        thinning: Option<Thinning>,
        rows: &mut Rows<u32>,
    ) {
        let (sums, touched, kept) = (&mut self.sums[..], &mut self.touched[..], &mut self.kept);
        let own = cluster_of[group[0] as usize];
        // Never 0, so that the cluster is not listed as its own neighbour.
        sums[own as usize] = 1;
        let mut count = 0;
        // Without branches: whether a neighbour is new, or is kept, cannot be predicted.
        let mut add = |other: NodeId, weight: u32| {
            let cluster = cluster_of[other as usize];
            let sum = &mut sums[cluster as usize];
            touched[count] = cluster;
            count += usize::from(*sum == 0);
            *sum = sum.saturating_add(weight);
        };
        for (index, &node) in group.iter().enumerate() {
            if let Some(&later) = group.get(index + 2) {
                edges.span(later).step_by(16).take(16).for_each(|entry| memory::prefetch(edges.targets(), entry));
            }
            let Some(thinning) = thinning else {
                edges.visit(edges.span(node), &mut add);
                continue;
            };
            kept.resize(kept.len().max(edges.degree(node)), (0, 0));
            let (kept, mut length) = (&mut kept[..], 0);
            edges.visit(edges.span(node), |other, weight| {
                kept[length] = (other, weight);
                length += usize::from(thinning.keeps(node, other, weight));
            });
            kept[..length].iter().for_each(|&(other, weight)| add(other, weight.max(thinning.weight)));
        }
        sums[own as usize] = 0;
        if count > sums.len() / 8 {
            count = 0;
            for (cluster, &sum) in (0..).zip(sums.iter()) {
                touched[count] = cluster;
                count += usize::from(sum != 0);
            }
        } else {
            touched[..count].sort_unstable();
        }
        rows.push_entries(&touched[..count], |&cluster| std::mem::take(&mut sums[cluster as usize]));
        rows.end_row(own);
    }
}
