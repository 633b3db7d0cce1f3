//! The command line. Each command's own flags are beside it in `commands`, and those that several share in `flags`.

use crate::commands::{Context, align, communities, convert, drift, evaluate, generate, partition, sweep};
use crate::exit;
use crate::failure::{Failure, Result};
use crate::flags::{ClusterOptions, OutputFlags, values};
use crate::log::LogOptions;
use clap::{Args, CommandFactory, Parser, Subcommand};
use serde_json::json;
use std::time::Duration;
use synpart::internal::{DEFAULT_TIMEOUT, ranges};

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

impl Cli {
    /// What the processes of one job must agree on: the serialised command, which leaves out where each runs, then
    /// whether they encrypt, whether they keep a timeline, and which levels they share.
    pub fn identity(&self) -> u128 {
        let job = match &self.command {
            Command::Partition(flags) => json!({ "partition": flags }),
            Command::Sweep(flags) => json!({ "sweep": flags }),
            Command::Communities(flags) => json!({ "communities": flags }),
            Command::Align(flags) => json!({ "align": flags }),
            Command::Evaluate(flags) => json!({ "evaluate": flags }),
            _ => json!("a job of one process"),
        };
        let encrypts = self.command.cluster().is_some_and(ClusterOptions::encrypts);
        let agreed = json!([job, encrypts, self.log.trace.is_some(), synpart_partition::entries_per_round()]);
        xxhash_rust::xxh3::xxh3_128(agreed.to_string().as_bytes())
    }
}

/// clap's message on one line and without its usage, which is of no help in a job file or a log of JSON.
pub fn first_paragraph(error: &clap::Error) -> String {
    let text = error.to_string();
    let paragraph = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    paragraph.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[derive(Debug, Subcommand)]
pub enum Command {
    Partition(partition::Flags),
    Sweep(sweep::Flags),
    Communities(communities::Flags),
    Align(align::Flags),
    Evaluate(evaluate::Flags),
    Drift(drift::Flags),
    Run(RunOptions),
    Convert(convert::Flags),
    Generate(generate::Flags),
    /// Generates two aligned networks into the folder demo, and partitions them
    #[command(after_help = "Example:\n  synpart demo")]
    Demo,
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
    pub fn run(&self, context: &Context) -> Result<()> {
        match self {
            Command::Partition(flags) => partition::run(context, flags),
            Command::Sweep(flags) => sweep::run(context, flags),
            #[cfg(feature = "communities")]
            Command::Communities(flags) => communities::job::run(context, flags),
            #[cfg(feature = "align")]
            Command::Align(flags) => align::job::run(context, flags),
            #[cfg(feature = "drift")]
            Command::Drift(flags) => drift::follow::run(context.session, flags),
            Command::Evaluate(flags) => evaluate::run(context.session, flags),
            Command::Convert(flags) => convert::run(context.session, flags),
            Command::Generate(flags) => generate::run(context.session, flags),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "synpart", &mut script);
                exit::print(&String::from_utf8_lossy(&script))
            }
            Command::Man { folder } => std::fs::create_dir_all(folder)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
                .map_err(|error| Failure::usage(format!("cannot write into {}: {error}", folder.display()))),
            Command::Run(_) | Command::Demo => unreachable!("these are turned into other commands before they run"),
            #[cfg(not(all(feature = "communities", feature = "align", feature = "drift")))]
            absent => {
                let feature = absent.name_of_job().unwrap_or_default();
                Err(Failure::usage(format!("this synpart was built without the cargo feature {feature}")))
            }
        }
    }

    /// `None` for the commands that run no job.
    pub fn name_of_job(&self) -> Option<&'static str> {
        Some(match self {
            Command::Partition(_) => "partition",
            Command::Sweep(_) => "sweep",
            Command::Communities(_) => "communities",
            Command::Align(_) => "align",
            Command::Evaluate(_) => "evaluate",
            Command::Drift(_) => "drift",
            Command::Convert(_) => "convert",
            Command::Generate(_) => "generate",
            Command::Run(_) | Command::Demo | Command::Completions { .. } | Command::Man { .. } => return None,
        })
    }

    /// `None` for the commands that always run in one process.
    pub fn cluster(&self) -> Option<&ClusterOptions> {
        match self {
            Command::Partition(flags) => Some(&flags.cluster).filter(|_| !flags.output.dry_run),
            Command::Sweep(flags) => Some(&flags.cluster).filter(|_| !flags.output.dry_run),
            Command::Communities(flags) => Some(&flags.cluster).filter(|_| !flags.output.dry_run),
            Command::Align(flags) => Some(&flags.cluster).filter(|_| !flags.output.dry_run),
            Command::Evaluate(flags) => Some(&flags.cluster),
            _ => None,
        }
    }

    /// OUT, for the commands that may run in several processes and have one.
    pub fn output(&self) -> Option<(&str, &OutputFlags)> {
        match self {
            Command::Partition(flags) => Some((&flags.folder, &flags.output)),
            Command::Sweep(flags) => Some((&flags.folder, &flags.output)),
            Command::Communities(flags) => Some((&flags.folder, &flags.output)),
            Command::Align(flags) => Some((&flags.folder, &flags.output)),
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
    /// Give a key of the file this value. A list is written as in TOML, and a path starts from the present folder
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Replace ${NAME} in the file's values
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub var: Vec<(String, String)>,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub cluster: ClusterOptions,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("it needs a name and =")?;
    Ok((name.into(), value.into()))
}

#[derive(Debug, Args, Clone)]
#[command(next_help_heading = "Resources")]
pub struct MachineOptions {
    /// Threads in each process [default: the host's cores, shared among its processes]
    #[arg(long, global = true, value_name = "N", value_parser = values::count_in(ranges::THREADS))]
    pub threads: Option<usize>,
    /// The most that each process may hold, such as 600MiB or 48G [default: its control group's or its host's memory]
    #[arg(long, global = true, value_name = "SIZE", value_parser = ranges::parse_size)]
    pub max_memory: Option<u64>,
    /// How long to wait for a silent peer or server
    #[arg(long, global = true, value_name = "SECONDS", default_value = DEFAULT_TIMEOUT.as_secs().to_string(), value_parser = values::seconds)]
    pub timeout: Duration,
    /// A stream that the supervisor has read for its workers.
    #[arg(long, hide = true, value_name = "JSON")]
    pub kept_stream: Vec<String>,
    /// The stamp of the result that the supervisor found in OUT.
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
