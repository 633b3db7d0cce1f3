//! Communities from attributes and edges together, and the choice between those and what the edges gave.

mod beliefs;
mod embedding;

use super::vote;
use crate::Constants;
use crate::networks::{Networks, Subset, holders};
use crate::numbering::compact;
use beliefs::{Fit, Model};
use embedding::{Embedder, Smoothing};
use synpart_algebra::Sparse;
use synpart_graph::Numbering;
use synpart_runtime::hash::Seed;

/// A higher count says no more, so that one value cannot drown the others.
const MAX_COUNT: f32 = 30.0;
/// Attributes alone, the nearest neighbours' as well, and those of ever wider neighbourhoods.
const UNSMOOTHED: Smoothing = Smoothing { going_on: 0.0, steps: 0 };
const NEAR: Smoothing = Smoothing { going_on: 0.6, steps: 4 };
const MIDDLE: Smoothing = Smoothing { going_on: 0.8, steps: 6 };
const WIDE: Smoothing = Smoothing { going_on: 0.9, steps: 10 };
/// Those three steps away, without the node's own. Where one node's values say next to nothing, they would only add noise.
const AFAR: Smoothing = Smoothing { going_on: 1.0, steps: 3 };
/// A walk is cut short after about this many edges a node. On a dense network it has long mixed by then.
const WALKED_EDGES: usize = 100;
/// Iterations of belief propagation. Most of the gain comes with the first two, and after some ten it drifts.
const ITERATIONS: usize = 4;
/// Below the first agreement, in nats a node, attributes and edges are unrelated. Below the second, the values are too
/// weak for a model of their own: on generated words, beliefs then lost to the k-means that they started from.
const RELATED: f64 = 0.02;
const STRONG: f64 = 0.2;
/// From this agreement, attributes may overrule edges that settle the communities.
const CONVINCING: f64 = 0.3;
/// A fit rivals the best if it has this share of its gain.
const RIVAL: f64 = 0.85;
/// A later start must fit better than an earlier one by this factor, since a near tie says nothing.
const CLEARLY_BETTER: f64 = 1.015;
/// From this mean degree, edges that settle the communities also place single nodes well.
const AMPLE_DEGREE: usize = 10;

pub(super) struct Attributes {
    /// For each kind that counts, each node's counts over all its accounts, damped.
    kinds: Vec<Sparse>,
    /// All kinds side by side as TF-IDF, in rows of length 1.
    features: Sparse,
    /// Nodes with accounts in the same networks are of one cohort.
    cohorts: Vec<u32>,
    constants: Constants,
}

impl Attributes {
    /// `trust` is as in [`super::refine`]. `None` if no attribute counts.
    pub fn of(
        networks: &Networks,
        numbering: &Numbering,
        trust: &[Vec<f64>],
        constants: Constants,
    ) -> Option<Attributes> {
        let (mut kinds, mut features, mut columns) = (Vec::new(), Vec::new(), 0);
        for kind in 0..networks.kinds.len() {
            let (mut counts, mut weight) = (Vec::new(), 0.0f32);
            for ((view, node_of), trust) in networks.views.iter().zip(&numbering.node_of).zip(trust) {
                if trust[kind + 1] > 0.0 && !view.profiles[kind].entries().is_empty() {
                    let held = view.counts[kind].triples();
                    counts.extend(held.map(|(account, value, count)| (node_of[account as usize], value, count)));
                    weight = weight.max(trust[kind + 1] as f32);
                }
            }
            if counts.is_empty() {
                continue;
            }
            let counts = Sparse::from_triples((numbering.nodes, networks.views[0].counts[kind].columns), counts);
            let counts =
                of_shared_values(&counts).mapped(|_, _, count| count.min(MAX_COUNT).powf(constants.count_power));
            let rarities: Vec<f32> = holders(&counts).iter().map(|it| rarity(it / numbering.nodes as f32)).collect();
            let weighted = |(node, value, count): (u32, u32, f32)| {
                (node, columns + value, weight * count * rarities[value as usize])
            };
            features.extend(counts.triples().map(weighted));
            columns += counts.columns as u32;
            kinds.push(counts);
        }
        let features = Sparse::from_triples((numbering.nodes, columns as usize), features).with_unit_rows();
        (columns > 0).then(|| Attributes { kinds, features, cohorts: cohorts(numbering), constants })
    }

