//! Odds from a model of how one network's edges follow from the other's.
//!
//! An edge of the *explained* network copies one of the other network with some chance, and else leads anywhere, by
//! degree. Each neighbour of an account then multiplies a pair's odds by a factor of its own: a large one if it has a
//! witness, the larger the rarer that is by chance, and one below 1 if it is matched elsewhere. So where one network is
//! a sparse sample of the other, a single edge without a witness counts heavily, and the dense one's many others do not.

use super::{Channel, FAINT, Witnesses, add_rows, channels, quick_ln};
use crate::pair::Pair;
use crate::side::Neighbours;
use std::borrow::Cow;
use synpart_algebra::{Entry, Sparse, SparseShare, Tally, keep_largest};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::threads;

/// No edge is surer than this to be a copy, so that one wrong neighbour cannot rule out a pair.
const SUREST_COPY: f32 = 0.97;
/// Added to the logarithm of all odds against staying alone. Over a range of 4 around it, Hits@1 moved by 0.02 at most.
const EAGERNESS: f32 = 1.3;
/// The candidates of a node whose only witness is a hub.
const RUN: usize = 64;
/// Added to a degree, so that none is 0.
const HALF_AN_EDGE: f32 = 0.5;

/// How far two networks have the same edges among their known anchors.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    /// The side whose edges the other has the larger share of, which is the sparser among the same people.
    explained: usize,
    /// That share.
    copied: f32,
}

impl Overlap {
    /// Collective.
    pub fn of(cluster: &Cluster, pair: &Pair) -> Overlap {
        let ([ours, theirs], known) = (channels(pair)[0].neighbours, pair.known_here());
        let mut is_known = vec![false; pair.shape().1];
        pair.known.iter().for_each(|&(_, account)| is_known[account as usize] = true);
        let theirs = theirs.rows.fetched(cluster, known.iter().map(|&(_, account)| account));
        let (mut edges, mut common) = ([0, 0], 0);
        for &(node, account) in known {
            for partner in ours.of(node as usize).filter_map(|other| pair.known_partner(other as usize)) {
                edges[0] += 1;
                common += u64::from(theirs.get(account as usize, partner) > 0.0);
            }
            edges[1] += theirs.row(account as usize).iter().filter(|entry| is_known[entry.0 as usize]).count() as u64;
        }
        let [ours, theirs, common] = cluster.sums([edges[0], edges[1], common]);
        let copied = (common as f32 + 1.0) / (ours.min(theirs) as f32 + 2.0);
        Overlap { explained: usize::from(theirs <= ours), copied: copied.min(SUREST_COPY) }
    }
}

enum Factors<'a> {
    /// The first network is explained. Each node's row has the logarithm of the factor that it gives to a neighbour's
    /// pair with each account.
    OfNodes(Sparse),
    /// The second is, and an account's factor depends on the node.
    OfAccounts {
        /// What each account's witnesses are multiplied by.
        lifts: Vec<f32>,
        /// The channel's way back from the accounts that are matched with neighbours.
        back: Cow<'a, Sparse>,
    },
}

pub(crate) struct Likelihood<'a> {
    channels: Vec<(Channel<'a>, Factors<'a>)>,
    /// The matches of the open nodes' neighbours without their faint chances, if the second network is explained.
    matches: Sparse,
    weight: f32,
    account_terms: [Vec<f32>; 2],
    seed: Seed,
}

