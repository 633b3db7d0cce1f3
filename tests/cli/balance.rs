//! The balance promise, under every flag that bears on it.

use crate::checks::{PRESETS, assert_balanced, assert_close, assert_refused, assert_scored, named_imbalance};
use crate::support::{Graph, Random, Sandbox, score};

/// The graph with each node weighing its number of edges.
fn weighed_by_degree(graph: &Graph) -> Graph {
    let nodes = graph.neighbours().into_iter().map(|(node, list)| (node.to_owned(), list.len() as f64)).collect();
    Graph { nodes, edges: graph.edges.clone() }
}

#[test]
fn edges_or_both_are_balanced_on_request() {
    let (sandbox, mut graph) = (Sandbox::new(), Graph::random(400, 800, 1));
    (1..60).for_each(|u| (1..u).step_by(2).for_each(|v| graph.link(u, v, 1.0)));
    sandbox.write("g.edges", graph.edge_list());
    let by_degree = weighed_by_degree(&graph);
    for preset in PRESETS {
        for (balance, weights) in [("edges", vec![&by_degree]), ("both", vec![&by_degree, &graph])] {
            sandbox
                .succeed(&format!("partition g.edges -k 5 --balance {balance} --preset {preset} -o out --overwrite"));
            let parts = sandbox.parts("out", "g");
            weights.iter().for_each(|graph| assert_balanced(graph, &parts, &[1.0; 5], 0.03));
            let worst =
                weights.iter().map(|graph| score::imbalance(&graph.nodes, &parts, &[1.0; 5])).fold(0.0, f64::max);
            assert_close(&sandbox.summary("out")["networks"][0]["imbalance"], worst);
        }
    }
}

#[test]
fn parts_get_their_shares_however_uneven() {
    let sandbox = Sandbox::new();
    let pair = sandbox.write_aligned_pair(300, 2);
    for preset in PRESETS {
        for (text, shares) in [("5,3,1", [5.0, 3.0, 1.0]), ("0.5,1e-30,0.25", [0.5, 1e-30, 0.25])] {
            let flags = format!("-k 3 --part-weights {text} --preset {preset} -o out --overwrite");
            sandbox.succeed(&format!("partition a.edges b.edges --anchors anchors.tsv {flags}"));
            assert_balanced(&pair[0], &sandbox.parts("out", "a"), &shares, 0.03);
            assert_balanced(&pair[1], &sandbox.parts("out", "b"), &shares, 0.03);
        }
    }
}

#[test]
fn each_of_a_metis_files_node_weights_is_balanced() {
    let (sandbox, graph) = (Sandbox::new(), Graph::random(300, 1200, 3));
    let weights = |node: usize| [1 + node % 3, usize::from(node % 8 < 2), node / 100];
    let rows =
        graph.metis().lines().enumerate().fold(String::new(), |text, (node, line)| match (node, weights(node)) {
            (0, _) => format!("{line} 010 3\n"),
            (_, [a, b, c]) => format!("{text}{a} {b} {c} {line}\n"),
        });
    sandbox.write("g.mgraph", rows);
    for preset in PRESETS {
        sandbox.succeed(&format!("partition g.mgraph -k 4 --preset {preset} -o {preset}"));
        for column in 0..3 {
            let nodes = (1..=300).map(|node| (node.to_string(), weights(node)[column] as f64)).collect();
            assert_balanced(&Graph { nodes, ..graph.clone() }, &sandbox.parts(preset, "g"), &[1.0; 4], 0.03);
        }
    }
}

#[test]
fn weights_that_pack_in_one_way_only_are_packed() {
    let (sandbox, mut graph) = (Sandbox::new(), Graph::of_pairs([(1, 3), (3, 4), (2, 5)]));
    graph.nodes.values_mut().zip([3.0, 3.0, 2.0, 2.0, 2.0]).for_each(|(weight, new)| *weight = new);
    sandbox.write("g.nodes", graph.node_lines());
    for preset in PRESETS {
        sandbox.succeed(&format!("partition g.nodes -k 2 --imbalance 0 --preset {preset} -o {preset}"));
        assert_balanced(&graph, &sandbox.parts(preset, "g"), &[1.0; 2], 0.0);
    }
}

#[test]
fn fixed_nodes_stay_where_they_are_put_and_draw_their_people() {
    let sandbox = Sandbox::new();
    let pair = sandbox.write_aligned_pair(300, 4);
    let table = |nodes: std::ops::Range<usize>| nodes.map(|node| format!("{node}\t{}\n", node % 4)).collect::<String>();
    sandbox.write("a.fixed", table(1..40));
    sandbox.write("b.fixed", format!("node\tpart\n{}", table(1..40)));
    for preset in PRESETS {
        let flags = format!("--fixed a=a.fixed --fixed b=b.fixed -k 4 --preset {preset} -o {preset}");
        sandbox.succeed(&format!("partition a.edges b.edges --anchors anchors.tsv {flags}"));
        for (name, graph) in ["a", "b"].iter().zip(&pair) {
            let parts = sandbox.parts(preset, name);
            assert!((1..40).all(|node| parts[&node.to_string()] == node % 4), "{preset}");
            assert_balanced(graph, &parts, &[1.0; 4], 0.03);
        }
    }
    assert_eq!(sandbox.summary("default")["anchors"]["together"], 100);
}

