//! Intimacy: where a lazy random walk over users, attribute values and anchors is after a time chosen from the data.
//!
//! The walk is over one undirected weighted graph. It is then reversible, its matrix has a symmetric form with
//! eigenvalues from 0 to 1, and it can neither diverge nor oscillate.

use super::Intimacy;
use crate::networks::Networks;
use crate::weights::{LINK_PATHS, Mix};
use std::ops::Range;
use synpart_algebra::{Dense, Eigenpairs, Sparse, Symmetric};
use synpart_runtime::hash::Seed;

pub(crate) const MAX_STEPS: f64 = 256.0;
/// The walk lasts until the k-th mode has faded by e to this power against the first. In a cold start on a mail
/// network, 2 to 4 did best.
const FADING: f64 = 2.5;
/// The share of the mean degree at which a walk is lost, so that the smallest components do not take all modes.
const SLACK: f64 = 0.02;
/// The exact intimacy is walked from this many users at a time.
const WALKS: usize = 128;

pub(super) struct Diffusion {
    /// D^-1/2 W D^-1/2, over all networks' users and then their values.
    walk: Sparse,
    users: Vec<Range<usize>>,
    slowest: Eigenpairs,
    steps: usize,
}

/// The intimacy among one network's users.
pub(super) enum Block {
    Whole(Dense),
    /// F, where the intimacy is FF'.
    Factor(Dense),
}

impl Diffusion {
    pub fn new(networks: &Networks, mix: &Mix, k: usize, seed: Seed) -> Diffusion {
        let (graph, users) = augmented(networks, mix);
        let walk = crate::single::normalised(graph, SLACK);
        let slowest = Symmetric::of_normalised(&walk).leading(k + k / 4, seed);
        let lazy = |mode: usize| slowest.values.get(mode).map_or(1.0, |value| (1.0 + value) / 2.0);
        let steps = (FADING / (lazy(0) / lazy(k - 1)).ln().max(1e-9)).clamp(2.0, MAX_STEPS) as usize;
        Diffusion { walk, users, slowest, steps }
    }

    /// Scaled so that its diagonal is 1, or hubs would be intimate with everyone.
    pub fn block(&self, network: usize, intimacy: Intimacy) -> Block {
        let users = self.users[network].clone();
        if intimacy == Intimacy::Approximate {
            let fading = |mode: usize| ((1.0 + self.slowest.values[mode]).max(0.0) / 2.0).powf(self.steps as f64 / 2.0);
            let mut factor = self.slowest.vectors.select_rows(users.clone()).scaled_columns(fading);
            factor.update_rows(|user, row| {
                row.iter_mut().filter(|_| self.walk.row(users.start + user).is_empty()).for_each(|it| *it = 0.0)
            });
            return Block::Factor(factor.with_unit_rows());
        }
        let mut whole = Dense::zeros(0, users.len());
        for first in users.clone().step_by(WALKS) {
            let start = Dense::from_fn(self.walk.rows(), WALKS.min(users.end - first), |row, walk| {
                f64::from(row == first + walk)
            });
            let end = (0..self.steps).fold(start, |now, _| self.walk.times(&now).plus(1.0, &now).scaled(0.5));
            whole.values.extend(end.select_rows(users.clone()).transposed().values);
            whole.rows += end.columns;
        }
        let lengths: Vec<f64> = (0..whole.rows).map(|user| whole.row(user)[user].sqrt()).collect();
        whole.update_rows(|user, row| {
            row.iter_mut().zip(&lengths).for_each(|(value, other)| *value /= lengths[user] * other)
        });
        Block::Whole(whole)
    }
}

impl Block {
    pub fn size(&self) -> usize {
        let (Block::Whole(matrix) | Block::Factor(matrix)) = self;
        matrix.rows
    }

    pub fn times(&self, block: &Dense) -> Dense {
        match self {
            Block::Whole(whole) => whole.times(block),
            Block::Factor(factor) => factor.times(&factor.gram(block)),
        }
    }
}

/// The graph of the walk, and where each network's users are in it. In each network the links and each kind of
/// attribute have their share of the weight, and an anchor has the share rho of its accounts'.
fn augmented(networks: &Networks, mix: &Mix) -> (Sparse, Vec<Range<usize>>) {
    let mut nodes = 0;
    let mut take = |count: usize| {
        nodes += count;
        nodes - count..nodes
    };
    let users: Vec<Range<usize>> = networks.views.iter().map(|view| take(view.nodes())).collect();
    let (mut triples, mut strengths) = (Vec::new(), vec![0.0; users.last().map_or(0, |last| last.end)]);
    for ((view, paths), own) in networks.views.iter().zip(&mix.paths).zip(&users) {
        let (links, kinds) = paths.split_at(LINK_PATHS.len());
        let total = |matrix: &Sparse| matrix.row_sums().iter().sum::<f64>();
        let (all, links) = (paths.iter().sum::<f64>(), links.iter().sum::<f64>());
        // A network with more links is better known, and so weighs more.
        let volume = total(&view.edges).max(view.nodes() as f64);
        let mut add = |matrix: &Sparse, first_column: usize, weight: f64, both_ways: bool| {
            let factor = (volume * weight / all / total(matrix)) as f32;
            for (row, column, value) in matrix.triples().filter(|_| weight > 0.0) {
                let (user, other) = (own.start as u32 + row, first_column as u32 + column);
                triples.push((user, other, factor * value));
                triples.extend(both_ways.then_some((other, user, factor * value)));
                strengths[user as usize] += f64::from(factor * value);
            }
        };
        add(&view.edges, own.start, links, false);
        view.profiles
            .iter()
            .zip(kinds)
            .for_each(|(matrix, &weight)| add(matrix, take(matrix.columns).start, weight, true));
    }
    for (a, b) in networks.pairs().filter(|_| mix.rho > 0.0) {
        for (left, right) in networks.shared(a, b) {
            let (left, right) = (users[a].start + left, users[b].start + right);
            let weight = (mix.rho / (1.0 - mix.rho) * (strengths[left] + strengths[right]).max(1e-3) / 2.0) as f32;
            triples.extend([(left as u32, right as u32, weight), (right as u32, left as u32, weight)]);
        }
    }
    (Sparse::from_triples((nodes, nodes), triples), users)
}
