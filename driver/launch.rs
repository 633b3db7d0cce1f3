//! From a command line to running processes: this one alone, as one rank of many, or as the driver of workers.

use crate::cli::{Cli, ClusterOptions, Command};
use crate::exit::{self, Failure, Result};
use crate::memory_limit::MemoryLimit;
use crate::session::{ONE_HOST, Session};
use crate::{commands, job_file, log};
use clap::Parser;
use std::net::TcpListener;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use synpart_cluster::launch::{Assignment, Crew, Event, Placement, WORKER_COMMAND, slurm_placement};
use synpart_cluster::{Cluster, Host, KeptStream, Membership, Secret, Storage};

const DEFAULT_SSH: &str = "ssh -T -o BatchMode=yes";
const POLL: Duration = Duration::from_millis(20);

/// This process's place among several.
struct Place {
    hosts: Vec<Host>,
    rank: usize,
    secret: Secret,
    listener: TcpListener,
}

enum Role {
    Alone,
    Rank(Vec<Host>, usize),
    Driver(Placement),
}

pub fn start() -> Result<()> {
    log::seconds();
    let arguments = std::env::args_os().skip(1).map(|argument| argument.into_string());
    let not_text = |argument| Failure::usage(format!("the argument {argument:?} is not UTF-8"));
    let arguments: Vec<String> = arguments.collect::<std::result::Result<_, _>>().map_err(not_text)?;
    if arguments == [WORKER_COMMAND] {
        exit::report_to_driver();
        exit::on_signal(|failure| exit::finish(Err(failure)));
        let orphaned = || exit::finish(Err(Failure::lost("lost the driver")));
        let Assignment { arguments, hosts, rank, secret, listener } = Assignment::receive(orphaned)?;
        return work(&parse(&arguments), Some(Place { hosts, rank, secret, listener }));
    }

    let mut cli = parse(&arguments);
    log::use_format(cli.log.log_format);
    let arguments = match &cli.command {
        Command::Run(run) => {
            let (storage, memory) = (Storage::new(cli.machine.timeout), MemoryLimit::find(None, 1, 1));
            let session = Session { cluster: Cluster::alone(), storage, host: None, memory };
            job_file::arguments(&run.job, &arguments, &session)?
        }
        _ => arguments,
    };
    cli = parse(&arguments);
    let options = cli.command.cluster().cloned().unwrap_or_default();
    let place = match role(&options, &Storage::new(cli.machine.timeout), cli.command.cluster().is_some())? {
        Role::Driver(placement) => return drive(&cli, &options, &placement, &arguments),
        Role::Alone => None,
        Role::Rank(hosts, rank) => {
            let secret = secret(&options)?;
            Some(Place { listener: synpart_cluster::listen(&hosts, rank, &secret)?, hosts, rank, secret })
        }
    };
    exit::on_signal(|failure| exit::finish(Err(failure)));
    work(&cli, place)
}

fn parse(arguments: &[String]) -> Cli {
    Cli::parse_from(std::iter::once("synpart").chain(arguments.iter().map(String::as_str)))
}

pub fn read_hosts(file: &str, storage: &Storage) -> Result<Vec<Host>> {
    let text = storage.locate(file)?.read()?;
    Host::parse_list(&String::from_utf8_lossy(&text))
        .map_err(|(line, cause)| Failure::usage(format!("{file}: line {line}: {cause}")))
}

