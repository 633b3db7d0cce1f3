//! Ids that a tool has respelled, words that stand for no id, and ids that look like something else.

use super::*;
use crate::checks::evaluate;
use crate::support::Random;

#[test]
fn a_number_beside_its_float_needs_the_flag_for_ids() {
    let text = format!("source,target\n{}", lines(|u, v| format!("{u},{v}.0")));
    let apart = Graph::of_pairs(pairs().map(|(u, v)| (u.to_string(), format!("{v}.0"))));
    assert_in_doubt("floats.csv", &text, &[("--ids numbers", &club(|node| node)), ("--ids text", &apart)]);
    assert_in_doubt(
        "r.edges",
        "1e+05 007\n100000 8\n",
        &[("--ids numbers", &Graph::of_pairs([(100_000, 7), (100_000, 8)]))],
    );
    assert_not_read("excel.csv", "1,1.15292E+18\n", &["rounded"]);

    let sandbox = saved("g.csv", text);
    sandbox.write("anchors", "1.0,002\n");
    sandbox.write(
        "job.toml",
        "networks = ['a=g.csv', 'b=g.csv']\nanchors = 'anchors'\nids = 'numbers'\nk = 2\noutput = 'out'",
    );
    sandbox.succeed("run job.toml");
    assert!(sandbox.parts("out", "a").len() == 8 && sandbox.summary("out")["anchors"]["people"] == 1);
}

#[test]
fn ids_that_look_alike_stay_apart_with_the_same_warning_on_any_processes() {
    let sandbox = saved("g.csv", "007,7\nAnn,ann\n\"bob \",bob\nZo\u{eb},Zoe\u{308}\ncy,dee\n");
    let warning = |log: String| log.lines().find(|line| line.starts_with("warning")).map(String::from);
    let alone = warning(sandbox.succeed("convert g.csv -o g.nodes").stderr);
    assert!(alone.as_ref().is_some_and(|it| it.contains(": 8 ids differ") && it.contains("such as")), "{alone:?}");
    let (entry, log) = in_three_processes(&sandbox, "g.csv");
    assert_eq!((&entry["nodes"], warning(log)), (&10.into(), alone));
    assert_eq!(warning(sandbox.succeed("convert g.csv -o h.nodes --ids text").stderr), None);
}

#[test]
fn a_null_is_never_a_hub_unless_that_is_asked_for() {
    let (mut skipped, text) = (club(|node| node), plain_lines());
    skipped.link(8, 8, 1.0);
    for null in [r"\N", "NA", "NULL", "None", "nan"] {
        let mut kept = club(|node| node);
        [0, 8].iter().for_each(|node| kept.link(node, null, 1.0));
        let text = format!("{text}0\t{null}\n{null}\t8\n");
        assert_in_doubt("nulls", text, &[("--nulls skip", &skipped), ("--nulls keep", &kept)]);
    }
    assert_in_doubt("empty", format!("{text}8\t\n"), &[("--nulls skip", &skipped)]);
    assert_not_read("g.tsv", "1\t2\t3\n2\t\t5\n3\t4\t1\n", &["line 2", "null"]);
    assert_not_read("g.tsv", "ann\tbob\nJane Doe\t\nbob\tcy\n", &["line 2", "null"]);
    assert_read("countries.csv", "NA,ZA\nZA,BW\n", &Graph::of_pairs([("NA", "ZA"), ("ZA", "BW")]));

    let deep = saved("g.edges", text.repeat(2000) + "1\t\\N\n" + &text.repeat(2000));
    assert_refused(&deep, "partition g.edges -k 2 --processes 3 -o out", &["g.edges: line 26001:", "null"]);
}

#[test]
fn a_null_among_the_anchors_is_no_account() {
    let sandbox = saved("g.edges", plain_lines());
    sandbox.write("anchors", "a\tb\n0\t1\n1\t\\N\nNA\t2\n");
    sandbox.succeed("partition a=g.edges b=g.edges --anchors anchors -k 2 -o out");
    assert_eq!(sandbox.summary("out")["anchors"]["people"], 1);
    assert!(["a", "b"].iter().all(|name| sandbox.parts("out", name).len() == 8));
}

#[test]
fn hashtags_are_ids_wherever_they_first_stand() {
    let (tags, rows) = (club(|node| format!("#t{node}")), lines(|u, v| format!("#t{u},#t{v}")));
    assert_read("tags.csv", format!("source,target\n{rows}"), &tags);
    assert_read("tags.txt", format!("# a comment\n{}", rows.replace(',', " ")), &tags);

    let mut late = club(|node| node);
    late.link("#rust", 0, 1.0);
    let in_doubt = plain_lines().repeat(200) + "#rust\t0\n";
    assert_in_doubt("g.edges", &in_doubt, &[("--comments no", &late), ("--comments yes", &club(|node| node))]);
    late.link(1, "#rust", 1.0);
    assert_read("g.edges", in_doubt + "1\t#rust\n", &late);
    assert_read("g.edges", format!("#from\tto\n{}#8\t9\n", plain_lines()), &club(|node| node));
}

#[test]
fn every_id_survives_a_table_of_parts() {
    const LETTERS: [char; 10] = ['#', ' ', '%', '"', ',', ';', '|', 'a', '7', '\\'];
    for seed in 0..4 {
        let mut random = Random(seed);
        let mut id = || (0..=random.below(3)).map(|_| LETTERS[random.below(LETTERS.len())]).collect::<String>();
        let mut graph = Graph::of_pairs((0..60).map(|_| (id(), id())));
        graph.link("# note", " lead", 1.0);
        let sandbox = saved("g.nodes", graph.node_lines());
        sandbox.succeed("partition g.nodes -k 3 -o out");
        assert!(sandbox.parts("out", "g").keys().eq(graph.nodes.keys()));
        let scored = evaluate(&sandbox, "g.nodes --parts out/g.parts.tsv");
        assert_eq!(scored["networks"][0]["cut"], sandbox.summary("out")["networks"][0]["cut"]);
    }
}
