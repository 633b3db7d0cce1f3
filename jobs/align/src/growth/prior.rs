//! What speaks for a pair of accounts before their neighbours do: their degrees and their attributes.
//!
//! Both are logarithms of how much likelier the pair's values are for one person than for two, learned from the known
//! anchors as far as there are any.

use crate::pair::Pair;
use synpart_algebra::{Entry, Layout, Sparse, SparseShare, Tally};
use synpart_cluster::{Cluster, Owners};
use synpart_runtime::hash::Seed;

/// The cosine of two profiles is cut into this many steps, with more of them near 1.
const STEPS: usize = 12;
/// What is assumed counts as this many known anchors.
const ASSUMED: f32 = 5.0;
/// The assumed correlation of one person's two standings.
const CORRELATION: f32 = 0.8;
/// A node's holders of like values are followed up to this many, the rarest values first.
const FOLLOWED: usize = 16_384;
/// So many pairs of accounts at random show how alike strangers are.
const STRANGERS: usize = 50_000;

pub(super) struct Prior {
    /// For each side, the normal score of each node's degree.
    pub standing: [Vec<f32>; 2],
    /// How the two standings of one person go together: the ratio is their product times the first, less their squares
    /// times the second.
    degree_terms: [f32; 2],
    /// The second network's holders of each value that a local node has.
    holders: Sparse,
    by_cosine: [f32; STEPS + 1],
}

fn step(cosine: f32) -> usize {
    if cosine > 0.0 { STEPS - ((1.0 - cosine).max(0.0).sqrt() * (STEPS as f32 - 0.01)) as usize } else { 0 }
}

impl Prior {
    /// Collective.
    pub fn new(cluster: &Cluster, pair: &Pair, seed: Seed) -> Prior {
        let standing = [0, 1].map(|side| {
            let logarithms: Vec<f32> = pair.sides[side].degrees().iter().map(|degree| degree.ln_1p()).collect();
            // The people who are in both networks are not a fair sample of either.
            let known = pair.known.iter().map(|&(u, v)| logarithms[[u, v][side] as usize]).collect();
            let sample: Vec<f32> = if pair.known.len() < super::ENOUGH_KNOWN { logarithms.clone() } else { known };
            let mean = |term: &dyn Fn(f32) -> f32| {
                (sample.iter().map(|&it| f64::from(term(it))).sum::<f64>() / sample.len().max(1) as f64) as f32
            };
            let centre = mean(&|it| it);
            let deviation = mean(&|it| (it - centre).powi(2)).sqrt().max(0.1);
            logarithms.iter().map(|it| (it - centre) / deviation).collect::<Vec<f32>>()
        });
        let gaps = pair.known.iter().map(|&(u, v)| (standing[0][u as usize] - standing[1][v as usize]).powi(2) / 2.0);
        let gap = (gaps.sum::<f32>() + ASSUMED * (1.0 - CORRELATION)) / (pair.known.len() as f32 + ASSUMED);
        let correlation = (1.0 - gap).clamp(0.0, 0.98);
        let weight = correlation / (1.0 - correlation * correlation);

        let has_profiles = pair.sides.iter().all(|side| side.has_profile.contains(&1));
        Prior {
            standing,
            degree_terms: [weight, weight * correlation / 2.0],
            holders: holders(cluster, pair)
                .into_fetched(cluster, pair.sides[0].profiles.entries().iter().map(|it| it.0)),
            by_cosine: if has_profiles { ratios_by_cosine(cluster, pair, seed) } else { [0.0; STEPS + 1] },
        }
    }

    #[inline(always)]
    pub fn of_degrees(&self, node: usize, other_standing: f32) -> f32 {
        let (x, y) = (self.standing[0][node], other_standing);
        self.degree_terms[0] * x * y - self.degree_terms[1] * (x * x + y * y)
    }

    /// Adds the cosines of a local node's `profile` with those of the other network to `cosines`.
    pub fn compare_profiles(&self, profile: &[Entry], cosines: &mut Tally) {
        follow_values(profile, &self.holders, cosines);
    }

    /// 0 where either has no attributes.
    #[inline(always)]
    pub fn of_profiles(&self, pair: &Pair, node: usize, other: usize, cosine: f32) -> f32 {
        let is_silent = pair.sides[0].has_profile[node] == 0 || pair.sides[1].has_profile[other] == 0;
        if is_silent { 0.0 } else { self.by_cosine[step(cosine)] }
    }
}

/// The second network's holders of each value, shuffled by value. Collective.
pub(super) fn holders(cluster: &Cluster, pair: &Pair) -> SparseShare {
    let profiles = &pair.sides[1].profiles;
    profiles.transposed(cluster, &Layout::new(cluster, Owners::even(cluster, profiles.layout().columns), 0))
}

/// Adds the cosines of a `profile` with those of its values' `holders` to `cosines`.
pub(super) fn follow_values(profile: &[Entry], holders: &Sparse, cosines: &mut Tally) {
    let mut values = profile.to_vec();
    values.sort_by_key(|&(value, _)| holders.row(value as usize).len());
    let mut followed = 0;
    for (value, weight) in values {
        followed += holders.row(value as usize).len();
        if followed <= FOLLOWED {
            cosines.add_all(holders.row(value as usize), weight);
        }
    }
}

/// The cosine of the two profiles for each of `accounts`, whose first is local. Collective.
pub(super) fn cosines(cluster: &Cluster, pair: &Pair, accounts: &[(u32, u32)]) -> Vec<f32> {
    let theirs = pair.sides[1].profiles.fetched(cluster, accounts.iter().map(|accounts| accounts.1));
    let cosine = |&(u, v): &(u32, u32)| {
        let ours = pair.sides[0].profiles.row(u as usize).iter();
        ours.map(|&(value, weight)| weight * theirs.get(v as usize, value)).sum::<f32>()
    };
    accounts.iter().map(cosine).collect()
}

/// For each step of the cosine, the logarithm of how much likelier it is for one person than for two. Collective.
fn ratios_by_cosine(cluster: &Cluster, pair: &Pair, seed: Seed) -> [f32; STEPS + 1] {
    let histogram = |accounts: &[(u32, u32)]| {
        let mut counts = vec![0u32; STEPS + 1];
        cosines(cluster, pair, accounts).into_iter().for_each(|cosine| counts[step(cosine)] += 1);
        cluster.all_reduce(counts, u32::wrapping_add)
    };
    let (mut random, (nodes, accounts)) = (seed.named("prior").stream(), pair.shape());
    let drawn = (0..STRANGERS).map(|_| (random.below(nodes) as u32, random.below(accounts) as u32));
    let strangers = histogram(&drawn.filter(|drawn| pair.local().contains(&(drawn.0 as usize))).collect::<Vec<_>>());
    let (strangers, people) = (|it: usize| strangers[it] as f32 + 0.5, histogram(pair.known_here()));
    // Unless the anchors say otherwise, one person's profiles are the likelier the more alike they are.
    let assumed: [f32; STEPS + 1] = std::array::from_fn(|it| strangers(it) * (0.7 * it as f32).exp());
    let (all_assumed, all) = (assumed.iter().sum::<f32>(), pair.known.len() as f32 + ASSUMED);
    let ratio = |it: usize| {
        (people[it] as f32 + ASSUMED * assumed[it] / all_assumed) / all / (strangers(it) / STRANGERS as f32)
    };
    std::array::from_fn(|it| ratio(it).max(1e-3).ln())
}
