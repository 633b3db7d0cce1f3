//! Finding the anchors of networks whose shared people are unknown, or known in part.
//!
//! A method scores candidate pairs of accounts for each two networks. `growth` is ours, and `published` has UMA and its
//! baselines. All end in the same transitive stable `matching`.
//!
//! A node's candidates stay with the process that has its edges. That process fetches the rows that it needs of the
//! others': its nodes' neighbours' matches, and then the neighbours of those.

mod constants;
mod growth;
mod matching;
mod pair;
mod published;
mod side;

pub use constants::Constants;

use pair::Pair;
use side::Side;
use synpart_algebra::{Entry, SparseShare, keep_largest};
use synpart_cluster::{Checkpoints, Cluster, StorageError};
use synpart_graph::attributes::Kind;
use synpart_graph::{Anchors, NodeId, Shard};
use synpart_runtime::hash::Seed;
use synpart_runtime::threads;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Growth,
    Uma,
    /// UMA without its transitivity term.
    Pairwise,
    Degree,
    PageRank,
}

#[derive(Debug, Clone)]
pub struct Request {
    pub method: Method,
    /// How many candidates to list for each node.
    pub top: usize,
    /// The least confidence of a match.
    pub threshold: f32,
    /// The paper's K: an account accepts only so many of its best candidates.
    pub accepted: usize,
    /// The memory that the process may take.
    pub memory: synpart_graph::Budget,
    pub seed: u64,
    pub constants: Constants,
}

/// This process's share of the networks and their attributes, and all known anchors.
pub struct Input<'a> {
    /// With their directions.
    pub links: &'a [Shard<'a, f64>],
    /// Without.
    pub edges: &'a [Shard<'a, f64>],
    pub kinds: &'a [Kind],
    pub known: &'a Anchors,
}

pub struct Alignment {
    /// With the known people.
    pub anchors: Anchors,
    /// For each two networks, the earlier first.
    pub pairs: Vec<PairAlignment>,
}

pub struct PairAlignment {
    pub networks: [usize; 2],
    /// This process's nodes of the first network. The processes' ranges follow each other.
    pub nodes: std::ops::Range<NodeId>,
    /// For each of those, accounts of the second with their scores, the best first.
    pub candidates: Vec<Vec<Entry>>,
    /// Their pairs in [`Alignment::anchors`], with their confidence.
    pub matches: Vec<(NodeId, NodeId, f32)>,
    /// Why the evidence is no better than chance, if so.
    pub doubt: Option<String>,
}

/// What a method makes of two networks.
struct Scored {
    /// A row for each node of the first.
    scores: SparseShare,
    /// For the pairs that may be matched.
    confidence: SparseShare,
    doubt: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The message names a method that fits.
    #[error("{0}")]
    TooCostly(String),
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// Collective.
pub fn align(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    input: &Input,
    request: &Request,
) -> Result<Alignment, Error> {
    published::check_cost(cluster, input, request)?;
    cluster.phase("start");
    let sides = Side::all(cluster, input);
    let networks = (0..sides.len()).flat_map(|a| (a + 1..sides.len()).map(move |b| [a, b]));
    let pairs: Vec<Pair> = networks.map(|networks| Pair::new(&sides, networks, input.known)).collect();
    let scored = match request.method {
        Method::Growth => growth::score(cluster, checkpoints, &pairs, request)?,
        _ => published::score(cluster, &pairs, request),
    };

    cluster.phase("match");
    let offer = |(pair, scored): (&Pair, &Scored)| {
        let columns = pair.sides[1].layout();
        (
            pair.networks,
            matching::acceptable(cluster, (&scored.confidence, columns), request.accepted, request.threshold),
        )
    };
    let sizes: Vec<usize> = sides.iter().map(Side::nodes).collect();
    let people = matching::People::matched(&sizes, input.known, pairs.iter().zip(&scored).map(offer));
    let describe = |(pair, scored): (&Pair, Scored)| PairAlignment {
        networks: pair.networks,
        nodes: pair.local().start as NodeId..pair.local().end as NodeId,
        candidates: candidates(pair, &scored.scores, request),
        matches: people.matches(pair.networks, &scored.confidence),
        doubt: scored.doubt,
    };
    Ok(Alignment { anchors: people.anchors(), pairs: pairs.iter().zip(scored).map(describe).collect() })
}

/// A known partner comes first. A list that the method left short is filled with accounts of like degree, at score 0.
fn candidates(pair: &Pair, scores: &SparseShare, request: &Request) -> Vec<Vec<Entry>> {
    let by_degree = published::nearest(pair, pair.sides.map(Side::degrees), 2 * request.top, request.seed);
    let of_node = |node: usize| {
        let tie = Seed(request.seed).child(node);
        let mut list: Vec<Entry> =
            pair.known_partner(node).map_or_else(|| scores.row(node).to_vec(), |it| vec![(it, 1.0)]);
        keep_largest(&mut list, request.top, tie.0);
        list.sort_by(|a, b| b.1.total_cmp(&a.1).then(tie.of(a.0).cmp(&tie.of(b.0))));
        let unlisted = by_degree.row(node).iter().filter(|entry| list.iter().all(|listed| listed.0 != entry.0));
        let filling: Vec<Entry> = unlisted.take(request.top - list.len()).map(|entry| (entry.0, 0.0)).collect();
        [list, filling].concat()
    };
    let blocks = threads::ranges(pair.local().start as NodeId..pair.local().end as NodeId);
    let lists = threads::map(blocks, |nodes| nodes.map(|node| of_node(node as usize)).collect::<Vec<_>>());
    lists.into_iter().flatten().collect()
}
