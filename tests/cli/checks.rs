//! The promises that many tests hold a run to.

use crate::support::{Graph, Parts, Sandbox, score};
use serde_json::Value;
use std::collections::BTreeSet;
use std::io::Write;

pub const PRESETS: [&str; 4] = ["fast", "default", "strong", "spmn"];
/// Two cliques of four, and an edge between them.
pub const BARBELL: [(u32, u32); 13] =
    [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (5, 6), (5, 7), (5, 8), (6, 7), (6, 8), (7, 8)];

/// The nine-node network of the textbook chapter on community detection.
pub const CHAPTER: [(u8, u8); 14] =
    [(1, 2), (1, 3), (1, 4), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6), (5, 7), (5, 8), (6, 7), (6, 8), (7, 8), (7, 9)];

pub fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    archive.write_all(text.as_ref()).unwrap();
    archive.finish().unwrap()
}

pub fn zstd(text: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(text.as_ref(), 1).unwrap()
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64) {
    let is_close = found.as_f64().is_some_and(|found| (found - expected).abs() <= 1e-9 * expected.abs().max(1.0));
    assert!(is_close, "{found} is not {expected}");
}

/// Every node has a part, none is too heavy, and none is empty if there are nodes enough.
#[track_caller]
pub fn assert_balanced(graph: &Graph, parts: &Parts, shares: &[f64], imbalance: f64) {
    assert!(parts.keys().eq(graph.nodes.keys()), "the parts are of other nodes than the graph's");
    let found = score::imbalance(&graph.nodes, parts, shares);
    assert!(found <= imbalance + 1e-12, "the imbalance is {found}, above {imbalance}");
    let used = parts.values().collect::<BTreeSet<_>>().len();
    assert!(used == shares.len() || parts.len() < shares.len(), "{used} of {} parts have nodes", shares.len());
}

/// The network's entry in a summary has the figures of these `parts`.
#[track_caller]
pub fn assert_scored(entry: &Value, graph: &Graph, parts: &Parts) {
    assert_eq!(entry["nodes"], graph.nodes.len());
    assert_eq!(entry["edges"], graph.edges.len());
    let (cut, weight) = (score::cut(graph, parts), graph.edges.values().sum::<f64>());
    assert_close(&entry["cut"], cut);
    assert_close(&entry["cut_ratio"], if weight > 0.0 { cut / weight } else { 0.0 });
    assert_eq!(entry["communication_volume"], score::communication_volume(graph, parts));
}

/// Partitions `text`, which stands for `graph`, in every preset, and holds each result to the promises.
/// Returns the default preset's entry in the summary.
pub fn partition_in_every_preset(file: &str, text: &str, graph: &Graph, k: usize, imbalance: f64) -> Value {
    let (sandbox, shares) = (Sandbox::new(), vec![1.0; k]);
    sandbox.write(file, text);
    for preset in PRESETS {
        sandbox.succeed(&format!("partition g={file} -k {k} --imbalance {imbalance} --preset {preset} -o {preset}"));
        let (parts, entry) = (sandbox.parts(preset, "g"), &sandbox.summary(preset)["networks"][0]);
        assert_balanced(graph, &parts, &shares, imbalance);
        assert_scored(entry, graph, &parts);
        assert_close(&entry["imbalance"], score::imbalance(&graph.nodes, &parts, &shares));
    }
    sandbox.summary("default")["networks"][0].take()
}

/// The command exits with 2, says each of `phrases`, and writes nothing. Returns the message.
#[track_caller]
pub fn assert_refused(sandbox: &Sandbox, arguments: &str, phrases: &[&str]) -> String {
    let before = (sandbox.list("."), sandbox.list("out"));
    let run = sandbox.run(arguments);
    assert_eq!(run.code, Some(2), "synpart {arguments}\n{}", run.stderr);
    let message = &run.stderr[run.stderr.find("error").expect("the message is marked as an error")..];
    phrases.iter().for_each(|phrase| assert!(message.contains(phrase), "no {phrase:?} in: {message}"));
    assert_eq!(run.stdout, "");
    assert_eq!((sandbox.list("."), sandbox.list("out")), before);
    message.into()
}

/// The value in a refusal's "--imbalance X would do".
#[track_caller]
pub fn named_imbalance(message: &str) -> f64 {
    let value = message.split_once(" would do").and_then(|(before, _)| before.rsplit_once("--imbalance "));
    value.and_then(|(_, value)| value.parse().ok()).unwrap_or_else(|| panic!("no imbalance is named in: {message}"))
}

/// The network that synpart reads from `arguments`, by way of its node lines.
#[track_caller]
pub fn read_back(sandbox: &Sandbox, arguments: &str) -> Graph {
    sandbox.succeed(&format!("convert {arguments} -o read-back.nodes --overwrite"));
    // Control characters stand in for what is escaped while the line is split.
    let text = sandbox.read("read-back.nodes").replace(r"\\", "\x01").replace(r"\:", "\x02").replace(r"\ ", "\x03");
    let id = |text: &str| text.replace('\x01', "\\").replace('\x02', ":").replace('\x03', " ");
    let mut graph = Graph::default();
    for line in text.lines() {
        let cells: Vec<&str> = line.split('\t').collect();
        graph.nodes.insert(id(cells[0]), cells[1].parse().unwrap());
        for entry in cells[2].split_terminator(' ') {
            let (other, weight) = entry.split_once(':').unwrap_or((entry, "1"));
            graph.link(id(cells[0]), id(other), weight.parse().unwrap());
        }
    }
    graph
}

#[track_caller]
pub fn evaluate(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.succeed(&format!("evaluate {arguments}")).stdout).unwrap()
}
