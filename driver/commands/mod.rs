//! The commands, each with its own flags.

pub mod align;
pub mod communities;
pub mod convert;
pub mod drift;
pub mod evaluate;
pub mod generate;
pub mod partition;
mod plan;
mod stored;

use crate::cli::{Cli, ClusterOptions, Command};
use crate::exit::{self, Failure, Result};
use crate::session::Session;
use clap::CommandFactory;

pub fn run(session: &Session, command: &Command) -> Result<()> {
    match command {
        Command::Partition(options) => partition::run(session, options),
        Command::Communities(options) => communities::run(session, options),
        Command::Align(options) => align::run(session, options),
        Command::Drift(options) => drift::run(session, options),
        Command::Evaluate(options) => evaluate::run(session, options),
        Command::Convert(options) => convert::run(session, options),
        Command::Generate(options) => generate::run(session, options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "synpart", &mut script);
            exit::print(&String::from_utf8_lossy(&script))
        }
        Command::Man { folder } => std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
            .map_err(|error| Failure::usage(format!("cannot write into {}: {error}", folder.display()))),
        Command::Run(_) => unreachable!("a job file is turned into another command before it runs"),
    }
}

/// What the processes of one job must agree on: the whole command apart from where each runs, which levels they
/// share, and whether they encrypt.
pub fn identity(command: &Command) -> u128 {
    let placement = command.cluster().map(|cluster| format!("{cluster:?}")).unwrap_or_default();
    let encrypts = command.cluster().is_some_and(ClusterOptions::encrypts);
    let text = format!("{command:?} {encrypts} {}", synpart_partition::entries_a_round()).replace(&placement, "");
    xxhash_rust::xxh3::xxh3_128(text.as_bytes())
}
