//! Networks that differ in density, or share few of their people.

use super::{AB, rows};
use crate::checks::evaluate;
use crate::support::planted::{anchors_table, grown};
use crate::support::{Graph, Random, Sandbox};
use serde_json::Value;

/// Writes the two networks under shuffled ids, with a fifth of the `shared` people known.
fn write_views(views: [Vec<(usize, usize)>; 2], nodes: usize, shared: impl Fn(usize) -> bool) -> Sandbox {
    let (sandbox, mut random) = (Sandbox::new(), Random(9));
    let mut people = vec![Vec::new(); nodes];
    for (name, edges) in AB.into_iter().zip(views) {
        let mut ids: Vec<String> = (0..nodes).map(|number| format!("{name}{number}")).collect();
        random.shuffle(&mut ids);
        let loops = (0..nodes).filter(|&node| shared(node)).map(|node| (node, node));
        let links = edges.into_iter().chain(loops).map(|(u, v)| (&ids[u], &ids[v]));
        sandbox.write(&format!("{name}.edges"), Graph::of_pairs(links).edge_list());
        people.iter_mut().zip(ids).for_each(|(person, id)| person.push(id));
    }
    let mut people: Vec<&Vec<String>> = (0..nodes).filter(|&node| shared(node)).map(|node| &people[node]).collect();
    random.shuffle(&mut people);
    sandbox.write("known.tsv", anchors_table(&AB, people[..people.len() / 5].iter().copied()));
    sandbox.write("true.tsv", anchors_table(&AB, people));
    sandbox
}

fn score(sandbox: &Sandbox, networks: &str) -> Value {
    sandbox.succeed(&format!("align {networks} --known known.tsv -o out --overwrite"));
    let flags = "--alignment out --anchors true.tsv --known known.tsv";
    evaluate(sandbox, &format!("{networks} {flags}"))["alignment"]["pairs"][0].take()
}

#[test]
fn a_sparse_sample_is_found_in_a_dense_network_whichever_comes_first() {
    let (dense, mut random) = (grown(600, 30, 1), Random(2));
    let sparse = dense.iter().copied().filter(|_| random.below(6) == 0).collect();
    let sandbox = write_views([dense, sparse], 600, |_| true);
    for networks in ["a.edges b.edges", "b.edges a.edges"] {
        let score = score(&sandbox, networks);
        assert!(score["hits"]["1"].as_f64() > Some(0.8), "{networks}: {score}");
    }
}

/// Mean confidence less precision, where most people have one account.
fn overconfidence() -> f64 {
    let (edges, mut random) = (grown(3000, 14, 1), Random(2));
    // Of three people, one is in both networks and one in each alone.
    let views = [1, 2].map(|absent| {
        let is_kept = |&(u, v): &(usize, usize)| u % 3 != absent && v % 3 != absent && random.below(10) < 7;
        edges.iter().copied().filter(is_kept).collect()
    });
    let sandbox = write_views(views, 3000, |node| node % 3 == 0);
    let (score, known) = (score(&sandbox, "a.edges b.edges"), rows(&sandbox, "known.tsv"));
    let found = rows(&sandbox, "out/a--b.matches.tsv").into_iter().filter(|row| !known.contains(&row[..2].to_vec()));
    let confidences: Vec<f64> = found.map(|row| row[2].parse().unwrap()).collect();
    let mean = confidences.iter().sum::<f64>() / confidences.len() as f64;
    assert!(confidences.len() > 100, "{score}");
    mean - score["precision"].as_f64().unwrap()
}

#[test]
fn confidence_is_near_the_precision_where_most_people_have_one_account() {
    let gap = overconfidence();
    assert!(gap.abs() < 0.1, "{gap}");
}
