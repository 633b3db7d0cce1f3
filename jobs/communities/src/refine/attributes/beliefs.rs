//! Belief propagation in a model where a community has more edges inside than chance gives, and values of its own.
//!
//! Neither edges nor values are independent pieces of evidence. So an edge counts less for each triangle that it is in,
//! a node's values count as the root of their number, and each kind of attribute is then scaled to whatever best
//! predicts what the edges say.

use rayon::prelude::*;
use synpart_algebra::{Dense, Entry, Sparse, keep_largest};
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// A belief is kept for this many communities a node, and only if it is above the second figure.
const LIKELIEST: usize = 8;
const FAINT: f32 = 0.002;
/// The first belief in a node's given community.
const FIRST_BELIEF: f32 = 0.9;
/// A value's holders are drawn towards the communities' shares as if each community had so many more.
const DOUBT: f64 = 2.0;
/// The scales that are tried for a kind of attribute.
const SCALES: [f64; 10] = [0.0, 0.1, 0.2, 0.35, 0.6, 1.0, 1.5, 2.2, 3.3, 5.0];
/// A node's triangles are counted on this many of its edges, and scales are tried on this many nodes.
const SAMPLED_EDGES: usize = 8;
const SAMPLED_NODES: usize = 4096;
/// A network is loopy if an edge is in so many times the triangles that it would be in at random.
const LOOPY: f64 = 10.0;

pub(super) struct Model<'a> {
    /// With the weights that triangles leave them.
    edges: Sparse,
    degrees: Vec<f64>,
    /// For each kind, each node's damped counts.
    kinds: &'a [Sparse],
    k: usize,
    /// Whether the edges are in far more triangles than those of a block model would be.
    pub is_loopy: bool,
}

/// Communities, and how well they fit, in nats a node over chance.
pub(super) struct Fit {
    pub labels: Vec<u32>,
    /// How well a node's attributes predict what its edges say.
    pub agreement: f64,
    /// That, and how well its edges agree with each other. Neither lets a source vouch for itself.
    pub gain: f64,
}

