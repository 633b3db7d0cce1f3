//! `convert` keeps all that the form can hold.

use crate::checks::{assert_refused, read_back};
use crate::support::{Graph, Sandbox};

#[track_caller]
fn assert_round_trips(graph: &Graph, files: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("source.nodes", graph.node_lines());
    for file in files {
        let (name, flags) = file.split_once(' ').unwrap_or((file, ""));
        sandbox.succeed(&format!("convert source.nodes -o {name}"));
        assert_eq!(&read_back(&sandbox, &format!("{name} {flags}")), graph, "{file}");
    }
}

#[test]
fn every_form_keeps_edges_and_isolated_nodes() {
    let files = ["g.nodes", "g.edges", "g.csv", "g.adj", "g.graph", "g.mtx", "g.graph.gz", "g.edges.zst"];
    assert_round_trips(&Graph::random(200, 150, 1), &files);
}

#[test]
fn weights_survive_where_the_form_has_them() {
    let mut graph = Graph::random(60, 80, 2);
    graph.edges.values_mut().zip(0..).for_each(|(weight, i)| *weight = f64::from(i) / 3.0);
    assert_round_trips(&graph, &["g.nodes", "g.edges", "g.csv", "g.graph", "g.mtx --mtx-values"]);
    graph.nodes.values_mut().zip(0..).for_each(|(weight, i)| *weight = f64::from(i) * 1e9);
    assert_round_trips(&graph, &["g.nodes", "g.graph"]);
}

#[test]
fn awkward_ids_survive_or_are_refused() {
    let graph = Graph::of_pairs([("#tag", "Doe, Jane"), ("a:b", r"c\d"), ("say \"hi\"", "1 2"), ("007", "x;y")]);
    assert_round_trips(&graph, &["g.nodes", "g.csv"]);
    let sandbox = Sandbox::new();
    sandbox.write("g.nodes", graph.node_lines());
    assert_refused(&sandbox, "convert g.nodes -o g.edges", &["cannot hold the id"]);
    assert_refused(&sandbox, "convert g.nodes -o g.adj", &["cannot hold the id"]);
}

#[test]
fn the_text_written_is_the_forms_own() {
    let sandbox = Sandbox::new();
    sandbox.write("in.edges", "bob ann 2\nbob cy\n");
    for (file, text) in [
        ("g.graph", "3 2 001\n2 2\n1 2 3 1\n2 1\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2\n3 2 1\n"),
        ("g.csv", "source,target,weight\nann,bob,2\nbob,cy,1\n"),
    ] {
        sandbox.succeed(&format!("convert in.edges -o {file}"));
        assert_eq!(sandbox.read(file), text);
    }
    assert_eq!(sandbox.read("g.graph.ids"), "ann\nbob\ncy\n");
    assert!(sandbox.succeed("convert in.edges -o g.adj").stderr.contains("leaves out edge weights"));
}

#[test]
fn an_unknown_suffix_needs_to_and_an_existing_file_needs_overwrite() {
    let sandbox = Sandbox::new();
    sandbox.write("in.edges", "1 2\n");
    assert_refused(&sandbox, "convert in.edges -o g", &["--to"]);
    sandbox.succeed("convert in.edges -o g --to metis");
    assert_refused(&sandbox, "convert in.edges -o g --to edges", &["--overwrite"]);
    assert_eq!(sandbox.read("g"), "2 1\n2\n1\n");
    sandbox.succeed("convert in.edges -o g --to edges --overwrite");
    assert_eq!(sandbox.read("g"), "1\t2\n");
}
