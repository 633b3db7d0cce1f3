//! The iterations in which a soft matching grows.
//!
//! It keeps a short list of chances for each node. An iteration turns each pair's witnesses into odds, and balances rows and
//! columns so that each sums to at most 1. What is missing from 1 is the chance of having no account on the other side,
//! so matches spread only from where there is evidence.

use super::position::{self, Position};
use super::prior::Prior;
use super::witnesses::{Cosine, FAINT, Likelihood, Overlap, Witnesses};
use crate::Constants;
use crate::pair::Pair;
use synpart_algebra::{Entry, SparseShare, Tally, keep_largest};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::memory::prefetch;
use synpart_runtime::{job, threads, vector};

/// Before the last iteration. A hundred candidates found no more anchors, and those further down get no notable chance.
const WORKING_LIST: Shortlist = Shortlist { count: 32, depth: 9.0 };
/// What the cosine of two positions adds to the logarithm of the odds. It was chosen by Hits@1 and Hits@10 on social and
/// co-author networks together.
const POSITION: f32 = 2.0;
/// Each iteration starts from the last one's prices, so a few passes of balancing will do.
const BALANCING_PASSES: usize = 10;
/// The witnesses' weight rises by this much from the first iteration to the last.
const HARDENING: f32 = 0.2;
/// A node that has been this sure of its match keeps it, uncounted, until the last iteration.
const SETTLED: f32 = 0.97;

/// Which of a node's candidates are kept.
#[derive(Clone, Copy)]
struct Shortlist {
    count: usize,
    /// How far below the best the logarithm of their odds may be.
    depth: f32,
}

#[derive(Clone, Copy)]
enum Evidence {
    /// With its power in the first iteration and in the last.
    Cosine([f32; 2]),
    Likelihood(Overlap, Constants),
}

#[derive(Clone, Copy)]
pub(super) struct Schedule {
    evidence: Evidence,
    iterations: usize,
    /// The most extra iterations near the start, for as long as the sure matches still multiply.
    patience: usize,
}

impl Schedule {
    /// From a blind guess at a few matches outwards.
    pub const SPREADING: Schedule = Schedule { evidence: Evidence::Cosine([3.0, 6.0]), iterations: 12, patience: 30 };
    /// From a blind guess at all matches, which a low power would only blur.
    pub const SETTLING: Schedule = Schedule { evidence: Evidence::Cosine([20.0, 30.0]), iterations: 3, patience: 0 };

    /// From the known anchors outwards. Collective.
    pub fn learned(cluster: &Cluster, pair: &Pair, constants: Constants) -> Schedule {
        Schedule { evidence: Evidence::Likelihood(Overlap::of(cluster, pair), constants), ..Schedule::SPREADING }
    }
}

/// One run. Its methods that take a cluster are collective.
pub(super) struct Growth<'a> {
    pair: &'a Pair<'a>,
    prior: &'a Prior,
    schedule: Schedule,
    positions: Option<[Vec<Position>; 2]>,
    /// What the last balancing multiplied each column by.
    prices: Vec<f32>,
    seed: Seed,
}

