//! `synpart drift`.

use super::stored::PartsOptions;
use crate::cli::{AnchorOptions, ReadFlags, values};
use crate::exit::{self, Failure, Result};
use crate::inputs::Inputs;
use crate::session::Session;
use clap::Args;
use serde::Serialize;
use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;
use synpart_cluster::{Checkpoints, StorageError};
use synpart_drift::{Balance, Drift, Figures, Network};
use synpart_formats::changes::Change;
use synpart_formats::{Decoding, MAX_ID_BYTES};
use synpart_graph::{Error, Position};

/// How often a followed file is looked at.
const POLL: Duration = Duration::from_millis(200);

/// Follows added and removed edges and anchors, and prints a partition's figures after each batch
///
/// A change is a line: "+ [NETWORK] u v [weight]", "- [NETWORK] u v", "+anchor id id ..." or "-anchor id id ...".
/// A blank line ends a batch.
#[derive(Debug, Args)]
#[command(mut_arg("parts", |parts| parts.required(true)))]
#[command(after_help = "Example:\n  synpart drift a.nodes --parts out --changes changes.txt --max-cut-growth 0.1")]
pub struct Options {
    /// The networks as they were before the changes
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    #[command(flatten)]
    parts: PartsOptions,
    #[command(flatten)]
    anchors: AnchorOptions,
    /// The changes; - is standard input
    #[arg(long, value_name = "FILE")]
    changes: String,
    /// Also end a batch after this many changes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    batch: Option<u64>,
    /// At the end of a local file, wait for more
    #[arg(long)]
    follow: bool,
    /// Exit with 3 once a network's cut ratio is above this
    #[arg(long, value_name = "X", value_parser = values::up_to(1.0))]
    max_cut_ratio: Option<f64>,
    /// Exit with 3 once a network's cut ratio has grown by this share: 0.1 is 10%
    #[arg(long, value_name = "X", value_parser = values::imbalance)]
    max_cut_growth: Option<f64>,
    /// Exit with 3 once a network's imbalance is above this
    #[arg(long, value_name = "X", value_parser = values::imbalance)]
    max_imbalance: Option<f64>,
    /// Exit with 3 once the share of people who are together is below this
    #[arg(long, value_name = "X", value_parser = values::up_to(1.0))]
    min_agreement: Option<f64>,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Serialize)]
struct Line<'a> {
    format: u32,
    batch: u64,
    changes: u64,
    /// Those that added what was there, or removed what was not.
    without_effect: u64,
    #[serde(flatten)]
    figures: &'a Figures,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    if options.min_agreement.is_some() && options.anchors.anchors.is_none() && !options.anchors.same_ids {
        tracing::warn!("without --anchors or --same-ids, --min-agreement has no effect until a change adds an anchor");
    }
    let mut lines = options.open(session)?;
    let mut drift = start(session, options)?;
    let first = drift.figures();
    let names: Vec<&str> = first.networks.iter().map(|network| network.name.as_str()).collect();
    let file = if options.changes == "-" { "standard input" } else { &options.changes };
    let (mut line, mut number, mut batch, mut changes, mut without_effect) = (Vec::new(), 0, 0, 0, 0);
    loop {
        number += 1;
        let fault = |cause: String| Position::new(file, number).error(cause);
        let is_last =
            !read_line(&mut lines, &mut line, (names.len() + 4) * MAX_ID_BYTES, options.follow).map_err(|error| {
                error.downcast::<StorageError>().map_or_else(|error| fault(error.to_string()), Error::from)
            })?;
        let change = Change::parse(&line, &names).map_err(fault)?.map(|it| it.respelled(options.read.id_rules()));
        if let Some(change) = change.as_ref().filter(|change| **change != Change::EndOfBatch) {
            (changes, without_effect) = (changes + 1, without_effect + u64::from(!drift.apply(change).map_err(fault)?));
        }
        if changes > 0 && (is_last || change == Some(Change::EndOfBatch) || Some(changes) == options.batch) {
            batch += 1;
            let (figures, changes, without_effect) =
                (drift.figures(), std::mem::take(&mut changes), std::mem::take(&mut without_effect));
            let line = Line { format: crate::summary::FORMAT, batch, changes, without_effect, figures: &figures };
            exit::print(&(serde_json::to_string(&line).expect("figures are plain data") + "\n"))?;
            if let Some(passed) = options.passed(&first, &figures) {
                return Err(Failure { code: exit::DRIFTED, message: format!("after batch {batch}, {passed}") });
            }
        }
        if is_last {
            return Ok(());
        }
    }
}

