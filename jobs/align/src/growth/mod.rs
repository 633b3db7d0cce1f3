//! Our method: a soft matching that grows from the known anchors, or from a blind first guess.
//!
//! A soft matching can talk itself into anything, so it is found several times. The later runs lack some of the known
//! anchors, or else some edges. A match is trusted as far as all runs make it, and as far as the later ones find the
//! anchors that they were not told, and leave alone the decoys that have nothing to find.

mod agreement;
mod calibration;
mod iterations;
mod position;
mod prior;
mod relaxation;
mod signature;
mod trials;
mod witnesses;

use crate::pair::Pair;
use crate::{Request, Scored};
use iterations::{Growth, Schedule};
use prior::Prior;
use std::borrow::Cow;
use synpart_algebra::SparseShare;
use synpart_cluster::{Checkpoints, Cluster, StorageError};
use synpart_runtime::hash::Seed;
use trials::{Fold, Trial};

/// With fewer known anchors than this it guesses blind, and none are hidden.
const ENOUGH_KNOWN: usize = 20;
/// A match at least this sure counts as made.
const SURE: f32 = 0.5;
/// What a match by way of a third network counts for in the ranking, since it rests on the same few edges twice.
const INDIRECT: f32 = 0.5;

/// Collective.
pub(crate) fn score(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    pairs: &[Pair],
    request: &Request,
) -> Result<Vec<Scored>, StorageError> {
    let runs = Runs { cluster, checkpoints, request };
    let of_pair = |pair: &Pair| if pair.known.len() < ENOUGH_KNOWN { runs.blind(pair) } else { runs.informed(pair) };
    let mut scored: Vec<Scored> = pairs.iter().map(of_pair).collect::<Result<_, _>>()?;
    if pairs.len() > 1 {
        let raised: Vec<SparseShare> =
            (0..pairs.len()).map(|index| with_indirect_scores(cluster, pairs, &scored, index)).collect();
        scored.iter_mut().zip(raised).for_each(|(scored, scores)| scored.scores = scores);
    }
    Ok(scored)
}

/// What all runs of one job share. Its methods are collective.
struct Runs<'a> {
    cluster: &'a Cluster,
    checkpoints: &'a Checkpoints,
    request: &'a Request,
}

impl Runs<'_> {
    /// The soft matching of the run with this `number`, which `grow` finds from its seed unless it has a checkpoint.
    fn run(
        &self,
        pair: &Pair,
        number: usize,
        grow: impl FnOnce(&Prior, Seed) -> SparseShare,
    ) -> Result<SparseShare, StorageError> {
        let ([a, b], seed) = (pair.networks, Seed(self.request.seed).child(number));
        SparseShare::checkpointed(
            self.cluster,
            (self.checkpoints, &format!("run{a}-{b}-{number}")),
            &pair.layout(),
            || {
                self.cluster.phase("start");
                grow(&Prior::new(self.cluster, pair, seed), seed)
            },
        )
    }

    fn informed(&self, pair: &Pair) -> Result<Scored, StorageError> {
        let Runs { cluster, request, .. } = *self;
        let run = |pair: &Pair, number: usize| {
            self.run(pair, number, |prior, seed| {
                let schedule = Schedule::learned(cluster, pair, request.constants);
                Growth::new(cluster, pair, prior, schedule, seed).run(
                    cluster,
                    &SparseShare::zeros(&pair.layout()),
                    request.top,
                )
            })
        };
        let informed = run(pair, 0)?;

        let trial = |(index, fold): (usize, Fold)| {
            Ok(Trial { matching: run(&pair.without(&fold.hidden, &fold.decoys), index + 1)?, fold })
        };
        let folds = trials::folds(pair, Seed(request.seed)).into_iter().enumerate();
        let trials: Vec<Trial> = folds.map(trial).collect::<Result<_, StorageError>>()?;

        // The run that knew all counts as much as the trials together.
        let scores = SparseShare::from_sums(&pair.layout(), |node, tally| {
            if !pair.is_taken[0][node] {
                tally.add_all(informed.row(node), 0.5);
                let chances = trials.iter().flat_map(|trial| trial.matching.row(node));
                let free = chances.filter(|entry| !pair.is_taken[1][entry.0 as usize]);
                free.for_each(|&(account, chance)| tally.add(account, 0.5 * chance / trials.len() as f32));
            }
        });
        let (confidence, doubt) = calibration::confidence(cluster, pair, &scores, &trials, request.constants);
        Ok(Scored { scores, confidence, doubt })
    }

    fn blind(&self, pair: &Pair) -> Result<Scored, StorageError> {
        let Runs { cluster, request, .. } = *self;
        let is_small = pair.sides.iter().all(|side| side.nodes() <= relaxation::CORE);
        let schedule = if is_small { Schedule::SETTLING } else { Schedule::SPREADING };
        let run = |is_shaken: bool| {
            self.run(pair, is_shaken.into(), |prior, seed| {
                let guess = relaxation::first_guess(cluster, pair, prior, is_shaken, seed);
                Growth::new(cluster, pair, prior, schedule, seed).run(cluster, &guess, request.top)
            })
        };
        let (first, second) = (run(false)?, run(true)?);
        let prior = Prior::new(cluster, pair, Seed(request.seed));
        let (reliability, doubt) = agreement::reliability(cluster, pair, &prior, [&first, &second]);
        let scores = SparseShare::from_sums(&pair.layout(), |node, tally| {
            tally.add_all(first.row(node), 0.5);
            tally.add_all(second.row(node), 0.5);
        });
        let agreed = |node, account, chance: f32| reliability * (chance * second.get(node, account as u32)).sqrt();
        Ok(Scored { scores, confidence: first.mapped(agreed), doubt })
    }
}

/// The scores of the pair `index`, raised by the matches that lead there by way of a third network. That gives a small
/// network the evidence of all the others. Confidences stay as they were tested. Collective.
fn with_indirect_scores(cluster: &Cluster, pairs: &[Pair], scored: &[Scored], index: usize) -> SparseShare {
    let scores = |from: usize, to: usize| {
        let index = pairs.iter().position(|pair| pair.networks == [from.min(to), from.max(to)])?;
        let turned = || Cow::Owned(scored[index].scores.transposed(cluster, pairs[index].sides[1].layout()));
        Some(if from < to { Cow::Borrowed(&scored[index].scores) } else { turned() })
    };
    let (pair, is_notable) = (&pairs[index], |entry: &&(u32, f32)| entry.1 > witnesses::FAINT);
    let way = |third: usize| {
        let (there, onward) = (scores(pair.networks[0], third)?, scores(third, pair.networks[1])?);
        let middles = there.entries().iter().filter(is_notable).map(|entry| entry.0);
        let onward = onward.into_owned().into_fetched(cluster, middles);
        Some((there, onward))
    };
    let ways: Vec<_> = (0..=pairs.len()).filter_map(way).collect();
    let indirect = SparseShare::from_sums(&pair.layout(), |node, tally| {
        for (there, onward) in ways.iter().filter(|_| !pair.is_taken[0][node]) {
            for &(middle, chance) in there.row(node).iter().filter(is_notable) {
                tally.add_all(onward.row(middle as usize), chance * INDIRECT / ways.len() as f32);
            }
        }
    });
    SparseShare::from_sums(&pair.layout(), |node, tally| {
        tally.add_all(scored[index].scores.row(node), 1.0);
        for &(account, chance) in indirect.row(node).iter().filter(|entry| !pair.is_taken[1][entry.0 as usize]) {
            tally.add(account, chance * (1.0 - tally.get(account)).max(0.0));
        }
    })
}
