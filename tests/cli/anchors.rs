//! Aligned networks: the anchors table, and where people go.

use crate::checks::{BARBELL, PRESETS, assert_balanced, assert_close, assert_refused, assert_scored, gzip};
use crate::support::{Graph, Sandbox, score};

const PAIR: &str = "partition a.edges b.edges --anchors anchors.tsv";

#[test]
fn three_networks_are_each_balanced_and_their_people_counted() {
    let sandbox = Sandbox::new();
    let graphs = [Graph::random(300, 1200, 1), Graph::random(200, 900, 2), Graph::random(90, 200, 3)];
    let names = ["a", "b", "c"];
    names.iter().zip(&graphs).for_each(|(name, graph)| sandbox.write(&format!("{name}.edges"), graph.edge_list()));
    let row = |person: usize| [0, 1, 2].map(|column| if person % 4 == column { "".into() } else { person.to_string() });
    let table = (1..=80).fold("a\tb\tc\n".to_owned(), |table, person| table + &row(person).join("\t") + "\n");
    sandbox.write("anchors.tsv", &table);
    for preset in PRESETS {
        sandbox.succeed(&format!("{PAIR} c.edges -k 6 --preset {preset} -o {preset}"));
        let (summary, parts) = (sandbox.summary(preset), names.map(|name| sandbox.parts(preset, name)));
        for (index, graph) in graphs.iter().enumerate() {
            assert_balanced(graph, &parts[index], &[1.0; 6], 0.03);
            assert_scored(&summary["networks"][index], graph, &parts[index]);
        }
        let people = score::people(&table, &parts);
        assert_eq!(summary["anchors"]["people"], 80);
        assert_eq!(summary["anchors"]["together"], score::together(&people));
        assert_close(&summary["anchors"]["agreement"], score::together(&people) as f64 / 80.0);
        assert_close(&summary["anchors"]["nmi"], score::nmi(&score::first_two(&people)));
        assert!(preset == "spmn" || score::together(&people) == 80, "{preset}");
    }
}

#[test]
fn many_parts_are_all_filled_without_splitting_anyone() {
    let sandbox = Sandbox::new();
    let pair = sandbox.write_aligned_pair(120, 2);
    for preset in PRESETS {
        for (k, imbalance) in [(50, 0.03), (60, 0.0), (100, 0.03), (120, 0.03), (40, 9.0), (120, 9.0)] {
            sandbox.succeed(&format!("{PAIR} -k {k} --imbalance {imbalance} --preset {preset} -o out --overwrite"));
            assert_balanced(&pair[0], &sandbox.parts("out", "a"), &vec![1.0; k], imbalance);
            assert_balanced(&pair[1], &sandbox.parts("out", "b"), &vec![1.0; k], imbalance);
            let together = &sandbox.summary("out")["anchors"]["together"];
            assert!(preset == "spmn" || together == 40, "{preset}, k = {k}, imbalance {imbalance}: {together}");
        }
    }
}

#[test]
fn a_network_may_have_fewer_nodes_than_parts() {
    let (sandbox, small) = (Sandbox::new(), Graph::of_pairs(BARBELL));
    let [large, _] = sandbox.write_aligned_pair(100, 3);
    sandbox.write("b.edges", small.edge_list());
    for preset in PRESETS {
        sandbox.succeed(&format!("partition a.edges b.edges --same-ids -k 20 --preset {preset} -o {preset}"));
        assert_balanced(&large, &sandbox.parts(preset, "a"), &[1.0; 20], 0.03);
        assert_balanced(&small, &sandbox.parts(preset, "b"), &[1.0; 20], 0.03);
    }
    let (a, b) = (sandbox.parts("default", "a"), sandbox.parts("default", "b"));
    assert!(b.iter().all(|(node, part)| a[node] == *part));
}

#[test]
fn a_person_is_split_only_to_keep_the_balance() {
    let sandbox = Sandbox::new();
    sandbox.write("a.nodes", "1\t3\t2\n2\t1\t3\n3\t1\t4\n4\t1\t\n");
    sandbox.write("b.nodes", "1\t1\t2\n2\t1\t3\n3\t1\t4\n4\t1\t\n");
    sandbox.succeed("partition a.nodes b.nodes --same-ids -k 2 -o out");
    let summary = sandbox.summary("out");
    assert_eq!([&summary["networks"][0]["imbalance"], &summary["networks"][1]["imbalance"]], [0.0, 0.0]);
    assert_eq!([&summary["anchors"]["together"], &summary["anchors"]["split"]], [3, 1]);
}

