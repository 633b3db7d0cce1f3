//! From a command line to running processes: this one alone, as one rank of many, or as the driver of workers.

mod driving;
mod meeting;
mod role;
mod streams;
mod working;
mod yarn;

use crate::arguments::{Cli, Command};
use crate::exit;
use crate::failure::{Failure, Result};
use crate::{job_file, log};
use clap::Parser;
use driving::Driver;
use role::Role;
use synpart::internal::{Journal, MemoryLimit};
use synpart_cluster::launch::yarn::CONTAINER_COMMAND;
use synpart_cluster::launch::{Assignment, Quorum, WORKER_COMMAND};
use synpart_cluster::{Cluster, Host, Secret, Storage};
use working::Place;

pub fn start() -> Result<()> {
    log::seconds();
    let arguments = std::env::args_os().skip(1).map(|argument| argument.into_string());
    let not_text = |argument| Failure::usage(format!("the argument {argument:?} is not UTF-8"));
    let arguments: Vec<String> = arguments.collect::<std::result::Result<_, _>>().map_err(not_text)?;
    match &arguments[..] {
        [only] if only == WORKER_COMMAND => serve_driver(),
        [only] if only == CONTAINER_COMMAND => yarn::run_container(),
        _ => serve_user(arguments),
    }
}

fn serve_driver() -> Result<()> {
    exit::report_to_driver();
    exit::on_signal(|failure| exit::finish(Err(failure)));
    let orphaned = || exit::finish(Err(Failure::lost("lost the driver")));
    let Assignment { arguments, seat, secret, listener } = Assignment::receive(orphaned)?;
    let cli = parse(&arguments);
    watch_for_stalls(&cli);
    working::work(&cli, Some(Place { seat, secret, listener, is_task_of_srun: false }))
}

fn serve_user(arguments: Vec<String>) -> Result<()> {
    let cli = parse(&arguments);
    log::use_format(cli.log.log_format);
    let arguments = match &cli.command {
        Command::Run(run) => {
            // The log is set up only once the job's own flags are known.
            let (memory, silent) = (MemoryLimit::find(None, 1, 1), Journal::new(|_| (), None));
            let session = working::session(&cli, Cluster::alone(), None, memory, silent);
            job_file::arguments(&run.job, &arguments, &session)?
        }
        _ => arguments,
    };
    let cli = parse(&arguments);
    watch_for_stalls(&cli);
    let (options, storage) = (cli.command.cluster().cloned().unwrap_or_default(), Storage::new(cli.machine.timeout));
    let place = match role::choose(&options, &storage, cli.command.cluster().is_some())? {
        Role::Driver(placement, quorum) => {
            let secret = Some(role::secret(&options)?).filter(|it| !it.is_empty()).unwrap_or_else(Secret::random);
            return Driver::new(&cli, &storage, &arguments, secret, placement, quorum)?.drive(None, None);
        }
        Role::Member(folder, quorum) => {
            let secret = role::shared_secret(&options)?;
            return meeting::take_part(&cli, &storage, &arguments, (folder, quorum), secret, None);
        }
        Role::Submitter(Quorum { wanted, .. }) => return yarn::submit(&cli, &storage, &arguments, wanted),
        Role::Alone => None,
        Role::Rank { seat, is_task_of_srun } => {
            let (secret, listed) = (role::shared_secret(&options)?, &seat.hosts[seat.rank]);
            let own = options.listen.clone().map_or_else(
                || listed.clone(),
                |own| Host { port: if own.port == 0 { listed.port } else { own.port }, ..own },
            );
            Some(Place {
                listener: synpart_cluster::listen(&own, &seat.hosts, &secret)?,
                seat,
                secret,
                is_task_of_srun,
            })
        }
    };
    exit::on_signal(|failure| exit::finish(Err(failure)));
    working::work(&cli, place)
}

fn parse(arguments: &[String]) -> Cli {
    Cli::parse_from(std::iter::once("synpart").chain(arguments.iter().map(String::as_str)))
}

fn watch_for_stalls(cli: &Cli) {
    synpart_cluster::watch_for_stalls(cli.machine.timeout, |message| exit::finish(Err(Failure::lost(message))));
}