fn start(session: &Session, options: &Options) -> Result<Drift> {
    let mut inputs = Inputs::find(session, &options.networks, &options.read, &options.anchors)?;
    let stored = options.parts.find(session, &mut inputs)?;
    if options.changes == "-" && inputs.all().any(|input| input.location.is_standard_input()) {
        return Err(Failure::usage("standard input cannot hold both the changes and another input"));
    }
    let (read, anchors) = inputs.read(session, &Checkpoints::none())?;
    let (mut networks, mut all_shares) = (Vec::new(), Vec::new());
    for (index, synpart_graph::Network { nodes, edges }) in read.into_iter().enumerate() {
        let (labels, shares) = stored.read(&inputs, index, &nodes)?;
        let absent = labels.strangers.into_iter().collect();
        networks.push(Network { nodes, edges, parts: labels.parts, absent });
        all_shares.push(shares);
    }
    session.cluster.phase("follow");
    let [by_edges, by_nodes] =
        [synpart_partition::Balance::Nodes, synpart_partition::Balance::Edges].map(|it| stored.balance() != it);
    Ok(Drift::new(networks, &anchors, Balance { by_nodes, by_edges, shares: all_shares }))
}

/// Replaces `line` by the next, and says whether more may come.
fn read_line(lines: &mut dyn BufRead, line: &mut Vec<u8>, limit: usize, follow: bool) -> io::Result<bool> {
    line.clear();
    loop {
        lines.take((limit - line.len()) as u64).read_until(b'\n', line)?;
        match line.last() {
            Some(b'\n') => return Ok(true),
            _ if line.len() >= limit => {
                return Err(io::Error::other(format!("the line is longer than the limit of {limit} bytes")));
            }
            _ if follow => std::thread::sleep(POLL),
            _ => return Ok(false),
        }
    }
}

impl Options {
    /// What is followed is read as it comes, so it must be plain UTF-8. A finished file may be packed or encoded.
    fn open(&self, session: &Session) -> Result<Box<dyn BufRead>> {
        let path = &self.changes;
        let unreadable = |error: io::Error| Failure::usage(format!("cannot read {path}: {error}"));
        let is_pipe = std::fs::metadata(path).is_ok_and(|facts| !facts.is_file() && !facts.is_dir());
        match (path.as_str(), self.follow) {
            ("-", true) => Err(Failure::usage("--follow is for a file: standard input is read until it ends")),
            ("-", false) => Ok(Box::new(io::stdin().lock())),
            (_, follow) if follow || is_pipe => {
                Ok(Box::new(BufReader::new(std::fs::File::open(path).map_err(unreadable)?)))
            }
            _ => {
                let file = BufReader::new(session.locate(path)?.open()?);
                Ok(Box::new(BufReader::new(Decoding::new(file, self.read.encoding).map_err(unreadable)?.text)))
            }
        }
    }

    /// The first threshold that `now` has passed, in words.
    fn passed(&self, first: &Figures, now: &Figures) -> Option<String> {
        let of_networks = first.networks.iter().zip(&now.networks).flat_map(|(first, now)| {
            [
                ("cut ratio", now.cut_ratio, self.max_cut_ratio, "--max-cut-ratio"),
                (
                    "cut ratio",
                    now.cut_ratio,
                    self.max_cut_growth.map(|it| first.cut_ratio * (1.0 + it)),
                    "--max-cut-growth",
                ),
                ("imbalance", now.imbalance, self.max_imbalance, "--max-imbalance"),
            ]
            .map(|(what, value, limit, flag)| {
                limit
                    .filter(|&limit| value > limit)
                    .map(|_| format!("the {what} of {:?} is {value:.4}, past {flag}", now.name))
            })
        });
        let is_split = now.anchors.people > 0 && self.min_agreement.is_some_and(|least| now.anchors.agreement < least);
        let of_anchors =
            is_split.then(|| format!("the agreement is {:.4}, past --min-agreement", now.anchors.agreement));
        of_networks.chain([of_anchors]).flatten().next()
    }
}
