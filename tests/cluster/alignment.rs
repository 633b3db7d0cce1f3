//! `align` gives the same bytes on any number of processes, and resumes.

use crate::job::Running;
use crate::support::planted::{anchors_table, grown, write_copies};
use crate::support::{Random, Sandbox};

const NAMES: [&str; 3] = ["a", "b", "c"];

/// Three noisy copies of a network, with a town for each person, and a tenth of the people known.
fn with_copies(nodes: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let people = write_copies(&sandbox, &NAMES, &grown(nodes, 5, 1), 6, 2);
    sandbox.write("known.tsv", anchors_table(&NAMES, people.iter().step_by(10)));
    let pairs: Vec<Vec<String>> = people.iter().step_by(10).map(|person| person[..2].to_vec()).collect();
    sandbox.write("pairs.tsv", anchors_table(&NAMES[..2], &pairs));
    for (side, name) in NAMES.iter().enumerate() {
        let town = |(number, person): (usize, &Vec<String>)| {
            format!("{}\ttown\t{}\n", person[side], Random(number as u64).below(50))
        };
        sandbox.write(&format!("{name}.attrs"), people.iter().enumerate().map(town).collect::<String>());
    }
    sandbox
}

fn tables(sandbox: &Sandbox, out: &str) -> Vec<String> {
    let names = sandbox.list(out).into_iter().filter(|name| name.ends_with(".tsv"));
    names.map(|name| sandbox.read(&format!("{out}/{name}"))).collect()
}

/// Returns how many anchors the first two networks were given.
#[track_caller]
fn assert_same_on(sandbox: &Sandbox, arguments: &str, processes: usize) -> u64 {
    sandbox.succeed(&format!("align {arguments} -o alone --overwrite"));
    sandbox.succeed(&format!("align {arguments} -o shared --overwrite --processes {processes} --threads 1"));
    assert!(tables(sandbox, "alone") == tables(sandbox, "shared"), "{arguments}");
    let [alone, shared] = ["alone", "shared"].map(|out| sandbox.summary(out));
    assert_eq!(shared["processes"].as_array().unwrap().len(), processes);
    assert_eq!([&alone["alignment"], &alone["anchors"]], [&shared["alignment"], &shared["anchors"]], "{arguments}");
    shared["alignment"]["pairs"][0]["found"].as_u64().unwrap()
}

#[test]
fn growth_finds_the_same_people_on_any_processes() {
    let (sandbox, attributes) = (with_copies(300), "--attributes a=a.attrs --attributes b=b.attrs");
    for (arguments, processes) in [
        ("a.edges b.edges --known pairs.tsv".to_owned(), 2),
        (format!("b.edges a.edges --known pairs.tsv {attributes}"), 3),
        ("a.edges b.edges c.edges --known known.tsv --accept 2".to_owned(), 2),
        (format!("a.edges b.edges {attributes}"), 3),
    ] {
        assert!(assert_same_on(&sandbox, &arguments, processes) > 200, "{arguments}");
    }
}

#[test]
fn directed_links_are_aligned_alike_on_any_processes() {
    let sandbox = with_copies(300);
    for name in ["a.edges", "b.edges"] {
        let returned = |(index, line): (usize, &str)| {
            let back = line.split_whitespace().rev().collect::<Vec<_>>().join("\t");
            if index % 5 > 0 { format!("{line}\n{back}\n") } else { format!("{line}\n") }
        };
        sandbox.write(name, sandbox.read(name).lines().enumerate().map(returned).collect::<String>());
    }
    assert!(assert_same_on(&sandbox, "a.edges b.edges --known pairs.tsv", 3) > 150);
}

#[test]
fn the_published_methods_and_networks_smaller_than_the_cluster_give_the_same_bytes() {
    let sandbox = with_copies(60);
    for method in ["uma", "degree", "pagerank"] {
        assert!(assert_same_on(&sandbox, &format!("a.edges b.edges c.edges --method {method}"), 3) > 0);
    }
    sandbox.write("one.edges", "1 2\n");
    sandbox.write("two.edges", "x y\ny z\n");
    assert_same_on(&sandbox, "one.edges two.edges", 5);
}

#[test]
fn a_killed_alignment_resumes_behind_its_last_run_on_other_processes() {
    let (sandbox, job) = (with_copies(300), "align a.edges b.edges --known pairs.tsv --log-format json");
    drop(Running::start(sandbox.command(&format!("{job} -o out --work-dir work --processes 2"))).until("run0-1-1\""));
    let run = sandbox.succeed(&format!("{job} -o out --work-dir work --processes 3"));
    assert!(run.stderr.contains("resumed from the checkpoint run0-1-1"), "{run:?}");
    sandbox.succeed(&format!("{job} -o fresh"));
    assert!(tables(&sandbox, "out") == tables(&sandbox, "fresh"));
}
