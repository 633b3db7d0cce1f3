//! `synpart communities`.

use super::plan::Plan;
use crate::assessment::Assessment;
use crate::cli::values::{self, name_of, one_of, suggestion};
use crate::cli::{AnchorOptions, ChoiceOptions, ClusterOptions, OutputFlags, ReadFlags};
use crate::exit::{Failure, Result};
use crate::inputs::{Inputs, Social};
use crate::output::Output;
use crate::part_files::PartFiles;
use crate::session::Session;
use crate::summary::{NetworkScore, Scores, Summary};
use clap::Args;
use serde_json::json;
use synpart_communities::{Clustering, Constants, Intimacy, LINK_PATHS, Method, Proximity, Request, Weights};
use synpart_formats::quote;
use synpart_graph::attributes::Kind;
use synpart_graph::{Nodes, Position, Shard};
use synpart_partition::Balance;

const METHODS: [(&str, Option<Method>); 15] = [
    ("auto", None),
    ("mcd", Some(Method::Mcd)),
    ("mcd-scale", Some(Method::McdScale)),
    ("cat", Some(Method::Cat)),
    ("siclus", Some(Method::Siclus)),
    ("sinfl", Some(Method::Sinfl)),
    ("modularity", Some(Method::Modularity)),
    ("label-propagation", Some(Method::LabelPropagation)),
    ("spectral-modularity", Some(Method::SpectralModularity)),
    ("ncut", Some(Method::NormalisedCut)),
    ("ratio-cut", Some(Method::RatioCut)),
    ("kmeans", Some(Method::KMeans)),
    ("kmedoids", Some(Method::KMedoids)),
    ("top-leaders", Some(Method::TopLeaders)),
    ("equivalence", Some(Method::Equivalence)),
];
const INTIMACIES: [(&str, Intimacy); 2] = [("approximate", Intimacy::Approximate), ("exact", Intimacy::Exact)];
const CLUSTERINGS: [(&str, Clustering); 4] = [
    ("factorisation", Clustering::Factorisation),
    ("spectral", Clustering::Spectral),
    ("ncut", Clustering::NormalisedCut),
    ("kmeans", Clustering::KMeans),
];
const PROXIMITIES: [(&str, Proximity); 3] = [
    ("jaccard", Proximity::Jaccard),
    ("common-neighbours", Proximity::CommonNeighbours),
    ("adamic-adar", Proximity::AdamicAdar),
];

/// Finds the communities of networks, each with the help of the others
#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  synpart communities a.nodes b.nodes --anchors anchors.tsv -k 20 -o out\n  \
                        synpart communities friends.edges --method modularity -o out")]
