//! What a driver and its workers tell each other, as lines of JSON, and the worker's side of that.

use crate::{Host, JoinError, Secret};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, BufRead, Write};
use std::net::TcpListener;

/// The only argument of a worker that a driver starts.
pub const WORKER_COMMAND: &str = "--worker";
/// Sets reports apart from whatever a login script prints.
const MARK: &str = "\u{1e}synpart ";

/// The driver's first line. Its second is the hosts again, with the ports that the workers got.
#[derive(Serialize, Deserialize)]
pub(super) struct Orders {
    pub arguments: Vec<String>,
    pub folder: std::path::PathBuf,
    pub hosts: Vec<Host>,
    pub rank: usize,
    pub secret: Secret,
}

/// From a worker to its driver.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Report {
    Listening {
        port: u16,
    },
    /// Text for the driver's standard output.
    Output(String),
    Ended {
        code: u8,
        message: String,
    },
}

impl Report {
    /// Fails if the driver is gone.
    pub fn send(&self) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        writeln!(stdout, "{MARK}{}", serde_json::to_string(self)?).and_then(|()| stdout.flush())
    }

    pub(super) fn parse(line: &str) -> Option<Report> {
        serde_json::from_str(line.split_once(MARK)?.1).ok()
    }
}

/// A worker's place in the job that its driver runs.
pub struct Assignment {
    /// The driver's own command line.
    pub arguments: Vec<String>,
    pub hosts: Vec<Host>,
    pub rank: usize,
    pub secret: Secret,
    pub listener: TcpListener,
}

impl Assignment {
    /// Takes orders from standard input, and calls `orphaned` on another thread when that ends.
    pub fn receive(orphaned: fn()) -> Result<Assignment, JoinError> {
        let Orders { arguments, folder, hosts, rank, secret } = read_line()?;
        let unusable = |error| JoinError::Setup(format!("rank {rank} cannot enter {}: {error}", folder.display()));
        std::env::set_current_dir(&folder).map_err(unusable)?;
        let listener = crate::listen(&hosts, rank, &secret)?;
        listener.local_addr().and_then(|address| Report::Listening { port: address.port() }.send()).map_err(lost)?;
        let hosts = read_line()?;
        std::thread::spawn(move || {
            let _ = io::copy(&mut io::stdin().lock(), &mut io::sink());
            orphaned();
        });
        Ok(Assignment { arguments, hosts, rank, secret, listener })
    }
}

fn read_line<T: DeserializeOwned>() -> Result<T, JoinError> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line).map_err(lost)?;
    // serde's message could quote the line, and the secret with it.
    serde_json::from_str(&line).map_err(|_| lost(io::Error::other("no orders of this version came")))
}

fn lost(error: io::Error) -> JoinError {
    JoinError::Unreachable(format!("lost the driver: {error}"))
}
