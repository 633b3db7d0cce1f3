//! Growth by neighbourhood consistency: two accounts are likely one person's if their neighbours are.
//!
//! The soft matching T keeps a short list of chances for each node. A round counts each pair's *witnesses*, the entries
//! of A T B, turns them into odds, and balances rows and columns so that each sums to at most 1. What is missing from 1
//! is the chance of having no account on the other side, so matches spread only from where there is evidence.

use super::position::{self, Position};
use super::prior::Prior;
use crate::pair::Pair;
use synpart_algebra::{Entry, Sparse, Tally, keep_largest};
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::memory::{prefetch, prefetch_run};

/// About the most witnesses that a round counts, and the bounds on a node's share of them. Hubs grow with a network, and
/// without this so would the time for each node.
const WITNESSES: usize = 100_000_000;
const WITNESSES_A_NODE: std::ops::RangeInclusive<usize> = 1000..=20_000;
// The next four were chosen by Hits@1 and Hits@10 on social and co-author networks together.
/// The candidates kept for each node.
const LIST: usize = 32;
/// A smaller chance is no witness.
const FAINT: f32 = 0.005;
/// The cosine of two neighbourhoods at which a pair is as likely as staying alone.
const EVEN: f32 = 0.12;
/// What the cosine of two positions adds to the logarithm of the odds.
const POSITION: f32 = 2.0;

/// The odds are that cosine to a power, which rises from round to round and so hardens the matching.
pub(super) struct Schedule {
    powers: [f32; 2],
    rounds: usize,
    /// The most rounds more at the first power, for as long as the sure matches still multiply.
    patience: usize,
}

/// From a few matches outwards.
pub(super) const SPREADING: Schedule = Schedule { powers: [3.0, 6.0], rounds: 12, patience: 30 };
/// From a matching of all nodes, which a low power would only blur.
pub(super) const SETTLING: Schedule = Schedule { powers: [20.0, 30.0], rounds: 3, patience: 0 };

/// One way to be neighbours: at all, as followers, or as the followed.
struct Channel<'a> {
    /// Each node's neighbours in the first network.
    ours: &'a Sparse,
    /// The nodes of the second network that have each as such a neighbour.
    theirs: &'a Sparse,
}

struct Growth<'a> {
    pair: &'a Pair<'a>,
    prior: &'a Prior,
    channels: Vec<Channel<'a>>,
    positions: Option<[Vec<Position>; 2]>,
    /// For each side, what each node counts for as a witness. A hub is everyone's neighbour, and proves little.
    credit: [Vec<f32>; 2],
    /// What the last balancing multiplied each column by.
    prices: Vec<f32>,
    seed: Seed,
}

/// The soft matching after the last round, with at least `top` candidates a node where there are so many.
pub(super) fn grow(
    cluster: &Cluster,
    pair: &Pair,
    prior: &Prior,
    (start, schedule): (Sparse, Schedule),
    top: usize,
    seed: Seed,
) -> Sparse {
    let mut growth = Growth::new(pair, prior, seed);
    let (mut matching, Schedule { powers: [first, last], rounds, mut patience }) =
        (growth.blended(&start, &start), schedule);
    let (mut round, mut sure) = (0, 0);
    while round + 1 < rounds {
        let next =
            growth.balanced(growth.odds(&matching, first + (last - first) * round as f32 / (rounds - 1) as f32, LIST));
        matching = growth.blended(&matching, &next);
        let before = std::mem::replace(&mut sure, next.entries().iter().filter(|entry| entry.1 > super::SURE).count());
        cluster.report("grow", sure);
        if round == 2 && patience > 0 && 10 * sure > 11 * before { patience -= 1 } else { round += 1 }
    }
    growth.balanced(growth.odds(&matching, last, LIST.max(top)))
}

/// Within 0.005 of the natural logarithm, from the bits of the float.
#[inline(always)]
fn quick_ln(value: f32) -> f32 {
    let (exponent, mantissa) =
        ((value.to_bits() >> 23) as i32 - 127, f32::from_bits(value.to_bits() & 0x7f_ffff | 0x3f80_0000) - 1.0);
    (exponent as f32 + mantissa * (1.346_555 - 0.346_555 * mantissa)) * std::f32::consts::LN_2
}