pub struct Options {
    /// A file, a folder of files or a glob, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    pub networks: Vec<String>,
    /// The number of communities: one for all networks, or one for each
    #[arg(short, long, value_name = "K[,K...]", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    k: Vec<u32>,
    /// The folder for the result
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub folder: String,
    #[command(flatten)]
    anchors: AnchorOptions,
    /// A user<TAB>kind<TAB>value[<TAB>count] table of words, times, places and so on
    #[arg(long, value_name = "NAME=FILE")]
    attributes: Vec<String>,
    /// auto is mcd for small networks and mcd-scale for large ones, refined
    #[arg(long, default_value = "auto", value_parser = one_of(&METHODS))]
    method: std::option::Option<Method>,
    /// Improve the method's result by moving nodes, and by a vote with Leiden runs [default: yes for auto, else no]
    #[arg(long, value_name = "yes|no", value_parser = one_of(&[("yes", true), ("no", false)]))]
    refine: Option<bool>,
    /// How much the networks must agree on their anchors, in MCD and the refinement [default: 1]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = values::up_to(1e6))]
    theta: Option<f64>,
    /// Of links and attributes: auto, equal, entropy, or a list such as links=1,word=2 [default: auto]
    #[arg(long, value_name = "HOW")]
    weights: Option<String>,
    /// CAT's new network [default: the one with the fewest edges]
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// The share of CAT's diffusion that crosses an anchor [default: 0.8]
    #[arg(long, value_name = "R", value_parser = values::up_to(0.999))]
    rho: Option<f64>,
    /// How CAT computes intimacy [default: approximate]
    #[arg(long, value_parser = one_of(&INTIMACIES))]
    intimacy: Option<Intimacy>,
    /// How CAT gets communities from it [default: factorisation]
    #[arg(long, value_parser = one_of(&CLUSTERINGS))]
    clustering: Option<Clustering>,
    /// What kmedoids takes for nearness [default: jaccard]
    #[arg(long, value_parser = one_of(&PROXIMITIES))]
    proximity: Option<Proximity>,
    /// Take every link as mutual in MCD's meta paths
    #[arg(long)]
    undirected: bool,
    /// A node<TAB>group table to score the result against
    #[arg(long, value_name = "NAME=FILE")]
    truth: Vec<String>,
    #[command(flatten)]
    files: PartFiles,
    /// Another seed gives other communities
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Replaces one of the refinement's tuned constants, for the benchmark that chooses them
    #[arg(long, value_name = "NAME=VALUE", hide = true)]
    constant: Vec<String>,
    #[command(flatten)]
    pub choice: ChoiceOptions,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub read: ReadFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    options.check()?;
    if options.theta.is_some() && options.networks.len() == 1 {
        tracing::warn!("--theta has no effect on one network: it weighs how far several agree on their anchors");
    }
    let cluster = &session.cluster;
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &options.anchors)?;
    let attributes = inputs.tables(session, "--attributes", &options.attributes)?;
    let truth = inputs.tables(session, "--truth", &options.truth)?;
    let target = options.target.as_deref().map(|name| inputs.index_of(name, "--target")).transpose()?;
    let settings = options.settings();
    let job =
        format!("communities, k {:?}, seed {}, {settings}{}", options.k, options.seed, options.constant.join(","));
    let mut output = Output::new(session, &options.folder, &options.output, &inputs, &job)?;
    let names: Vec<String> = inputs.networks.iter().map(|network| options.files.name(&network.name)).collect();
    let plan = Plan { job, inputs: &inputs, files: &names, flags: &options.output, cluster: &options.cluster };
    if plan.is_all_there_is_to_do(session, &output)? {
        return Ok(());
    }

    let Social { networks, anchors, kinds } = inputs.read_social(session, &output.checkpoints, &attributes)?;
    let edges: Vec<Shard<f64>> =
        networks.iter().map(|network| network.undirected(cluster, options.read.duplicates)).collect();
    let (nodes, links): (Vec<Nodes>, Vec<_>) =
        networks.into_iter().map(|network| (network.nodes, network.edges)).unzip();
    let groups = inputs.read_groups(&truth, nodes.iter())?;
    output.note_content(session, &inputs, nodes.iter())?;
    if output.is_done(session, &names)? {
        return Ok(());
    }
    let (method, reason) = options.choose_method(&nodes);
    let fewest_edges = (0..edges.len()).min_by_key(|&network| edges[network].entry_count()).unwrap_or(0);
    let request = Request {
        method,
        k: options.counts(&nodes)?,
        theta: options.theta.unwrap_or(1.0),
        rho: options.rho.unwrap_or(0.8),
        target: target.unwrap_or(fewest_edges),
        intimacy: options.intimacy.unwrap_or(Intimacy::Approximate),
        clustering: options.clustering.unwrap_or(Clustering::Factorisation),
        proximity: options.proximity.unwrap_or(Proximity::Jaccard),
        weights: weights(options.weights.as_deref().unwrap_or("auto"), &kinds)?,
        refine: options.refines(),
        memory: session.memory(),
        seed: options.seed,
        constants: with_constants(Constants::default(), &options.constant, Constants::with)?,
    };
    let name = name_of(&METHODS, &Some(method));
    tracing::info!("running {name}{}: {reason}", if request.refine { ", refined" } else { "" });
    let links = if options.undirected { &edges } else { &links };
    let input = synpart_communities::Input { nodes: &nodes, links, edges: &edges, kinds: &kinds, anchors: &anchors };
    let labels = synpart_communities::detect(cluster, &output.checkpoints, &input, &request)?;

    cluster.phase("score");
    let score = |((nodes, edges), labels): ((&Nodes, &Shard<f64>), &Vec<u32>)| {
        let shares = vec![1.0; labels.iter().max().map_or(1, |&highest| highest as usize + 1)];
        NetworkScore::of_graph(cluster, nodes, edges, labels, Balance::Nodes, &shares)
    };
    let scores = Scores::new(nodes.iter().zip(&edges).zip(&labels).map(score).collect(), &anchors, &labels);
    let assessment = Assessment::of(cluster, &scores, edges.iter(), &labels, &groups);
    let mut summary = Summary::new("communities", name, options.seed, settings, &nodes, scores);
    summary.notes = assessment.notes();
    summary.add("reason", &reason);
    summary.add("quality", &assessment);
    let counts: Vec<usize> = summary.scores.networks.iter().map(|score| score.k).collect();
    output.publish_with(session, summary, |draft| options.files.write_whole(cluster, draft, &nodes, &labels, &counts))
}

impl Options {
    fn refines(&self) -> bool {
        self.refine.unwrap_or(self.method.is_none())
    }