    /// By the attributes alone.
    pub fn communities_without_edges(&self, k: usize, seed: Seed) -> Vec<u32> {
        let nodes = self.features.rows();
        Embedder::new(&Sparse::zeros(nodes, nodes), &self.features, &self.cohorts).communities(UNSMOOTHED, k, seed)
    }

    /// The best of several starts, each improved by belief propagation. One of them is the result `so_far`, which
    /// stands if its `edges_settle` it and the attributes do not clearly know better.
    pub fn communities(&self, edges: &Sparse, so_far: Vec<u32>, edges_settle: bool, k: usize, seed: Seed) -> Vec<u32> {
        let degree = edges.entries().len() / edges.rows().max(1);
        let edges_suffice = edges_settle && degree >= AMPLE_DEGREE;
        let embedder = Embedder::new(edges, &self.features, &self.cohorts);
        let smoothed = |smoothing: Smoothing| {
            let steps = smoothing.steps.min((WALKED_EDGES / degree.max(1)).max(2));
            embedder.communities(Smoothing { steps, ..smoothing }, k, seed)
        };
        let [wide, afar, middle, near, unsmoothed] = [WIDE, AFAR, MIDDLE, NEAR, UNSMOOTHED].map(smoothed);
        let mut starts = vec![&wide, &afar, &middle, &near, &unsmoothed];
        starts.insert(if edges_suffice { 0 } else { starts.len() }, &so_far);
        let model = Model::new(edges, &self.kinds, k, self.constants.redundancy, seed);
        let fits: Vec<Fit> = starts.iter().map(|start| model.fit(start, ITERATIONS)).collect();
        let agreement = fits.iter().map(|fit| fit.agreement).fold(0.0, f64::max);
        let clearly_better =
            |best: usize, next: usize| if fits[next].gain > CLEARLY_BETTER * fits[best].gain { next } else { best };
        let best = (1..fits.len()).fold(0, clearly_better);
        let is_rival = |start: &Vec<u32>| {
            starts.iter().zip(&fits).any(|(other, fit)| *other == start && fit.gain >= RIVAL * fits[best].gain)
        };
        if edges_suffice && (agreement < CONVINCING || best == 0) {
            so_far
        } else if agreement < RELATED {
            unsmoothed
        } else if agreement < STRONG {
            starts[best].clone()
        } else if model.is_loopy && (is_rival(&near) || is_rival(&middle)) {
            // Beliefs drift around short cycles, and k-means errs in other places than they do.
            model.fit(&vote::consensus(vec![near, middle, fits[best].labels.clone()], k), 1).labels
        } else {
            fits[best].labels.clone()
        }
    }
}

/// The inverse document frequency of a value that this `share` of the nodes hold. The usual 1 that is added to the
/// logarithm fades here, so that what nearly everyone holds counts for nothing.
fn rarity(share: f32) -> f32 {
    1.0 - share - share.ln()
}

/// Only the columns of the values that two nodes or more hold.
fn of_shared_values(counts: &Sparse) -> Sparse {
    let holders = holders(counts);
    let shared = Subset::of(holders.len(), |value| holders[value] > 1.0);
    Sparse::from_rows((counts.rows(), shared.members.len()), |node| {
        let row = counts.row(node).iter().filter(|entry| holders[entry.0 as usize] > 1.0);
        row.map(|&(value, count)| (shared.places[value as usize], count))
    })
}

fn cohorts(numbering: &Numbering) -> Vec<u32> {
    let mut cohorts = vec![0; numbering.nodes];
    for node_of in &numbering.node_of {
        cohorts.iter_mut().for_each(|cohort| *cohort *= 2);
        node_of.iter().for_each(|&node| cohorts[node as usize] += 1);
        compact(&mut cohorts);
    }
    cohorts
}
