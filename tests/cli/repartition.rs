//! `--from` stays near an earlier result.

use crate::checks::{assert_balanced, assert_refused};
use crate::support::{Graph, Parts, Sandbox, score};

const PAIR: &str = "a.edges b.edges --anchors anchors.tsv";

/// The nodes that are in both and differ, as rows of the list of moves.
fn moves(old: &Parts, new: &Parts) -> Vec<String> {
    let moved = new.iter().filter_map(|(node, to)| Some((node, old.get(node).filter(|from| *from != to)?, to)));
    moved.map(|(node, from, to)| format!("{node}\t{from}\t{to}")).collect()
}

#[test]
fn new_nodes_are_placed_vanished_ones_dropped_and_the_moves_bounded_and_listed() {
    let sandbox = Sandbox::new();
    let [mut a, b] = sandbox.write_aligned_pair(900, 1);
    sandbox.succeed(&format!("partition {PAIR} -k 6 -o old"));
    let stays = |id: &String| !(800..830).contains(&id.parse().unwrap());
    a.nodes.retain(|id, _| stays(id));
    a.edges.retain(|(u, v), _| stays(u) && stays(v));
    Graph::random(960, 1500, 9).edges.keys().filter(|(u, v)| stays(u) && stays(v)).for_each(|(u, v)| a.link(u, v, 1.0));
    sandbox.write("a.edges", a.edge_list());
    let mut cuts = Vec::new();
    for (share, flags) in [(0.02, "--processes 3"), (0.02, "--threads 1"), (0.3, "")] {
        sandbox.succeed(&format!("partition {PAIR} -k 6 --from old --max-moves {share} {flags} -o out{}", cuts.len()));
        let out = format!("out{}", cuts.len());
        for (name, graph) in [("a", &a), ("b", &b)] {
            let (old, new) = (sandbox.parts("old", name), sandbox.parts(&out, name));
            assert_balanced(graph, &new, &[1.0; 6], 0.03);
            let mut listed: Vec<String> =
                sandbox.read(&format!("{out}/{name}.moves.tsv")).lines().skip(1).map(String::from).collect();
            listed.sort();
            assert_eq!(listed, moves(&old, &new));
            assert!(listed.len() as f64 <= share * new.keys().filter(|node| old.contains_key(*node)).count() as f64);
        }
        let summary = sandbox.summary(&out);
        assert!(summary["moves"][0]["dropped_nodes"] == 30 && summary["anchors"]["split"] == 0);
        cuts.push(score::cut(&a, &sandbox.parts(&out, "a")) + score::cut(&b, &sandbox.parts(&out, "b")));
    }
    assert_eq!(sandbox.parts("out0", "a"), sandbox.parts("out1", "a"));
    assert!(cuts[2] < cuts[0], "{cuts:?}");
}

#[test]
fn k_grows_and_shrinks_with_no_more_moves_than_that_needs_and_says_why() {
    let (sandbox, graph) = (Sandbox::new(), Graph::random(800, 4000, 1));
    sandbox.write("g.edges", graph.edge_list());
    sandbox.succeed("partition g.edges -k 4 -o old");
    for (k, cause, most) in [(5, "k grew from 4 to 5", 165), (3, "k shrank from 4 to 3", 206), (4, "", 0)] {
        let run = sandbox.succeed(&format!("partition g.edges -k {k} --from old --max-moves 0 -o out --overwrite"));
        assert!(run.stderr.contains(cause) && run.stderr.contains("--max-moves allows") == (k != 4));
        assert_balanced(&graph, &sandbox.parts("out", "g"), &vec![1.0; k], 0.03);
        assert!(moves(&sandbox.parts("old", "g"), &sandbox.parts("out", "g")).len() <= most);
    }
    assert_refused(&sandbox, "partition g.edges -k 4 --max-moves 0.1 -o other", &["--from"]);
    assert_refused(&sandbox, "partition h=g.edges -k 4 --from old -o other", &["h.parts.tsv"]);
}

#[test]
fn new_anchors_are_joined_only_within_the_bound() {
    let sandbox = Sandbox::new();
    sandbox.write_aligned_pair(600, 1);
    sandbox.succeed("partition a.edges b.edges -k 4 -o old");
    sandbox.succeed(&format!("partition {PAIR} -k 4 --from old -o out"));
    assert!(["a", "b"].iter().all(|name| moves(&sandbox.parts("old", name), &sandbox.parts("out", name)).len() <= 30));
    sandbox.succeed(&format!("partition {PAIR} -k 4 --from old --max-moves 1 -o all"));
    assert_eq!(sandbox.summary("all")["anchors"]["split"], 0);
}