    /// Refuses the flags that the method would pass over.
    fn check(&self) -> Result<()> {
        let method = self.method.unwrap_or(Method::Mcd);
        let (is_mcd, is_cat) = (method.is_mcd(), method.is_diffusion());
        let flags = [
            ("-k", !self.k.is_empty(), method != Method::Equivalence),
            ("--attributes", !self.attributes.is_empty(), is_mcd || is_cat || self.refines()),
            ("--weights", self.weights.is_some(), is_mcd || is_cat || self.refines()),
            ("--theta", self.theta.is_some(), is_mcd || self.refines()),
            ("--constant", !self.constant.is_empty(), self.refines()),
            ("--undirected", self.undirected, is_mcd),
            ("--target", self.target.is_some(), method == Method::Cat),
            ("--rho", self.rho.is_some(), is_cat && method != Method::Sinfl),
            ("--intimacy", self.intimacy.is_some(), is_cat),
            ("--clustering", self.clustering.is_some(), is_cat),
            ("--proximity", self.proximity.is_some(), method == Method::KMedoids),
            (
                "--small-nodes",
                self.choice.small_nodes.is_some(),
                self.method.is_none() || self.choice.chosen_because.is_some(),
            ),
        ];
        let name = name_of(&METHODS, &self.method);
        if let Some((flag, ..)) = flags.iter().find(|(_, is_given, is_used)| *is_given && !is_used) {
            return Err(Failure::usage(format!("--method {name} has no use for {flag}")));
        }
        match self.k.len() {
            0 if self.refine == Some(true) => Err(Failure::usage("--refine yes needs -k")),
            0 if !matches!(method, Method::Modularity | Method::LabelPropagation | Method::Equivalence) => {
                Err(Failure::usage(format!("--method {name} needs -k; --method modularity finds the number itself")))
            }
            given @ 2.. if given != self.networks.len() => {
                Err(Failure::usage(format!("-k has {given} numbers, and there are {} networks", self.networks.len())))
            }
            _ => Ok(()),
        }
    }

    fn choose_method(&self, networks: &[Nodes]) -> (Method, String) {
        let limit = self.choice.limit();
        let (method, reason) = match (self.method, networks.iter().find(|nodes| nodes.ids.len() > limit)) {
            (Some(method), _) => (method, "it was asked for".into()),
            (None, large) => {
                (large.map_or(Method::Mcd, |_| Method::McdScale), self.choice.reason(large.map(|it| &it.name[..])))
            }
        };
        (method, self.choice.chosen_because.clone().filter(|_| method != Method::McdScale).unwrap_or(reason))
    }

    /// The communities of each network, or none if the method is to find their number.
    fn counts(&self, networks: &[Nodes]) -> Result<Vec<usize>> {
        if let Some(Nodes { facts, .. }) = networks.iter().find(|nodes| nodes.ids.is_empty()) {
            return Err(Position::new(&facts.file, 1)
                .error("the file is empty, and no anchors or attributes give it nodes")
                .into());
        }
        let count = |(Nodes { name, ids, facts, .. }, &k): (&Nodes, &u32)| match k as usize <= ids.len() {
            true => Ok(k as usize),
            false => Err(Failure::usage(format!(
                "{}: k is {k}, but the network {} has only {} nodes; -k K,K gives each network its own",
                facts.file,
                quote(name),
                ids.len()
            ))),
        };
        networks.iter().zip(self.k.iter().cycle()).map(count).collect()
    }

    /// The options that bear on the result, besides k and the seed. Null stands for a default.
    fn settings(&self) -> serde_json::Value {
        self.files.added_to(json!({
            "method": name_of(&METHODS, &self.method),
            "refine": self.refines(),
            "theta": self.theta,
            "weights": self.weights,
            "target": self.target,
            "rho": self.rho,
            "intimacy": self.intimacy.map(|it| name_of(&INTIMACIES, &it)),
            "clustering": self.clustering.map(|it| name_of(&CLUSTERINGS, &it)),
            "proximity": self.proximity.map(|it| name_of(&PROXIMITIES, &it)),
            "undirected": self.undirected,
            "small_nodes": self.choice.limit(),
        }))
    }
}

/// The value of `--weights`. What a list leaves out weighs 0.
fn weights(text: &str, kinds: &[Kind]) -> Result<Weights> {
    let names: Vec<&str> = LINK_PATHS.into_iter().chain(kinds.iter().map(|kind| kind.name.as_str())).collect();
    let mut given = vec![0.0; names.len()];
    let wrong = |cause: String| Failure::usage(format!("--weights: {cause}"));
    for item in text.split(',') {
        let (name, weight) = match (item.rsplit_once('='), text) {
            (Some(named), _) => named,
            (None, "auto") => return Ok(Weights::Corroborated),
            (None, "equal") => return Ok(Weights::Equal),
            (None, "entropy") => return Ok(Weights::LowEntropy),
            (None, _) => return Err(wrong(format!("{} is not auto, equal, entropy or NAME=WEIGHT", quote(item)))),
        };
        let weight = values::up_to(1e6)(weight).map_err(wrong)?;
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

/// `defaults` with each NAME=VALUE of the hidden `--constant` applied by `with`, which knows the names.
pub fn with_constants<C>(defaults: C, given: &[String], with: fn(C, &str, f32) -> Option<C>) -> Result<C> {
    given.iter().try_fold(defaults, |constants, item| {
        let named = item.split_once('=').and_then(|(name, value)| Some((name, value.parse::<f32>().ok()?)));
        let changed =
            named.filter(|(_, value)| value.is_finite()).and_then(|(name, value)| with(constants, name, value));
        changed.ok_or_else(|| {
            Failure::usage(format!("--constant: {} is no constant with a value in its range", quote(item)))
        })
    })
}
