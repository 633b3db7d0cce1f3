//! `drift` agrees with `evaluate` after every batch.

use crate::checks::{BARBELL, assert_close, assert_refused, evaluate};
use crate::support::{Graph, Random, Sandbox};
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

#[test]
fn after_each_batch_of_random_changes_the_figures_are_those_of_evaluate() {
    for balance in ["nodes", "both"] {
        let (sandbox, mut random, names) = (Sandbox::new(), Random(7), ["a", "b"]);
        let mut graphs = sandbox.write_aligned_pair(60, 1);
        let mut people: Vec<String> = sandbox.read("anchors.tsv").lines().skip(1).map(String::from).collect();
        let inputs = "a.edges b.edges --anchors anchors.tsv --parts out";
        sandbox.succeed(&format!(
            "partition a.edges b.edges --anchors anchors.tsv -k 3 --balance {balance} --imbalance 0.1 -o out"
        ));
        let mut child = sandbox
            .command(&format!("drift {inputs} --changes - -q"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut changes, mut lines) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for batch in 1..=15 {
            for _ in 0..1 + random.below(25) {
                let (network, [u, v]) = (random.below(2), [0; 2].map(|_| (1 + random.below(70)).to_string()));
                let (graph, name, weight) = (&mut graphs[network], names[network], random.pick(&[1.0, 0.25, 3.5]));
                let is_free =
                    |person: &String| !person.starts_with(&format!("{u}\t")) && !person.ends_with(&format!("\t{v}"));
                let line = match random.below(6) {
                    0 | 1 => {
                        let (u, v) = graph.edges.keys().nth(random.below(graph.edges.len())).cloned().unwrap();
                        graph.edges.remove(&(u.clone(), v.clone()));
                        format!("- {name} {v} {u}")
                    }
                    2 if people.len() > 3 => format!("-anchor\t{}", people.swap_remove(random.below(people.len()))),
                    3 if people.iter().all(is_free) => {
                        graphs.iter_mut().zip([&u, &v]).for_each(|(graph, id)| graph.link(id, id, 1.0));
                        people.push(format!("{u}\t{v}"));
                        format!("+anchor {u} {v}")
                    }
                    _ => {
                        graph.edges.remove(&(u.clone().min(v.clone()), u.clone().max(v.clone())));
                        graph.link(&u, &v, weight);
                        format!("+\t{name}\t{u}\t{v}\t{weight}")
                    }
                };
                writeln!(changes, "{line}").unwrap();
            }
            writeln!(changes, "- a 1 nobody\n").unwrap();
            let found: Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
            for placed in found["placed"].as_array().unwrap() {
                let file = format!("out/{}.parts.tsv", placed["network"].as_str().unwrap());
                sandbox.write(
                    &file,
                    sandbox.read(&file) + &format!("{}\t{}\n", placed["node"].as_str().unwrap(), placed["part"]),
                );
            }
            graphs
                .iter()
                .zip(names)
                .for_each(|(graph, name)| sandbox.write(&format!("{name}.edges"), graph.edge_list()));
            sandbox.write("anchors.tsv", format!("a\tb\n{}\n", people.join("\n")));
            let expected = evaluate(&sandbox, inputs);
            assert!(found["batch"] == batch && found["without_effect"].as_u64() > Some(0));
            for entry in ["/networks/0", "/networks/1", "/anchors"] {
                for (field, value) in
                    found.pointer(entry).unwrap().as_object().unwrap().iter().filter(|(field, _)| *field != "name")
                {
                    assert_close(value, expected.pointer(entry).unwrap()[field].as_f64().unwrap());
                }
            }
        }
        drop(changes);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_threshold_ends_it_with_its_own_code_and_a_bad_line_with_its_number() {
    let sandbox = Sandbox::new();
    sandbox.write("g.edges", Graph::of_pairs(BARBELL).edge_list());
    sandbox.succeed("partition g.edges -k 2 -o out");
    sandbox.write("changes", "# today\n+ 1 8\n+ 2 7\n+ 1 new\n+ 3 6\n");
    let command = "drift g.edges --parts out --changes changes";
    for (flag, code, batches) in
        [("--max-cut-ratio 0.15 --follow", 3, 2), ("--max-cut-growth 0.5", 3, 1), ("--max-imbalance 0.2", 0, 4)]
    {
        let run = sandbox.run(&format!("{command} --batch 1 {flag}"));
        assert_eq!((run.code, run.stdout.lines().count()), (Some(code), batches), "{flag}: {}", run.stderr);
    }
    sandbox.write("changes", "+ 1 8\n* 2 7\n");
    assert_refused(&sandbox, command, &["changes: line 2:", "no change"]);
}
