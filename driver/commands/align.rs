//! `synpart align`.

use super::communities::with_constants;
use super::plan::Plan;
use super::stored::{ANCHORS, candidates_file, matches_file};
use crate::cli::values::{self, name_of, one_of};
use crate::cli::{AnchorOptions, ClusterOptions, OutputFlags, ReadFlags};
use crate::exit::{Failure, Result};
use crate::inputs::{Inputs, Social};
use crate::output::{Output, ResultFile};
use crate::session::Session;
use crate::summary::{NetworkScore, Scores, Summary};
use clap::Args;
use serde_json::{Value, json};
use std::io::{self, Write};
use synpart_align::{Constants, Method, PairAlignment, Request};
use synpart_formats::quote;
use synpart_graph::{Anchors, Merge, Network, NodeId, Nodes, Position};
use synpart_partition::Balance;

const METHODS: [(&str, Method); 6] = [
    ("growth", Method::Growth),
    ("auto", Method::Growth),
    ("uma", Method::Uma),
    ("uma-pairwise", Method::Pairwise),
    ("degree", Method::Degree),
    ("pagerank", Method::PageRank),
];

/// Finds the accounts that belong to one person, and writes them as anchors
///
/// Linking accounts identifies people. It needs their consent, or another lawful ground.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  synpart align a.edges b.edges --known known.tsv -o found")]
pub struct Options {
    /// A file, a folder of files or a glob, local or hdfs://
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    /// The folder for the result
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    folder: String,
    /// A table of the anchors that are known
    #[arg(long, value_name = "FILE")]
    known: Option<String>,
    /// A user<TAB>kind<TAB>value[<TAB>count] table of words, times, places and so on
    #[arg(long, value_name = "NAME=FILE")]
    attributes: Vec<String>,
    /// auto is growth; the others are the UMA paper's
    #[arg(long, default_value = "auto", value_parser = one_of(&METHODS))]
    method: Method,
    /// The candidates to list for each node
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    top: u16,
    /// The least confidence of a match [default: 0.5 for growth, else 0]
    #[arg(long, value_name = "C", value_parser = values::up_to(1.0))]
    threshold: Option<f64>,
    /// An account stays alone rather than take any but its K best candidates
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    accept: u16,
    /// Another seed breaks ties otherwise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Replaces one of growth's tuned constants, for the benchmark that chooses them
    #[arg(long, value_name = "NAME=VALUE", hide = true)]
    constant: Vec<String>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    let (cluster, method) = (&session.cluster, name_of(&METHODS, &options.method));
    let threshold = options.threshold.unwrap_or(if options.method == Method::Growth { 0.5 } else { 0.0 });
    if options.networks.len() < 2 {
        return Err(Failure::usage("align needs two networks or more"));
    }
    if !options.attributes.is_empty() && options.method != Method::Growth {
        return Err(Failure::usage(format!("--method {method} has no use for --attributes")));
    }
    if !options.constant.is_empty() && options.method != Method::Growth {
        return Err(Failure::usage(format!("--method {method} has no use for --constant")));
    }
    let constants = with_constants(Constants::default(), &options.constant, Constants::with)?;
    let known = AnchorOptions { anchors: options.known.clone(), same_ids: false };
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &known)?;
    let attributes = inputs.tables(session, "--attributes", &options.attributes)?;
    let settings = json!({ "top": options.top, "threshold": threshold, "accept": options.accept });
    let job = format!("align by {method}, seed {}, {settings}{}", options.seed, options.constant.join(","));
    let mut output = Output::new(session, &options.folder, &options.output, &inputs, &job)?;
    let names = file_names(&inputs)?;
    let plan =
        Plan { job, inputs: &inputs, files: &names, flags: &options.output, cluster: &ClusterOptions::default() };
    if plan.is_all_there_is_to_do(session, &output)? {
        return Ok(());
    }

    let Social { networks, anchors: known, kinds } = inputs.read_social(session, &output.checkpoints, &attributes)?;
    if let Some(empty) = networks.iter().find(|network| network.nodes.ids.is_empty()) {
        return Err(Position::new(&empty.nodes.facts.file, 1)
            .error("the file is empty: it has no nodes to align")
            .into());
    }
    output.note_content(session, &inputs, networks.iter().map(|network| &network.nodes))?;
    if output.is_done(session, &names)? {
        return Ok(());
    }
    let parts: Vec<Vec<u32>> = networks.iter().map(|network| vec![0; network.nodes.ids.len()]).collect();
    let whole = |(network, parts): (&Network, &Vec<u32>)| {
        NetworkScore::of_graph(
            cluster,
            &network.nodes,
            &network.undirected(cluster, Merge::Max),
            parts,
            Balance::Nodes,
            &[1.0],
        )
    };
    let scores = networks.iter().zip(&parts).map(whole).collect();
    let (nodes, links): (Vec<Nodes>, Vec<_>) =
        networks.into_iter().map(|network| (network.nodes, network.edges)).unzip();
    let request = Request {
        method: options.method,
        top: options.top.into(),
        threshold: threshold as f32,
        accepted: options.accept.into(),
        memory: session.memory(),
        seed: options.seed,
        constants,
    };
    let input = synpart_align::Input { links: &links, kinds: &kinds, known: &known };
    let found = synpart_align::align(cluster, &input, &request).map_err(|error| Failure::usage(error.to_string()))?;

    let mut summary =
        Summary::new("align", method, options.seed, settings, &nodes, Scores::new(scores, &found.anchors, &parts));
    let pairs: Vec<Value> = found.pairs.iter().map(|pair| describe(pair, &nodes, &known, &mut summary.notes)).collect();
    summary.add("alignment", &json!({ "known": known.people().len(), "pairs": pairs }));
    let mut files: Vec<ResultFile> = vec![(ANCHORS.into(), Box::new(|file| found.anchors.write(&nodes, file)))];
    for pair in &found.pairs {
        let sides = pair.networks.map(|network| &nodes[network]);
        let names = sides.map(|nodes| nodes.name.as_str());
        files.push((matches_file(names), Box::new(move |file| write_matches(pair, sides, file))));
        files.push((candidates_file(names), Box::new(move |file| write_candidates(pair, sides, file))));
    }
    output.publish(session, files, summary)
}

