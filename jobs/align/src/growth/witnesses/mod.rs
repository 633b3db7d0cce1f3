//! What their neighbours say of two accounts: they are likely one person's if their neighbours are.
//!
//! With the soft matching T and the adjacency matrices A and B, a pair's *witnesses* are the terms of its entry in
//! A T B. `likelihood` weighs them by a model that it learns from the known anchors, and `cosine` needs none.
//!
//! Each factor of that product is a shuffle: the rows of B go to the processes that have matches with their accounts,
//! and the rows of T, or of T B, to those that have neighbours of their nodes.

mod cosine;
mod likelihood;

pub(super) use cosine::Cosine;
pub(super) use likelihood::{Likelihood, Overlap};

use crate::pair::Pair;
use crate::side::Neighbours;
use synpart_algebra::{Entry, Sparse, SparseShare, Tally, keep_largest};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;

/// About the most witnesses that an iteration counts, and the bounds on a node's share of them. Hubs grow with a network, and
/// without this so would the time for each node.
const WITNESSES: usize = 100_000_000;
const WITNESSES_PER_NODE: std::ops::RangeInclusive<usize> = 1000..=20_000;
/// A smaller chance is no witness. It was chosen by Hits@1 and Hits@10 on social and co-author networks together.
pub(super) const FAINT: f32 = 0.005;

/// One iteration's evidence. The logarithm of a pair's odds is that of its witnesses, plus a term for each account.
pub(super) trait Witnesses: Sync {
    /// Adds up the witnesses of an open `node` with each account of the second network. `scratch` is left empty.
    fn count(&self, node: usize, sums: &mut Tally, scratch: &mut Tally);
    fn log_odds(&self, sum: f32) -> f32;
    /// For each side. Of the first network's, only the local nodes' mean anything.
    fn account_terms(&self) -> &[Vec<f32>; 2];
}

/// One way to be neighbours: at all, as followers, or as the followed.
struct Channel<'a> {
    /// For each side, each node's neighbours.
    neighbours: [&'a Neighbours; 2],
    /// For each side, the nodes that have each as such a neighbour.
    back: [&'a Neighbours; 2],
    /// How many witnesses a node may count for each of its neighbours.
    allowance: usize,
}

fn channels<'a>(pair: &Pair<'a>) -> Vec<Channel<'a>> {
    let [a, b] = pair.sides;
    let ways = match (&a.directed, &b.directed) {
        (Some([our_out, our_in]), Some([their_out, their_in])) => {
            vec![([our_out, their_out], [our_in, their_in]), ([our_in, their_in], [our_out, their_out])]
        }
        _ => vec![([&a.edges, &b.edges], [&a.edges, &b.edges])],
    };
    let share =
        (WITNESSES / a.nodes().max(1)).clamp(*WITNESSES_PER_NODE.start(), *WITNESSES_PER_NODE.end()) / ways.len();
    let channel = |(neighbours, back): ([&'a Neighbours; 2], _)| {
        let mean_degree = neighbours[0].entries.div_ceil(a.nodes().max(1)).max(1);
        Channel { neighbours, back, allowance: (share / mean_degree).max(64) }
    };
    ways.into_iter().map(channel).collect()
}

impl Channel<'_> {
    /// The neighbours of the `open` nodes.
    fn around(&self, open: &[u32]) -> impl Iterator<Item = u32> {
        open.iter().flat_map(|&node| self.neighbours[0].of(node as usize))
    }

    /// T B: for each node, the free accounts whose neighbour its own account probably is. Each account that it may be
    /// counts with its `credit`. Collective.
    fn reach(
        &self,
        cluster: &Cluster,
        (pair, matching): (&Pair, &SparseShare),
        credit: impl Fn(usize) -> f32 + Sync,
        seed: Seed,
    ) -> SparseShare {
        let matched = matching.entries().iter().filter(|entry| entry.1 > FAINT).map(|entry| entry.0);
        let back = self.back[1].rows.fetched(cluster, matched);
        let fill = |(tally, chances): &mut (Tally, Vec<Entry>), node: usize, entries: &mut Vec<Entry>| {
            chances.clear();
            chances.extend(matching.row(node).iter().filter(|entry| entry.1 > FAINT));
            chances.sort_by(|a, b| b.1.total_cmp(&a.1));
            for &(other, chance) in chances.iter() {
                if tally.columns().len() < self.allowance {
                    tally.add_all(back.row(other as usize), chance * credit(other as usize));
                }
            }
            entries.extend(tally.drain().filter(|entry| !pair.is_taken[1][entry.0 as usize]));
            keep_largest(entries, 2 * self.allowance, seed.of(node as u64));
        };
        SparseShare::from_rows_with(matching.layout(), || (Tally::new(pair.shape().1), Vec::new()), fill)
    }
}

/// Adds the `rows` of a matrix, each times its weight. In a large network each is a cache miss, so all are asked for first.
#[inline]
fn add_rows(sums: &mut Tally, matrix: &Sparse, rows: impl Iterator<Item = Entry> + Clone) {
    rows.clone().for_each(|(row, _)| matrix.prefetch_row(row as usize));
    rows.for_each(|(row, weight)| sums.add_all(matrix.row(row as usize), weight));
}

/// Within 0.005 of the natural logarithm, from the bits of the float.
#[inline(always)]
fn quick_ln(value: f32) -> f32 {
    let exponent = (value.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(value.to_bits() & 0x7f_ffff | 0x3f80_0000) - 1.0;
    (exponent as f32 + mantissa * (1.346_555 - 0.346_555 * mantissa)) * std::f32::consts::LN_2
}
