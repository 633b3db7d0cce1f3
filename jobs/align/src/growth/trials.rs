//! Trials: runs that are not told some of the known anchors, and what those show of a run's hits and errors.

use crate::pair::Pair;
use synpart_algebra::SparseShare;
use synpart_cluster::Cluster;
use synpart_graph::NodeId;
use synpart_runtime::hash::Seed;

/// A trial is not told one in so many of the known anchors.
const FOLDS: usize = 5;
/// Trials are added until they have held back this many anchors.
const ENOUGH_HELD_BACK: usize = 800;
/// After the first, they may go over about this many entries of the networks in all.
const TRIAL_ENTRIES: usize = 4_000_000;
/// Added to a degree class's share of the nodes, so that a rare class gets no extreme weight.
const RARE: f64 = 0.01;

/// The known anchors that one trial is not told, each list sorted.
pub(super) struct Fold {
    /// These are there to be found.
    pub hidden: Vec<(NodeId, NodeId)>,
    /// The second account of these stays taken, so any match of the first is wrong.
    pub decoys: Vec<(NodeId, NodeId)>,
}

pub(super) struct Trial {
    pub fold: Fold,
    pub matching: SparseShare,
}

/// As many as are worth their time. If all are, each anchor is hidden in one and a decoy in another.
pub(super) fn folds(pair: &Pair, seed: Seed) -> Vec<Fold> {
    let (shuffled, size) = (seed.named("hidden").stream().permutation(pair.known.len()), pair.known.len() / FOLDS);
    let entries: usize = pair.sides.iter().map(|side| side.edges.entries).sum();
    let count = ENOUGH_HELD_BACK.div_ceil(size).min(1 + TRIAL_ENTRIES / entries.max(1)).min(2 * FOLDS);
    let anchors = |places: std::ops::Range<usize>| {
        let mut anchors: Vec<_> = places.map(|place| pair.known[shuffled[place % (FOLDS * size)] as usize]).collect();
        anchors.sort_unstable();
        anchors
    };
    let fold = |index: usize| {
        let start = index * size + index / FOLDS * (size / 2);
        let middle = start + size.div_ceil(2);
        Fold { hidden: anchors(start..middle), decoys: anchors(middle..start + size) }
    };
    (0..count).map(fold).collect()
}

impl Trial {
    /// A local node's likeliest account, and its chance.
    fn best(&self, node: NodeId) -> Option<(NodeId, f32)> {
        self.matching.row(node as usize).iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// How many of the hidden anchors are their node's best candidate. Collective.
    pub fn ranked_first(&self, cluster: &Cluster) -> usize {
        let is_first = |(node, account)| f64::from(self.best(node).is_some_and(|best| best.0 == account));
        self.sum(cluster, &self.fold.hidden, is_first) as usize
    }

    /// Of a `term` for each of some `anchors`, in their order. Collective.
    fn sum(&self, cluster: &Cluster, anchors: &[(NodeId, NodeId)], term: impl Fn((NodeId, NodeId)) -> f64) -> f64 {
        let local = anchors.iter().filter(|anchor| self.matching.layout().local().contains(&(anchor.0 as usize)));
        cluster.all_gather(local.copied().map(term).collect()).iter().sum()
    }
}

/// How often the trials match a node of the first network. A match counts as its chance to some power.
pub(super) struct Rates {
    /// Of the nodes that are not known.
    pub unknown: f64,
    /// Of hidden anchors with their own account, and with another.
    pub right: f64,
    pub wrong: f64,
    /// Of decoys, weighted so that their degrees are like those of the unknown nodes.
    pub decoys: f64,
    /// What one hidden anchor adds to a rate at most.
    pub resolution: f64,
}

impl Rates {
    /// Collective.
    pub fn of(cluster: &Cluster, pair: &Pair, trials: &[Trial], power: i32) -> Rates {
        let weighed = |chance: f32| f64::from(chance).powi(power);
        let surest = |trial: &Trial, node: NodeId| trial.best(node).map_or(0.0, |best| weighed(best.1));
        let of_node = |node: usize| trials.iter().map(|trial| surest(trial, node as NodeId)).sum::<f64>();
        let of_nodes = pair.layout().gather(cluster, of_node);
        let unknown = || of_nodes.iter().zip(&pair.is_taken[0]).filter(|(_, is_taken)| !**is_taken).map(|it| it.0);

        let right =
            |trial: &Trial, (node, account): (NodeId, NodeId)| weighed(trial.matching.get(node as usize, account));
        let wrong = |trial: &Trial, (node, account): (NodeId, NodeId)| {
            trial.best(node).filter(|best| best.0 != account).map_or(0.0, |best| weighed(best.1))
        };
        let hidden = trials.iter().map(|trial| trial.fold.hidden.len()).sum::<usize>() as f64;
        let over_hidden = |term: &dyn Fn(&Trial, (NodeId, NodeId)) -> f64| {
            trials.iter().map(|trial| trial.sum(cluster, &trial.fold.hidden, |it| term(trial, it))).sum::<f64>()
                / hidden
        };
        let weight = weights_by_degree(pair);
        let decoys = |trial: &Trial| trial.sum(cluster, &trial.fold.decoys, |it| weight(it.0) * surest(trial, it.0));
        let all_weights: f64 = trials.iter().flat_map(|trial| &trial.fold.decoys).map(|decoy| weight(decoy.0)).sum();
        Rates {
            unknown: unknown().sum::<f64>() / (trials.len() * unknown().count()).max(1) as f64,
            right: over_hidden(&right),
            wrong: over_hidden(&wrong),
            decoys: trials.iter().map(decoys).sum::<f64>() / all_weights,
            resolution: hidden.recip(),
        }
    }
}

/// For a node of the first network, how much commoner its class of degrees is among the unknown nodes than among the known.
fn weights_by_degree(pair: &Pair) -> impl Fn(NodeId) -> f64 {
    let class = |node: usize| (pair.sides[0].degrees()[node] as u32 + 1).ilog2() as usize;
    let mut counts = [[0.0; u32::BITS as usize]; 2];
    (0..pair.shape().0).for_each(|node| counts[usize::from(pair.is_taken[0][node])][class(node)] += 1.0);
    let [unknown, known] = counts.map(|counts| counts.map(|count| count / counts.iter().sum::<f64>().max(1.0) + RARE));
    move |node| unknown[class(node as usize)] / known[class(node as usize)]
}