fn file_names(inputs: &Inputs) -> Result<Vec<String>> {
    let mut files = vec![ANCHORS.to_owned()];
    for (index, a) in inputs.networks.iter().enumerate() {
        for names in inputs.networks[index + 1..].iter().map(|b| [a.name.as_str(), b.name.as_str()]) {
            if files.contains(&matches_file(names)) {
                return Err(Failure::usage(format!(
                    "two pairs of networks would share {}; name them without --",
                    matches_file(names)
                )));
            }
            files.extend([matches_file(names), candidates_file(names)]);
        }
    }
    Ok(files)
}

/// The pair's entry in the summary. It also warns of a doubt, and adds a line to `notes`.
fn describe(pair: &PairAlignment, nodes: &[Nodes], known: &Anchors, notes: &mut Vec<String>) -> Value {
    let (names, known) = (pair.networks.map(|network| &nodes[network].name), known.between(pair.networks));
    let ([a, b], mut tenths) = (names.map(quote), [0; 10]);
    let found = pair.matches.iter().filter(|&&(u, v, _)| known.binary_search(&(u, v)).is_err());
    found.for_each(|&(.., confidence)| tenths[((confidence * 10.0) as usize).min(9)] += 1);
    let warning =
        pair.doubt.as_ref().map(|doubt| format!("the evidence for {a} and {b} is no better than chance: {doubt}"));
    warning.iter().for_each(|warning| tracing::warn!("{warning}"));
    notes.push(format!("{a} and {b}: {} anchors found, {} known", pair.matches.len() - known.len(), known.len()));
    json!({
        "networks": names,
        "known": known.len(),
        "found": pair.matches.len() - known.len(),
        "by_confidence": tenths,
        "warning": warning,
    })
}

fn write_row(
    [a, b]: [&Nodes; 2],
    (u, v): (NodeId, NodeId),
    rest: std::fmt::Arguments,
    file: &mut dyn Write,
) -> io::Result<()> {
    file.write_all(&[&a.ids.get(u)[..], &b.ids.get(v)].join(&b'\t'))?;
    writeln!(file, "\t{rest}")
}

fn write_matches(pair: &PairAlignment, sides: [&Nodes; 2], file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "node\tmatch\tconfidence")?;
    pair.matches.iter().try_for_each(|&(u, v, confidence)| write_row(sides, (u, v), format_args!("{confidence}"), file))
}

fn write_candidates(pair: &PairAlignment, sides: [&Nodes; 2], file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "node\tcandidate\trank\tscore")?;
    for (node, list) in (0..).zip(&pair.candidates) {
        for (rank, &(other, score)) in (1..).zip(list) {
            match score == 0.0 || score > 1e-4 {
                true => write_row(sides, (node, other), format_args!("{rank}\t{score}"), file)?,
                false => write_row(sides, (node, other), format_args!("{rank}\t{score:e}"), file)?,
            }
        }
    }
    Ok(())
}
