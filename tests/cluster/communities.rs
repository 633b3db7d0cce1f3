//! Communities of networks that are large enough to stay sharded: the planted ones, in the same bytes on any processes.

use crate::support::planted::recovery;
use crate::support::{Parts, Random, Sandbox};
use serde_json::Value;
use std::collections::BTreeMap;

/// Two in three of the edges stay within one of the `groups`, which are the nodes' remainders.
fn planted(nodes: usize, groups: usize, edges: usize, seed: u64) -> Vec<[usize; 2]> {
    let mut random = Random(seed);
    let edge = |_| {
        let (u, v) = (random.below(nodes), random.below(nodes));
        [u, if random.below(3) > 0 { v - v % groups + u % groups } else { v }]
    };
    (0..edges).map(edge).collect()
}

fn text(edges: &[[usize; 2]]) -> String {
    edges.iter().map(|[u, v]| format!("{u} {v}\n")).collect()
}

/// Returns the communities of the network `a`, and the summary of the job on three processes.
#[track_caller]
fn same_on_one_and_three(sandbox: &Sandbox, arguments: &str) -> (Parts, Value) {
    sandbox.succeed(&format!("communities {arguments} -o alone --overwrite"));
    sandbox.succeed(&format!("communities {arguments} -o shared --overwrite --processes 3 --threads 1"));
    for name in sandbox.list("alone").into_iter().filter(|name| name.ends_with(".tsv")) {
        assert!(sandbox.read(&format!("alone/{name}")) == sandbox.read(&format!("shared/{name}")), "{arguments}");
    }
    assert_eq!(sandbox.summary("alone")["quality"], sandbox.summary("shared")["quality"], "{arguments}");
    (sandbox.parts("shared", "a"), sandbox.summary("shared"))
}

fn write_anchors(sandbox: &Sandbox, people: usize) {
    sandbox.write("anchors.tsv", (0..people).fold("a\tb\n".to_owned(), |text, id| text + &format!("{id}\t{id}\n")));
}

#[test]
fn modularity_finds_the_groups_of_weighted_aligned_networks_and_keeps_people_together() {
    let sandbox = Sandbox::new();
    let weighted = |(index, [u, v]): (usize, [usize; 2])| format!("{u} {v} {}\n", (index % 7) as f64 / 3.0);
    sandbox.write("a.edges", planted(9600, 8, 200_000, 1).into_iter().enumerate().map(weighted).collect::<String>());
    sandbox.write("b.edges", text(&planted(9600, 8, 200_000, 2)) + "left right\n");
    write_anchors(&sandbox, 3000);
    for k in ["", "-k 8"] {
        let arguments = format!("a.edges b.edges --anchors anchors.tsv --method modularity {k}");
        let (communities, summary) = same_on_one_and_three(&sandbox, &arguments);
        assert!(recovery(&communities, 8) > 0.99, "{k}");
        assert_eq!(summary["anchors"]["together"], 3000);
    }
}

#[test]
fn modularity_gives_each_of_two_unrelated_networks_its_own_k() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", text(&planted(600, 6, 9000, 1)));
    sandbox.write("b.edges", text(&planted(600, 6, 9000, 2)));
    let (communities, _) = same_on_one_and_three(&sandbox, "a.edges b.edges --method modularity -k 6");
    assert!(recovery(&communities, 6) > 0.99);
}

#[test]
fn each_community_of_a_sparse_network_is_connected() {
    let (sandbox, nodes) = (Sandbox::new(), 150_000);
    let edges = planted(nodes, 50, 290_000, 1);
    sandbox.write("a.edges", text(&edges));
    let (communities, _) = same_on_one_and_three(&sandbox, "a.edges --method modularity");
    let community: BTreeMap<usize, usize> = communities.iter().map(|(id, &it)| (id.parse().unwrap(), it)).collect();
    let mut parents: Vec<usize> = (0..nodes).collect();
    let root = |parents: &mut Vec<usize>, mut node: usize| {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    };
    for [u, v] in edges.into_iter().filter(|[u, v]| community[u] == community[v]) {
        let [u, v] = [u, v].map(|node| root(&mut parents, node));
        parents[u] = v;
    }
    let pieces = community.keys().filter(|&&node| parents[node] == node).count();
    assert_eq!(pieces, community.values().max().unwrap() + 1);
}

#[test]
fn a_dense_network_is_solved_on_a_sample_and_placed_by_all_its_edges() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", text(&planted(14_400, 12, 1_100_000, 1)) + "left right\n");
    sandbox.write("b.edges", text(&planted(4800, 12, 60_000, 2)));
    write_anchors(&sandbox, 2400);
    let (mut communities, summary) =
        same_on_one_and_three(&sandbox, "a.edges b.edges --anchors anchors.tsv -k 12 --small-nodes 5000");
    communities.retain(|id, _| id.parse::<usize>().is_ok());
    assert!(summary["method"] == "mcd-scale" && recovery(&communities, 12) > 0.99);
    assert!(summary["anchors"]["agreement"].as_f64() > Some(0.99));
}

#[test]
fn attributes_are_read_in_shares_and_reach_their_groups() {
    let (sandbox, mut random) = (Sandbox::new(), Random(1));
    sandbox.write("a.edges", text(&planted(4000, 8, 24_000, 1)));
    // Over half a megabyte, so that it is cut into pieces. The last users have no edges.
    let word = |node: usize| format!("{node}\tword\tword {} of group {}\n", random.below(30), node % 8);
    sandbox.write("a.attrs", (0..40_000).map(|row| row % 4016).map(word).collect::<String>());
    let (communities, summary) = same_on_one_and_three(&sandbox, "a.edges --attributes a.attrs -k 8 --small-nodes 100");
    assert!(communities.len() == 4016 && recovery(&communities, 8) > 0.8);
    assert_eq!(summary["networks"][0]["cleaned"]["attribute_only_nodes"], 16);
}

#[test]
fn a_large_clique_is_one_community_after_few_rounds() {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", text(&(0..800).flat_map(|u| (0..u).map(move |v| [u, v])).collect::<Vec<_>>()));
    let (communities, summary) = same_on_one_and_three(&sandbox, "a.edges --method modularity");
    assert!(communities.values().all(|&community| community == 0));
    assert!(summary["processes"][0]["rounds"].as_u64() < Some(200), "{summary}");
}
