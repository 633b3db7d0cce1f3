//! Mutual community detection (Zhang, Jin and Yu): each network's normalised cut under HNMP-Sim, plus the discrepancy
//! between the networks on their anchors, relaxed to orthonormal matrices and rounded by k-means.

mod curvilinear;
mod objective;
mod similarity;

use crate::networks::Networks;
use crate::single::{normalised, spectral_rows};
use crate::weights::Mix;
use crate::{Labels, Request};
use curvilinear::Search;
use objective::Objective;
use synpart_algebra::{Dense, kmeans, kmeans_from_starts};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// The share of the mean degree that is added to each. Up to 0.3 it changed little where there are no small components.
const SLACK: f64 = 0.1;
/// Each network takes this many steps before the next has its turn.
const STEPS_PER_TURN: usize = 5;
const MAX_TURNS: usize = 12;
/// In MCD-SCALE's dense parts, the result is one ballot of the refinement, and a rough one leads to the same modularity.
const ROUGH_PRODUCTS: usize = 6;
const ROUGH_STEPS: usize = 1;
const ROUGH_TURNS: usize = 1;
/// It has converged when a turn of all networks gains less than this for each community.
const MIN_GAIN: f64 = 2e-4;

pub(crate) fn detect(cluster: &Cluster, networks: &Networks, mix: &Mix, request: &Request) -> Labels {
    let seed = Seed(request.seed);
    cluster.phase("similarity");
    let views = networks.views.iter().zip(&mix.paths);
    let similarities = views.map(|(view, paths)| normalised(similarity::hnmp(view, paths, seed), SLACK));
    let objective = Objective::new(similarities.collect(), networks, &request.k, request.theta);

    cluster.phase("embed");
    let is_rough = request.is_rough_on(networks);
    let (turns, steps) = if is_rough { (ROUGH_TURNS, ROUGH_STEPS) } else { (MAX_TURNS, STEPS_PER_TURN) };
    let uncoupled = objective
        .similarities
        .iter()
        .zip(&request.k)
        .map(|(matrix, &k)| spectral_rows(matrix, k, is_rough.then_some(ROUGH_PRODUCTS), seed));
    let mut points: Vec<Dense> = uncoupled.collect();
    let mut searches = vec![Search::default(); points.len()];
    for turn in job::until_cancelled(0..if objective.is_coupled() { turns } else { 0 }) {
        let mut gain = 0.0;
        for (network, search) in searches.iter_mut().enumerate() {
            let others = objective.seen_from(network, &points);
            gain += search.descend(&mut points[network], steps, |point| others.value_and_gradient(point));
        }
        cluster.report_sweep("mcd", turn);
        if gain < MIN_GAIN * request.k.iter().sum::<usize>() as f64 {
            break;
        }
    }

    cluster.phase("cluster");
    let rounded = |(point, &k): (Dense, &usize)| match is_rough {
        true => kmeans_from_starts(&point.with_unit_rows(), k, 1, seed),
        false => kmeans(&point.with_unit_rows(), k, seed),
    };
    points.into_iter().zip(&request.k).map(rounded).collect()
}
