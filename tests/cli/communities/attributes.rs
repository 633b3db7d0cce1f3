//! The default is as good as the better of links and attributes, and better where both say something.

use super::recovered;
use crate::support::planted::grouped;
use crate::support::{Random, Sandbox};

const NODES: usize = 1200;

/// Twelve words a node, of which `telling` in ten are from the vocabulary of its group.
fn words(telling: usize) -> String {
    let (mut random, mut text) = (Random(7), String::new());
    for node in (1..=NODES).flat_map(|node| [node; 12]) {
        let group = if random.below(10) < telling { node % 4 } else { random.below(4) };
        text += &format!("{node}\tword\t{group}-{}\n", random.below(40));
    }
    text
}

/// The NMI by links alone, by words alone, and by the default. One in `stray` edges leads anywhere.
fn alone_and_together(draws: usize, stray: usize, telling: usize) -> [f64; 3] {
    let sandbox = Sandbox::new();
    sandbox.write("a.edges", grouped(NODES, 4, draws, stray, 1).edge_list());
    sandbox.write("a.attrs", words(telling));
    let flags = ["", "--attributes a.attrs --weights word=1", "--attributes a.attrs --threads 1"];
    let found = flags.map(|flags| recovered(&sandbox, &format!("a.edges -k 4 {flags}"), "a"));
    sandbox.write("a.attrs", Random(3).shuffled_lines(&sandbox.read("a.attrs")));
    sandbox.succeed("communities a.edges -k 4 --attributes a.attrs --threads 3 -o again");
    assert_eq!(sandbox.read("again/a.parts.tsv"), sandbox.read("out/a.parts.tsv"));
    found
}

#[test]
fn weak_links_and_weak_words_together_beat_both() {
    let [links, words, both] = alone_and_together(2400, 3, 4);
    assert!(both > links.max(words) + 0.15, "{links}, {words} and {both}");
}

#[test]
fn faint_words_help_links_that_show_no_groups_by_themselves() {
    let (sandbox, mut random) = (Sandbox::new(), Random(1));
    let edge = |_| {
        let (u, v) = (random.below(3000), random.below(3000));
        format!("{u} {}\n", if random.below(10) < 3 { v - v % 6 + u % 6 } else { v })
    };
    sandbox.write("a.edges", (0..24_000).map(edge).collect::<String>());
    let word = |node: usize| {
        let group = if random.below(100) < 15 { node % 6 } else { random.below(6) };
        format!("{node}\tword\t{group}-{}\n", random.below(60))
    };
    sandbox.write("a.attrs", (0..45_000).map(|row| row / 15).map(word).collect::<String>());
    sandbox.succeed("communities a.edges --attributes a.attrs -k 6 -o out");
    // On a network of this model, scikit-learn's k-means on TF-IDF reaches 0.01, and 0.50 after smoothing over two hops.
    let found = crate::support::planted::recovery(&sandbox.parts("out", "a"), 6);
    assert!(found > 0.45, "{found}");
}

#[test]
fn words_at_random_do_not_spoil_the_links() {
    let [links, words, both] = alone_and_together(4000, 5, 0);
    assert!(links > 0.7 && words < 0.05 && both >= links - 0.01, "{links}, {words} and {both}");
}

#[test]
fn links_at_random_do_not_spoil_the_words() {
    let [links, words, both] = alone_and_together(4000, 1, 6);
    assert!(links < 0.05 && words > 0.7 && both >= words - 0.01, "{links}, {words} and {both}");
}
