//! Communities, alignment and repartition on the real networks of `real_data`.

use crate::checks::{assert_balanced, evaluate};
use crate::real_data::with_data;
use crate::support::{Graph, Random, Sandbox, score};
use serde_json::Value;

const VIEWS: &str = "data/email-views/dense.edges --anchors data/email-views/anchors.tsv -k 42 -o out --overwrite";

/// The NMI of a network's communities in `out` with the true departments.
fn departments(sandbox: &Sandbox, name: &str) -> f64 {
    let (parts, truth) = (sandbox.parts("out", name), sandbox.read(&format!("data/email-views/{name}.labels")));
    let rows = truth.lines().filter_map(|row| row.split_once('\t'));
    score::nmi(&rows.filter_map(|(node, group)| Some((*parts.get(node)?, group.parse().unwrap()))).collect::<Vec<_>>())
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn the_departments_are_found_in_both_views_and_from_a_cold_start() {
    let sandbox = with_data();
    let run = |flags: &str| {
        sandbox.succeed(&format!("communities {flags} {VIEWS}"));
        let found = [
            departments(&sandbox, "sparse"),
            departments(&sandbox, "dense"),
            sandbox.summary("out")["anchors"]["nmi"].as_f64().unwrap(),
        ];
        println!("{flags}: sparse, dense and anchors {found:.3?}");
        found
    };
    let [default, coupled, apart] =
        ["", "--method mcd", "--method mcd --theta 0"].map(|it| run(&format!("data/email-views/sparse.edges {it}")));
    assert!(default[0] >= 0.70 && default[1] >= 0.74);
    assert!(coupled[0] >= apart[0] + 0.05 && coupled[2] > apart[2]);
    sandbox.write("sparse.edges", "");
    assert!(run("sparse.edges --method cat --target sparse")[0] >= 0.70);
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn real_words_and_venues_give_the_fields_of_young_authors() {
    let (sandbox, set) = (with_data(), "data/dblp-views");
    let view = |name: &str| format!("{set}/{name}.edges --attributes {name}={set}/{name}.attrs");
    let truth = format!("--truth young={set}/young.labels");
    sandbox.succeed(&format!(
        "communities {} {} --anchors {set}/anchors.tsv {truth} -k 4 -o out",
        view("young"),
        view("old")
    ));
    let nmi = &sandbox.summary("out")["quality"]["networks"][0]["truth"]["nmi"];
    assert!(nmi.as_f64() >= Some(0.78), "{nmi}");
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn mcd_and_cat_run_on_check_ins() {
    let (sandbox, set) = (with_data(), "data/foursquare-nyc");
    for method in ["mcd", "cat"] {
        let inputs =
            format!("{set}/old.edges {set}/new.edges --anchors {set}/anchors.tsv --attributes new={set}/new.attrs");
        sandbox.succeed(&format!("communities {inputs} -k 20 --method {method} -o {method}"));
        let summary = sandbox.summary(method);
        assert!(
            summary["networks"][1]["empty_parts"] == 0
                && summary["quality"]["networks"][1]["modularity"].as_f64() > Some(0.2)
        );
    }
}

fn aligned(set: &str, names: &[&str], has_known: bool, has_attributes: bool) -> Value {
    let sandbox = with_data();
    let mut inputs: String = names.iter().map(|name| format!("data/{set}/{name}.edges ")).collect();
    inputs.extend(
        names.iter().filter(|_| has_attributes).map(|name| format!("--attributes {name}=data/{set}/{name}.attrs ")),
    );
    inputs.extend(has_known.then(|| format!("--known data/{set}/known.tsv")));
    sandbox.succeed(&format!("align {inputs} -o out"));
    let score = evaluate(&sandbox, &format!("{inputs} --alignment out --anchors data/{set}/anchors.tsv"))["alignment"]
        ["pairs"][0]
        .take();
    println!("{set}: {score}");
    score
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn known_anchors_lead_to_the_others() {
    for (set, names, first, tenth) in [
        ("foursquare-twitter", ["foursquare", "twitter"], 0.40, 0.58),
        ("douban", ["online", "offline"], 0.82, 0.98),
        ("acm-dblp", ["acm", "dblp"], 0.60, 0.91),
        ("phone-email", ["phone", "email"], 0.33, 0.76),
    ] {
        let hits = aligned(set, &names, true, set == "douban")["hits"].take();
        assert!(hits["1"].as_f64() >= Some(first) && hits["10"].as_f64() >= Some(tenth), "{set}");
    }
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn yeast_is_aligned_blind() {
    let [near, far] = ["noise5", "noise25"].map(|other| aligned("yeast", &["noise0", other], false, false));
    assert!(near["hits"]["1"].as_f64() >= Some(0.80) && far["hits"]["1"].as_f64() >= Some(0.65));
    assert!(near["matches"].as_f64() >= Some(0.6 * 1004.0) && near["precision"].as_f64() >= Some(0.9));
}

#[test]
#[ignore = "needs SYNPART_DATA"]
fn after_a_twentieth_of_the_edges_changed_few_moves_nearly_reach_a_fresh_cut() {
    for (set, names) in [("github", &["github"][..]), ("foursquare-twitter", &["foursquare", "twitter"])] {
        let (sandbox, mut random) = (with_data(), Random(1));
        let anchors = if names.len() > 1 { format!("--anchors data/{set}/anchors.tsv") } else { String::new() };
        let replaced = |name: &&str| {
            let text = sandbox.read(&format!("data/{set}/{name}.edges"));
            let mut graph = Graph::of_pairs(text.lines().map(|line| line.split_once('\t').unwrap()));
            let (ids, before): (Vec<String>, _) = (graph.nodes.keys().cloned().collect(), graph.edges.len());
            graph.edges.retain(|_, _| random.below(20) > 0);
            while graph.edges.len() < before {
                graph.link(&ids[random.below(ids.len())], &ids[random.below(ids.len())], 1.0);
            }
            sandbox.write(&format!("{name}.edges"), graph.edge_list());
            graph
        };
        let graphs: Vec<Graph> = names.iter().map(replaced).collect();
        for k in [8, 32] {
            let cut = |folder: &str, flags: &str, out: &str| {
                let inputs: String = names.iter().map(|name| format!("{folder}{name}.edges ")).collect();
                sandbox.succeed(&format!("partition {inputs} {anchors} -k {k} {flags} -o {out} --overwrite"));
                names.iter().zip(&graphs).map(|(name, graph)| score::cut(graph, &sandbox.parts(out, name))).sum::<f64>()
            };
            cut(&format!("data/{set}/"), "", "old");
            let ratio = cut("", "--from old --max-moves 0.05", "out") / cut("", "", "fresh");
            println!("{set}, k = {k}: {ratio:.4} of a fresh cut");
            assert!(ratio <= 1.03);
            for (name, graph) in names.iter().zip(&graphs) {
                let (old, new) = (sandbox.parts("old", name), sandbox.parts("out", name));
                assert_balanced(graph, &new, &vec![1.0; k], 0.03);
                assert!(20 * new.iter().filter(|(node, part)| old[*node] != **part).count() <= old.len());
            }
        }
    }
}
