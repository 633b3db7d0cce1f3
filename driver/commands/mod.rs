//! The commands, each with its own flags.

pub mod convert;
pub mod evaluate;
pub mod generate;
pub mod partition;
mod plan;

use crate::cli::{Cli, Command};
use crate::exit::{self, Result};
use crate::session::Session;
use clap::CommandFactory;

pub fn run(session: &Session, command: &Command) -> Result<()> {
    match command {
        Command::Partition(options) => partition::run(session, options),
        Command::Evaluate(options) => evaluate::run(session, options),
        Command::Convert(options) => convert::run(session, options),
        Command::Generate(options) => generate::run(session, options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "synpart", &mut script);
            exit::print(&String::from_utf8_lossy(&script))
        }
        Command::Run(_) => unreachable!("a job file is turned into another command before it runs"),
    }
}

/// What the processes of one job must agree on: the whole command, apart from where each runs.
pub fn identity(command: &Command) -> String {
    let placement = command.cluster().map(|cluster| format!("{cluster:?}")).unwrap_or_default();
    format!("{command:?}").replace(&placement, "")
}
