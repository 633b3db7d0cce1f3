//! `synpart align`.

#[cfg(feature = "align")]
pub mod job;

use crate::flags::values::{choice, count_in, number_in};
use crate::flags::{ClusterOptions, OutputFlags, ReadFlags};
use clap::Args;
use serde::Serialize;
use synpart::internal::{Choice, DEFAULT_SEED, ranges};
use synpart::{AlignMethod, AlignOptions};

/// Finds the accounts that belong to one person, and writes them as anchors
///
/// Linking accounts identifies people. It needs their consent, or another lawful ground.
#[derive(Debug, Args, Serialize)]
#[command(after_help = "Example:\n  synpart align a.edges b.edges --known known.tsv -o found")]
pub struct Flags {
    /// A file, a folder of files or a glob, local or a URL
    #[arg(required = true, value_name = "[NAME=]PATH")]
    networks: Vec<String>,
    /// The folder for the result
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub folder: String,
    /// A table of the anchors that are known
    #[arg(long, value_name = "FILE")]
    known: Option<String>,
    /// A user<TAB>kind<TAB>value[<TAB>count] table of words, times, places and so on
    #[arg(long, value_name = "NAME=FILE")]
    attributes: Vec<String>,
    /// auto is growth; the others are the UMA paper's
    #[arg(long, default_value = AlignMethod::default().word(), value_parser = choice::<AlignMethod>())]
    method: AlignMethod,
    /// The candidates to list for each node
    #[arg(long, value_name = "N", default_value_t = AlignOptions::default().top)]
    #[arg(value_parser = count_in(ranges::CANDIDATES))]
    top: usize,
    /// The least confidence of a match [default: 0.5 for growth, else 0]
    #[arg(long, value_name = "C", value_parser = number_in(ranges::SHARE))]
    threshold: Option<f64>,
    /// An account stays alone rather than take any but its K best candidates
    #[arg(long, value_name = "K", default_value_t = AlignOptions::default().accept)]
    #[arg(value_parser = count_in(ranges::CANDIDATES))]
    accept: usize,
    /// Another seed breaks ties otherwise
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Replaces one of growth's tuned constants, for the benchmark that chooses them
    #[arg(long, value_name = "NAME=VALUE", hide = true)]
    constant: Vec<String>,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    #[serde(skip)]
    pub cluster: ClusterOptions,
}