fn role(options: &ClusterOptions, storage: &Storage, may_spread: bool) -> Result<Role> {
    let hosts = options.hosts.as_deref().map(|file| read_hosts(file, storage)).transpose()?;
    let in_slurm = || {
        slurm_placement(|name| std::env::var(name).ok().filter(|_| may_spread), options.port).map_err(Failure::usage)
    };
    let role = match (hosts, options.rank, options.processes) {
        (Some(hosts), Some(rank), _) if rank >= hosts.len() => {
            return Err(Failure::usage(format!(
                "--rank {rank} is past the last of the {} hosts; ranks count from 0",
                hosts.len()
            )));
        }
        (Some(hosts), Some(rank), _) => Role::Rank(hosts, rank),
        (Some(hosts), None, _) => {
            let words = synpart_cluster::launch::split_command(options.ssh.as_deref().unwrap_or(DEFAULT_SSH));
            Role::Driver(Placement::Remote {
                hosts,
                command: words.ok_or_else(|| Failure::usage("--ssh is not a command"))?,
            })
        }
        (None, Some(_), _) => return Err(Failure::usage("--rank needs --hosts")),
        (None, None, Some(count @ 2..)) => Role::Driver(Placement::Local(count.into())),
        (None, None, processes) => match in_slurm()?.filter(|_| processes.is_none()) {
            Some((hosts, rank)) => Role::Rank(hosts, rank),
            None if options.retries > 0 => Role::Driver(Placement::Local(1)),
            None => Role::Alone,
        },
    };
    let is_rank = matches!(role, Role::Rank(..));
    if is_rank && options.retries > 0 {
        return Err(Failure::usage(
            "--retries needs a driver that starts the processes; here, start them again on exit code 75",
        ));
    }
    if options.ssh.is_some() && !matches!(role, Role::Driver(Placement::Remote { .. })) {
        return Err(Failure::usage("--ssh is for --hosts without --rank"));
    }
    if options.port.is_some() && !is_rank {
        return Err(Failure::usage("--port is for the tasks of srun, and this is not one of several"));
    }
    Ok(role)
}

fn secret(options: &ClusterOptions) -> Result<Secret> {
    let Some(file) = &options.secret_file else {
        return Ok(Secret::new(std::env::var_os("SYNPART_SECRET").unwrap_or_default().as_encoded_bytes()));
    };
    let secret =
        Secret::new(&std::fs::read(file).map_err(|error| Failure::usage(format!("cannot read {file}: {error}")))?);
    if secret.is_empty() { Err(Failure::usage(format!("{file}: the secret is empty"))) } else { Ok(secret) }
}

/// The same command line may serve one process and many, so this is no error.
fn warn_of_unused_secret(command: &Command) {
    if let Some(options) = command.cluster().filter(|options| options.secret_file.is_some()) {
        let problem =
            secret(options).err().map(|failure| format!(", and with more it would fail: {}", failure.message));
        tracing::warn!("--secret-file has no effect in a job of one process{}", problem.unwrap_or_default());
    }
}

/// Reads the streams among the `arguments` to their ends, since the workers could not share them. Returns the
/// arguments with which the workers find the copies.
fn with_kept_streams(cli: &Cli, placement: &Placement, arguments: &[String]) -> Result<Vec<String>> {
    const NO_INPUTS: [&str; 5] = ["-o", "--output", "--work-dir", "--secret-file", "--hosts"];
    let is_other_flag = |argument: &String| NO_INPUTS.contains(&argument.split('=').next().unwrap_or_default());
    let (storage, mut flags) = (Storage::new(cli.machine.timeout), Vec::new());
    for (index, argument) in arguments.iter().enumerate() {
        if is_other_flag(argument) || index > 0 && NO_INPUTS.contains(&arguments[index - 1].as_str()) {
            continue;
        }
        let behind_names = argument.match_indices('=').map(|(at, _)| &argument[at + 1..]);
        let paths = std::iter::once(argument.as_str()).chain(behind_names).filter(|path| !Storage::is_url(path));
        for location in paths.filter_map(|path| storage.locate(path).ok()) {
            if matches!(placement, Placement::Remote { .. }) && location.is_stream() {
                return Err(Failure::usage(format!("{location} {ONE_HOST}")));
            }
            let described = location.keep_stream()?.map(|it| serde_json::to_string(&it).expect("it is plain data"));
            flags.extend(described.map(|stream| format!("--kept-stream={stream}")));
        }
    }
    Ok([&flags, arguments].concat())
}

