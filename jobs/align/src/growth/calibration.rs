//! From a pair's score to how often such a pair is right.
//!
//! A match is wrong in one of two ways. The node's true account is another one, which its score tells well. Or the node
//! meets a stranger among the same people, which even a score near 1 does not rule out. How often that happens differs
//! from network to network, so it is measured by decoys, as in the target-decoy searches of proteomics.

use super::trials::{Rates, Trial};
use crate::Constants;
use crate::pair::Pair;
use synpart_algebra::SparseShare;
use synpart_cluster::Cluster;

/// No score counts as nearer to 0 or 1 than this.
const MARGIN: f32 = 1e-3;
/// Chances count to these powers in the trials' rates: for all sure matches, and for the surest.
const SURE: i32 = 4;
const SUREST: i32 = 10;
/// The mixture counts for half when hidden anchors are found so many standard errors more often than decoys are matched.
const DISTINCT: f64 = 8.0;
/// The mixture's odds are sought in this range of logarithms, for a curve of this slope.
const LOG_ODDS: [f64; 2] = [-2.0, 8.0];
const SLOPE: f64 = 0.8;
const BISECTIONS: usize = 12;

/// The confidence of each pair in `scores`, and a doubt if the trials did no better than chance. Collective.
pub(super) fn confidence(
    cluster: &Cluster,
    pair: &Pair,
    scores: &SparseShare,
    trials: &[Trial],
    constants: Constants,
) -> (SparseShare, Option<String>) {
    let hidden: usize = trials.iter().map(|trial| trial.fold.hidden.len()).sum();
    let found: usize = trials.iter().map(|trial| trial.ranked_first(cluster)).sum();
    tracing::info!("with {hidden} of the known anchors hidden in turn, {found} of them came first");
    if found as f32 <= trials.len().div_ceil(2) as f32 + 5.0 * hidden as f32 / pair.shape().1 as f32 {
        let doubt = format!("of {hidden} known anchors that were hidden for a test, {found} were found again");
        return (scores.clone().mapped(|_, _, _| 0.0), Some(doubt));
    }
    let Rates { decoys, unknown, resolution, .. } = Rates::of(cluster, pair, trials, SURE);
    let decoy_ratio = (decoys + resolution) / (unknown + resolution);
    let (mixture, trust) = by_mixture(cluster, pair, scores, trials);
    // `scripts/benchmark/holdout.py` reads this line.
    tracing::info!(
        "decoys are matched {decoy_ratio:.3} times as often as unknown accounts; the hidden anchors put the odds of a \
         stranger at {:.3}, which counts for {trust:.2}",
        mixture.exp()
    );
    let by_decoys = constants.decoys + constants.decoys_slope * decoy_ratio.ln() as f32;
    let by_mixture = constants.strangers + constants.mixture_slope * mixture as f32;
    let strangers = by_decoys + trust as f32 * (by_mixture - by_decoys);
    let precision = |_, _, score: f32| {
        let odds_of_a_rival = (constants.rivals - constants.rivals_slope * log_odds(score)).exp();
        let precision = 1.0 / (1.0 + odds_of_a_rival + (strangers - constants.strangers_slope * log_odds(score)).exp());
        // One run alone can give such a score, and no other bears it out.
        if score <= super::SURE { precision.min(score) } else { precision }
    };
    (scores.clone().mapped(precision), None)
}

fn log_odds(score: f32) -> f32 {
    ((score + MARGIN) / ((1.0 - score).max(0.0) + MARGIN)).ln()
}

/// The unknown nodes are a mixture of people with two accounts, who are matched as the hidden anchors are, and of
/// strangers, who are matched as the decoys are. Their own rate gives the proportion, and so the precision of the surest
/// matches. Returns the logarithm of the odds against a pair of score 1/2 that this implies, and how far to trust it, from
/// 0 to 1. Collective.
fn by_mixture(cluster: &Cluster, pair: &Pair, scores: &SparseShare, trials: &[Trial]) -> (f64, f64) {
    let Rates { unknown, right, wrong, decoys, resolution } = Rates::of(cluster, pair, trials, SUREST);
    let [nodes, accounts] = pair.is_taken.each_ref().map(|it| it.iter().filter(|&&it| !it).count().max(1) as f64);
    let most = (accounts / nodes).min(1.0);
    let share = ((unknown - decoys) / (right + wrong - decoys).max(1e-3)).clamp(0.05 * most, most);
    let precision = share * right / (share * (right + wrong) + (1.0 - share) * decoys).max(1e-9);

    let catch = |(node, account, score): (u32, u32, f32)| {
        let caught = trials.iter().map(|trial| trial.matching.get(node as usize, account).powi(SUREST));
        [log_odds(score), caught.sum::<f32>() / trials.len() as f32]
    };
    let likely = scores.triples().filter(|&(.., score)| score > 0.1);
    let catches = cluster.all_gather(likely.map(catch).filter(|&[_, caught]| caught > 1e-6).collect());
    let halved = |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        let right = |catch: &[f32; 2]| f64::from(catch[1]) / (1.0 + (middle - SLOPE * f64::from(catch[0])).exp());
        if catches.iter().map(right).sum::<f64>() > precision * unknown * nodes {
            [middle, high]
        } else {
            [low, middle]
        }
    };
    let distinction = (right - decoys).max(0.0).powi(2) / ((right + decoys + resolution) * resolution);
    ((0..BISECTIONS).fold(LOG_ODDS, halved)[0], distinction / (distinction + DISTINCT * DISTINCT))
}
