//! summary.json.

mod scores;
mod table;

pub use scores::{NetworkScore, Scores};

use crate::log::{self, Phase};
use crate::output::JobKey;
use crate::session::Session;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use synpart_cluster::Traffic;
use synpart_graph::Facts;

pub const SUMMARY: &str = "summary.json";
/// Fields are only ever added under one number.
pub const FORMAT: u32 = 1;

#[derive(Debug, Serialize)]
pub struct Summary {
    format: u32,
    version: &'static str,
    command: &'static str,
    method: &'static str,
    k: usize,
    seed: u64,
    options: Value,
    #[serde(flatten)]
    pub scores: Scores,
    /// The fields that only some commands have.
    #[serde(flatten)]
    more: Map<String, Value>,
    phases: Vec<Phase>,
    resumed: bool,
    levels: Vec<Map<String, Value>>,
    processes: Vec<Counters>,
    job: JobKey,
    pub files: Vec<String>,
    #[serde(skip)]
    records_here: u64,
    /// Lines to print below the table.
    #[serde(skip)]
    pub notes: Vec<String>,
}

/// What one process did, up to the writing of the result.
#[derive(Debug, Serialize, Deserialize)]
struct Counters {
    rank: usize,
    host: Option<String>,
    threads: usize,
    /// Lines of the networks that it parsed.
    records: u64,
    bytes_read: u64,
    #[serde(flatten)]
    traffic: Traffic,
    bytes_exchanged: u64,
    peak_memory_bytes: Option<u64>,
    /// The processor time of all its threads outside the kernel.
    user_seconds: Option<f64>,
    phases: Vec<Phase>,
}

impl Summary {
    pub fn new(
        command: &'static str,
        method: &'static str,
        seed: u64,
        options: Value,
        nodes: &[impl AsRef<Facts>],
        scores: Scores,
    ) -> Summary {
        Summary {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION"),
            command,
            method,
            k: scores.k(),
            seed,
            options,
            scores,
            more: Map::new(),
            notes: Vec::new(),
            phases: Vec::new(),
            resumed: false,
            levels: Vec::new(),
            processes: Vec::new(),
            job: JobKey::default(),
            files: Vec::new(),
            records_here: nodes.iter().map(|nodes| nodes.as_ref().records_here).sum(),
        }
    }

    /// Collective.
    pub fn count_processes(&mut self, session: &Session) {
        let traffic = session.cluster.traffic();
        self.processes = session.cluster.gather_values(&Counters {
            rank: session.cluster.rank(),
            host: session.host.clone(),
            threads: rayon::current_num_threads(),
            records: self.records_here,
            bytes_read: session.storage.bytes_read(),
            traffic,
            bytes_exchanged: traffic.bytes_sent + traffic.bytes_received,
            peak_memory_bytes: peak_memory_bytes(),
            user_seconds: user_seconds(),
            phases: log::record().phases,
        });
    }

    /// Adds what is known only as the result is written.
    pub fn close(&mut self, job: JobKey, files: Vec<String>, resumed: bool) {
        let log::Record { phases, levels, .. } = log::record();
        (self.job, self.files, self.resumed, self.phases, self.levels) = (job, files, resumed, phases, levels);
    }

    pub fn add(&mut self, field: &str, value: &impl Serialize) {
        self.more.insert(field.into(), serde_json::to_value(value).expect("a summary is plain data"));
    }

    /// An alignment's networks are each one part, of which there is nothing to show.
    pub fn has_parts(&self) -> bool {
        self.command != "align"
    }
}

/// `None` where the system does not tell.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// `None` where the system does not tell.
fn user_seconds() -> Option<f64> {
    /// Linux reports in hundredths of a second, whatever its own clock.
    const TICKS_A_SECOND: f64 = 100.0;
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = status.rsplit_once(')')?.1.split_whitespace().nth(11)?;
    Some(ticks.parse::<f64>().ok()? / TICKS_A_SECOND)
}
