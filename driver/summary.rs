//! summary.json, and the table that is printed from it.

use crate::log::{self, Phase};
use crate::output::JobKey;
use crate::session::Session;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use std::io;
use synpart_cluster::{Cluster, Location, Traffic};
use synpart_graph::{Anchors, Layer, Nodes};
use synpart_metrics::{Agreement, Cut};
use synpart_partition::{Balance, Demand};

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
    scores: Scores,
    phases: Vec<Phase>,
    resumed: bool,
    levels: Vec<Map<String, Value>>,
    processes: Vec<Counters>,
    job: JobKey,
    pub files: Vec<String>,
    #[serde(skip)]
    records_here: u64,
}

/// How good a partition is: what `evaluate` prints too.
#[derive(Debug, Serialize)]
pub struct Scores {
    pub networks: Vec<NetworkScore>,
    pub anchors: AnchorScore,
}

#[derive(Debug, Serialize)]
pub struct NetworkScore {
    name: String,
    nodes: usize,
    edges: u64,
    pub k: usize,
    #[serde(serialize_with = "whole_if_it_is")]
    cut: f64,
    cut_ratio: f64,
    imbalance: f64,
    cut_edges: u64,
    communication_volume: u64,
    empty_parts: usize,
    read_as: String,
    cleaned: Cleaned,
}

#[derive(Debug, Serialize)]
struct Cleaned {
    self_loops: u64,
    duplicate_edges: u64,
    one_way_edges: u64,
    anchor_only_nodes: u64,
    comment_lines: u64,
}

#[derive(Debug, Serialize)]
pub struct AnchorScore {
    people: usize,
    together: usize,
    split: usize,
    agreement: f64,
    /// Of the first two networks.
    nmi: f64,
    pairs: Vec<PairScore>,
}

#[derive(Debug, Serialize)]
struct PairScore {
    networks: [String; 2],
    people: usize,
    together: usize,
    nmi: f64,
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
    phases: Vec<Phase>,
}

fn whole_if_it_is<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if *value == *value as u64 as f64 {
        serializer.serialize_u64(*value as u64)
    } else {
        serializer.serialize_f64(*value)
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

impl NetworkScore {
    /// `shares` are those of the parts, so there are k. Rounds.
    pub fn of(
        cluster: &Cluster,
        nodes: &Nodes,
        layer: Layer,
        parts: &[u32],
        balance: Balance,
        shares: &[f64],
    ) -> NetworkScore {
        let (k, facts) = (shares.len(), &nodes.facts);
        let cut = Cut::of(cluster, layer, parts, k);
        let mut is_empty = vec![true; k];
        parts.iter().for_each(|&part| is_empty[part as usize] = false);
        NetworkScore {
            name: nodes.name.clone(),
            nodes: parts.len(),
            edges: cut.edges,
            k,
            cut: cut.cut,
            cut_ratio: ratio(cut.cut, cut.weight),
            imbalance: Demand::new(nodes, || layer.degrees(cluster), balance, shares).imbalance(parts),
            cut_edges: cut.cut_edges,
            communication_volume: cut.communication_volume,
            empty_parts: is_empty.into_iter().filter(|&is_empty| is_empty).count(),
            read_as: facts.read_as.clone(),
            cleaned: Cleaned {
                self_loops: facts.self_loops,
                duplicate_edges: facts.duplicate_edges,
                one_way_edges: facts.one_way_edges,
                anchor_only_nodes: facts.anchor_only_nodes,
                comment_lines: facts.comment_lines,
            },
        }
    }
}

impl Scores {
    pub fn new(networks: Vec<NetworkScore>, anchors: &Anchors, parts: &[Vec<u32>]) -> Scores {
        let Agreement { people, together, pairs } = Agreement::of(anchors, parts);
        let named = |pair: synpart_metrics::PairAgreement| PairScore {
            networks: pair.networks.map(|network| networks[network].name.clone()),
            people: pair.people,
            together: pair.together,
            nmi: pair.nmi,
        };
        let (agreement, nmi) = (ratio(together as f64, people as f64), pairs.first().map_or(0.0, |pair| pair.nmi));
        let anchors = AnchorScore {
            people,
            together,
            split: people - together,
            agreement,
            nmi,
            pairs: pairs.into_iter().map(named).collect(),
        };
        Scores { networks, anchors }
    }
}

impl Summary {
    pub fn new(
        command: &'static str,
        method: &'static str,
        seed: u64,
        options: Value,
        nodes: &[Nodes],
        scores: Scores,
    ) -> Summary {
        Summary {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION"),
            command,
            method,
            k: scores.networks.iter().map(|network| network.k).max().unwrap_or(0),
            seed,
            options,
            scores,
            phases: Vec::new(),
            resumed: false,
            levels: Vec::new(),
            processes: Vec::new(),
            job: JobKey::default(),
            files: Vec::new(),
            records_here: nodes.iter().map(|nodes| nodes.facts.records_here).sum(),
        }
    }

    /// A round.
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
            phases: log::record().phases,
        });
    }

    /// Adds what is known only as the result is written.
    pub fn close(&mut self, job: JobKey, files: Vec<String>, resumed: bool) {
        let log::Record { phases, levels, .. } = log::record();
        (self.job, self.files, self.resumed, self.phases, self.levels) = (job, files, resumed, phases, levels);
    }

    pub fn write(&self, file: &mut dyn io::Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *file, self)?;
        writeln!(file)
    }

    pub fn table(&self, folder: &Location) -> String {
        let Scores { networks, anchors } = &self.scores;
        let width = networks.iter().map(|network| network.name.chars().count()).fold("network".len(), usize::max);
        let row = |[name, nodes, edges, k, cut, ratio, imbalance]: [String; 7]| {
            format!("{name:width$} {nodes:>10} {edges:>11} {k:>5} {cut:>11} {ratio:>9} {imbalance:>9}\n")
        };
        let percent = |share: f64| format!("{:.2}%", 100.0 * share);
        let mut table = row(["network", "nodes", "edges", "k", "cut", "cut ratio", "imbalance"].map(String::from));
        for NetworkScore { name, nodes, edges, k, cut, cut_ratio, imbalance, .. } in networks {
            let cut = format!("{cut:.*}", if cut.fract() == 0.0 { 0 } else { 3 });
            table += &row([
                name.clone(),
                nodes.to_string(),
                edges.to_string(),
                k.to_string(),
                cut,
                percent(*cut_ratio),
                percent(*imbalance),
            ]);
        }
        if anchors.people > 0 {
            let AnchorScore { people, together, agreement, nmi, .. } = anchors;
            table +=
                &format!("anchors: {together} of {people} people together ({}), NMI {nmi:.3}\n", percent(*agreement));
        }
        table + &format!("wrote {folder} in {:.2} s\n", log::seconds())
    }
}

/// `None` where the system does not tell.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}