impl<'a> Growth<'a> {
    fn new(pair: &'a Pair<'a>, prior: &'a Prior, seed: Seed) -> Growth<'a> {
        let [a, b] = pair.sides;
        let channels = match (&a.directed, &b.directed) {
            (Some([our_out, our_in]), Some([their_out, their_in])) => {
                vec![Channel { ours: our_out, theirs: their_in }, Channel { ours: our_in, theirs: their_out }]
            }
            _ => vec![Channel { ours: &a.edges, theirs: &b.edges }],
        };
        let credit = pair.sides.map(|side| {
            let mean = side.degrees.iter().sum::<f32>() / side.nodes().max(1) as f32;
            side.degrees.iter().map(|degree| ((1.0 + mean) / (1.0 + degree)).powf(0.1)).collect()
        });
        let positions = (pair.known.len() >= super::ENOUGH_KNOWN).then(|| position::positions(pair, seed));
        Growth { pair, prior, channels, positions, credit, prices: vec![1.0; b.nodes()], seed }
    }

    /// The mean of two matchings, with the known anchors in place.
    fn blended(&self, old: &Sparse, new: &Sparse) -> Sparse {
        Sparse::from_sums(self.pair.shape(), |node, tally| match self.pair.known_partner(node) {
            Some(partner) => tally.add(partner, 1.0),
            None => {
                let notable = old.row(node).iter().chain(new.row(node)).filter(|entry| entry.1 > FAINT / 4.0);
                notable.for_each(|entry| tally.add(entry.0, entry.1 / 2.0));
            }
        })
    }

    /// T B for one channel: for each node, the accounts whose neighbour its own account probably is.
    fn reach(&self, matching: &Sparse, channel: &Channel) -> Sparse {
        let mean_degree = channel.ours.entries().len().div_ceil(channel.ours.rows().max(1)).max(1);
        let share = (WITNESSES / matching.rows().max(1)).clamp(*WITNESSES_A_NODE.start(), *WITNESSES_A_NODE.end());
        let limit = (share / self.channels.len() / mean_degree).max(64);
        let fill = |(tally, chances): &mut (Tally, Vec<Entry>), node: usize, entries: &mut Vec<Entry>| {
            chances.clear();
            chances.extend(matching.row(node).iter().filter(|entry| entry.1 > FAINT));
            chances.sort_by(|a, b| b.1.total_cmp(&a.1));
            for &(other, chance) in chances.iter() {
                if tally.columns().len() < limit {
                    tally.add_all(channel.theirs.row(other as usize), chance * self.credit[1][other as usize]);
                }
            }
            entries.extend(tally.drain().filter(|entry| !self.pair.is_taken[1][entry.0 as usize]));
            keep_largest(entries, 2 * limit, self.seed.of(node as u64));
        };
        Sparse::from_rows_with(self.pair.shape(), || (Tally::new(matching.columns), Vec::new()), fill)
    }

    /// For each side, the witnesses that each node would have with a perfect twin.
    fn capacities(&self) -> [Vec<f32>; 2] {
        let mut capacities = self.pair.sides.map(|side| vec![0.0; side.nodes()]);
        for Channel { ours, theirs } in &self.channels {
            ours.triples()
                .for_each(|(node, it, _)| capacities[0][node as usize] += self.credit[0][it as usize].powi(2));
            theirs
                .triples()
                .for_each(|(it, node, _)| capacities[1][node as usize] += self.credit[1][it as usize].powi(2));
        }
        capacities
    }

    /// For each free node, its `count` best candidates at today's prices, with their odds against having none.
    fn odds(&self, matching: &Sparse, power: f32, count: usize) -> Sparse {
        let (pair, columns) = (self.pair, matching.columns);
        let reaches: Vec<Sparse> = self.channels.iter().map(|channel| self.reach(matching, channel)).collect();
        let capacities = self.capacities();
        let cost = |side: usize, node: usize| power / 2.0 * (capacities[side][node] + 0.5).ln();
        let tolls: Vec<f32> = self.prices.iter().map(|price| price.ln()).collect();
        // Side by side, since each candidate's are a cache miss.
        let column_terms = |other: usize| [tolls[other] - cost(1, other), self.prior.standing[1][other]];
        let column_terms: Vec<[f32; 2]> = (0..columns).map(column_terms).collect();
        let fill = |(witnesses, cosines): &mut (Tally, Tally), node: usize, best: &mut Vec<Entry>| {
            if pair.is_taken[0][node] {
                return;
            }
            for (channel, reach) in self.channels.iter().zip(&reaches) {
                let neighbours = channel.ours.row(node).iter().map(|entry| entry.0 as usize);
                neighbours.clone().for_each(|it| prefetch_run(reach.row(it), 0..reach.row(it).len()));
                neighbours.for_each(|it| witnesses.add_all(reach.row(it), self.credit[0][it]));
            }
            self.prior.compare_profiles(pair, node, cosines);
            // Like attributes make a candidate even without a witness.
            cosines
                .columns()
                .iter()
                .filter(|&&it| !pair.is_taken[1][it as usize])
                .for_each(|&other| witnesses.add(other, 1e-20));
            let (salt, mut least) = (self.seed.of(node as u64), f32::MIN);
            let has_profiles = self.prior.has_profiles(pair, node);
            for (other, found) in witnesses.drain() {
                let [column_term, standing] = column_terms[other as usize];
                let mut score = power * quick_ln(found + 0.01) + column_term + self.prior.of_degrees(node, standing);
                if has_profiles {
                    score += self.prior.of_profiles(pair, node, other as usize, cosines.get(other));
                }
                if score > least {
                    best.push((other, score));
                    if best.len() >= 6 * count {
                        keep_largest(best, 2 * count, salt);
                        least = best.iter().map(|entry| entry.1).fold(f32::MAX, f32::min);
                    }
                }
            }
            cosines.clear();
            if let Some([ours, theirs]) = &self.positions {
                // In a large network each is a cache miss, and only a tight loop overlaps them.
                best.iter().for_each(|entry| prefetch(theirs, entry.0 as usize));
                best.iter_mut().for_each(|(other, score)| {
                    *score += POSITION * position::cosine(&ours[node], &theirs[*other as usize])
                });
            }
            keep_largest(best, count, salt);
            let row_term = -cost(0, node) - power * EVEN.ln();
            best.iter_mut().for_each(|(other, score)| *score += row_term - tolls[*other as usize]);
            // Within what a float holds.
            let over = (best.iter().map(|entry| entry.1).fold(0.0, f32::max) - 40.0).max(0.0);
            best.iter_mut().for_each(|(_, score)| *score = (*score - over).max(-60.0).exp());
        };
        Sparse::from_rows_with(pair.shape(), || (Tally::new(columns), Tally::new(columns)), fill)
    }

    /// Sinkhorn's balancing, where each row and column also has odds of 1 for staying alone.
    fn balanced(&mut self, odds: Sparse) -> Sparse {
        let factor = |row: usize, prices: &[f32]| {
            1.0 / (1.0 + odds.row(row).iter().map(|&(it, odds)| odds * prices[it as usize]).sum::<f32>())
        };
        for _ in 0..10 {
            let mut sums = vec![1.0; odds.columns];
            for row in 0..odds.rows() {
                let factor = factor(row, &self.prices);
                odds.row(row).iter().for_each(|&(column, odds)| sums[column as usize] += factor * odds);
            }
            self.prices = sums.into_iter().map(|sum: f32| sum.recip().max(1e-18)).collect();
        }
        let factors: Vec<f32> = (0..odds.rows()).map(|row| factor(row, &self.prices)).collect();
        odds.mapped(|row, column, odds| (factors[row] * odds * self.prices[column]).max(f32::MIN_POSITIVE))
    }
}
