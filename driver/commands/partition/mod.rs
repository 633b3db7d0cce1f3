//! `synpart partition`.

mod moves;

use super::plan::Plan;
use super::stored::tables_in;
use crate::cli::values::{self, name_of, one_of};
use crate::cli::{AnchorOptions, ClusterOptions, OutputFlags, ReadFlags};
use crate::exit::{Failure, Result};
use crate::inputs::Inputs;
use crate::output::Output;
use crate::part_files::PartFiles;
use crate::part_folders;
use crate::session::Session;
use crate::summary::{NetworkScore, Scores, Summary};
use clap::Args;
use moves::{Earlier, moves_file};
use serde_json::json;
use synpart_cluster::Cluster;
use synpart_formats::quote;
use synpart_graph::{Input, Labels, NodeShare, Position};
use synpart_partition::{Balance, Objective, Preset, Request};

pub const BALANCES: [(&str, Balance); 3] =
    [("nodes", Balance::Nodes), ("edges", Balance::Edges), ("both", Balance::Both)];
const OBJECTIVES: [(&str, Objective); 2] = [("cut", Objective::Cut), ("volume", Objective::Volume)];
const PRESETS: [(&str, Preset); 4] =
    [("fast", Preset::Fast), ("default", Preset::Default), ("strong", Preset::Strong), ("spmn", Preset::Spmn)];

/// Splits networks into k balanced parts, with each person's accounts in the same part
#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  synpart partition friends.edges -k 8 -o out\n  \
                        synpart partition a.nodes b.nodes --anchors anchors.tsv -k 32 -o out")]
