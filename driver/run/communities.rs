//! Running `communities`.

use super::constants::with_constants;
use super::{Job, empty_network};
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::{Inputs, Purpose, Shares};
use crate::job::choices::{Choice, Clustering, CommunitiesMethod, Intimacy, Proximity};
use crate::job::{CommunitiesOptions, PartFiles, SmallNodes, ranges, suggestion};
use crate::session::Session;
use crate::summary::{Assessment, NetworkScore, Scores, Summary};
use serde_json::{Value, json};
use synpart_cluster::Checkpoints;
use synpart_communities::{self as methods, Constants, LINK_PATHS, Method, Request, Weights};
use synpart_formats::quote;
use synpart_graph::attributes::Kind;
use synpart_graph::{AnchorShare, Facts, NetworkShare, NodeShare, Parts, Shard};

pub struct CommunitiesJob<'a> {
    pub inputs: &'a Inputs<'a>,
    pub options: &'a CommunitiesOptions,
    pub files: PartFiles,
    /// Why a job file's `auto` chose this job.
    pub chosen_because: Option<&'a str>,
    /// NAME=VALUE for each tuned constant of the refinement that is to be replaced.
    pub constants: &'a [String],
}

pub struct Read<'a> {
    nodes: Vec<NodeShare>,
    /// With their directions, and without.
    links: Vec<Shard<'a, f64>>,
    edges: Vec<Shard<'a, f64>>,
    anchors: AnchorShare,
    kinds: Vec<Kind>,
    /// The true groups of this process's share of each network that has any.
    groups: Vec<Option<Vec<u32>>>,
}

pub struct Communities {
    pub nodes: Vec<NodeShare>,
    /// For each network, every node's community, and their number.
    pub communities: Vec<(Parts, usize)>,
}

impl<'a> Job for CommunitiesJob<'a> {
    type Read = Read<'a>;
    type Found = Communities;

    fn inputs(&self) -> &Inputs<'_> {
        self.inputs
    }

    fn check(&self) -> Result<()> {
        let (inputs, options) = (self.inputs, self.options);
        inputs.check_purposes("communities", &[Purpose::Attributes, Purpose::Truth])?;
        inputs.warn_of_unused_node_values("communities");
        options.check(inputs.networks.len(), inputs.has(Purpose::Attributes), self.chosen_because.is_some())?;
        if !self.constants.is_empty() && !options.refines() {
            return Err(Error::input(format!("`method={}` has no use for `constant`", options.method.word())));
        }
        if options.theta.is_some() && inputs.networks.len() == 1 {
            tracing::warn!("`theta` has no effect on one network: it weighs how far several agree on their anchors");
        }
        self.target().map(drop)
    }

    fn description(&self) -> String {
        let (CommunitiesOptions { k, seed, .. }, constants) = (self.options, self.constants.join(","));
        format!("communities, k {k:?}, seed {seed}, {}{constants}", self.settings())
    }

    fn read(&self, session: &Session, checkpoints: &Checkpoints) -> Result<Read<'a>> {
        let (cluster, options) = (&session.cluster, self.options);
        let Shares { networks, anchors, kinds } = self.inputs.read_directed_share(session, checkpoints)?;
        let reads_directions = algorithm_of(options.method).is_mcd() && !options.undirected;
        let (mut nodes, mut links, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for (NetworkShare { nodes: own, edges: directed }, input) in networks.into_iter().zip(&self.inputs.networks) {
            let undirected = directed.undirected(cluster, &own.facts, input.reading.merge);
            links.push(if reads_directions { directed } else { undirected.clone() });
            edges.push(undirected);
            nodes.push(own);
        }
        let with_truth = if self.inputs.has(Purpose::Truth) { &nodes[..] } else { &[] };
        Ok(Read { groups: self.inputs.read_groups(cluster, with_truth)?, nodes, links, edges, anchors, kinds })
    }

    fn facts(read: &Self::Read) -> Vec<&Facts> {
        read.nodes.iter().map(|nodes| &nodes.facts).collect()
    }

    fn compute(&self, session: &Session, checkpoints: &Checkpoints, read: Read) -> Result<(Communities, Summary)> {
        let (cluster, (method, reason)) = (&session.cluster, self.choose_method(&read.nodes));
        let request = self.request(session, method, &read)?;
        tracing::info!("running {}{}: {reason}", method.word(), if request.refine { ", refined" } else { "" });
        let Read { nodes, links, edges, anchors, kinds, groups } = read;
        let people = anchors.gathered(cluster);
        let input = methods::Input { nodes: &nodes, links: &links, edges: &edges, kinds: &kinds, anchors: &people };
        let labels = methods::detect(cluster, checkpoints, &input, &request).map_err(|error| match error {
            methods::Error::Partition(error) => error.into(),
            methods::Error::TooCostly(message) => Error::new(ErrorKind::Infeasible, message),
        })?;

        cluster.phase("score");
        drop((links, kinds));
        let count = |labels: &Vec<u32>| labels.iter().max().map_or(1, |&highest| highest as usize + 1);
        let counts: Vec<usize> = labels.iter().map(count).collect();
        let parts: Vec<Parts> =
            labels.into_iter().zip(&counts).map(|(labels, &k)| Parts::of_slice(k, &labels)).collect();
        let score = |it: usize| NetworkScore::of_graph(cluster, &nodes[it], &edges[it], &parts[it], counts[it]);
        let scores = Scores::of_share(cluster, (0..nodes.len()).map(score).collect(), &anchors, &parts);
        let assessment = Assessment::of(cluster, &scores, &edges, &parts, &groups);
        let mut summary = Summary::new(
            "communities",
            method.word(),
            self.options.seed,
            self.settings(),
            (self.inputs, &nodes),
            scores,
        );
        summary.notes = assessment.notes();
        summary.add("reason", &(session.spell)(&reason));
        summary.add("quality", &assessment);
        Ok((Communities { nodes, communities: parts.into_iter().zip(counts).collect() }, summary))
    }
}

