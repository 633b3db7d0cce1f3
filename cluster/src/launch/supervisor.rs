//! The driver's side: starting workers, hearing from them, and leaving none behind.

use super::orders::{DISMISSAL, Orders, Report, WORKER_COMMAND};
use crate::{Host, Secret};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

/// How long workers get to exit by themselves once the job is over.
const GRACE: Duration = Duration::from_millis(1500);
/// The variables that decide how a worker finds HDFS, which ssh would not pass on.
const FORWARDED: [&str; 4] = ["HADOOP_CONF_DIR", "HADOOP_HOME", "HADOOP_USER_NAME", "SYNPART_ENTRIES_A_ROUND"];

pub enum Placement {
    /// This many processes on this host.
    Local(usize),
    /// The first on this host, and the others through the remote shell `command`.
    Remote { hosts: Vec<Host>, command: Vec<String> },
}

/// The words of a command as a shell would split it; `None` if there are none, or a quote is not closed.
pub fn split_command(command: &str) -> Option<Vec<String>> {
    shlex::split(command).filter(|words| !words.is_empty())
}

pub enum Event {
    /// Text for standard output.
    Output(String),
    /// A line that a worker other than the first, or its ssh, wrote to standard error.
    Log {
        worker: String,
        line: String,
    },
    Ended {
        code: u8,
        message: String,
    },
    /// A worker went without a word, or never came.
    Lost(String),
}

enum Signal {
    Report(Report),
    Log(String),
    /// Both of its pipes are closed. Holds its last line on standard error.
    Gone(String),
}

/// The workers of one run. Dropping it ends them all.
pub struct Crew {
    workers: Vec<Child>,
    hosts: Vec<Host>,
    signals: mpsc::Receiver<(usize, Signal)>,
    /// The workers that have yet to listen, and by when they must.
    awaited: Vec<usize>,
    deadline: Instant,
}

impl Crew {
    /// Starts workers that each run this program with `arguments`.
    pub fn start(placement: &Placement, arguments: &[String], secret: &Secret, timeout: Duration) -> io::Result<Crew> {
        let hosts = match placement {
            Placement::Local(count) => vec![Host { name: "127.0.0.1".into(), port: 0 }; *count],
            Placement::Remote { hosts, .. } => hosts.clone(),
        };
        let (sender, signals) = mpsc::channel();
        let awaited = (0..hosts.len()).collect();
        let mut crew = Crew { workers: Vec::new(), hosts, signals, awaited, deadline: Instant::now() + timeout };
        for rank in 0..crew.hosts.len() {
            let mut command = command(placement, rank)?;
            // The first worker writes the log, and draws on the terminal if there is one.
            let errors = if rank == 0 { Stdio::inherit() } else { Stdio::piped() };
            command.env_remove("SYNPART_SECRET").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors);
            let program = command.get_program().to_owned();
            let named = |error: io::Error| io::Error::other(format!("cannot start {program:?}: {error}"));
            let mut worker = command.spawn().map_err(named)?;
            relay(rank, &mut worker, sender.clone());
            let (folder, hosts) = (std::env::current_dir()?, crew.hosts.clone());
            tell(&mut worker, &Orders { arguments: arguments.to_vec(), folder, hosts, rank, secret: secret.clone() });
            crew.workers.push(worker);
        }
        Ok(crew)
    }

    /// The next event, or `None` after `wait` without one.
    pub fn next(&mut self, wait: Duration) -> Option<Event> {
        let Ok((rank, signal)) = self.signals.recv_timeout(wait) else {
            let late = self.awaited.first().filter(|_| Instant::now() > self.deadline);
            return late.map(|&rank| Event::Lost(format!("{} did not start in time", self.name(rank))));
        };
        match signal {
            Signal::Report(Report::Listening { port }) => {
                self.hosts[rank].port = port;
                self.awaited.retain(|&other| other != rank);
                if self.awaited.is_empty() {
                    self.workers.iter_mut().for_each(|worker| tell(worker, &self.hosts));
                }
                None
            }
            Signal::Report(Report::Output(text)) => Some(Event::Output(text)),
            // The first worker's output comes before its end, and the others' ends may overtake both.
            Signal::Report(Report::Ended { code: 0, .. }) if rank != 0 => None,
            Signal::Report(Report::Ended { code, message }) => Some(Event::Ended { code, message }),
            Signal::Log(line) => Some(Event::Log { worker: self.name(rank), line }),
            Signal::Gone(last_line) => {
                let status = self.workers[rank].wait().ok().filter(|status| !status.success())?;
                let detail = if last_line.is_empty() { String::new() } else { format!(": {last_line}") };
                Some(Event::Lost(format!("lost {}: it ended with {status}{detail}", self.name(rank))))
            }
        }
    }

    fn name(&self, rank: usize) -> String {
        format!("rank {rank} ({})", self.hosts[rank])
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        for mut input in self.workers.iter_mut().filter_map(|worker| worker.stdin.take()) {
            let _ = input.write_all(format!("{DISMISSAL}\n").as_bytes());
        }
        let deadline = Instant::now() + GRACE;
        for worker in &mut self.workers {
            while matches!(worker.try_wait(), Ok(None)) && Instant::now() < deadline {
                thread::sleep(Duration::from_millis(1));
            }
            let _ = worker.kill().and_then(|()| worker.wait());
        }
    }
}

fn command(placement: &Placement, rank: usize) -> io::Result<Command> {
    let program = std::env::current_exe()?;
    let mut command;
    match placement {
        Placement::Remote { hosts, command: shell } if rank > 0 => {
            let settings = FORWARDED.iter().filter_map(|name| Some(format!("{name}={}", std::env::var(name).ok()?)));
            let words: Vec<String> = settings.chain([program.display().to_string(), WORKER_COMMAND.into()]).collect();
            let quoted = shlex::try_join(words.iter().map(String::as_str)).map_err(io::Error::other)?;
            command = Command::new(&shell[0]);
            command.args(&shell[1..]).arg(&hosts[rank].name).arg(format!("exec env {quoted}"));
        }
        _ => {
            command = Command::new(program);
            command.arg(WORKER_COMMAND);
        }
    }
    Ok(command)
}

/// A worker that cannot be told has died, which its closed pipes will report.
fn tell(worker: &mut Child, message: &impl serde::Serialize) {
    if let (Some(input), Ok(json)) = (&mut worker.stdin, serde_json::to_string(message)) {
        let _ = input.write_all(format!("{json}\n").as_bytes());
    }
}

fn relay(rank: usize, worker: &mut Child, sender: mpsc::Sender<(usize, Signal)>) {
    fn lines(pipe: Option<impl Read>) -> impl Iterator<Item = String> {
        let lines = pipe.into_iter().flat_map(|pipe| BufReader::new(pipe).split(b'\n').map_while(Result::ok));
        lines.map(|line| String::from_utf8_lossy(&line).trim_end().to_owned())
    }
    let (output, errors, logs) = (worker.stdout.take(), worker.stderr.take(), sender.clone());
    let logging = thread::spawn(move || {
        lines(errors).inspect(|line| drop(logs.send((rank, Signal::Log(line.clone()))))).last().unwrap_or_default()
    });
    thread::spawn(move || {
        for report in lines(output).filter_map(|line| Report::parse(&line)) {
            let _ = sender.send((rank, Signal::Report(report)));
        }
        let _ = sender.send((rank, Signal::Gone(logging.join().unwrap_or_default())));
    });
}