pub struct Options {
    /// A file, a folder of files or a glob, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    /// The number of parts
    #[arg(short, long, value_parser = clap::value_parser!(u64).range(1..))]
    k: u64,
    /// The folder for the result
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub folder: String,
    #[command(flatten)]
    anchors: AnchorOptions,
    /// By what share a part may be heavier than its target
    #[arg(long, default_value_t = 0.03, allow_negative_numbers = true, value_parser = values::imbalance)]
    imbalance: f64,
    /// What to balance: node weights, each node's edges, or both
    #[arg(long, default_value = "nodes", value_parser = one_of(&BALANCES))]
    balance: Balance,
    /// Each part's share, in any unit [default: equal]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',', value_parser = values::positive)]
    part_weights: Vec<f64>,
    /// Time against cut; spmn is the published method
    #[arg(long, default_value = "default", value_parser = one_of(&PRESETS))]
    preset: Preset,
    /// What to lower: the cut, or for each node the other parts among its neighbours
    #[arg(long, default_value = "cut", value_parser = one_of(&OBJECTIVES))]
    objective: Objective,
    /// Keep each part connected, within each component of its network
    #[arg(long)]
    contiguous: bool,
    /// What splitting a person costs, in edges [default: inf]
    #[arg(long, value_name = "W|inf", allow_negative_numbers = true, value_parser = values::weight_or_infinity)]
    anchor_weight: Option<f64>,
    /// Partition this network alone, then fit the others to it
    #[arg(long, value_name = "NAME")]
    datum: Option<String>,
    /// A node<TAB>part table of the nodes that must be in a given part
    #[arg(long, value_name = "NAME=FILE")]
    fixed: Vec<String>,
    /// Start from this earlier result, and stay near it
    #[arg(long, value_name = "OLD_OUT", conflicts_with = "datum")]
    from: Option<String>,
    /// The share of each network's old nodes that may move [default: 0.05]
    #[arg(long, value_name = "F", requires = "from", value_parser = values::up_to(1.0))]
    max_moves: Option<f64>,
    /// Also write each part's node lines, into OUT/shards
    #[arg(long)]
    write_shards: bool,
    #[command(flatten)]
    files: PartFiles,
    /// Why a job file's `auto` chose this command.
    #[arg(long, hide = true)]
    chosen_because: Option<String>,
    /// Another seed gives another partition
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    options.check()?;
    let (cluster, k) = (&session.cluster, options.k);
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &options.anchors)?;
    let fixed = inputs.tables(session, "--fixed", &options.fixed)?;
    let datum = options.datum.as_deref().map(|name| inputs.index_of(name, "--datum")).transpose()?;
    let earlier = options.from.as_deref().map(|folder| tables_in(&session.locate(folder)?, &inputs)).transpose()?;
    let earlier = earlier.map(|tables| inputs.tables(session, "--from", &tables)).transpose()?;
    let settings = options.settings();
    let job = format!("partition into {k} parts, seed {}, {settings}", options.seed);
    let mut output = Output::new(session, &options.folder, &options.output, &inputs, &job)?;
    let names = options.file_names(&inputs);
    let plan = Plan { job, inputs: &inputs, files: &names, flags: &options.output, cluster: &options.cluster };
    options.chosen_because.iter().for_each(|reason| tracing::info!("running partition: {reason}"));
    if plan.is_all_there_is_to_do(session, &output)? {
        return Ok(());
    }

    let (networks, anchors) = inputs.read_share(session, &output.checkpoints, options.may_pack_rows())?;
    let (nodes, edges): (Vec<NodeShare>, Vec<_>) =
        networks.into_iter().map(|network| (network.nodes, network.edges)).unzip();
    check_sizes(&nodes, k)?;
    output.note_content(session, &inputs, nodes.iter())?;
    if output.is_done(session, &names)? {
        return Ok(());
    }
    let earlier =
        earlier.map(|tables| Earlier::read(cluster, &inputs, &tables, &nodes, options.max_moves())).transpose()?;
    let request = Request {
        shares: if options.part_weights.is_empty() { vec![1.0; k as usize] } else { options.part_weights.clone() },
        imbalance: options.imbalance,
        balance: options.balance,
        preset: options.preset,
        objective: options.objective,
        is_contiguous: options.contiguous,
        anchor_weight: options.anchor_weight.unwrap_or(f64::INFINITY),
        datum,
        fixed: nodes
            .iter()
            .zip(&fixed)
            .map(|(nodes, table)| read_fixed(cluster, &inputs, table.as_ref(), nodes, k))
            .collect::<Result<_>>()?,
        start: earlier.as_ref().map(|earlier| earlier.start.clone()),
        seed: options.seed,
    };
    let partition = synpart_partition::partition(cluster, &output.checkpoints, &nodes, edges, &anchors, &request)?;

    cluster.phase("score");
    let score = |index: usize| {
        NetworkScore::of(
            cluster,
            &nodes[index],
            partition.layer(index),
            &partition.parts[index],
            request.balance,
            &request.shares,
        )
    };
    let scores = Scores::of_share(cluster, (0..nodes.len()).map(score).collect(), &anchors, &partition.parts);
    let method = match (options.preset, &earlier) {
        (Preset::Spmn, _) => "spmn",
        (_, Some(_)) => "repartition",
        (_, None) => "multilevel",
    };
    let mut summary = Summary::new("partition", method, options.seed, settings, &nodes, scores);
    options.chosen_because.iter().for_each(|reason| summary.add("reason", reason));
    if let Some(earlier) = &earlier {
        earlier.account(cluster, &nodes, &partition.parts, k as usize, &mut summary);
    }
    output.publish_with(session, summary, |draft| {
        let mut written = Vec::new();
        for (network, (nodes, parts)) in nodes.iter().zip(&partition.parts).enumerate() {
            written.extend(options.files.write(cluster, draft, nodes, parts, k as usize)?);
            written.extend(
                earlier
                    .as_ref()
                    .map(|earlier| earlier.write_moves(cluster, draft, network, nodes, parts))
                    .transpose()?,
            );
        }
        if options.write_shards {
            part_folders::write(cluster, draft, &nodes, &partition, k as usize)?;
            written.push(part_folders::FOLDER.into());
        }
        Ok(written)
    })
}

