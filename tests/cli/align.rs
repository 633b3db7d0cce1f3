//! `align` finds the people in noisy copies of one network, and no one in unrelated ones.

mod unequal;

use crate::checks::{assert_refused, evaluate};
use crate::support::planted::{anchors_table, grown, write_copies};
use crate::support::{Random, Sandbox};
use std::collections::BTreeSet;

const AB: [&str; 2] = ["a", "b"];

fn rows(sandbox: &Sandbox, file: &str) -> Vec<Vec<String>> {
    sandbox.read(file).lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

/// Runs `align`, and returns how many of its people are in `truth`, and how many it has.
fn right_of_all(sandbox: &Sandbox, arguments: &str, truth: &[Vec<String>]) -> (usize, usize) {
    sandbox.succeed(&format!("align {arguments} -o out --overwrite"));
    let found = rows(sandbox, "out/anchors.tsv");
    let fits = |row: &Vec<String>, person: &Vec<String>| {
        row.iter().zip(person).all(|(cell, id)| cell.is_empty() || cell == id)
    };
    (found.iter().filter(|row| truth.iter().any(|person| fits(row, person))).count(), found.len())
}

#[test]
fn known_anchors_grow_to_most_people_stay_as_they_are_and_feed_partition() {
    let sandbox = Sandbox::new();
    let people = write_copies(&sandbox, &AB, &grown(1000, 6, 1), 5, 2);
    let known: Vec<_> = people.iter().step_by(12).collect();
    sandbox.write("known.tsv", anchors_table(&AB, known.iter().copied()));
    sandbox.write("true.tsv", anchors_table(&AB, &people));
    let (right, all) = right_of_all(&sandbox, "a.edges b.edges --known known.tsv --top 5 --threads 1", &people);
    assert!(right > 850 && right * 100 > all * 97, "{right} of {all}");
    let (found, matches) = (rows(&sandbox, "out/anchors.tsv"), rows(&sandbox, "out/a--b.matches.tsv"));
    assert!(known.iter().all(|person| found.contains(person)));
    assert!(
        found.iter().zip(&matches).all(|(person, row)| *person == row[..2] && row[2].parse::<f64>().unwrap() >= 0.5)
    );
    let candidates = rows(&sandbox, "out/a--b.candidates.tsv");
    assert_eq!(candidates.len(), 5 * 1000);
    for list in candidates.chunks(5) {
        assert!(list.iter().zip(1..).all(|(row, rank)| row[0] == list[0][0] && row[2] == rank.to_string()));
        assert!(list.is_sorted_by(|a, b| a[3].parse::<f64>().unwrap() >= b[3].parse().unwrap()));
    }
    let score = &evaluate(&sandbox, "a.edges b.edges --alignment out --anchors true.tsv --known known.tsv")["alignment"]
        ["pairs"][0];
    assert_eq!([&score["correct"], &score["matches"]], [right - known.len(), all - known.len()]);
    sandbox.succeed("partition a.edges b.edges --anchors out/anchors.tsv -k 4 -o parts");
    assert_eq!(sandbox.summary("parts")["anchors"]["together"], all);

    sandbox.write("a.edges", Random(3).shuffled_lines(&sandbox.read("a.edges")));
    sandbox.succeed("align a.edges b.edges --known known.tsv --top 5 --threads 3 -o again");
    assert_eq!(sandbox.read("again/a--b.candidates.tsv"), sandbox.read("out/a--b.candidates.tsv"));
    assert!(right_of_all(&sandbox, "a.edges b.edges --known known.tsv --threshold 0.99", &people).1 < all);
}

#[test]
fn three_networks_are_aligned_blind_under_any_ids() {
    for seed in [1, 2] {
        let (sandbox, names) = (Sandbox::new(), ["a", "b", "c"]);
        let people = write_copies(&sandbox, &names, &grown(200, 5, 1), 25, seed);
        let (right, all) = right_of_all(&sandbox, "a.edges b.edges c.edges", &people);
        assert!(right > 180 && right + 5 > all, "{right} of {all}");
        let accounts: Vec<String> =
            rows(&sandbox, "out/anchors.tsv").concat().into_iter().filter(|id| !id.is_empty()).collect();
        assert_eq!(accounts.iter().collect::<BTreeSet<_>>().len(), accounts.len());
    }
}

#[test]
fn networks_too_large_for_the_dense_start_grow_from_their_signatures() {
    let sandbox = Sandbox::new();
    let people = write_copies(&sandbox, &AB, &grown(4000, 5, 1), 30, 2);
    let (right, all) = right_of_all(&sandbox, "a.edges b.edges", &people);
    assert!(right > 3600 && right * 100 > all * 98, "{right} of {all}");
}

#[test]
fn attributes_tell_apart_what_structure_cannot() {
    let sandbox = Sandbox::new();
    let people =
        write_copies(&sandbox, &AB, &(0..120).map(|node| (node, (node + 1) % 120)).collect::<Vec<_>>(), 1000, 1);
    for (side, name) in AB.iter().enumerate() {
        let town = |(number, person): (usize, &Vec<String>)| {
            format!("{}\tlocation\ttown {}\n", person[side], Random(number as u64).below(40))
        };
        sandbox.write(&format!("{name}.attrs"), people.iter().enumerate().map(town).collect::<String>());
    }
    assert!(right_of_all(&sandbox, "a.edges b.edges", &people).1 < 10);
    assert!(right_of_all(&sandbox, "a.edges b.edges --attributes a=a.attrs --attributes b=b.attrs", &people).0 > 110);
}

#[test]
fn unrelated_networks_give_a_warning_and_hardly_any_anchors() {
    let sandbox = Sandbox::new();
    let [a, b] =
        [("a", 1), ("b", 2)].map(|(name, seed)| write_copies(&sandbox, &[name], &grown(400, 4, seed), 1000, seed));
    let made_up: Vec<Vec<String>> =
        a.iter().zip(b.iter().rev()).step_by(8).map(|(a, b)| [&a[..], b].concat()).collect();
    sandbox.write("known.tsv", anchors_table(&AB, &made_up));
    for (flags, known) in [("", 0), ("--known known.tsv", made_up.len())] {
        assert!(
            sandbox
                .succeed(&format!("align a.edges b.edges {flags} -o out --overwrite"))
                .stderr
                .contains("no better than chance")
        );
        assert!(rows(&sandbox, "out/anchors.tsv").len() <= known + 4, "{flags}");
    }
}

#[test]
fn the_published_methods_match_one_to_one_and_find_the_hubs_of_exact_copies() {
    let (sandbox, names) = (Sandbox::new(), ["a", "b", "c"]);
    let people = write_copies(&sandbox, &names, &grown(60, 3, 1), usize::MAX, 1);
    let mut scores = BTreeSet::new();
    for method in ["uma", "uma-pairwise", "degree", "pagerank"] {
        let (right, all) =
            right_of_all(&sandbox, &format!("a.edges b.edges c.edges --method {method} --accept 3"), &people);
        assert!(right >= if method == "pagerank" { 55 } else { 3 } && all <= 90, "{method}: {right} of {all}");
        assert!(sandbox.summary("out")["method"] == method && scores.insert(sandbox.read("out/a--c.candidates.tsv")));
        sandbox.succeed("partition a.edges b.edges c.edges --anchors out/anchors.tsv -k 2 -o parts --overwrite");
    }
}

#[test]
fn contradictions_and_inputs_too_large_for_a_dense_method_are_refused() {
    let sandbox = Sandbox::new();
    let path: String = (0..100_000).map(|node| format!("{node} {}\n", node + 1)).collect();
    ["a.edges", "b.edges"].iter().for_each(|file| sandbox.write(file, &path));
    sandbox.write("known.tsv", "a\tb\n1\t2\n3\t4\n1\t5\n");
    assert_refused(
        &sandbox,
        "align a.edges b.edges --known known.tsv -o out",
        &["known.tsv: line 4", "known.tsv: line 2"],
    );
    assert_refused(&sandbox, "align a.edges b.edges --method uma -o out", &["dense", "--method auto fits"]);
    assert_refused(&sandbox, "align a.edges -o out", &["two networks"]);
}