impl<'a> Model<'a> {
    /// An edge in t triangles counts as 1 / (1 + `redundancy` t).
    pub fn new(edges: &Sparse, kinds: &'a [Sparse], k: usize, redundancy: f32, seed: Seed) -> Model<'a> {
        let triangles: Vec<f32> = (0..edges.rows()).into_par_iter().map(|node| triangles(edges, node, seed)).collect();
        let (nodes, entries) = (edges.rows() as f64, edges.entries().len() as f64);
        let by_chance = (entries / nodes).powi(2) / nodes;
        let is_loopy = triangles.iter().copied().map(f64::from).sum::<f64>() / nodes > LOOPY * by_chance;
        let edges = edges
            .clone()
            .mapped(|u, v, weight| weight.min(1.0) / (1.0 + redundancy * (triangles[u] + triangles[v]) / 2.0));
        Model { degrees: edges.row_sums(), edges, kinds, k, is_loopy }
    }

    pub fn fit(&self, labels: &[u32], iterations: usize) -> Fit {
        let (nodes, k) = (labels.len(), self.k);
        let mut beliefs = Dense::from_fn(nodes, k, |node, community| {
            f64::from((1.0 - FIRST_BELIEF) / k as f32 + FIRST_BELIEF * f32::from(labels[node] as usize == community))
        });
        let mut told = Dense::zeros(nodes, k);
        let mut fit = Fit { labels: Vec::new(), gain: 0.0, agreement: 0.0 };
        for _ in job::until_cancelled(0..iterations) {
            let log_shares: Vec<f64> = shares(&beliefs, |_| 1.0).iter().map(|share| share.ln()).collect();
            let likeliest = likeliest(&beliefs);
            let of_edges;
            (of_edges, told) = self.evidence_of_edges(&beliefs, &likeliest, &told);
            let (by_edges, gain_of_edges) = posterior(of_edges.clone(), &log_shares);
            let (mut evidence, mut agreement) = (of_edges, 0.0);
            for counts in self.kinds {
                let of_values = evidence_of_values(counts, &beliefs, &likeliest);
                let (scale, agrees) = best_scale(&of_values, &by_edges, &log_shares);
                (evidence, agreement) = (evidence.plus(scale, &of_values), agreement + agrees);
            }
            let (next, _) = posterior(evidence, &log_shares);
            beliefs = beliefs.plus(1.0, &next).scaled(0.5);
            fit = Fit { gain: gain_of_edges + agreement, agreement, ..fit };
        }
        let best = |node: usize| (0..k).max_by(|&a, &b| beliefs.row(node)[a].total_cmp(&beliefs.row(node)[b]));
        Fit { labels: (0..nodes).map(|node| best(node).unwrap_or(0) as u32).collect(), ..fit }
    }

    /// For each node and community, the logarithm of how much likelier the node's edges are there than by chance. A
    /// neighbour's belief counts without what the node `told` it in the last iteration. Also returns what each now tells.
    fn evidence_of_edges(&self, beliefs: &Dense, likeliest: &Sparse, told: &Dense) -> (Dense, Dense) {
        let volumes = shares(beliefs, |node| self.degrees[node]);
        let total = self.degrees.iter().sum::<f64>().max(1e-9);
        let inside = self.edges.times(beliefs).dot(beliefs) / total;
        let by_chance: f64 = volumes.iter().map(|share| share * share).sum();
        let homophily = ((inside - by_chance) / (1.0 - by_chance).max(1e-9)).clamp(0.01, 0.9);
        let lifts: Vec<f64> = volumes.iter().map(|volume| homophily / (1.0 - homophily) / volume).collect();
        let mut evidence = Dense::zeros(beliefs.rows, self.k);
        evidence.update_rows(|node, sums| {
            sums.fill(self.degrees[node] * (1.0 - homophily).ln());
            let mut cavity = [0.0; LIKELIEST];
            for &(other, weight) in self.edges.row(node) {
                let theirs = likeliest.row(other as usize);
                let mut all = (1.0 - theirs.iter().map(|entry| entry.1).sum::<f32>()).max(1e-9);
                for (rest, &(community, belief)) in cavity.iter_mut().zip(theirs) {
                    *rest = belief * (-weight * told.row(node)[community as usize] as f32).exp();
                    all += *rest;
                }
                for (rest, &(community, _)) in cavity.iter().zip(theirs) {
                    let lift = lifts[community as usize] as f32;
                    sums[community as usize] += f64::from(weight * (1.0 + lift * rest / all).ln());
                }
            }
        });
        (evidence, Dense::from_fn(beliefs.rows, self.k, |node, it| (lifts[it] * beliefs.row(node)[it]).ln_1p()))
    }
}

/// The mean number of triangles on a node's edges.
fn triangles(edges: &Sparse, node: usize, seed: Seed) -> f32 {
    let mut sample = edges.row(node).iter().map(|entry| (entry.0, 1.0)).collect();
    keep_largest(&mut sample, SAMPLED_EDGES, seed.of(node as u64));
    let common = |&(other, _): &Entry| {
        let is_smaller = edges.row(node).len() < edges.row(other as usize).len();
        let (smaller, larger) = if is_smaller { (node, other as usize) } else { (other as usize, node) };
        edges.row(smaller).iter().filter(|entry| edges.get(larger, entry.0) > 0.0).count()
    };
    sample.iter().map(common).sum::<usize>() as f32 / sample.len().max(1) as f32
}

fn likeliest(beliefs: &Dense) -> Sparse {
    Sparse::from_rows((beliefs.rows, beliefs.columns), |node| {
        let row = (0..).zip(beliefs.row(node)).map(|(community, &belief)| (community, belief as f32));
        let mut entries = row.filter(|entry| entry.1 > FAINT).collect();
        keep_largest(&mut entries, LIKELIEST, node as u64);
        entries
    })
}

/// Each community's share of the nodes' `weight`. None is 0.
fn shares(beliefs: &Dense, weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![1e-3; beliefs.columns];
    for node in 0..beliefs.rows {
        let weight = weight(node);
        sums.iter_mut().zip(beliefs.row(node)).for_each(|(sum, belief)| *sum += weight * belief);
    }
    let total: f64 = sums.iter().sum();
    sums.into_iter().map(|sum| sum / total).collect()
}

/// For each node and community, the logarithm of how much likelier the community is among the other holders of the
/// node's values than among all holders.
fn evidence_of_values(counts: &Sparse, beliefs: &Dense, likeliest: &Sparse) -> Dense {
    let (k, held) = (beliefs.columns, counts.row_sums());
    let shares = shares(beliefs, |node| held[node]);
    let doubt = DOUBT * k as f64;
    let mut holders = counts.transposed().times(beliefs);
    holders.update_rows(|_, row| row.iter_mut().zip(&shares).for_each(|(sum, share)| *sum += doubt * share));
    let totals: Vec<f64> = (0..holders.rows).map(|value| holders.row(value).iter().sum()).collect();
    let mut evidence =
        counts.times(&Dense::from_fn(holders.rows, k, |value, it| (holders.row(value)[it] / shares[it]).ln()));
    evidence.update_rows(|node, sums| {
        let mut common = 0.0;
        for &(value, count) in counts.row(node) {
            let (value, count) = (value as usize, f64::from(count));
            common += count * (totals[value] - count).max(doubt).ln();
            for &(community, belief) in likeliest.row(node) {
                let own_share = count * f64::from(belief) / holders.row(value)[community as usize];
                sums[community as usize] += count * f64::from((1.0 - own_share as f32).max(1e-6).ln());
            }
        }
        sums.iter_mut().for_each(|sum| *sum = (*sum - common) / held[node].max(1.0).sqrt());
    });
    evidence
}

/// Turns a row of evidence into beliefs, and returns the logarithm of what they were divided by.
fn normalise(row: &mut [f64], log_shares: &[f64]) -> f64 {
    row.iter_mut().zip(log_shares).for_each(|(value, share)| *value += share);
    let highest = row.iter().copied().fold(f64::MIN, f64::max);
    row.iter_mut().for_each(|value| *value = (*value - highest).exp());
    let sum: f64 = row.iter().sum();
    row.iter_mut().for_each(|value| *value /= sum);
    highest + sum.ln()
}

/// The beliefs that follow from `evidence`, and its mean gain over chance.
fn posterior(mut evidence: Dense, log_shares: &[f64]) -> (Dense, f64) {
    let rows = evidence.values.par_chunks_mut(log_shares.len());
    let gains: Vec<f64> = rows.map(|row| normalise(row, log_shares)).collect();
    (evidence, gains.iter().sum::<f64>() / gains.len() as f64)
}

/// The scale at which the attributes' `evidence` best predicts the beliefs `by_edges`, and its mean gain over chance.
fn best_scale(evidence: &Dense, by_edges: &Dense, log_shares: &[f64]) -> (f64, f64) {
    let sample = || (0..evidence.rows).step_by(evidence.rows.div_ceil(SAMPLED_NODES));
    let scarcities: Vec<f64> = log_shares.iter().map(|share| (-share).exp()).collect();
    let agreement = |scale: f64| {
        let (by_values, _) = posterior(evidence.select_rows(sample()).scaled(scale), log_shares);
        let lift = |(place, node): (usize, usize)| {
            let terms = by_values.row(place).iter().zip(by_edges.row(node)).zip(&scarcities);
            terms.map(|((ours, theirs), scarcity)| ours * theirs * scarcity).sum::<f64>().max(1e-30).ln()
        };
        (scale, sample().enumerate().map(lift).sum::<f64>() / by_values.rows as f64)
    };
    SCALES.map(agreement).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}