/// Does this process's share of the job.
fn work(cli: &Cli, place: Option<Place>) -> Result<()> {
    log::init(&cli.log, place.as_ref().is_none_or(|place| place.rank == 0));
    for stream in &cli.machine.kept_stream {
        serde_json::from_str::<KeptStream>(stream).map_err(|error| Failure::usage(error.to_string()))?.adopt();
    }
    if place.is_none() {
        warn_of_unused_secret(&cli.command);
    }
    let neighbours = place
        .as_ref()
        .map_or(1, |Place { hosts, rank, .. }| hosts.iter().filter(|host| host.name == hosts[*rank].name).count());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = cli.machine.threads.map_or((cores / neighbours).max(1), usize::from);
    let memory = MemoryLimit::find(cli.machine.max_memory, neighbours, threads);
    memory.enforce(threads);
    // This thread is one of the pool, so a parallel loop does not have to wake another before it starts.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    pool.map_err(|error| Failure { code: exit::OTHER, message: format!("cannot start {threads} threads: {error}") })?;

    let host = place.as_ref().map(|place| place.hosts[place.rank].to_string());
    let cluster = match place {
        None => Cluster::alone(),
        Some(Place { hosts, rank, secret, listener }) => {
            let job = xxhash_rust::xxh3::xxh3_128(commands::identity(&cli.command).as_bytes());
            let (version, timeout) = (env!("CARGO_PKG_VERSION"), cli.machine.timeout);
            Cluster::join(Membership { hosts, rank, listener, secret, version, job, timeout }, &exit::WATCH)?
        }
    };
    let session = Session { cluster, storage: Storage::new(cli.machine.timeout), host, memory };
    commands::run(&session, &cli.command)?;
    // The job is done when the first process has written the result. It tells the watch, which ends this one.
    while !session.cluster.is_first() {
        std::thread::park();
    }
    Ok(())
}

/// Starts the workers and waits for them, again if one is lost and retries are left.
fn drive(cli: &Cli, options: &ClusterOptions, placement: &Placement, arguments: &[String]) -> Result<()> {
    log::init(&cli.log, true);
    let arguments = &with_kept_streams(cli, placement, arguments)?;
    let signal = Arc::new(OnceLock::new());
    let received = Arc::clone(&signal);
    exit::on_signal(move |failure| drop(received.set(failure)));
    let secret = Some(secret(options)?).filter(|secret| !secret.is_empty()).unwrap_or_else(Secret::random);
    for attempt in 1.. {
        let crew = Crew::start(placement, arguments, &secret, cli.machine.timeout)
            .map_err(|error| Failure::usage(error.to_string()))?;
        match (supervise(crew, &signal), signal.get()) {
            (Err(_), Some(stopped)) => return Err(stopped.clone()),
            (Err(Failure { code: exit::LOST, message }), _) if attempt <= options.retries => {
                tracing::warn!("{message}; trying again, {attempt} of {}", options.retries);
                (0..50 * attempt.min(30)).take_while(|_| signal.get().is_none()).for_each(|_| std::thread::sleep(POLL));
            }
            (result, _) => return result,
        }
    }
    Ok(())
}

fn supervise(mut crew: Crew, signal: &OnceLock<Failure>) -> Result<()> {
    loop {
        match (signal.get(), crew.next(POLL)) {
            (Some(stopped), _) => return Err(stopped.clone()),
            (_, Some(Event::Output(text))) => exit::print(&text)?,
            (_, Some(Event::Log { worker, line })) => tracing::warn!("{worker}: {line}"),
            (_, Some(Event::Ended { code, message })) => return Failure::from_peer(code, message),
            (_, Some(Event::Lost(message))) => return Err(Failure::lost(message)),
            (_, None) => {}
        }
    }
}