impl Options {
    fn check(&self) -> Result<()> {
        if !self.part_weights.is_empty() && self.part_weights.len() as u64 != self.k {
            return Err(Failure::usage(format!(
                "--part-weights has {} weights, and -k is {}",
                self.part_weights.len(),
                self.k
            )));
        }
        if self.anchor_weight.is_some() && self.anchors.anchors.is_none() && !self.anchors.same_ids {
            return Err(Failure::usage("--anchor-weight needs --anchors or --same-ids"));
        }
        if self.anchor_weight.is_some_and(f64::is_finite) && self.preset == Preset::Spmn {
            return Err(Failure::usage(
                "--preset spmn has no --anchor-weight: the published method keeps together all that it can",
            ));
        }
        if self.from.is_some() && self.preset == Preset::Spmn {
            return Err(Failure::usage("--preset spmn has no --from: the published method starts afresh"));
        }
        let goals = [(self.objective == Objective::Volume, "--objective volume"), (self.contiguous, "--contiguous")];
        match goals.into_iter().find(|(is_asked, _)| *is_asked) {
            Some((_, flag)) if self.from.is_some() => Err(Failure::usage(format!("{flag} cannot be used with --from"))),
            Some((_, flag)) if self.preset == Preset::Spmn => {
                Err(Failure::usage(format!("--preset spmn has no {flag}: the published method lowers the cut alone")))
            }
            _ => Ok(()),
        }
    }

    /// Packed rows cannot carry the weights that these options give the edges.
    fn may_pack_rows(&self) -> bool {
        self.objective == Objective::Cut
            && self.anchor_weight.is_none_or(|weight| weight.is_infinite() || weight == 0.0)
    }

    fn max_moves(&self) -> f64 {
        self.max_moves.unwrap_or(0.05)
    }

    /// The files that the result is sure to have.
    fn file_names(&self, inputs: &Inputs) -> Vec<String> {
        let names = || inputs.networks.iter().map(|network| network.name.as_str());
        let moves = names().filter(|_| self.from.is_some()).map(moves_file);
        names()
            .map(|name| self.files.name(name))
            .chain(moves)
            .chain(self.write_shards.then(|| part_folders::FOLDER.into()))
            .collect()
    }

    /// The options that bear on the result, besides k and the seed.
    fn settings(&self) -> serde_json::Value {
        let mut settings = self.files.added_to(json!({
            "preset": name_of(&PRESETS, &self.preset),
            "imbalance": self.imbalance,
            "balance": name_of(&BALANCES, &self.balance),
            "part_weights": self.part_weights,
            "anchor_weight": self.anchor_weight.filter(|weight| weight.is_finite()).map_or(json!("inf"), |weight| json!(weight)),
            "datum": self.datum,
            "max_moves": self.from.as_ref().map(|_| self.max_moves()),
            "write_shards": self.write_shards,
        }));
        // Named only where they are used, so that a result of an earlier release is still this job's.
        if self.objective != Objective::Cut {
            settings["objective"] = name_of(&OBJECTIVES, &self.objective).into();
        }
        if self.contiguous {
            settings["contiguous"] = true.into();
        }
        settings
    }
}

fn check_sizes(networks: &[NodeShare], k: u64) -> Result<()> {
    if let Some(NodeShare { facts, .. }) = networks.iter().find(|nodes| nodes.listed() == 0) {
        return Err(Position::new(&facts.file, 1).error("the file is empty: it has no nodes to partition").into());
    }
    match networks.iter().max_by_key(|nodes| nodes.ids.count()).filter(|largest| (largest.ids.count() as u64) < k) {
        Some(NodeShare { name, ids, facts, .. }) => Err(Failure::usage(format!(
            "{}: k is {k}, but the network {} has only {} nodes, and no --imbalance would fill more parts than that",
            facts.file,
            quote(name),
            ids.count()
        ))),
        None => Ok(()),
    }
}

/// The parts of this process's share of the nodes, unless all nodes are free. Collective.
fn read_fixed(
    cluster: &Cluster,
    inputs: &Inputs,
    table: Option<&Input>,
    nodes: &NodeShare,
    k: u64,
) -> Result<Option<Vec<u32>>> {
    let Some(table) = table else { return Ok(None) };
    let labels = Labels::read(cluster, &inputs.read_text(table)?, nodes)?.without_strangers(nodes)?;
    match labels.highest {
        Some((part, position)) if u64::from(part) >= k => {
            Err(position.error(format!("there is no part {part}: they run from 0 to {}", k - 1)).into())
        }
        Some(_) => Ok(Some(labels.parts)),
        None => Ok(None),
    }
}
