//! Files as other tools save them: each gives the right network, or a refusal whose flag then does.

mod archives;
mod folders;
mod graph_tools;
mod ids;
mod tables;
mod unused_flags;
mod writers;

use crate::checks::{BARBELL, assert_refused, read_back};
use crate::support::{Graph, Sandbox};
use std::fmt::Display;

/// The barbell's edges between the nodes 0 to 7.
fn pairs() -> [(u32, u32); 13] {
    BARBELL.map(|(u, v)| (u - 1, v - 1))
}

/// A line for each of those edges.
fn lines(line: impl Fn(u32, u32) -> String) -> String {
    pairs().iter().map(|&(u, v)| line(u, v) + "\n").collect()
}

fn plain_lines() -> String {
    lines(|u, v| format!("{u}\t{v}"))
}

/// The barbell under other ids.
fn club<T: Display>(id: impl Fn(u32) -> T) -> Graph {
    Graph::of_pairs(pairs().map(|(u, v)| (id(u), id(v))))
}

/// The same with the weight `u + v + 2` on each edge.
fn weighted_club<T: Display>(id: impl Fn(u32) -> T) -> Graph {
    let mut graph = Graph::default();
    pairs().iter().for_each(|&(u, v)| graph.link(id(u), id(v), f64::from(u + v + 2)));
    graph
}

fn saved(file: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(file, content);
    sandbox
}

#[track_caller]
fn assert_read(file: &str, content: impl AsRef<[u8]>, expected: &Graph) {
    assert_eq!(&read_back(&saved(file, content), file), expected, "{file}");
}

#[track_caller]
fn assert_not_read(file: &str, content: impl AsRef<[u8]>, phrases: &[&str]) {
    assert_refused(&saved(file, content), &format!("convert {file} -o g.nodes"), phrases);
}

/// The file is refused with each of the flags in `readings`, and each then gives its network.
#[track_caller]
fn assert_in_doubt(file: &str, content: impl AsRef<[u8]>, readings: &[(&str, &Graph)]) {
    let sandbox = saved(file, content);
    for (flag, expected) in readings {
        assert_refused(&sandbox, &format!("convert {file} -o g.nodes"), &[file, flag]);
        assert_eq!(&read_back(&sandbox, &format!("{file} {flag}")), *expected, "{file} {flag}");
    }
}

/// What three processes make of `input`: its entry in the summary, and the log.
#[track_caller]
fn in_three_processes(sandbox: &Sandbox, input: &str) -> (serde_json::Value, String) {
    let run = sandbox.succeed(&format!("partition g={input} -k 2 --processes 3 -o out --overwrite"));
    (sandbox.summary("out")["networks"][0].take(), run.stderr)
}
