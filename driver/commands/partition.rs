//! `synpart partition`.

use super::plan::Plan;
use crate::cli::values::{self, name_of, one_of};
use crate::cli::{AnchorOptions, ClusterOptions, OutputFlags, ReadFlags};
use crate::exit::{Failure, Result};
use crate::inputs::Inputs;
use crate::output::{Output, ResultFile};
use crate::session::Session;
use crate::summary::{NetworkScore, Scores, Summary};
use clap::Args;
use serde_json::json;
use synpart_formats::{Form, quote};
use synpart_graph::{Input, Labels, Nodes, Position, write_labels};
use synpart_partition::{Balance, Preset, Request};

pub const BALANCES: [(&str, Balance); 3] =
    [("nodes", Balance::Nodes), ("edges", Balance::Edges), ("both", Balance::Both)];
const PRESETS: [(&str, Preset); 4] =
    [("fast", Preset::Fast), ("default", Preset::Default), ("strong", Preset::Strong), ("spmn", Preset::Spmn)];

/// Splits networks into k balanced parts, with each person's accounts in the same part
#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  synpart partition friends.edges -k 8 -o out\n  \
                        synpart partition a.nodes b.nodes --anchors anchors.tsv -k 32 -o out")]
pub struct Options {
    /// A file or a folder of part-* files, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    /// The number of parts
    #[arg(short, long, value_parser = clap::value_parser!(u64).range(1..))]
    k: u64,
    /// The folder for the result
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    folder: String,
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
    /// What splitting a person costs, in edges [default: inf]
    #[arg(long, value_name = "W|inf", allow_negative_numbers = true, value_parser = values::weight_or_infinity)]
    anchor_weight: Option<f64>,
    /// Partition this network alone, then fit the others to it
    #[arg(long, value_name = "NAME")]
    datum: Option<String>,
    /// A node<TAB>part table of the nodes that must be in a given part
    #[arg(long, value_name = "NAME=FILE")]
    fixed: Vec<String>,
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
    let settings = options.settings();
    let mut output = Output::new(
        session,
        &options.folder,
        &options.output,
        &inputs,
        &format!("partition {k} {} {settings}", options.seed),
    )?;
    let names: Vec<String> = inputs.networks.iter().map(|network| parts_file(&network.name)).collect();
    if options.output.dry_run {
        let job = format!("partition into {k} parts, seed {}, {settings}", options.seed);
        return Plan {
            job,
            inputs: &inputs,
            output: &output,
            files: &names,
            flags: &options.output,
            cluster: &options.cluster,
        }
        .print(session);
    }
    if output.is_done(session, &names)? {
        return Ok(());
    }

    let (networks, anchors) = inputs.read(session, &output.checkpoints)?;
    let (nodes, edges): (Vec<Nodes>, Vec<_>) =
        networks.into_iter().map(|network| (network.nodes, network.edges)).unzip();
    check_sizes(&nodes, k)?;
    output.note_content(session, &inputs, nodes.iter())?;
    if output.is_done(session, &names)? {
        return Ok(());
    }
    let request = Request {
        shares: if options.part_weights.is_empty() { vec![1.0; k as usize] } else { options.part_weights.clone() },
        imbalance: options.imbalance,
        balance: options.balance,
        preset: options.preset,
        anchor_weight: options.anchor_weight.unwrap_or(f64::INFINITY),
        datum,
        fixed: nodes
            .iter()
            .zip(&fixed)
            .map(|(nodes, table)| read_fixed(&inputs, table.as_ref(), nodes, k))
            .collect::<Result<_>>()?,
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
    let scores = Scores::new((0..nodes.len()).map(score).collect(), &anchors, &partition.parts);
    let method = if options.preset == Preset::Spmn { "spmn" } else { "multilevel" };
    let summary = Summary::new("partition", method, options.seed, settings, &nodes, scores);
    output.publish(session, result_files(&nodes, &partition.parts, k), summary)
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
        Ok(())
    }

    /// The options that bear on the result, besides k and the seed.
    fn settings(&self) -> serde_json::Value {
        json!({
            "preset": name_of(&PRESETS, &self.preset),
            "imbalance": self.imbalance,
            "balance": name_of(&BALANCES, &self.balance),
            "part_weights": self.part_weights,
            "anchor_weight": self.anchor_weight.filter(|weight| weight.is_finite()).map_or(json!("inf"), |weight| json!(weight)),
            "datum": self.datum,
        })
    }
}

pub fn parts_file(network: &str) -> String {
    format!("{network}.parts.tsv")
}

fn check_sizes(networks: &[Nodes], k: u64) -> Result<()> {
    if let Some(Nodes { facts, .. }) =
        networks.iter().find(|nodes| nodes.ids.len() as u64 == nodes.facts.anchor_only_nodes)
    {
        return Err(Position::new(&facts.file, 1).error("the file is empty: it has no nodes to partition").into());
    }
    match networks.iter().max_by_key(|nodes| nodes.ids.len()).filter(|largest| (largest.ids.len() as u64) < k) {
        Some(Nodes { name, ids, facts, .. }) => Err(Failure::usage(format!(
            "{}: k is {k}, but the network {} has only {} nodes, and no --imbalance would fill more parts than that",
            facts.file,
            quote(name),
            ids.len()
        ))),
        None => Ok(()),
    }
}

fn read_fixed(inputs: &Inputs, table: Option<&Input>, nodes: &Nodes, k: u64) -> Result<Vec<u32>> {
    let Some(table) = table else { return Ok(Vec::new()) };
    let labels = Labels::read(&inputs.read_text(table)?, nodes)?.without_strangers(nodes)?;
    match labels.highest {
        Some((part, position)) if u64::from(part) >= k => {
            Err(position.error(format!("there is no part {part}: they run from 0 to {}", k - 1)).into())
        }
        Some(_) => Ok(labels.parts),
        None => Ok(Vec::new()),
    }
}

fn result_files<'a>(networks: &'a [Nodes], parts: &'a [Vec<u32>], k: u64) -> Vec<ResultFile<'a>> {
    let mut files: Vec<ResultFile> = Vec::new();
    for (nodes, parts) in networks.iter().zip(parts) {
        files.push((parts_file(&nodes.name), Box::new(|file| write_labels(Some(&nodes.ids), parts, file))));
        if nodes.facts.form == Some(Form::Metis) {
            // gpmetis's file has a line for each line of the input, and none for an account that only the anchors have.
            let listed = parts.len() - nodes.facts.anchor_only_nodes as usize;
            let line_by_line = move |file: &mut dyn std::io::Write| match listed == parts.len() {
                true => write_labels(None, parts, file),
                false => {
                    let nodes = (1..=listed).filter_map(|id| nodes.ids.find(id.to_string().as_bytes()));
                    write_labels(None, &nodes.map(|node| parts[node as usize]).collect::<Vec<_>>(), file)
                }
            };
            files.push((format!("{}.part.{k}", nodes.name), Box::new(line_by_line)));
        }
    }
    files
}