#[test]
fn a_fixed_table_that_cannot_be_met_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("g.edges", "1 2\n2 3\n3 4\n");
    for (table, phrase) in [
        ("1\tNaN\n2\t1\n", "fixed.tsv: line 1: \"NaN\" is not a part"),
        ("1\t0\n2\t2\n", "fixed.tsv: line 2: there is no part 2"),
        ("1\t0\n9\t1\n", "fixed.tsv: line 2: the network \"g\" has no node \"9\""),
        ("1\t0\n1\t1\n", "fixed.tsv: line 2: the node \"1\" has two parts"),
        ("1\t0\n2\t0\n3\t0\n4\t0\n", "empty parts"),
        ("1\t0\n2\t0\n3\t0\n", "--imbalance 0.501 would do"),
    ] {
        sandbox.write("fixed.tsv", table);
        assert_refused(&sandbox, "partition g.edges -k 2 --fixed g=fixed.tsv -o out", &[phrase]);
    }
    sandbox.succeed("partition g.edges -k 2 --fixed g=fixed.tsv -o out --imbalance 0.501");
}

#[test]
fn random_jobs_keep_the_bound_or_name_an_imbalance_that_they_keep() {
    let cases = std::env::var("SYNPART_CASES").map_or(200, |cases| cases.parse().expect("a number"));
    (0..cases).for_each(run_random_job);
}

fn run_random_job(seed: u64) {
    let (sandbox, mut random) = (Sandbox::new(), Random(seed));
    let (weights, balance) = match random.below(2) {
        0 => (&[1.0][..], "nodes"),
        _ => (
            random.pick(&[&[1.0][..], &[0.0, 1.0, 2.0], &[1.0, 1.0, 3.0, 20.0], &[0.5, 0.25, 1.125]]),
            random.pick(&["nodes", "nodes", "edges", "both"]),
        ),
    };
    let names = &["a", "b", "c"][..1 + random.below(3)];
    let mut graphs = Vec::new();
    for name in names {
        let most = random.pick(&[6, 30, 120]);
        let nodes = 1 + random.below(most);
        let mut graph = Graph::random(nodes, random.below(4 * nodes), random.0);
        graph.nodes.values_mut().for_each(|weight| *weight = random.pick(weights));
        sandbox.write(&format!("{name}.nodes"), graph.node_lines());
        graphs.push(graph);
    }
    let most = graphs.iter().map(|graph| graph.nodes.len()).max().unwrap().min(random.pick(&[4, 10, 120]));
    let (k, kinds) = (1 + random.below(most), random.pick(&[1, 1, 5]));
    let shares: Vec<f64> = (0..k).map(|_| 1.0 + random.below(kinds) as f64).collect();
    let mut command = format!(
        "partition {}.nodes -k {k} --part-weights {} --balance {balance} --preset {} --threads 1 -o out",
        names.join(".nodes "),
        shares.iter().map(f64::to_string).collect::<Vec<_>>().join(","),
        random.pick(&PRESETS),
    );
    if names.len() > 1 {
        let flags = ["", "", "--datum b", "--anchor-weight 2", "--anchor-weight 0.5 --datum a"];
        command += &format!(" --same-ids {}", random.pick(&flags[..if command.contains("spmn") { 3 } else { 5 }]));
    }
    let fixed = (random.below(3) == 0).then(|| random.below(k));
    if let Some(part) = fixed {
        sandbox.write("fixed.tsv", format!("1\t{part}\n"));
        command += " --fixed a=fixed.tsv";
    }
    let mut imbalance = random.pick(&[0.0, 0.03, 0.03, 0.5, 4.0]);
    println!("case {seed}: synpart {command} --imbalance {imbalance}");
    let run = sandbox.run(&format!("{command} --imbalance {imbalance}"));
    if run.code != Some(0) {
        assert!(run.code == Some(2) && (weights != [1.0] || balance != "nodes"), "{}", run.stderr);
        imbalance = named_imbalance(&run.stderr);
        sandbox.succeed(&format!("{command} --imbalance {imbalance}"));
    }
    for (index, (name, graph)) in names.iter().zip(&graphs).enumerate() {
        let parts = sandbox.parts("out", name);
        assert_scored(&sandbox.summary("out")["networks"][index], graph, &parts);
        if balance != "edges" {
            assert_balanced(graph, &parts, &shares, imbalance);
        }
        if balance != "nodes" {
            assert_balanced(&weighed_by_degree(graph), &parts, &shares, imbalance);
        }
    }
    // Two networks of unit weights always have room to keep everyone together.
    if names.len() == 2
        && weights == [1.0]
        && balance == "nodes"
        && !["spmn", "--datum", "--anchor-weight"].iter().any(|flag| command.contains(flag))
    {
        assert_eq!(sandbox.summary("out")["anchors"]["split"], 0);
    }
    assert!(fixed.is_none_or(|part| sandbox.parts("out", "a")["1"] == part));
}
