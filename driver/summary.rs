//! summary.json, and the table that is printed from it.

use crate::log::{self, Phase};
use crate::output::JobKey;
use crate::session::Session;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use synpart_cluster::{Cluster, Location, Traffic};
use synpart_graph::{Anchors, Layer, NodeId, Nodes, Shard};
use synpart_metrics::{Agreement, Cut, PairAgreement};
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

/// How good a partition is: what `evaluate` prints too.
#[derive(Debug, Serialize)]
pub struct Scores {
    pub networks: Vec<NetworkScore>,
    pub anchors: AnchorScore,
    #[serde(skip)]
    pub pairs: Vec<PairAgreement>,
}

#[derive(Debug, Serialize)]
pub struct NetworkScore {
    pub name: String,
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
    /// For the report: each part's nodes, its accounts of people with several, and its edges to the others.
    #[serde(skip)]
    pub sizes: Vec<u64>,
    #[serde(skip)]
    pub anchors_by_part: Vec<u64>,
    #[serde(skip)]
    pub traffic: synpart_metrics::Traffic,
}

#[derive(Debug, Serialize)]
struct Cleaned {
    self_loops: u64,
    duplicate_edges: u64,
    one_way_edges: u64,
    anchor_only_nodes: u64,
    attribute_only_nodes: u64,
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
        let mut sizes = vec![0; k];
        parts.iter().for_each(|&part| sizes[part as usize] += 1);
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
            empty_parts: sizes.iter().filter(|&&size| size == 0).count(),
            read_as: facts.read_as.clone(),
            cleaned: Cleaned {
                self_loops: facts.self_loops,
                duplicate_edges: facts.duplicate_edges,
                one_way_edges: facts.one_way_edges,
                anchor_only_nodes: facts.anchor_only_nodes,
                attribute_only_nodes: facts.attribute_only_nodes,
                comment_lines: facts.comment_lines,
            },
            sizes,
            anchors_by_part: vec![0; k],
            traffic: synpart_metrics::Traffic::of(cluster, layer, parts, k),
        }
    }

    /// The same for a network that is a graph of its own.
    pub fn of_graph(
        cluster: &Cluster,
        nodes: &Nodes,
        edges: &Shard<f64>,
        parts: &[u32],
        balance: Balance,
        shares: &[f64],
    ) -> NetworkScore {
        let node_of: Vec<NodeId> = (0..parts.len() as NodeId).collect();
        NetworkScore::of(cluster, nodes, Layer { edges, index: 0, node_of: &node_of }, parts, balance, shares)
    }
}

impl Scores {
    pub fn new(mut networks: Vec<NetworkScore>, anchors: &Anchors, parts: &[Vec<u32>]) -> Scores {
        for (index, (network, parts)) in networks.iter_mut().zip(parts).enumerate() {
            let places = anchors.people().filter_map(|person| parts.get(person[index] as usize));
            places.for_each(|&part| network.anchors_by_part[part as usize] += 1);
        }
        let Agreement { people, together, pairs } = Agreement::of(anchors, parts);
        let named = |pair: &PairAgreement| PairScore {
            networks: pair.networks.map(|network| networks[network].name.clone()),
            people: pair.people,
            together: pair.together,
            nmi: pair.comparison.nmi,
        };
        let (agreement, nmi) =
            (ratio(together as f64, people as f64), pairs.first().map_or(0.0, |pair| pair.comparison.nmi));
        let anchors = AnchorScore {
            people,
            together,
            split: people - together,
            agreement,
            nmi,
            pairs: pairs.iter().map(named).collect(),
        };
        Scores { networks, anchors, pairs }
    }

    /// The largest of the networks'.
    pub fn k(&self) -> usize {
        self.networks.iter().map(|network| network.k).max().unwrap_or(0)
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

    pub fn add(&mut self, field: &str, value: &impl Serialize) {
        self.more.insert(field.into(), serde_json::to_value(value).expect("a summary is plain data"));
    }

    /// An alignment's networks are each one part, of which there is nothing to show.
    pub fn has_parts(&self) -> bool {
        self.command != "align"
    }

    pub fn table(&self, folder: &Location) -> String {
        let table = if self.has_parts() { self.table_of_parts() } else { String::new() };
        let notes: String = self.notes.iter().map(|note| format!("{note}\n")).collect();
        format!("{table}{notes}wrote {folder} in {:.2} s\n", log::seconds())
    }

    fn table_of_parts(&self) -> String {
        let Scores { networks, anchors, .. } = &self.scores;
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
        table
    }
}

/// `None` where the system does not tell.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}
