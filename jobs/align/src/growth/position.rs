//! Where an account is, as random walks from the known anchors see it.
//!
//! Walks that restart at one person's two accounts reach the accounts of another person about equally. A position is
//! the chances from all anchors, folded into a few numbers by random signs that both networks share.

use crate::pair::Pair;
use crate::side::Side;
use bytemuck::{Pod, Zeroable};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::memory::prefetch;
use synpart_runtime::{threads, vector};

/// PageRank's usual chance that a walk goes on, and the longest walk.
const GOING_ON: f32 = 0.85;
const STEPS: usize = 8;
/// One for each bit of a hash.
const DIMENSIONS: usize = 64;
/// A position has this length. The signs spread it evenly, so a coordinate is about an eighth of that, and next to never
/// half.
const UNIT: f32 = 254.0;

/// A direction in fixed point, so that it is one cache line.
#[repr(C, align(64))]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Position([i8; DIMENSIONS]);

/// For each side, each node's position, which is 0 where no walk arrives. Collective.
pub(super) fn positions(cluster: &Cluster, pair: &Pair, seed: Seed) -> [Vec<Position>; 2] {
    [0, 1].map(|index| {
        let mut signs = vec![None; pair.sides[index].nodes()];
        pair.known.iter().for_each(|&(u, v)| signs[[u, v][index] as usize] = Some(seed.named("position").of(u)));
        let nowhere = Walks { directions: bytemuck::zeroed_vec(signs.len()), lengths: vec![0.0; signs.len()] };
        (0..=STEPS).fold(nowhere, |walks, _| walks.longer(cluster, pair.sides[index], &signs)).directions
    })
}

/// What has reached each node so far.
struct Walks {
    directions: Vec<Position>,
    /// What each direction is multiplied by when a neighbour takes it over.
    lengths: Vec<f32>,
}

impl Walks {
    /// One more step along the edges, each weighted by one over the root of its ends' degrees. New walks begin at the
    /// nodes that have `signs`. Collective.
    fn longer(self, cluster: &Cluster, side: &Side, signs: &[Option<u64>]) -> Walks {
        let local = side.layout().local();
        let of_block = |nodes: std::ops::Range<u32>| {
            let (mut directions, mut lengths) = (Vec::with_capacity(nodes.len()), Vec::with_capacity(nodes.len()));
            vector::widest(
                #[inline(always)]
                || {
                    for node in nodes.map(|node| node as usize) {
                        if node + 1 < local.end {
                            side.edges.of(node + 1).take(32).for_each(|it| prefetch(&self.directions, it as usize));
                        }
                        let (direction, length) = self.step_to(side, node, signs[node]);
                        directions.push(direction);
                        lengths.push(length);
                    }
                },
            );
            (directions, lengths)
        };
        let blocks = threads::map(threads::ranges(local.start as u32..local.end as u32), of_block);
        drop(self);
        let (directions, lengths): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
        Walks { directions: cluster.all_gather(directions.concat()), lengths: cluster.all_gather(lengths.concat()) }
    }

    #[inline(always)]
    fn step_to(&self, side: &Side, node: usize, signs: Option<u64>) -> (Position, f32) {
        let (mut sums, share) = ([0.0f32; DIMENSIONS], side.degrees()[node].max(1.0).sqrt().recip());
        for &(other, _) in side.edges.rows.row(node) {
            let (Position(direction), length) = (&self.directions[other as usize], self.lengths[other as usize]);
            for dimension in 0..DIMENSIONS {
                sums[dimension] += GOING_ON * share * length * f32::from(direction[dimension]);
            }
        }
        if let Some(signs) = signs {
            (0..DIMENSIONS).for_each(|bit| sums[bit] += if signs >> bit & 1 == 1 { 1.0 } else { -1.0 });
        }
        let mut squares = [0.0f32; 8];
        for eight in sums.as_chunks::<8>().0 {
            (0..8).for_each(|lane| squares[lane] += eight[lane] * eight[lane]);
        }
        let length = squares.iter().sum::<f32>().sqrt() / UNIT;
        let (scale, mut direction) = (length.max(1e-30).recip(), [0; DIMENSIONS]);
        for dimension in 0..DIMENSIONS {
            // Adding 1.5 * 2^23 leaves the rounded number in the float's last bits, and unlike a cast it is vectorised.
            direction[dimension] = ((sums[dimension] * scale).clamp(-127.0, 127.0) + 12_582_912.0).to_bits() as i8;
        }
        (Position(direction), length * share)
    }
}

#[inline(always)]
pub(super) fn cosine(a: &Position, b: &Position) -> f32 {
    a.0.iter().zip(&b.0).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>() as f32 / (UNIT * UNIT)
}
