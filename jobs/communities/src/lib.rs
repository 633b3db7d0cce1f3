//! Communities across aligned networks.
//!
//! `mcd`, `cat` and `leiden` use the anchors, and `single` has the methods that see one network at a time. `leiden` runs
//! on the sharded graph, and the others on networks that one process holds whole. `scale` cuts large networks into such
//! pieces for `mcd`. `fragments` keeps stray components from all of them, and `refine` improves any one's result.

mod cat;
mod constants;
mod cost;
mod counting;
mod fragments;
mod leiden;
mod mcd;
mod networks;
mod numbering;
mod refine;
mod scale;
mod single;
mod weights;

pub use cat::{Clustering, Intimacy};
pub use constants::Constants;
pub use single::Proximity;
pub use weights::{LINK_PATHS, Weights};

use fragments::{Components, Fragments};
use networks::{Networks, View};
use synpart_algebra::Sparse;
use synpart_cluster::{Checkpoints, Cluster};
use synpart_graph::attributes::Kind;
use synpart_graph::{Anchors, NONE, NodeShare, Shard};
use synpart_runtime::hash::Seed;
use weights::Mix;

/// A community for each node of each network.
pub type Labels = Vec<Vec<u32>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Mcd,
    McdScale,
    Cat,
    Siclus,
    Sinfl,
    Modularity,
    LabelPropagation,
    SpectralModularity,
    NormalisedCut,
    RatioCut,
    KMeans,
    KMedoids,
    TopLeaders,
    Equivalence,
}

#[derive(Debug, Clone)]
pub struct Request {
    pub method: Method,
    /// The number of communities in each network, at most its nodes. If it is empty, the number is found.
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
    /// The memory that a process may take.
    pub memory: synpart_graph::Budget,
    pub seed: u64,
    pub constants: Constants,
}

/// This process's share of the networks and their attributes, and all anchors.
pub struct Input<'a> {
    pub nodes: &'a [NodeShare],
    /// With their directions.
    pub links: &'a [Shard<'a, f64>],
    /// Without.
    pub edges: &'a [Shard<'a, f64>],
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

impl Input<'_> {
    /// Whether a network's links can differ from its edges.
    fn has_directions(&self, network: usize) -> bool {
        let (links, edges) = (&self.links[network], &self.edges[network]);
        links.entry_count() != edges.entry_count() || links.is_weighted() || edges.is_weighted()
    }
}

impl Method {
    /// Whether it clusters by HNMP-Sim, which reads the links' directions.
    pub fn is_mcd(self) -> bool {
        matches!(self, Method::Mcd | Method::McdScale)
    }

    /// Whether it clusters by the intimacy of a random walk.
    pub fn is_diffusion(self) -> bool {
        matches!(self, Method::Cat | Method::Siclus | Method::Sinfl)
    }
}

impl Request {
    /// Whether the method itself lets the networks inform each other.
    fn method_uses_anchors(&self) -> bool {
        match self.method {
            Method::Mcd | Method::McdScale => self.theta > 0.0,
            Method::Cat | Method::Siclus => self.rho > 0.0,
            method => method == Method::Modularity,
        }
    }

    /// Whether these `networks` are a dense group of MCD-SCALE, on which more effort would not change the result.
    fn is_rough_on(&self, networks: &Networks) -> bool {
        self.method == Method::McdScale && self.refine && networks.views.iter().all(View::is_large_and_dense)
    }

    /// Whether a kind of attribute can have any weight.
    fn counts(&self, kind: usize) -> bool {
        !matches!(&self.weights, Weights::Given(weights) if weights[LINK_PATHS.len() + kind] == 0.0)
    }
}

/// The communities, numbered so that people have the same number in each network where they can. Every process gets
/// all of them.
///
/// Collective: every process must call it.
pub fn detect(cluster: &Cluster, checkpoints: &Checkpoints, input: &Input, request: &Request) -> Result<Labels, Error> {
    let (no_anchors, seed) = (Anchors::none(input.nodes.len()), Seed(request.seed));
    let is_coupled = request.method_uses_anchors() || request.refine && request.theta > 0.0;
    let ties = if is_coupled { input.anchors } else { &no_anchors };
    let request = &match request.k.is_empty() && request.method.is_mcd() {
        true => Request { k: counting::count_communities(cluster, input, ties, seed), ..request.clone() },
        false => request.clone(),
    };
    if request.method != Method::McdScale {
        cost::check(cluster, &cost::Size::of(cluster, input), request)?;
    }
    cluster.phase("cluster");
    let fragments = (!request.k.is_empty()).then(|| find_fragments(cluster, input, ties, request));
    let labels = match (request.method, &fragments) {
        (Method::McdScale, Some(fragments)) => {
            fragments.placed(scale::detect(cluster, checkpoints, input, fragments, request)?, ties)
        }
        (Method::Modularity, None) => leiden::detect(cluster, input.edges, ties, &[], seed),
        (Method::Modularity, Some(fragments)) if !request.refine => {
            let (edges, people) = (fragments.edges_in_cores(cluster, input.edges), fragments.anchors_in_cores(ties));
            fragments.placed(leiden::detect(cluster, &edges, &people, &request.k, seed), ties)
        }
        _ => in_the_first_process(cluster, input, request, |networks| match &fragments {
            Some(fragments) => fragments.around(networks, ties, |cores| solve(cluster, cores, request)),
            None => solve(cluster, networks, request),
        }),
    };
    Ok(numbering::aligned(labels, input.anchors))
}