impl<'a> Growth<'a> {
    pub fn new(cluster: &Cluster, pair: &'a Pair<'a>, prior: &'a Prior, schedule: Schedule, seed: Seed) -> Growth<'a> {
        let has_anchors = matches!(schedule.evidence, Evidence::Likelihood(..));
        let positions = has_anchors.then(|| position::positions(cluster, pair, seed));
        Growth { pair, prior, schedule, positions, prices: vec![1.0; pair.shape().1], seed }
    }

    /// The soft matching after the last iteration, with at least `top` candidates a node where there are so many.
    pub fn run(mut self, cluster: &Cluster, start: &SparseShare, top: usize) -> SparseShare {
        cluster.phase("grow");
        let Schedule { iterations, mut patience, .. } = self.schedule;
        let mut matching = self.blended(start, start);
        let mut odds = SparseShare::zeros(start.layout());
        let (mut iteration, mut sure) = (0, 0);
        while iteration + 1 < iterations && (iteration == 0 || !job::is_cancelled()) {
            odds = self.odds(cluster, &matching, iteration as f32 / (iterations - 1) as f32, WORKING_LIST, Some(&odds));
            let next = self.balanced(cluster, odds.clone());
            matching = self.blended(&matching, &next);
            let sure_before = sure;
            sure = cluster.sum(next.entries().iter().filter(|entry| entry.1 > super::SURE).count() as u64) as usize;
            cluster.report_sweep("grow", sure);
            let is_spreading = 10 * sure > 11 * sure_before;
            if iteration == 2 && patience > 0 && is_spreading { patience -= 1 } else { iteration += 1 }
        }
        self.balanced(
            cluster,
            self.odds(
                cluster,
                &matching,
                1.0,
                Shortlist { count: WORKING_LIST.count.max(top), depth: f32::INFINITY },
                None,
            ),
        )
    }

    /// The mean of two matchings, with the known anchors in place.
    fn blended(&self, old: &SparseShare, new: &SparseShare) -> SparseShare {
        SparseShare::from_sums(old.layout(), |node, tally| match self.pair.known_partner(node) {
            Some(partner) => tally.add(partner, 1.0),
            None => {
                let notable = old.row(node).iter().chain(new.row(node)).filter(|entry| entry.1 > FAINT / 4.0);
                notable.for_each(|entry| tally.add(entry.0, entry.1 / 2.0));
            }
        })
    }

    /// For each free node, a `list` of its best candidates at today's prices, with their odds against having none.
    /// `progress` goes from 0 to 1 over the iterations. Settled nodes keep their `earlier` odds, if there are any.
    fn odds(
        &self,
        cluster: &Cluster,
        matching: &SparseShare,
        progress: f32,
        list: Shortlist,
        earlier: Option<&SparseShare>,
    ) -> SparseShare {
        let (pair, seed) = (self.pair, self.seed);
        let earlier = earlier.filter(|_| matches!(self.schedule.evidence, Evidence::Likelihood(..)));
        let is_settled = |node: usize| matching.row(node).iter().any(|entry| entry.1 > SETTLED);
        let kept = |node: usize| earlier.filter(|_| is_settled(node)).map(|odds| odds.row(node));
        let open = pair.local().filter(|&node| !pair.is_taken[0][node] && kept(node).is_none());
        let open: Vec<u32> = open.map(|node| node as u32).collect();
        match self.schedule.evidence {
            Evidence::Cosine([first, last]) => {
                let power = first + (last - first) * progress;
                self.shortlists(&Cosine::new(cluster, pair, matching, &open, power, seed), list, kept)
            }
            Evidence::Likelihood(overlap, Constants { weight, .. }) => {
                let weight = weight + HARDENING * progress;
                self.shortlists(&Likelihood::new(cluster, (pair, matching, &open), overlap, weight, seed), list, kept)
            }
        }
    }

    fn shortlists<'b>(
        &self,
        witnesses: &impl Witnesses,
        Shortlist { count, depth }: Shortlist,
        kept: impl Fn(usize) -> Option<&'b [Entry]> + Sync,
    ) -> SparseShare {
        let (pair, [row_terms, column_terms]) = (self.pair, witnesses.account_terms());
        let columns = column_terms.len();
        let tolls: Vec<f32> = threads::fill(columns, |other| self.prices[other].ln());
        // Side by side, since each candidate's are a cache miss.
        let of_column = |other: usize| {
            let term = if pair.is_taken[1][other] { f32::NEG_INFINITY } else { tolls[other] + column_terms[other] };
            [term, self.prior.standing[1][other]]
        };
        let of_columns: Vec<[f32; 2]> = threads::fill(columns, of_column);
        let fill = |(sums, cosines): &mut (Tally, Tally), node: usize, best: &mut Vec<Entry>| {
            if pair.is_taken[0][node] {
                return;
            }
            if let Some(odds) = kept(node) {
                return best.extend(odds.iter().filter(|entry| entry.1 * self.prices[entry.0 as usize] > FAINT));
            }
            witnesses.count(node, sums, cosines);
            self.prior.compare_profiles(pair.sides[0].profiles.row(node), cosines);
            // Like attributes make a candidate even without a witness.
            cosines.columns().iter().for_each(|&other| sums.add(other, 1e-20));
            let (salt, mut least) = (self.seed.of(node as u64), f32::MIN);
            let has_profiles = pair.sides[0].has_profile[node] == 1;
            sums.columns().iter().for_each(|&other| prefetch(&of_columns, other as usize));
            for (other, sum) in sums.drain() {
                let [column_term, standing] = of_columns[other as usize];
                let mut score = witnesses.log_odds(sum) + column_term + self.prior.of_degrees(node, standing);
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
            let floor = best.iter().map(|entry| entry.1).fold(f32::MIN, f32::max) - depth;
            best.retain(|entry| entry.1 >= floor);
            self.add_positions(node, best);
            keep_largest(best, count, salt);
            best.iter_mut().for_each(|(other, score)| *score += row_terms[node] - tolls[*other as usize]);
            exponentiate(best);
        };
        SparseShare::from_rows_with(&pair.layout(), || (Tally::new(columns), Tally::new(columns)), fill)
    }

    fn add_positions(&self, node: usize, scores: &mut [Entry]) {
        if let Some([ours, theirs]) = &self.positions {
            // In a large network each is a cache miss, and only a tight loop overlaps them.
            scores.iter().for_each(|entry| prefetch(theirs, entry.0 as usize));
            vector::widest(
                #[inline(always)]
                || {
                    for (other, score) in scores {
                        *score += POSITION * position::cosine(&ours[node], &theirs[*other as usize]);
                    }
                },
            );
        }
    }

    /// Sinkhorn's balancing, where each row and column also has odds of 1 for staying alone.
    fn balanced(&mut self, cluster: &Cluster, odds: SparseShare) -> SparseShare {
        let factor = |row: usize, prices: &[f32]| {
            1.0 / (1.0 + odds.row(row).iter().map(|&(it, odds)| odds * prices[it as usize]).sum::<f32>())
        };
        for _ in 0..BALANCING_PASSES {
            let prices = &self.prices;
            let demands = odds.column_sums(cluster, |row| {
                let factor = factor(row, prices);
                odds.row(row).iter().map(move |&(column, odds)| (column, factor * odds * prices[column as usize]))
            });
            threads::update(&mut self.prices, |column, price| {
                *price = (*price / (*price + demands[column])).max(1e-18)
            });
        }
        let (first, prices) = (self.pair.local().start, &self.prices);
        let factors = threads::fill(self.pair.local().len(), |index| factor(first + index, prices));
        odds.mapped(|row, column, odds| (factors[row - first] * odds * prices[column]).max(f32::MIN_POSITIVE))
    }
}

/// From logarithms to odds, within what a float holds.
fn exponentiate(scores: &mut [Entry]) {
    let excess = (scores.iter().map(|entry| entry.1).fold(0.0, f32::max) - 40.0).max(0.0);
    scores.iter_mut().for_each(|(_, score)| *score = (*score - excess).max(-60.0).exp());
}
