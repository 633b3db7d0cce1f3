//! The command line. Each command's own flags are beside it in `commands`; those that several share are here.

mod choice;
mod cluster;
mod input;
pub mod values;

pub use choice::ChoiceOptions;
pub use cluster::ClusterOptions;
pub use input::{AnchorOptions, CHOICES, ReadFlags};

use crate::commands::{align, communities, convert, drift, evaluate, generate, partition};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::time::Duration;

/// Splits large social networks into k balanced parts with few cut edges, and keeps each person's accounts together.
#[derive(Debug, Parser)]
#[command(name = "synpart", version, args_override_self = true, max_term_width = 100)]
#[command(
    after_help = "Exit codes: 0 done, 2 wrong usage or input, 3 drift passed its threshold, 75 a peer or the storage \
                  was lost (run it again), 130 and 143 stopped by a signal, 1 anything else."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub log: LogOptions,
    #[command(flatten)]
    pub machine: MachineOptions,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    Partition(partition::Options),
    Communities(communities::Options),
    Align(align::Options),
    Evaluate(evaluate::Options),
    Drift(drift::Options),
    Run(RunOptions),
    Convert(convert::Options),
    Generate(generate::Options),
    /// Prints a completion script for a shell
    #[command(after_help = "Example:\n  synpart completions bash > ~/.local/share/bash-completion/completions/synpart")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Writes the manual pages into a folder
    #[command(after_help = "Example:\n  synpart man ~/.local/share/man/man1")]
    Man {
        #[arg(value_name = "DIR")]
        folder: std::path::PathBuf,
    },
}

impl Command {
    /// `None` for the commands that always run in one process.
    pub fn cluster(&self) -> Option<&ClusterOptions> {
        match self {
            Command::Partition(options) => Some(&options.cluster).filter(|_| !options.output.dry_run),
            Command::Communities(options) => Some(&options.cluster).filter(|_| !options.output.dry_run),
            Command::Evaluate(options) => Some(&options.cluster),
            _ => None,
        }
    }

    /// OUT, for the commands that may run in several processes and have one.
    pub fn output(&self) -> Option<(&str, &OutputFlags)> {
        match self {
            Command::Partition(options) => Some((&options.folder, &options.output)),
            Command::Communities(options) => Some((&options.folder, &options.output)),
            _ => None,
        }
    }
}

/// Runs the job that a TOML file describes
///
/// The file has a key for each flag, under the flag's name. Flags given here override it.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  synpart run examples/job.toml --dry-run")]
pub struct RunOptions {
    #[arg(value_name = "JOB.toml")]
    pub job: String,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

/// What to do about OUT and the work folder.
#[derive(Debug, Args, Clone)]
pub struct OutputFlags {
    /// Replace a finished result in OUT, once the new one is whole
    #[arg(long)]
    pub overwrite: bool,
    /// Check the inputs and print the plan, and do no more
    #[arg(long)]
    pub dry_run: bool,
    /// Keep checkpoints here; the same command run again resumes from them
    #[arg(long, value_name = "PATH")]
    pub work_dir: Option<String>,
}

#[derive(Debug, Args, Clone)]
#[command(next_help_heading = "Logging")]
pub struct LogOptions {
    /// Log only warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// With json, one object a line, and an event for each phase and round
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value_t = LogFormat::Text)]
    pub log_format: LogFormat,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Args, Clone)]
#[command(next_help_heading = "Resources")]
pub struct MachineOptions {
    /// Threads in each process [default: the host's cores, shared among its processes]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// The most that each process may hold, such as 600MiB or 48G [default: its control group's or its host's memory]
    #[arg(long, global = true, value_name = "SIZE", value_parser = values::size)]
    pub max_memory: Option<u64>,
    /// How long to wait for a silent peer or server
    #[arg(long, global = true, value_name = "SECONDS", default_value = "60", value_parser = values::seconds)]
    pub timeout: Duration,
    /// A stream that the driver has read for its workers.
    #[arg(long, hide = true, value_name = "JSON")]
    pub kept_stream: Vec<String>,
    /// The stamp of the result that the driver found in OUT.
    #[arg(long, hide = true, value_name = "STAMP")]
    pub found_result: Option<String>,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_are_consistent_and_every_command_has_an_example() {
        let command = super::Cli::command();
        assert!(
            command
                .get_subcommands()
                .all(|sub| sub.get_after_help().is_some_and(|help| help.to_string().contains("synpart ")))
        );
        command.debug_assert();
    }
}
