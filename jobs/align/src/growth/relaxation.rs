//! A first guess without anchors: the quadratic assignment, relaxed to a dense soft matching and sharpened slowly.
//!
//! Small networks are matched whole. Of large ones it takes the best-linked nodes, whose signatures say the most. Every
//! process fetches those, and finds the same guess.

use super::prior::{self, Prior};
use super::signature;
use crate::pair::Pair;
use crate::side::Side;
use rayon::prelude::*;
use synpart_algebra::{Dense, Sparse, SparseShare, Tally, dot};
use synpart_cluster::Cluster;
use synpart_graph::NONE;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// The most nodes of each network that are matched densely.
pub(super) const CORE: usize = 1500;
/// On noisy copies of a protein network, twice the iterations gained nothing, and steps of 6 and 30 lost a tenth.
const ITERATIONS: usize = 60;
const STEP: f64 = 15.0;
/// The weight of the squares in the first iteration and in the last.
const CONVEXITY: [f64; 2] = [0.9, 0.35];
/// The width of the noise in the bias, and the share of the bias that each iteration adds again.
const NOISE: f64 = 0.3;
const REMINDER: f64 = 0.05;
/// A shaken run lacks one in so many edges.
const SHAKEN: u64 = 25;
const BALANCING_PASSES: usize = 3;

/// If `is_shaken`, it goes without some edges, which is enough to send it elsewhere if the networks are unrelated.
/// Collective.
pub(super) fn first_guess(cluster: &Cluster, pair: &Pair, prior: &Prior, is_shaken: bool, seed: Seed) -> SparseShare {
    let cores = [0, 1].map(|side| core(pair.sides[side], seed));
    if cores.iter().any(Vec::is_empty) {
        return SparseShare::zeros(&pair.layout());
    }
    let places = [0, 1].map(|side| {
        let mut places = vec![NONE; pair.sides[side].nodes()];
        (0..).zip(&cores[side]).for_each(|(place, &node)| places[node as usize] = place);
        places
    });
    let within = [0, 1].map(|side| {
        let edges = pair.sides[side].edges.rows.fetched(cluster, cores[side].iter().copied());
        Sparse::from_rows((cores[side].len(), cores[side].len()), |place| {
            let neighbours = edges.row(cores[side][place] as usize).iter();
            let is_kept = move |other: u32| {
                let ends = [place.min(other as usize), place.max(other as usize)];
                other != NONE
                    && !(is_shaken && seed.child(side).child(ends[0]).of(ends[1] as u64).is_multiple_of(SHAKEN))
            };
            neighbours.map(|entry| (places[side][entry.0 as usize], 1.0)).filter(move |entry| is_kept(entry.0))
        })
    });
    let matching = anneal(&within, &bias(cluster, pair, prior, &cores, seed));
    SparseShare::from_rows(&pair.layout(), |node| {
        let row = if places[0][node] == NONE { &[] } else { matching.row(places[0][node] as usize) };
        cores[1].iter().zip(row).filter(|(_, chance)| **chance > 0.01).map(|(&other, &chance)| (other, chance as f32))
    })
}

fn core(side: &Side, seed: Seed) -> Vec<u32> {
    let mut nodes: Vec<u32> = (0..side.nodes() as u32).collect();
    nodes.sort_by_key(|&node| (std::cmp::Reverse(side.degrees()[node as usize].to_bits()), seed.of(node)));
    nodes.truncate(CORE);
    nodes
}

