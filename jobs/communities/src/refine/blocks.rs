//! Moves of single nodes that raise the likelihood of a degree-corrected block model (Karrer and Newman).
//!
//! Each two communities have a rate of edges of their own, so a node is also placed by whom else it knows. Attribute
//! values count by how much likelier a community is among their other holders.

use super::joint::Joint;
use crate::leiden::{LARGE, volumes_by};
use crate::networks::Networks;
use synpart_algebra::{Dense, Sparse, Tally, dot};
use synpart_graph::Numbering;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// Rates are drawn towards that of chance as if so many more edges had been seen at it, and likewise for holders.
const DOUBT: f64 = 2.0;
/// Nearly all of the gain comes with the first two, and on a large graph with the first.
const SWEEPS: usize = 4;
const SWEEPS_IN_HASTE: usize = 1;

pub(super) struct Model<'a> {
    pub graph: Joint<'a>,
    /// Each node's values of all kinds and networks, with what each counts for.
    values: Sparse,
    /// What edges count for.
    trust: f64,
    k: usize,
    /// Whether sweeps are worth saving.
    is_hasty: bool,
}

impl<'a> Model<'a> {
    pub fn new(
        networks: &'a Networks,
        numbering: &Numbering,
        trust: &[Vec<f64>],
        k: usize,
        is_rough: bool,
    ) -> Model<'a> {
        let (mut triples, mut columns) = (Vec::new(), 0);
        for ((view, node_of), trust) in networks.views.iter().zip(&numbering.node_of).zip(trust) {
            for (profiles, &trust) in view.profiles.iter().zip(&trust[1..]).filter(|(_, trust)| **trust > 0.0) {
                // One holder's values are not independent, and count as the root of their number.
                let weight = |account: u32| trust as f32 / (profiles.row(account as usize).len() as f32).sqrt();
                triples.extend(
                    profiles
                        .triples()
                        .map(|(account, value, _)| (node_of[account as usize], columns + value, weight(account))),
                );
                columns += profiles.columns as u32;
            }
        }
        let graph = Joint::of(networks, numbering);
        let values = Sparse::from_triples((numbering.nodes, columns as usize), triples);
        let is_hasty = is_rough || graph.edges.entries().len() as u64 >= LARGE;
        Model { graph, values, trust: trust.iter().map(|trust| trust[0]).fold(0.0, f64::max), k, is_hasty }
    }

    /// For each two communities, their edges over what chance would give.
    fn rates(&self, labels: &[u32], volumes: &Dense) -> Dense {
        let mut edges = Dense::zeros(self.k, self.k);
        for (node, &label) in labels.iter().enumerate() {
            let sums = edges.row_mut(label as usize);
            for &(other, weight) in self.graph.edges.row(node) {
                sums[labels[other as usize] as usize] += f64::from(weight);
            }
        }
        Dense::from_fn(self.k, self.k, |a, b| (edges.row(a)[b] + DOUBT) / (dot(volumes.row(a), volumes.row(b)) + DOUBT))
    }

    /// A node leaves the community that it began in only for a gain of more than `loyalty` in the log-likelihood, and
    /// never as its last member.
    pub fn improve(&self, labels: &mut [u32], loyalty: f64, seed: Seed) {
        let (k, first, mut tally) = (self.k, labels.to_vec(), Tally::new(self.k));
        for sweep in job::until_cancelled(0..if self.is_hasty { SWEEPS_IN_HASTE } else { SWEEPS }) {
            let volumes = volumes_by(&self.graph.volumes, labels, k);
            let rates = self.rates(labels, &volumes);
            let logarithms = Dense::from_fn(k, k, |a, b| rates.row(a)[b].ln());
            // For each network and community, the edges that a node of unit volume would be expected to have there.
            let mut expected = rates.times(&volumes).transposed();
            let (mut holders, mut sizes) = (Dense::zeros(self.values.columns, k), vec![0.0; k]);
            let mut enter = |node: usize, label: u32, sign: f64, holders: &mut Dense| {
                self.values
                    .row(node)
                    .iter()
                    .for_each(|&(value, _)| holders.row_mut(value as usize)[label as usize] += sign);
                sizes[label as usize] += sign;
                sizes[label as usize]
            };
            labels.iter().enumerate().for_each(|(node, &label)| _ = enter(node, label, 1.0, &mut holders));
            let scarcity: Vec<f64> =
                (0..k as u32).map(|label| labels.len() as f64 / enter(0, label, 0.0, &mut holders).max(1.0)).collect();
            let mut scores = vec![0.0; k];
            for node in seed.child(sweep).stream().permutation(labels.len()).into_iter().map(|node| node as usize) {
                let (own, volume) = (labels[node], self.graph.volumes.row(node));
                let mut shift = |label: u32, sign: f64, expected: &mut Dense, holders: &mut Dense| {
                    (0..volume.len())
                        .for_each(|it| add(expected.row_mut(it), sign * volume[it], rates.row(label as usize)));
                    enter(node, label, sign, holders)
                };
                let is_last = shift(own, -1.0, &mut expected, &mut holders) == 0.0;
                scores.fill(0.0);
                tally.add_by_label(self.graph.edges.row(node), labels);
                tally.drain().for_each(|(label, weight)| {
                    add(&mut scores, self.trust * f64::from(weight), logarithms.row(label as usize))
                });
                (0..volume.len())
                    .for_each(|network| add(&mut scores, -self.trust * volume[network], expected.row(network)));
                for &(value, weight) in self.values.row(node) {
                    let lifts = holders
                        .row(value as usize)
                        .iter()
                        .zip(&scarcity)
                        .map(|(held, scarcity)| (DOUBT + held * scarcity) as f32);
                    scores.iter_mut().zip(lifts).for_each(|(score, lift)| *score += f64::from(weight * lift.ln()));
                }
                scores[first[node] as usize] += loyalty;
                let better = |best: usize, label: usize| {
                    if !is_last && scores[label] > scores[best] + 1e-9 { label } else { best }
                };
                labels[node] = (0..k).fold(own as usize, better) as u32;
                shift(labels[node], 1.0, &mut expected, &mut holders);
            }
        }
    }
}

fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
