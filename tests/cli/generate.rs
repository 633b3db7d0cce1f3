//! `generate` writes networks of the paper's sizes, scaled.

use crate::checks::{assert_refused, read_back};
use crate::support::Sandbox;

#[test]
fn sizes_are_the_papers_times_the_scale() {
    let sandbox = Sandbox::new();
    let first = [1_064_011.0, 111_812_450.0];
    for (dataset, second, people) in [("D4", [1_180_762.0, 88_381_472.0], 549), ("D5", [1.5e6, 127.4e6], 2066)] {
        sandbox.succeed(&format!("generate --dataset {dataset} --scale 0.005 -o {dataset}"));
        for (name, [nodes, edges]) in [("a", first), ("b", second)] {
            let text = sandbox.read(&format!("{dataset}/{name}.nodes"));
            let entries = text.split_ascii_whitespace().count() - 2 * text.lines().count();
            assert_eq!(text.lines().count() as f64, f64::round(nodes * 0.005));
            assert_eq!(entries as f64 / 2.0, f64::round(edges * 0.005));
        }
        assert_eq!(sandbox.read(&format!("{dataset}/anchors.tsv")).lines().count(), 1 + people);
    }
}

#[test]
fn every_dataset_can_be_partitioned_even_at_the_least_scale() {
    let sandbox = Sandbox::new();
    for number in 1..=9 {
        sandbox.succeed(&format!("generate --dataset D{number} --scale 1e-9 -o d --overwrite"));
        let run = sandbox.succeed("partition d/a.nodes d/b.nodes --anchors d/anchors.tsv -k 2 -o out --overwrite -q");
        assert_eq!((&*run.stderr, &sandbox.summary("out")["anchors"]["agreement"]), ("", &1.0.into()));
    }
    assert_refused(&sandbox, "generate --dataset D10 -o e", &["D1 to D9"]);
    assert_refused(&sandbox, "generate --dataset D1 --scale 0 -o e", &["--scale"]);
}

#[test]
fn the_networks_depend_on_the_seed_and_not_on_form_or_threads() {
    let (sandbox, command) = (Sandbox::new(), "generate --dataset D1 --scale 0.0003");
    sandbox.succeed(&format!("{command} -o d --threads 1"));
    let graph = read_back(&sandbox, "d/b.nodes");
    for (form, file) in [("metis", "d/b.graph"), ("edges", "d/b.edges"), ("mtx", "d/b.mtx")] {
        sandbox.succeed(&format!("{command} -o d --threads 2 --to {form}"));
        assert!(read_back(&sandbox, file) == graph, "{form}");
    }
    sandbox.succeed(&format!("{command} -o other --seed 2"));
    assert!(read_back(&sandbox, "other/b.nodes") != graph);
}

#[test]
fn only_files_of_the_same_recipe_pass_for_done() {
    let (sandbox, command) = (Sandbox::new(), "generate --dataset D1 --scale 0.0001 -o out");
    sandbox.succeed(command);
    assert!(sandbox.succeed(command).stdout.contains("already holds"));
    assert_refused(&sandbox, &format!("{command} --seed 2"), &["--overwrite"]);
    sandbox.succeed(&format!("{command} --seed 2 --to metis --overwrite"));
    assert_refused(&sandbox, &format!("{command} --seed 2"), &["a.nodes", "--overwrite"]);
}
