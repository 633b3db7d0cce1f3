//! Communities across aligned networks.
//!
//! `mcd`, `cat` and `leiden` use the anchors, and `single` has the methods that see one network at a time. All of them
//! work on networks that one process holds whole. `scale` cuts large networks into such pieces for `mcd`.

mod cat;
mod cost;
mod leiden;
mod mcd;
mod numbering;
mod refine;
mod scale;
mod single;
mod society;
mod weights;

pub use cat::{Clustering, Intimacy};
pub use single::Proximity;
pub use weights::{LINK_PATHS, Weights};

use society::Society;
use synpart_algebra::Sparse;
use synpart_cluster::{Checkpoints, Cluster};
use synpart_graph::attributes::Kind;
use synpart_graph::hash::Seed;
use synpart_graph::{Anchors, Nodes, Shard};
use weights::Mix;

/// A community for each node of each network.
pub type Labels = Vec<Vec<u32>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Mcd,
    McdScale,
    Cat,
    Siclus,
    Modularity,
    LabelPropagation,
    SpectralModularity,
    NormalisedCut,
    RatioCut,
    KMeans,
    KMedoids,
    Equivalence,
}

#[derive(Debug, Clone)]
pub struct Request {
    pub method: Method,
    /// The number of communities in each network, at most its nodes. Empty to let the method find it.
    pub k: Vec<usize>,
    /// The weight of MCD's discrepancy.
    pub theta: f64,
    /// The share of CAT's diffusion that crosses an anchor.
    pub rho: f64,
    /// CAT's new network.
    pub target: usize,
    pub intimacy: Intimacy,
    pub clustering: Clustering,
    pub proximity: Proximity,
    pub weights: Weights,
    pub refine: bool,
    /// The memory that a process may take, in bytes.
    pub memory: u64,
    pub seed: u64,
}

/// The networks, as this process holds them.
pub struct Input<'a> {
    pub nodes: &'a [Nodes],
    /// With their directions.
    pub links: &'a [Shard<f64>],
    /// Without.
    pub edges: &'a [Shard<f64>],
    pub kinds: &'a [Kind],
    pub anchors: &'a Anchors,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The message names a method that fits.
    #[error("{0}")]
    TooCostly(String),
    #[error(transparent)]
    Partition(#[from] synpart_partition::Error),
}

/// The communities, numbered so that people have the same number in each network where they can. Every process gets
/// all of them. Rounds.
pub fn detect(cluster: &Cluster, checkpoints: &Checkpoints, input: &Input, request: &Request) -> Result<Labels, Error> {
    let labels = match request.method {
        Method::McdScale => scale::detect(cluster, checkpoints, input, request)?,
        _ => {
            cost::check(&cost::Size::of(input), request)?;
            let society = Society::gathered(cluster, input);
            let mine = if cluster.is_first() { solve(cluster, &society, request) } else { Vec::new() };
            (0..input.nodes.len()).map(|index| cluster.gather(mine.get(index).cloned().unwrap_or_default())).collect()
        }
    };
    Ok(numbering::aligned(labels, input.anchors))
}

/// One method on networks that are all here. `cluster` only hears of the phases.
fn solve(cluster: &Cluster, society: &Society, request: &Request) -> Labels {
    let (seed, k) = (Seed(request.seed), &request.k[..]);
    let mixed = |run: &dyn Fn(&Mix) -> Labels| weights::choose(cluster, society, request, run);
    let each = |run: &dyn Fn(&Sparse, usize) -> Vec<u32>| {
        let k = |index: usize| k.get(index).copied().unwrap_or(usize::MAX);
        society.views.iter().enumerate().map(|(index, view)| run(&view.edges, k(index))).collect()
    };
    cluster.phase("cluster");
    let labels = match request.method {
        Method::Mcd | Method::McdScale => mixed(&|mix| mcd::detect(cluster, society, mix, request)),
        Method::Cat | Method::Siclus => mixed(&|mix| cat::detect(cluster, society, mix, request)),
        Method::Modularity => leiden::detect(society, k, seed),
        Method::LabelPropagation => each(&|edges, k| single::propagate_labels(edges, k, seed)),
        Method::SpectralModularity => each(&|edges, k| single::spectral_modularity(edges, k, seed)),
        Method::NormalisedCut => each(&|edges, k| single::normalised_cut(edges, k, seed)),
        Method::RatioCut => each(&|edges, k| single::ratio_cut(edges, k, seed)),
        Method::KMeans => each(&|edges, k| single::kmeans_of_rows(edges, k, seed)),
        Method::KMedoids => each(&|edges, k| single::kmedoids(edges, request.proximity, k, seed)),
        Method::Equivalence => each(&|edges, _| single::equivalence_classes(edges)),
    };
    if !request.refine {
        return labels;
    }
    cluster.phase("refine");
    refine::refine(society, labels, &weights::evidence(society, request), request.theta, seed)
}