#[test]
fn the_anchor_weight_is_the_price_of_splitting_a_person() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", Graph::of_pairs(BARBELL).edge_list());
    sandbox.write("b.edges", Graph::of_pairs(BARBELL).edge_list());
    // 1 and 2 share a clique in a, and their accounts in b do not.
    sandbox.write("anchors.tsv", "a\tb\n1\t1\n2\t8\n");
    for datum in ["", "--datum a"] {
        for (weight, together) in [("0.5", 1), ("100", 2), ("inf", 2)] {
            sandbox.succeed(&format!("{PAIR} -k 2 --anchor-weight {weight} {datum} -o out --overwrite"));
            let summary = sandbox.summary("out");
            assert_eq!(summary["anchors"]["together"], together, "{weight} {datum}");
            assert_eq!(summary["networks"][0]["cut"] == 1 && summary["networks"][1]["cut"] == 1, together == 1);
        }
    }
}

#[test]
fn a_datum_gets_the_parts_that_it_gets_alone() {
    let sandbox = Sandbox::new();
    let [a, _] = sandbox.write_aligned_pair(400, 5);
    for preset in PRESETS {
        sandbox.succeed(&format!("partition b.edges -k 4 --preset {preset} -o alone --overwrite"));
        sandbox.succeed(&format!("{PAIR} -k 4 --datum b --preset {preset} -o out --overwrite"));
        assert!(sandbox.parts("out", "b") == sandbox.parts("alone", "b"), "{preset}");
        assert_balanced(&a, &sandbox.parts("out", "a"), &[1.0; 4], 0.03);
        assert_eq!(sandbox.summary("out")["anchors"]["together"], 133, "{preset}");
    }
}

#[test]
fn every_way_to_write_the_anchors_gives_the_same_people() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", "1 2\n2 3\n");
    sandbox.write("b.edges", "x y\ny z\n");
    for table in [
        b"a\tb\n1\tz\n2\tx\n3\t\n".to_vec(),
        b"1\tz\n2\tx\n1\tz\n".to_vec(),
        b"1 z\n2 x\n".to_vec(),
        b"\xef\xbb\xbfname,B,A\r\n\"Doe, J\",z,1\r\nRoe,x,2\r\nPoe,y,\r\n".to_vec(),
        b"# people\nb;a\nz;1\nx;2\n".to_vec(),
        gzip("a\tb\n1\tz\n2\tx\n"),
    ] {
        sandbox.write("anchors.tsv", table);
        sandbox.succeed(&format!("{PAIR} -k 3 -o out --overwrite"));
        let (a, b) = (sandbox.parts("out", "a"), sandbox.parts("out", "b"));
        assert_eq!((a.len(), b.len(), a["1"], a["2"]), (3, 3, b["z"], b["x"]));
        assert_eq!(sandbox.summary("out")["anchors"]["people"], 2);
    }
}

#[test]
fn an_account_that_only_the_anchors_have_becomes_a_node_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.graph", "3 2\n2\n1 3\n2\n");
    sandbox.write("b.edges", "x y\ny z\n");
    sandbox.write("anchors.tsv", "a\tb\n1\tx\n0\ty\nnew\tz\n");
    let run = sandbox.succeed("partition a.graph b.edges --anchors anchors.tsv -k 2 -o out --quiet");
    assert!(run.stderr.contains("2 accounts of \"a\""), "{}", run.stderr);
    let (a, b) = (sandbox.parts("out", "a"), sandbox.parts("out", "b"));
    assert_eq!((a.len(), a["0"], a["new"]), (5, b["y"], b["z"]));
    assert_eq!(sandbox.read("out/a.part.2"), format!("{}\n{}\n{}\n", a["1"], a["2"], a["3"]));
}

#[test]
fn anchors_that_do_not_fit_the_networks_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", "1 2\n2 3\n");
    sandbox.write("b.edges", "x y\ny z\n");
    for (table, phrase) in [
        ("x\t1\ny\t2\n", "line 1: not one anchor of the network \"a\""),
        ("a,b\n1.0,x\n,y\n", "without .0"),
        ("a\tc\n1\tx\n", "line 1: the header has no column for the network \"b\""),
        ("left\tright\n1\tx\n", "line 1: this looks like a header"),
        ("a\tb\n1\tx\n2\ty\tz\n", "line 3: the row has 3 columns"),
    ] {
        sandbox.write("anchors.tsv", table);
        assert_refused(&sandbox, &format!("{PAIR} -k 2 -o out"), &["anchors.tsv: line", phrase]);
    }
    sandbox.write("anchors.tsv", "");
    assert!(sandbox.succeed(&format!("{PAIR} -k 2 -o out --quiet")).stderr.contains("nothing aligns them"));
}
