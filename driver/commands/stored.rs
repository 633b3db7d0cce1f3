//! The files of a result: their names, and reading the parts back.

use super::partition::BALANCES;
use crate::cli::values::{self, one_of};
use crate::exit::{Failure, Result};
use crate::inputs::{Inputs, split_named};
use crate::part_files;
use crate::session::Session;
use crate::summary::{self, SUMMARY};
use clap::Args;
use serde::Deserialize;
use synpart_cluster::{Cluster, Location, StorageError};
use synpart_formats::quote;
use synpart_graph::{Error, Input, Labels, NONE, NodeId, Nodes};
use synpart_partition::Balance;

pub const ANCHORS: &str = "anchors.tsv";
/// A part number above both this and the node count is taken for a mistake, not for millions of empty parts.
const PLAUSIBLE_PARTS: usize = 1 << 20;

pub fn matches_file([a, b]: [&str; 2]) -> String {
    format!("{a}--{b}.matches.tsv")
}

pub fn candidates_file([a, b]: [&str; 2]) -> String {
    format!("{a}--{b}.candidates.tsv")
}

/// The flags that name a partition, and say how to measure its balance.
#[derive(Debug, Args)]
pub struct PartsOptions {
    /// A result folder, or for each network a node<TAB>part table or gpmetis's file
    #[arg(long, num_args = 1.., value_name = "OUT | NAME=FILE")]
    parts: Vec<String>,
    /// The number of parts [default: as in OUT, else the highest part plus one]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    k: Option<u32>,
    /// What the imbalance is measured in [default: as in OUT, else nodes]
    #[arg(long, value_parser = one_of(&BALANCES))]
    balance: Option<Balance>,
    /// Each part's share [default: as in OUT, else equal]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',', value_parser = values::positive)]
    part_weights: Vec<f64>,
}

/// What a result's summary says about how to measure its balance.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Recorded {
    format: u32,
    networks: Vec<RecordedNetwork>,
    options: RecordedOptions,
    processes: Vec<serde::de::IgnoredAny>,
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

/// `NAME=FILE` for each network's parts in a result `folder`.
pub fn tables_in(folder: &Location, inputs: &Inputs) -> Result<Vec<String>> {
    let writers = Recorded::read(&folder.join(SUMMARY)).map_or(0, |recorded| recorded.processes.len());
    let named = |name: &String| Ok(format!("{name}={}", part_files::find(folder, name, writers)?));
    inputs.networks.iter().map(|network| named(&network.name)).collect()
}

/// A partition whose files are found but not yet read.
pub struct Stored<'a> {
    options: &'a PartsOptions,
    tables: Vec<Option<Input>>,
    recorded: Recorded,
}

impl PartsOptions {
    /// Collective.
    pub fn find(&self, session: &Session, inputs: &mut Inputs) -> Result<Stored<'_>> {
        let (tables, recorded) = match self.result_folder(session, inputs)? {
            Some(folder) => (tables_in(&folder, inputs)?, Recorded::read(&folder.join(SUMMARY))?),
            None => (self.parts.clone(), Recorded::default()),
        };
        Ok(Stored { options: self, tables: inputs.tables(session, "--parts", &tables)?, recorded })
    }

    /// The folder that `--parts` names, if it is a result and not one table's `part-*` files.
    fn result_folder(&self, session: &Session, inputs: &Inputs) -> Result<Option<Location>> {
        let [argument] = &self.parts[..] else { return Ok(None) };
        let (None, path) = split_named(argument) else { return Ok(None) };
        let folder = session.locate(path)?;
        let is_result = folder.entry()?.is_folder
            && (inputs.networks.len() > 1
                || folder
                    .list()?
                    .iter()
                    .any(|entry| part_files::names("").iter().any(|name| entry.name.ends_with(name))));
        Ok(is_result.then_some(folder))
    }
}

impl Stored<'_> {
    pub fn balance(&self) -> Balance {
        let recorded = BALANCES.iter().find(|(name, _)| *name == self.recorded.options.balance).map(|(_, it)| *it);
        self.options.balance.or(recorded).unwrap_or_default()
    }

    /// The parts of the network `index`, which must give each of its `nodes` one, and each part's share.
    pub fn read(&self, inputs: &Inputs, index: usize, nodes: &Nodes) -> Result<(Labels, Vec<f64>)> {
        let name = quote(&nodes.name);
        let no_file = || Failure::usage(format!("--parts has no file for the network {name}"));
        let table = self.tables[index].as_ref().ok_or_else(no_file)?;
        let labels = Labels::read(&Cluster::inner(), &inputs.read_text(table)?, &nodes.share(&Cluster::inner()))?;
        if let Some(node) = labels.parts.iter().position(|&part| part == NONE) {
            let (count, example) =
                (labels.parts.iter().filter(|&&part| part == NONE).count(), quote(nodes.ids.get(node as NodeId)));
            return Err(Error::of_file(
                &table.location,
                format!("{count} nodes of {name} have no part, {example} for one"),
            )
            .into());
        }
        if let Some((id, position)) = &labels.first_stranger {
            let (count, example) = (labels.stranger_count, quote(id));
            tracing::warn!(
                "{position}: left out {count} nodes that {name} lacks, {example} for one; were there --anchors?"
            );
        }
        let (options, recorded) = (self.options, &self.recorded);
        let weights =
            if options.part_weights.is_empty() { &recorded.options.part_weights } else { &options.part_weights };
        let recorded_k =
            recorded.networks.iter().find(|recorded| recorded.name == nodes.name).map(|recorded| recorded.k);
        let given_k = options.k.map(|k| k as usize).or(Some(weights.len()).filter(|&k| k > 0)).or(recorded_k);
        let shares = shares(&labels, given_k, weights)?;
        Ok((labels, shares))
    }
}

/// Each part's share, and so their number.
fn shares(labels: &Labels, given_k: Option<usize>, weights: &[f64]) -> Result<Vec<f64>> {
    let most = PLAUSIBLE_PARTS.max(labels.parts.len());
    if let Some((part, position)) = labels.highest.clone().filter(|(part, _)| *part as usize >= given_k.unwrap_or(most))
    {
        return Err(position
            .error(format!("there is no part {part}: they run from 0 to {}", given_k.unwrap_or(most).max(1) - 1))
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