impl CommunitiesJob<'_> {
    fn target(&self) -> Result<Option<usize>> {
        self.options.target.as_deref().map(|name| self.inputs.index_of(name, "target")).transpose()
    }

    /// The method that runs, and why.
    fn choose_method(&self, networks: &[NodeShare]) -> (CommunitiesMethod, String) {
        let options = self.options;
        let large = networks.iter().find(|nodes| nodes.ids.count() > SmallNodes::of(options).0);
        let (method, reason) = match (options.method, large) {
            (CommunitiesMethod::Auto, None) => (CommunitiesMethod::Mcd, SmallNodes::of(options).reason(None)),
            (CommunitiesMethod::Auto, Some(large)) => {
                (CommunitiesMethod::McdScale, SmallNodes::of(options).reason(Some(&large.name)))
            }
            (method, _) => (method, "it was asked for".into()),
        };
        (method, self.chosen_because.filter(|_| method != CommunitiesMethod::McdScale).map_or(reason, str::to_owned))
    }

    fn request(&self, session: &Session, method: CommunitiesMethod, read: &Read) -> Result<Request> {
        let options = self.options;
        let fewest_edges = (0..read.edges.len()).min_by_key(|&network| read.edges[network].entry_count()).unwrap_or(0);
        Ok(Request {
            method: algorithm_of(method),
            k: self.counts(&read.nodes)?,
            theta: options.theta(),
            rho: options.rho(),
            target: self.target()?.unwrap_or(fewest_edges),
            intimacy: match options.intimacy.unwrap_or_default() {
                Intimacy::Approximate => methods::Intimacy::Approximate,
                Intimacy::Exact => methods::Intimacy::Exact,
            },
            clustering: match options.clustering.unwrap_or_default() {
                Clustering::Factorisation => methods::Clustering::Factorisation,
                Clustering::Spectral => methods::Clustering::Spectral,
                Clustering::NormalisedCut => methods::Clustering::NormalisedCut,
                Clustering::KMeans => methods::Clustering::KMeans,
            },
            proximity: match options.proximity.unwrap_or_default() {
                Proximity::Jaccard => methods::Proximity::Jaccard,
                Proximity::CommonNeighbours => methods::Proximity::CommonNeighbours,
                Proximity::AdamicAdar => methods::Proximity::AdamicAdar,
            },
            weights: weights(options.weights.as_deref().unwrap_or("auto"), &read.kinds)?,
            refine: options.refines(),
            memory: session.memory(),
            seed: options.seed,
            constants: with_constants(Constants::default(), self.constants, Constants::with)?,
        })
    }

    /// The communities of each network, or none if the method is to find their number.
    fn counts(&self, networks: &[NodeShare]) -> Result<Vec<usize>> {
        if let Some(nodes) = networks.iter().find(|nodes| nodes.ids.count() == 0) {
            return Err(empty_network(&nodes.facts, ", and no anchors or attributes give it nodes"));
        }
        let count = |(NodeShare { name, ids, facts, .. }, &k): (&NodeShare, &usize)| {
            let (place, name, nodes) = (facts.before_message(), quote(name), ids.count());
            let message = format!(
                "{place}k is {k}, but the network {name} has only {nodes} nodes; `k=K,K` gives each network its own"
            );
            if k <= nodes { Ok(k) } else { Err(Error::new(ErrorKind::Infeasible, message)) }
        };
        networks.iter().zip(self.options.k.iter().cycle()).map(count).collect()
    }

    /// The options that bear on the result, besides k and the seed. Null stands for a default.
    fn settings(&self) -> Value {
        let options = self.options;
        self.files.added_to(json!({
            "method": options.method,
            "refine": options.refines(),
            "theta": options.theta,
            "weights": options.weights,
            "target": options.target,
            "rho": options.rho,
            "intimacy": options.intimacy,
            "clustering": options.clustering,
            "proximity": options.proximity,
            "undirected": options.undirected,
            "small_nodes": SmallNodes::of(options).0,
        }))
    }
}