/// The logarithm of each pair's odds by signatures, attributes and known anchors, with noise to tell runs apart.
/// Collective.
fn bias(cluster: &Cluster, pair: &Pair, prior: &Prior, cores: &[Vec<u32>; 2], seed: Seed) -> Dense {
    let mut bias = signature::evidence(cluster, pair.sides, &prior.standing, cores);
    let profiles = pair.sides[0].profiles.fetched(cluster, cores[0].iter().copied());
    let values = cores[0].iter().flat_map(|&node| profiles.row(node as usize)).map(|entry| entry.0);
    let holders = prior::holders(cluster, pair).into_fetched(cluster, values);
    let mut cosines = Tally::new(pair.shape().1);
    for (place, &node) in cores[0].iter().enumerate() {
        let (node, mut random) = (node as usize, seed.child(place).stream());
        prior::follow_values(profiles.row(node), &holders, &mut cosines);
        for (value, &other) in bias.row_mut(place).iter_mut().zip(&cores[1]) {
            *value += f64::from(prior.of_profiles(pair, node, other as usize, cosines.get(other)))
                + NOISE * (random.unit() - 0.5);
            if pair.is_taken[0][node] || pair.is_taken[1][other as usize] {
                *value = if pair.known_partner(node) == Some(other) { 20.0 } else { -20.0 };
            }
        }
        cosines.clear();
    }
    bias
}

/// Mirror descent on |AT - TB|^2, which is convex. Its squares |AT|^2 and |TB|^2 count less and less, which leaves the
/// overlap <AT, TB> and so hardens the matching.
fn anneal([ours, theirs]: &[Sparse; 2], bias: &Dense) -> Dense {
    let mut logarithms = bias.clone();
    let mut matching = balanced(&mut logarithms);
    let [rows, columns] =
        [ours, theirs].map(|it| it.row_sums().iter().map(|degree| (degree + 1.0).powf(-0.5)).collect::<Vec<f64>>());
    for iteration in job::until_cancelled(0..ITERATIONS) {
        let convexity = CONVEXITY[0] + (CONVEXITY[1] - CONVEXITY[0]) * iteration as f64 / ITERATIONS as f64;
        let (left, right) = (ours.times(&matching), theirs.times(&matching.transposed()));
        let squared_right = theirs.times(&right).transposed();
        let ascent =
            ours.times(&right.transposed().plus(-convexity / 2.0, &left)).plus(-convexity / 2.0, &squared_right);
        logarithms.update_rows(|row, values| {
            for (((value, ascent), column), bias) in
                values.iter_mut().zip(ascent.row(row)).zip(&columns).zip(bias.row(row))
            {
                *value += STEP * rows[row] * column * ascent + REMINDER * bias;
            }
        });
        matching = balanced(&mut logarithms);
    }
    matching
}

/// Sinkhorn's balancing of the exponentials, which `logarithms` follow. The larger side's sums stay below 1.
fn balanced(logarithms: &mut Dense) -> Dense {
    logarithms.update_rows(|_, row| {
        let highest = row.iter().copied().fold(f64::MIN, f64::max);
        row.iter_mut().for_each(|value| *value = (*value - highest).max(-60.0));
    });
    let mut odds =
        Dense::from_fn(logarithms.rows, logarithms.columns, |row, it| (logarithms.row(row)[it] as f32).exp().into());
    let smaller = odds.rows.min(odds.columns) as f64;
    let (row_sum, column_sum) = (smaller / odds.rows as f64, smaller / odds.columns as f64);
    let factor = |row: &[f64], prices: &[f64]| row_sum / dot(row, prices);
    let mut prices = vec![1.0; odds.columns];
    for _ in 0..BALANCING_PASSES {
        let block_sums = |block: &[f64]| {
            let mut sums = vec![0.0; odds.columns];
            for row in block.chunks_exact(odds.columns) {
                let factor = factor(row, &prices);
                sums.iter_mut().zip(row).for_each(|(sum, odds)| *sum += factor * odds);
            }
            sums
        };
        let blocks: Vec<Vec<f64>> = odds.values.par_chunks(64 * odds.columns).map(block_sums).collect();
        prices =
            (0..odds.columns).map(|column| column_sum / blocks.iter().map(|sums| sums[column]).sum::<f64>()).collect();
    }
    let tolls: Vec<f64> = prices.iter().map(|price| price.ln()).collect();
    logarithms.update_rows(|_, row| row.iter_mut().zip(&tolls).for_each(|(value, toll)| *value += toll));
    odds.update_rows(|_, row| {
        let factor = factor(row, &prices);
        row.iter_mut().zip(&prices).for_each(|(value, price)| *value *= factor * price);
    });
    odds
}
