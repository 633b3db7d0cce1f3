//! The methods of the UMA paper (Zhang, Zhan and Yu). Their scores are no chances, and serve as confidences only in rank.

mod baselines;
mod uma;

pub(crate) use baselines::nearest;

use crate::matching::{People, acceptable};
use crate::pair::Pair;
use crate::{Error, Input, Method, Request, Scored};
use synpart_algebra::{Dense, SparseShare, keep_largest};
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE};

/// About ten minutes on one core.
const MAX_OPERATIONS: f64 = 5e13;

/// Collective.
pub(crate) fn check_cost(cluster: &Cluster, input: &Input, request: &Request) -> Result<(), Error> {
    let largest = input.links.iter().map(|links| links.node_count()).max().unwrap_or(0) as f64;
    let pairs = (input.links.len() * (input.links.len() - 1) / 2) as f64;
    let terms = if request.method == Method::Uma { 1.0 + 3.0 * (input.links.len() - 2) as f64 } else { 1.0 };
    let (bytes, operations) =
        (8.0 * (pairs + 9.0) * largest.powi(2), 8.0 * uma::ITERATIONS as f64 * pairs * terms * largest.powi(3));
    let fits = !matches!(request.method, Method::Uma | Method::Pairwise)
        || bytes <= request.memory.bytes as f64 && operations <= MAX_OPERATIONS;
    let refusal = || {
        let excess = request.memory.excess(bytes, operations, MAX_OPERATIONS);
        format!("the method holds dense matrices of {largest} x {largest} nodes: {excess}; `method=auto` fits")
    };
    cluster.agree(if fits { Ok(()) } else { Err(refusal()) }).map_err(Error::TooCostly)
}

/// Collective.
pub(crate) fn score(cluster: &Cluster, pairs: &[Pair], request: &Request) -> Vec<Scored> {
    cluster.phase("score pairs");
    let count = request.top.max(request.accepted);
    let near = |pair: &Pair, keys: [&[f32]; 2]| nearest(pair, keys, count, request.seed);
    let by_page_rank = |pair: &Pair| {
        let [ours, theirs] = pair.sides.map(|side| baselines::page_rank(cluster, side));
        near(pair, [&ours, &theirs])
    };
    let strongest = |(pair, matrix): (&Pair, Dense)| {
        SparseShare::from_rows(&pair.layout(), |row| {
            let entries = (0..).zip(matrix.row(row)).map(|(it, &value)| (it, value as f32));
            let mut entries = entries.filter(|it| it.1 > 0.0).collect();
            keep_largest(&mut entries, count, request.seed ^ row as u64);
            entries
        })
    };
    let scores: Vec<SparseShare> = match request.method {
        Method::Degree => pairs.iter().map(|pair| near(pair, pair.sides.map(crate::Side::degrees))).collect(),
        Method::PageRank => pairs.iter().map(by_page_rank).collect(),
        method => {
            let transitions = uma::transitions(cluster, pairs, if method == Method::Uma { 1.0 } else { 0.0 });
            pairs.iter().zip(transitions).map(strongest).collect()
        }
    };
    let judged = |(pair, scores): (&Pair, SparseShare)| Scored {
        doubt: doubt(cluster, pair, &scores, request),
        confidence: scores.clone(),
        scores,
    };
    pairs.iter().zip(scores).map(judged).collect()
}

/// Matching by degree alone keeps some edges. A real alignment keeps several times as many. Collective.
fn doubt(cluster: &Cluster, pair: &Pair, scores: &SparseShare, request: &Request) -> Option<String> {
    let (theirs, (rows, columns)) = (pair.sides[1], pair.shape());
    let offers = acceptable(cluster, (scores, theirs.layout()), request.accepted, 0.0);
    let people = People::matched(&[rows, columns], &Anchors::none(2), [([0, 1], offers)].into_iter());
    let mut partners = vec![NONE; rows];
    people.anchors().people().for_each(|person| partners[person[0] as usize] = person[1]);
    let terms = |[u, v]: [u32; 2], is_kept: bool| [f64::from(is_kept), theirs.chance_of_edge(u, v).into()];
    let [kept, expected] = pair.sums_over_matched_edges(cluster, &partners, terms);
    (kept <= 2.0 * expected + 3.0)
        .then(|| format!("the matches keep {kept} edges, and their degrees alone would keep {expected:.0}"))
}
