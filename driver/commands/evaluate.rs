//! `synpart evaluate`.

use super::partition::{BALANCES, parts_file};
use crate::cli::values::{self, one_of};
use crate::cli::{AnchorOptions, ClusterOptions, ReadFlags};
use crate::exit::{self, Failure, Result};
use crate::inputs::Inputs;
use crate::session::Session;
use crate::summary::{self, NetworkScore, SUMMARY, Scores};
use clap::Args;
use serde::{Deserialize, Serialize};
use synpart_cluster::{Checkpoints, Location, StorageError};
use synpart_formats::quote;
use synpart_graph::{Error, Input, Labels, Layer, NONE, NodeId, Nodes};
use synpart_partition::Balance;

/// A part number above both this and the node count is taken for a mistake, not for millions of empty parts.
const PLAUSIBLE_PARTS: usize = 1 << 20;

/// Scores anyone's partition: cut, balance, communication volume, and where the anchors went
#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  synpart evaluate a.nodes b.nodes --anchors anchors.tsv --parts out\n  \
                        synpart evaluate mesh.graph --parts mesh=mesh.graph.part.8")]
pub struct Options {
    /// A file or a folder of part-* files, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    /// A result folder, or for each network a node<TAB>part table or gpmetis's file
    #[arg(long, required = true, num_args = 1.., value_name = "OUT | NAME=FILE")]
    parts: Vec<String>,
    #[command(flatten)]
    anchors: AnchorOptions,
    /// The number of parts [default: as in OUT, else the highest part plus one]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    k: Option<u32>,
    /// What the imbalance is measured in [default: as in OUT, else nodes]
    #[arg(long, value_parser = one_of(&BALANCES))]
    balance: Option<Balance>,
    /// Each part's share [default: as in OUT, else equal]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',', value_parser = values::positive)]
    part_weights: Vec<f64>,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

/// What a result's summary says about how to measure its balance.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Recorded {
    format: u32,
    networks: Vec<RecordedNetwork>,
    options: RecordedOptions,
}

#[derive(Deserialize)]
struct RecordedNetwork {
    name: String,
    k: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct RecordedOptions {
    balance: String,
    part_weights: Vec<f64>,
}

impl Recorded {
    /// A folder from another tool need not have a summary, but one that is there must be understood.
    fn read(file: &Location) -> Result<Recorded> {
        let Some(text) = StorageError::unless_missing(file.read())? else { return Ok(Recorded::default()) };
        let cause = match serde_json::from_slice::<Recorded>(&text) {
            Ok(recorded) if recorded.format <= summary::FORMAT => return Ok(recorded),
            Ok(Recorded { format, .. }) => format!("it has format {format}, from a later version of synpart"),
            Err(error) => format!("it is damaged: {error}"),
        };
        Err(Error::of_file(file, format!("{cause}; --parts NAME=FILE reads the parts without it")).into())
    }
}

#[derive(Serialize)]
struct Evaluation {
    format: u32,
    command: &'static str,
    k: usize,
    #[serde(flatten)]
    scores: Scores,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    let cluster = &session.cluster;
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &options.anchors)?;
    let (tables, recorded) = match result_folder(session, &inputs, &options.parts)? {
        Some(folder) => {
            let files = inputs
                .networks
                .iter()
                .map(|network| format!("{}={}", network.name, folder.join(&parts_file(&network.name))));
            (files.collect(), Recorded::read(&folder.join(SUMMARY))?)
        }
        None => (options.parts.clone(), Recorded::default()),
    };
    let tables = inputs.tables(session, "--parts", &tables)?;
    let (networks, anchors) = inputs.read(session, &Checkpoints::none())?;

