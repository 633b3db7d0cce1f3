//! Contracting clusters: each process sums its own nodes' edges by cluster, and the sums meet in a shuffle.

use crate::threads::{self, PerThread};
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{Merge, NodeId, Rows, Shard, memory, vector};

/// Thinning aims at this many entries for each coarse node, or this many in all if that is more. It starts at twice that.
const THINNED_DEGREE: u64 = 96;
const THINNED_ENTRIES: u64 = 500_000;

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
        let wanted = THINNED_ENTRIES.max(clusters as u64 * THINNED_DEGREE);
        if edges.entry_count() < 2 * wanted {
            return None;
        }
        let local = edges
            .weights()
            .map_or(edges.targets().len() as u64, |weights| weights.par_iter().map(|&weight| u64::from(weight)).sum());
        Some(Thinning { weight: (cluster.sum(local) / wanted) as u32, salt: seed.0 as u32 })
    }

    /// Appends the kept ones among the edges of `node`. Both ends of an edge decide alike.
    #[inline(always)]
    fn sample(self, node: NodeId, targets: &[NodeId], weights: Option<&[u32]>, kept: &mut Vec<(NodeId, u32)>) {
        let scrambled = |end: NodeId| (end ^ self.salt).wrapping_mul(0x9e37_79b1);
        let unit = u32::MAX / self.weight;
        let keeps = |other: NodeId, weight: u32| {
            (scrambled(node) ^ scrambled(other)).wrapping_mul(0x85eb_ca6b) < unit * weight.min(self.weight)
        };
        // A mask for 64 edges at a time, so that the hashing is vectorised and only the kept edges cost a step each.
        for (chunk, targets) in targets.chunks(64).enumerate() {
            let weights = weights.map(|weights| &weights[64 * chunk..][..targets.len()]);
            let mut flags = [0; 64];
            match weights {
                Some(weights) => flags
                    .iter_mut()
                    .zip(targets)
                    .zip(weights)
                    .for_each(|((flag, &other), &weight)| *flag = u8::from(keeps(other, weight))),
                None => flags.iter_mut().zip(targets).for_each(|(flag, &other)| *flag = u8::from(keeps(other, 1))),
            }
            let pack = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            let mut mask = flags.as_chunks::<8>().0.iter().rev().fold(0, |mask, eight| mask << 8 | pack(eight));
            kept.extend((0..mask.count_ones()).map(|_| {
                let index = mask.trailing_zeros() as usize;
                mask &= mask - 1;
                (targets[index], weights.map_or(1, |weights| weights[index]).max(self.weight))
            }));
        }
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
            edges.prefetch_ahead(group, index, |&later| later);
            if let Some(&later) = group.get(index + 1) {
                memory::prefetch_run(edges.targets(), edges.span(later));
            }
            let Some(thinning) = thinning else {
                edges.visit(edges.span(node), &mut add);
                continue;
            };
            let span = edges.span(node);
            let (targets, weights) = (&edges.targets()[span.clone()], edges.weights().map(|weights| &weights[span]));
            vector::widest(
                #[inline(always)]
                || thinning.sample(node, targets, weights, kept),
            );
        }
        for (index, &(other, weight)) in kept.iter().enumerate() {
            if let Some(&(later, _)) = kept.get(index + 32) {
                memory::prefetch(cluster_of, later as usize);
            }
            add(other, weight);
        }
        kept.clear();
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
