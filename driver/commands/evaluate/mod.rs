//! `synpart evaluate`.

mod alignment;

use super::stored::PartsOptions;
use crate::assessment::Assessment;
use crate::cli::{AnchorOptions, ClusterOptions, ReadFlags};
use crate::exit::{self, Result};
use crate::inputs::{Inputs, Social};
use crate::session::Session;
use crate::summary::{self, NetworkScore, Scores};
use clap::{ArgGroup, Args};
use serde_json::{Value, json};
use synpart_cluster::Checkpoints;

/// Scores anyone's partition, communities or alignment, and prints the figures as JSON
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("subject").args(["parts", "alignment"]).required(true))]
#[command(after_help = "Examples:\n  synpart evaluate a.nodes b.nodes --anchors anchors.tsv --parts out\n  \
                        synpart evaluate mesh.graph --parts mesh=mesh.graph.part.8\n  \
                        synpart evaluate a.edges b.edges --alignment found --anchors true.tsv --known known.tsv")]
pub struct Options {
    /// A file, a folder of files or a glob, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    #[command(flatten)]
    parts: PartsOptions,
    #[command(flatten)]
    anchors: AnchorOptions,
    /// A node<TAB>group table of the true groups
    #[arg(long, value_name = "NAME=FILE")]
    truth: Vec<String>,
    /// A result of align, to score against the true --anchors
    #[arg(long, value_name = "OUT", conflicts_with_all = ["truth", "k", "balance", "part_weights"])]
    alignment: Option<String>,
    /// The anchors that align was given, which do not count
    #[arg(long, value_name = "FILE", conflicts_with = "parts")]
    known: Option<String>,
    /// Count the users of this table of attributes among the nodes, as communities and align do
    #[arg(long, value_name = "NAME=FILE")]
    attributes: Vec<String>,
    /// Also write the figures as a web page
    #[arg(long, value_name = "FILE")]
    report: Option<String>,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &options.anchors)?;
    let (figures, scores) = match &options.alignment {
        Some(folder) => (alignment::evaluate(session, &mut inputs, folder, options)?, None),
        None => of_parts(session, &mut inputs, options).map(|(figures, scores)| (figures, Some(scores)))?,
    };
    if !session.cluster.is_first() {
        return Ok(());
    }
    if let Some(path) = &options.report {
        let page = crate::report::page(&figures, scores.as_ref());
        session.locate(path)?.write_whole(&|file| file.write_all(page.as_bytes()))?;
    }
    exit::print(&format!("{figures:#}\n"))
}

fn of_parts(session: &Session, inputs: &mut Inputs, options: &Options) -> Result<(Value, Scores)> {
    let (cluster, stored) = (&session.cluster, options.parts.find(session, inputs)?);
    let truth = inputs.tables(session, "--truth", &options.truth)?;
    let attributes = inputs.tables(session, "--attributes", &options.attributes)?;
    let Social { networks, anchors, .. } = inputs.read_undirected(session, &Checkpoints::none(), &attributes)?;
    let groups = inputs.read_groups(&truth, networks.iter().map(|network| &network.nodes))?;

    cluster.phase("score");
    let (mut scores, mut parts) = (Vec::new(), Vec::new());
    for (index, network) in networks.iter().enumerate() {
        let (labels, shares) = stored.read(inputs, index, &network.nodes)?;
        scores.push(NetworkScore::of_graph(
            cluster,
            &network.nodes,
            &network.edges,
            &labels.parts,
            stored.balance(),
            &shares,
        ));
        parts.push(labels.parts);
    }
    let scores = Scores::new(scores, &anchors, &parts);
    let quality = Assessment::of(cluster, &scores, networks.iter().map(|network| &network.edges), &parts, &groups);
    let figures = json!({
        "format": summary::FORMAT,
        "command": "evaluate",
        "k": scores.k(),
        "networks": scores.networks,
        "anchors": scores.anchors,
        "quality": quality,
    });
    Ok((figures, scores))
}