    cluster.phase("score");
    let recorded_balance =
        BALANCES.iter().find(|(name, _)| *name == recorded.options.balance).map(|(_, balance)| *balance);
    let balance = options.balance.or(recorded_balance).unwrap_or_default();
    let weights = if options.part_weights.is_empty() { &recorded.options.part_weights } else { &options.part_weights };
    let labels =
        networks.iter().zip(&tables).map(|(network, table)| read_parts(&inputs, table.as_ref(), &network.nodes));
    let labels: Vec<Labels> = labels.collect::<Result<_>>()?;
    let mut scores = Vec::new();
    for (network, labels) in networks.iter().zip(&labels) {
        let recorded_k =
            recorded.networks.iter().find(|recorded| recorded.name == network.nodes.name).map(|recorded| recorded.k);
        let given_k = options.k.map(|k| k as usize).or(Some(weights.len()).filter(|&k| k > 0)).or(recorded_k);
        let shares = shares(labels, given_k, weights)?;
        let node_of: Vec<NodeId> = (0..labels.parts.len() as NodeId).collect();
        let layer = Layer { edges: &network.edges, index: 0, node_of: &node_of };
        scores.push(NetworkScore::of(cluster, &network.nodes, layer, &labels.parts, balance, &shares));
    }
    let k = scores.iter().map(|score| score.k).max().unwrap_or(0);
    let parts: Vec<Vec<u32>> = labels.into_iter().map(|labels| labels.parts).collect();
    let evaluation =
        Evaluation { format: summary::FORMAT, command: "evaluate", k, scores: Scores::new(scores, &anchors, &parts) };
    if cluster.is_first() {
        exit::print(&(serde_json::to_string_pretty(&evaluation).expect("scores are plain data") + "\n"))?;
    }
    Ok(())
}

/// The folder that `--parts` names, if it is a result and not one table's `part-*` files.
fn result_folder(session: &Session, inputs: &Inputs, arguments: &[String]) -> Result<Option<Location>> {
    let [argument] = arguments else { return Ok(None) };
    let (None, path) = crate::inputs::split_named(argument) else { return Ok(None) };
    let folder = session.locate(path)?;
    let is_result = folder.entry()?.is_folder
        && (inputs.networks.len() > 1 || folder.list()?.iter().any(|entry| entry.name.ends_with(&parts_file(""))));
    Ok(is_result.then_some(folder))
}

fn read_parts(inputs: &Inputs, table: Option<&Input>, nodes: &Nodes) -> Result<Labels> {
    let name = quote(&nodes.name);
    let table = table.ok_or_else(|| Failure::usage(format!("--parts has no file for the network {name}")))?;
    let labels = Labels::read(&inputs.read_text(table)?, nodes)?;
    if let Some(node) = labels.parts.iter().position(|&part| part == NONE) {
        let (count, example) =
            (labels.parts.iter().filter(|&&part| part == NONE).count(), quote(nodes.ids.get(node as NodeId)));
        return Err(Error::of_file(
            &table.location,
            format!("{count} nodes of {name} have no part, {example} for one"),
        )
        .into());
    }
    if let Some((id, _, position)) = labels.strangers.first() {
        let (count, example) = (labels.strangers.len(), quote(id));
        tracing::warn!(
            "{position}: left out {count} nodes that {name} lacks, {example} for one; were there --anchors?"
        );
    }
    Ok(labels)
}

/// Each part's share, and so their number.
fn shares(labels: &Labels, given_k: Option<usize>, weights: &[f64]) -> Result<Vec<f64>> {
    let most = PLAUSIBLE_PARTS.max(labels.parts.len());
    if let Some((part, position)) = labels.highest.clone().filter(|(part, _)| *part as usize >= given_k.unwrap_or(most))
    {
        return Err(position
            .error(format!("there is no part {part}: they run from 0 to {}", given_k.unwrap_or(most) - 1))
            .into());
    }
    match given_k.unwrap_or(labels.highest.as_ref().map_or(1, |(part, _)| *part as usize + 1)) {
        k if k == 0 || k > most => {
            Err(Failure::usage(format!("k is {k}, and the network has {} nodes", labels.parts.len())))
        }
        k if weights.is_empty() => Ok(vec![1.0; k]),
        k if weights.len() == k && weights.iter().all(|&weight| weight > 0.0) => Ok(weights.to_vec()),
        k => Err(Failure::usage(format!("--part-weights has {} weights, and k is {k}", weights.len()))),
    }
}
