//! Our method: a soft matching that grows from the known anchors, or from a blind first guess.
//!
//! A soft matching can talk itself into anything, so it is found twice. The second run lacks some of the known
//! anchors, or else some edges. A match is trusted as far as both runs make it, and as far as the second finds the
//! anchors that it was not told.

mod consistency;
mod position;
mod prior;
mod relaxation;
mod reliability;
mod signature;

use crate::Scored;
use crate::pair::Pair;
use consistency::{SETTLING, SPREADING};
use prior::Prior;
use reliability::{by_agreement, by_hidden};
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::NodeId;
use synpart_graph::hash::Seed;

/// With fewer known anchors than this it also guesses blind, and none are hidden.
const ENOUGH_KNOWN: usize = 20;
/// The second run is not told one in so many of the known anchors.
const HIDDEN: usize = 5;
/// A match at least this sure counts as made.
const SURE: f32 = 0.5;

pub(crate) fn score(cluster: &Cluster, pair: &Pair, top: usize, seed: Seed) -> Scored {
    let shuffled = seed.named("hidden").stream().permutation(pair.known.len());
    let hidden = shuffled.iter().take(if pair.known.len() < ENOUGH_KNOWN { 0 } else { pair.known.len() / HIDDEN });
    let hidden: Vec<(NodeId, NodeId)> = hidden.map(|&index| pair.known[index as usize]).collect();
    let run = |pair: &Pair, is_shaken: bool| {
        let seed = seed.child(is_shaken.into());
        let prior = Prior::new(pair, seed);
        cluster.phase("start");
        let is_small = pair.sides.iter().all(|side| side.nodes() <= relaxation::CORE);
        let start = match hidden.is_empty() {
            true => {
                (relaxation::first_guess(pair, &prior, is_shaken, seed), if is_small { SETTLING } else { SPREADING })
            }
            false => (Sparse::zeros(pair.shape().0, pair.shape().1), SPREADING),
        };
        cluster.phase("grow");
        consistency::grow(cluster, pair, &prior, start, top, seed)
    };
    let first = run(pair, false);
    let second = run(&pair.without(&hidden), true);
    let (reliability, doubt) = if hidden.is_empty() {
        by_agreement(pair, &Prior::new(pair, seed), &first, &second)
    } else {
        by_hidden(pair, &second, &hidden)
    };
    let agreed =
        |node: usize, other: usize, chance: f32| reliability * (chance * second.get(node, other as u32)).sqrt();
    let confidence = first.clone().mapped(agreed);
    let both = Sparse::from_sums(pair.shape(), |node, tally| {
        // The run that knew less counts for less.
        let share = if hidden.is_empty() { 0.5 } else { 0.2 };
        tally.add_all(first.row(node), 1.0 - share);
        second
            .row(node)
            .iter()
            .filter(|it| !pair.is_taken[1][it.0 as usize])
            .for_each(|it| tally.add(it.0, share * it.1));
    });
    Scored { scores: both, confidence, doubt }
}
