//! Shards and Parquet, read back, are the network that was written.

use crate::checks::{assert_refused, evaluate, read_back};
use crate::support::{Graph, Parts, Sandbox};
use std::collections::BTreeMap;

fn odd_graph() -> Graph {
    let mut graph = Graph::random(300, 1200, 4);
    ["=1+1", "../x", "#tag", "a b:c\\", "Zoë", "007"]
        .iter()
        .zip(1..)
        .for_each(|(id, other)| graph.link(id, other, 0.25 * other as f64));
    graph
}

#[test]
fn each_parts_folder_has_its_nodes_and_the_parts_of_their_remote_neighbours() {
    let (sandbox, mut graph) = (Sandbox::new(), odd_graph());
    let [_, b] = sandbox.write_aligned_pair(300, 1);
    graph.nodes.insert("9".into(), 2.5);
    sandbox.write("a.nodes", graph.node_lines());
    let command = "partition a.nodes b.edges --anchors anchors.tsv -k 3 --write-shards";
    sandbox.succeed(&format!("{command} -o out"));
    sandbox.succeed(&format!("{command} -o three --processes 3"));
    assert_eq!(sandbox.list("out/shards"), ["_SHARDS.json", "part-00000", "part-00001", "part-00002"]);
    for (name, graph) in [("a", &graph), ("b", &b)] {
        assert_eq!(&read_back(&sandbox, &format!("{name}=out/shards")), graph);
        let parts = sandbox.parts("out", name);
        for part in 0..3 {
            let file = |out: &str, suffix: &str| sandbox.read(&format!("{out}/shards/part-0000{part}/{name}.{suffix}"));
            assert_eq!(file("out", "nodes").lines().count(), parts.values().filter(|&&it| it == part).count());
            assert_eq!(file("out", "nodes"), file("three", "nodes"));
            let around =
                graph.neighbours().into_iter().filter(|(node, _)| parts[*node] == part).flat_map(|(_, list)| list);
            let remote: Parts =
                around.map(|(other, _)| (other.to_owned(), parts[other])).filter(|it| it.1 != part).collect();
            let table = file("out", "remote.tsv");
            let listed: BTreeMap<_, _> = table
                .lines()
                .skip(1)
                .filter_map(|row| row.split_once('\t'))
                .map(|it| (it.0.to_owned(), it.1.parse().unwrap()))
                .collect();
            assert_eq!(listed, remote);
        }
    }
    assert_refused(&sandbox, "convert out/shards -o x.nodes", &["NAME=PATH"]);
    sandbox.write("out/shards/part-00001/notes.txt", "mine");
    assert_refused(&sandbox, "partition a.nodes -k 2 -o out --overwrite", &["notes.txt is in the way"]);
    sandbox.succeed("partition a.nodes -k 2 -o three --overwrite");
    assert!(!sandbox.path("three/shards").exists());
}

#[test]
fn the_binary_forms_hold_any_ids_and_weights_and_are_known_by_their_first_bytes() {
    let sandbox = Sandbox::new();
    for graph in [odd_graph(), Graph::random(40_000, 300_000, 1)] {
        sandbox.write("g.nodes", graph.node_lines());
        sandbox.succeed("partition g.nodes -k 3 --preset fast --write-parquet -o text --overwrite");
        for form in ["shards", "parquet"] {
            sandbox.succeed(&format!("convert g.nodes --to {form} -o g --overwrite"));
            assert!(read_back(&sandbox, "g") == graph, "{form}");
            sandbox.succeed("partition g -k 3 --preset fast --processes 2 -o binary --overwrite");
            assert!(sandbox.read("binary/g.parts.tsv") == sandbox.read("text/g.parts.tsv"), "{form}");
        }
    }
    assert_eq!(
        evaluate(&sandbox, "g --parts text/g.parts.parquet")["networks"][0]["cut"],
        sandbox.summary("text")["networks"][0]["cut"]
    );
}

#[test]
fn damaged_binary_files_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("g.nodes", odd_graph().node_lines());
    for (file, phrase) in [("g.shards", "truncated"), ("g.parquet", "not a whole Parquet file")] {
        sandbox.succeed(&format!("convert g.nodes -o {file}"));
        let bytes = std::fs::read(sandbox.path(file)).unwrap();
        sandbox.write(file, &bytes[..bytes.len() - 9]);
        assert_refused(&sandbox, &format!("partition {file} -k 2 -o out"), &[file, phrase]);
    }
    sandbox.succeed("convert g.nodes -o g.shards --overwrite");
    let whole = std::fs::read(sandbox.path("g.shards")).unwrap();
    for (place, phrase) in [(8, "later version"), (whole.len() - 20, "checksum")] {
        let mut bytes = whole.clone();
        bytes[place] ^= 2;
        sandbox.write("g.shards", bytes);
        assert_refused(&sandbox, "partition g.shards -k 2 -o out", &[phrase]);
    }
}

#[test]
fn shards_and_a_job_file_of_format_one_still_open() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1"), sandbox.path("old"))
        .unwrap();
    let expected = read_back(&sandbox, "old/a.edges");
    assert_eq!(
        [read_back(&sandbox, "old/a.shards"), read_back(&sandbox, "a=old/shards")],
        [expected.clone(), expected]
    );
    assert!(sandbox.succeed("run old/job.toml --dry-run").stdout.contains("partition into 2 parts"));
}
