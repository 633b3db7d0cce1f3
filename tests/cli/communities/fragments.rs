//! Stray pairs and lone nodes take no community.

use super::{METHODS, PAIR, pair};
use crate::support::{Parts, Sandbox};
use std::collections::BTreeMap;

/// Adds 100 pairs and 100 lone nodes from the id 1000 on.
fn scatter(sandbox: &Sandbox, file: &str) {
    let strays = (1000..1300).step_by(3).map(|node| format!("{node} {}\n{1} {1}\n", node + 1, node + 2));
    sandbox.write(file, sandbox.read(file) + &strays.collect::<String>());
}

fn core_and_strays(parts: Parts) -> (Parts, Parts) {
    parts.into_iter().partition(|(node, _)| node.parse::<usize>().unwrap() < 1000)
}

#[test]
fn every_method_finds_the_same_communities_beside_fragments_and_puts_them_in_the_largest() {
    let sandbox = pair(240, [3000, 0], 0);
    sandbox.write("scattered.edges", sandbox.read("a.edges"));
    scatter(&sandbox, "scattered.edges");
    for method in METHODS {
        let [alone, beside] = ["a", "scattered"].map(|file| {
            sandbox.succeed(&format!("communities a={file}.edges -k 4 --method {method} -o out --overwrite"));
            sandbox.parts("out", "a")
        });
        let (core, strays) = core_and_strays(beside);
        assert_eq!(core, alone, "{method}");
        let mut sizes = BTreeMap::new();
        core.values().for_each(|part| *sizes.entry(part).or_insert(0) += 1);
        assert!(
            strays.len() == 300 && strays.values().all(|part| Some(&sizes[part]) == sizes.values().max()),
            "{method}"
        );
    }
}

#[test]
fn a_fragment_follows_its_persons_other_account_on_any_number_of_processes() {
    let sandbox = pair(240, [3000, 3000], 120);
    scatter(&sandbox, "a.edges");
    let anchored = || (0..100).map(|it| (1000 + 3 * it, 121 + it));
    let more: String = anchored().map(|(stray, other)| format!("{stray}\t{other}\n")).collect();
    sandbox.write("anchors.tsv", sandbox.read("anchors.tsv") + &more);
    for method in ["mcd", "mcd-scale", "cat", "auto"] {
        let run = sandbox.succeed(&format!("communities {PAIR} -k 4 --method {method} -o out --overwrite"));
        assert!(run.stderr.contains("100 nodes of \"a\" are in fragments"), "{method}");
        let [a, b] = ["a", "b"].map(|name| sandbox.parts("out", name));
        let follows = |&(stray, other): &(usize, usize)| a[&(stray + 1).to_string()] == b[&other.to_string()];
        assert!(anchored().filter(follows).count() >= 95, "{method}");
        if method == "mcd-scale" {
            sandbox.succeed(&format!("communities {PAIR} -k 4 --method {method} --processes 3 -o three"));
            assert_eq!(sandbox.parts("three", "a"), a);
        }
    }
}

#[test]
fn components_of_a_communitys_size_stay_communities() {
    let sandbox = Sandbox::new();
    let clique = |nodes: std::ops::Range<usize>| nodes.clone().flat_map(move |u| (nodes.start..u).map(move |v| (u, v)));
    let edges = [0..40, 40..60, 60..70].into_iter().flat_map(clique);
    sandbox.write("a.edges", edges.map(|(u, v)| format!("{u} {v}\n")).collect::<String>());
    scatter(&sandbox, "a.edges");
    sandbox.succeed("communities a.edges -k 3 -o out");
    for (node, part) in core_and_strays(sandbox.parts("out", "a")).0 {
        assert_eq!(part, [40, 60].partition_point(|&end| end <= node.parse().unwrap()));
    }
}