impl<'a> Likelihood<'a> {
    /// Neighbours know each other, so their factors are not independent, and count with a `weight` below 1. Only the
    /// `open` local nodes will be counted. Collective.
    pub fn new(
        cluster: &Cluster,
        (pair, matching, open): (&Pair<'a>, &SparseShare, &[u32]),
        Overlap { explained, copied }: Overlap,
        weight: f32,
        seed: Seed,
    ) -> Likelihood<'a> {
        let notable = |node: usize| matching.row(node).iter().copied().filter(|entry| entry.1 > FAINT);
        let (matching, channels) = (SparseShare::from_rows(matching.layout(), notable), channels(pair));
        // For each account of the explained network, the sum of a `value` of its partners, each times its chance.
        let over_partners = |value: &(dyn Fn(usize) -> f32 + Sync)| match explained {
            0 => matching.layout().gather(cluster, |node| {
                matching.row(node).iter().map(|&(account, chance)| chance * value(account as usize)).sum::<f32>()
            }),
            _ => matching.column_sums(cluster, |node| {
                let value = value(node);
                matching.row(node).iter().map(move |&(account, chance)| (account, chance * value))
            }),
        };
        let matched = over_partners(&|_| 1.0);
        // An edge can only be a copy as far as the node that it leads to is matched.
        let copy = |account: usize| copied * matched[account].min(1.0);
        let misses = threads::fill(matched.len(), |account| weight * (1.0 - copy(account)).ln());
        let missed = |account: usize| {
            let neighbours = channels.iter().flat_map(|channel| channel.neighbours[explained].of(account));
            neighbours.map(|neighbour| misses[neighbour as usize]).sum::<f32>()
        };
        let (nodes, accounts) = pair.shape();
        let mut account_terms = [vec![0.0; nodes], vec![0.0; accounts]];
        account_terms[explained] = pair.sides[explained].layout().gather(cluster, missed);
        // Beforehand, a node is as likely to be any of the accounts that are still free.
        let free = nodes.max(accounts) as f64 - matched.iter().copied().map(f64::from).sum::<f64>();
        let prior = EAGERNESS - weight * free.max(1.0).ln() as f32;
        account_terms[0][pair.local()].iter_mut().for_each(|term| *term += prior);

        let lifts = |channel: &Channel| {
            let other = channel.back[1 - explained];
            let volumes = over_partners(&|partner| degree(other, partner));
            threads::fill(matched.len(), |it| {
                copy(it) / (1.0 - copy(it)) * other.entries as f32 / volumes[it].max(FAINT * HALF_AN_EDGE)
            })
        };
        let lifts: Vec<Vec<f32>> = channels.iter().map(lifts).collect();
        let (factors, matches): (Vec<Factors>, Sparse) = if explained == 0 {
            let of_nodes = |(channel, lifts): (&Channel, Vec<f32>)| {
                let reach = channel.reach(cluster, (pair, &matching), |_| 1.0, seed);
                let factor = |node: usize, account, chance| {
                    quick_ln(1.0 + lifts[node] * chance / degree(channel.neighbours[1], account))
                };
                Factors::OfNodes(reach.mapped(factor).into_fetched(cluster, channel.around(open)))
            };
            (channels.iter().zip(lifts).map(of_nodes).collect(), Sparse::zeros(0, 0))
        } else {
            let matches = matching.into_fetched(cluster, channels.iter().flat_map(|channel| channel.around(open)));
            let of_accounts = |(channel, lifts): (&Channel<'a>, Vec<f32>)| {
                let back = channel.back[1].rows.fetched(cluster, matches.entries().iter().map(|entry| entry.0));
                Factors::OfAccounts { lifts, back }
            };
            (channels.iter().zip(lifts).map(of_accounts).collect(), matches)
        };
        Likelihood { channels: channels.into_iter().zip(factors).collect(), matches, weight, account_terms, seed }
    }
}

#[inline]
fn degree(neighbours: &Neighbours, node: usize) -> f32 {
    neighbours.degrees[node] + HALF_AN_EDGE
}

/// Adds the rows in `back` of the accounts with the largest factors, about `allowed` entries in all.
fn add_affordable(sums: &mut Tally, mut factors: Vec<Entry>, back: &Sparse, allowed: usize, salt: u64) {
    let cost = |factors: &[Entry]| factors.iter().map(|entry| back.row(entry.0 as usize).len()).sum::<usize>();
    while factors.len() > 1 && cost(&factors) > allowed {
        let fewer = factors.len() * 2 / 3;
        keep_largest(&mut factors, fewer, salt);
    }
    match factors[..] {
        [(hub, factor)] if cost(&factors) > allowed => add_a_run(sums, back.row(hub as usize), factor, salt),
        _ => add_rows(sums, back, factors.iter().copied()),
    }
}

/// A hub's leaves would each try all of its other account's leaves, in vain. So each takes a run of that `row`, from a
/// place of its own. The witness counts for the run's share of the row, since the rest would have had the same.
fn add_a_run(sums: &mut Tally, row: &[Entry], factor: f32, salt: u64) {
    let length = RUN.min(row.len());
    let share = length as f32 / row.len() as f32;
    sums.add_all(&row[Seed(salt).stream().below(row.len() - length + 1)..][..length], factor * share);
}

impl Witnesses for Likelihood<'_> {
    fn count(&self, node: usize, sums: &mut Tally, scratch: &mut Tally) {
        for (channel, factors) in &self.channels {
            let neighbours = channel.neighbours[0].rows.row(node);
            match factors {
                Factors::OfNodes(factors) => match *neighbours {
                    [(hub, _)] if factors.row(hub as usize).len() >= 2 * channel.allowance => {
                        add_a_run(sums, factors.row(hub as usize), 1.0, self.seed.of(node as u64));
                    }
                    _ => add_rows(sums, factors, neighbours.iter().copied()),
                },
                Factors::OfAccounts { lifts, back } => {
                    add_rows(scratch, &self.matches, neighbours.iter().copied());
                    let degree = degree(channel.neighbours[0], node);
                    let factor =
                        |(account, chance): Entry| (account, quick_ln(1.0 + lifts[account as usize] * chance / degree));
                    let allowed = 2 * channel.allowance * neighbours.len();
                    add_affordable(
                        sums,
                        scratch.drain().map(factor).collect(),
                        back,
                        allowed,
                        self.seed.of(node as u64),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn log_odds(&self, sum: f32) -> f32 {
        self.weight * sum
    }

    fn account_terms(&self) -> &[Vec<f32>; 2] {
        &self.account_terms
    }
}