fn algorithm_of(method: CommunitiesMethod) -> Method {
    match method {
        CommunitiesMethod::Auto | CommunitiesMethod::Mcd => Method::Mcd,
        CommunitiesMethod::McdScale => Method::McdScale,
        CommunitiesMethod::Cat => Method::Cat,
        CommunitiesMethod::Siclus => Method::Siclus,
        CommunitiesMethod::Sinfl => Method::Sinfl,
        CommunitiesMethod::Modularity => Method::Modularity,
        CommunitiesMethod::LabelPropagation => Method::LabelPropagation,
        CommunitiesMethod::SpectralModularity => Method::SpectralModularity,
        CommunitiesMethod::NormalisedCut => Method::NormalisedCut,
        CommunitiesMethod::RatioCut => Method::RatioCut,
        CommunitiesMethod::KMeans => Method::KMeans,
        CommunitiesMethod::KMedoids => Method::KMedoids,
        CommunitiesMethod::TopLeaders => Method::TopLeaders,
        CommunitiesMethod::Equivalence => Method::Equivalence,
    }
}

/// The value of `weights`. What a list leaves out weighs 0.
fn weights(text: &str, kinds: &[Kind]) -> Result<Weights> {
    let names: Vec<&str> = LINK_PATHS.into_iter().chain(kinds.iter().map(|kind| kind.name.as_str())).collect();
    let mut given = vec![0.0; names.len()];
    let wrong = |cause: String| Error::input(format!("`weights`: {cause}"));
    for item in text.split(',') {
        let (name, weight) = match (item.rsplit_once('='), text) {
            (Some(named), _) => named,
            (None, "auto") => return Ok(Weights::Corroborated),
            (None, "equal") => return Ok(Weights::Equal),
            (None, "entropy") => return Ok(Weights::LowEntropy),
            (None, _) => return Err(wrong(format!("{} is not auto, equal, entropy or NAME=WEIGHT", quote(item)))),
        };
        let weight = ranges::FACTOR.parse(weight).map_err(wrong)?;
        match names.iter().rposition(|known| *known == name) {
            Some(index) => given[index] = weight,
            None if name == "links" => given[..LINK_PATHS.len()].fill(weight / LINK_PATHS.len() as f64),
            None => {
                let known = names.iter().copied().chain(["links"]);
                return Err(wrong(format!(
                    "there is no meta path or kind {}; {}",
                    quote(name),
                    suggestion(name, known)
                )));
            }
        }
    }
    let total: f64 = given.iter().sum();
    if total > 0.0 {
        Ok(Weights::Given(given.iter().map(|it| it / total).collect()))
    } else {
        Err(wrong("all are 0".into()))
    }
}