/// What `method` finds in the whole networks. Collective.
fn in_the_first_process(
    cluster: &Cluster,
    input: &Input,
    request: &Request,
    method: impl Fn(&Networks) -> Labels,
) -> Labels {
    let networks = Networks::gathered(cluster, input, request.method.is_mcd());
    let found = if cluster.is_first() { method(&networks) } else { vec![Vec::new(); input.nodes.len()] };
    found.into_iter().map(|labels| cluster.all_gather(labels)).collect()
}

/// The fragments that neither edges, nor attributes, nor the anchors in `ties` connect with the rest. Collective.
fn find_fragments(cluster: &Cluster, input: &Input, ties: &Anchors, request: &Request) -> Fragments {
    let components = Components::of_lone_nodes(input.edges.iter().map(|edges| edges.node_count()));
    components.join_people(ties);
    for (network, edges) in input.edges.iter().enumerate() {
        components.join_shard(network, edges);
        for (_, kind) in input.kinds.iter().enumerate().filter(|(index, _)| request.counts(*index)) {
            components.join_shared_holders(cluster, network, kind);
        }
    }
    let fragments = Fragments::among(cluster, components, &request.k, |_, _| false);
    for (core, nodes) in fragments.cores.iter().zip(input.nodes).filter(|(core, _)| !core.is_all()) {
        tracing::info!(
            "{} nodes of {:?} are in fragments too small to be communities, and join the largest one or their people's",
            core.places.len() - core.members.len(),
            nodes.name
        );
    }
    fragments
}

/// The method and the refinement, on networks that are all here. `cluster` only hears of the phases.
fn solve(cluster: &Cluster, networks: &Networks, request: &Request) -> Labels {
    cluster.phase("cluster");
    let trust = weights::evidence(networks, request);
    let labels = match own_fragments(networks, &trust, request) {
        Some(fragments) => {
            let no_anchors = Anchors::none(networks.views.len());
            let ties = if request.method_uses_anchors() { &networks.anchors } else { &no_anchors };
            fragments.around(networks, ties, |cores| run_method(cluster, cores, request))
        }
        None => run_method(cluster, networks, request),
    };
    if !request.refine {
        return labels;
    }
    cluster.phase("refine");
    refine::refine(networks, labels, &trust, request)
}

/// The fragments of each network by itself, for the methods that embed each by itself. MCD keeps a lone node that has
/// an anchor, which takes no eigenvector and is placed by its other account.
fn own_fragments(networks: &Networks, trust: &[Vec<f64>], request: &Request) -> Option<Fragments> {
    if request.k.is_empty() || request.method_uses_anchors() && !request.method.is_mcd() {
        return None;
    }
    let components = Components::of_lone_nodes(networks.sizes());
    let uses_attributes = request.method.is_mcd() || request.method.is_diffusion();
    for (network, view) in networks.views.iter().enumerate() {
        components.join_edges(network, &view.edges);
        for kind in (0..view.profiles.len()).filter(|&kind| uses_attributes && trust[network][kind + 1] > 0.0) {
            components.join_holders(network, &view.profiles[kind]);
        }
    }
    let mut is_anchored: Vec<Vec<bool>> = networks.views.iter().map(|view| vec![false; view.nodes()]).collect();
    for person in networks.anchors.people().filter(|_| request.method_uses_anchors()) {
        for (is_anchored, &node) in is_anchored.iter_mut().zip(person).filter(|(_, node)| **node != NONE) {
            is_anchored[node as usize] = true;
        }
    }
    Some(Fragments::among(&Cluster::inner(), components, &request.k, |network, node| is_anchored[network][node]))
}

fn run_method(cluster: &Cluster, networks: &Networks, request: &Request) -> Labels {
    let (seed, k) = (Seed(request.seed), &request.k[..]);
    let mixed = |run: &dyn Fn(&Mix) -> Labels| weights::choose(cluster, networks, request, run);
    let each = |run: &dyn Fn(&Sparse, usize) -> Vec<u32>| {
        let k = |index: usize| k.get(index).copied().unwrap_or(usize::MAX);
        networks.views.iter().enumerate().map(|(index, view)| run(&view.edges, k(index))).collect()
    };
    match request.method {
        Method::Mcd | Method::McdScale => mixed(&|mix| mcd::detect(cluster, networks, mix, request)),
        Method::Cat | Method::Siclus => mixed(&|mix| cat::detect(cluster, networks, mix, request)),
        Method::Sinfl => cat::detect_apart(cluster, networks, request),
        Method::Modularity => {
            let shards: Vec<_> = networks.views.iter().map(|view| leiden::shard_of(&view.edges, f64::from)).collect();
            leiden::detect(&Cluster::inner(), &shards, &networks.anchors, k, seed)
        }
        Method::LabelPropagation => each(&|edges, k| single::propagate_labels(edges, k, seed)),
        Method::SpectralModularity => each(&|edges, k| single::spectral_modularity(edges, k, seed)),
        Method::NormalisedCut => each(&|edges, k| single::normalised_cut(edges, k, seed)),
        Method::RatioCut => each(&|edges, k| single::ratio_cut(edges, k, seed)),
        Method::KMeans => each(&|edges, k| single::kmeans_of_rows(edges, k, seed)),
        Method::KMedoids => each(&|edges, k| single::kmedoids(edges, request.proximity, k, seed)),
        Method::TopLeaders => each(&|edges, k| single::top_leaders(edges, k, seed)),
        Method::Equivalence => each(&|edges, _| single::equivalence_classes(edges)),
    }
}
