//! `synpart run`.

use crate::job::*;
use crate::support::Sandbox;

const VERSION_1: &str = include_str!("fixtures/job-version-1.toml");

fn with_job(text: &str) -> Sandbox {
    let sandbox = with_inputs();
    sandbox.write("jobs/job.toml", text);
    sandbox
}

#[test]
fn a_job_file_of_version_1_is_its_command_line_with_paths_from_its_own_folder() {
    let sandbox = with_job(VERSION_1);
    assert!(!events(&sandbox.succeed("run jobs/job.toml")).is_empty());
    assert_right(&sandbox, "jobs/out");
    assert_eq!(sandbox.summary("jobs/out")["processes"].as_array().unwrap().len(), 2);
    assert_eq!(sandbox.list("jobs"), ["job.toml", "out", "work"]);
    assert!(sandbox.succeed("run jobs/job.toml").stdout.contains("nothing to do"));
}

#[test]
fn flags_override_the_file_and_their_paths_start_from_the_present_folder() {
    let sandbox = with_job(VERSION_1);
    let run = sandbox.succeed("--log-format text run --processes 3 jobs/job.toml --work-dir elsewhere");
    assert!(run.stderr.starts_with('['), "{run:?}");
    assert_eq!(sandbox.summary("jobs/out")["processes"].as_array().unwrap().len(), 3);
    assert!(sandbox.path("elsewhere").exists() && !sandbox.path("jobs/work").exists());
}

#[test]
fn hosts_on_the_command_line_replace_the_files_processes() {
    let sandbox = with_job(VERSION_1);
    let hosts = write_hosts(&sandbox, 2);
    assert!(sandbox.succeed("run jobs/job.toml --hosts hosts --dry-run").stdout.contains(&hosts.join(" ")));
}

#[test]
fn a_dry_run_prints_the_plan_checks_the_inputs_and_writes_nothing() {
    let sandbox = with_job(VERSION_1);
    let plan = sandbox.succeed("run jobs/job.toml --dry-run").stdout;
    for words in ["4 parts", "a.edges", "b.edges", "anchors.tsv", "2 on this host", "jobs/work", "a.parts.tsv"] {
        assert!(plan.contains(words), "{words} is not in\n{plan}");
    }
    assert_eq!(sandbox.list("jobs"), ["job.toml"]);
    std::fs::remove_file(sandbox.path("b.edges")).unwrap();
    assert_ends(&sandbox.run("run jobs/job.toml --dry-run"), 2, "b.edges");
}

#[test]
fn a_fault_in_the_file_is_named_with_its_line() {
    for (line, message) in [
        ("imbalanse = 0.1", "imbalance"),
        ("imbalance = \"much\"", "much"),
        ("overwrite = 1", "true or false"),
        ("seed = [1, 2]", "seed"),
        ("version = 2", "version 1"),
        ("command = \"split\"", "split"),
        ("networks = [{ file = \"a.edges\" }]", "no key"),
        ("seed = ", ""),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("job.toml", format!("k = 4\n{line}\n"));
        let run = sandbox.run("run job.toml");
        assert_ends(&run, 2, "job.toml: line 2: ");
        assert_ends(&run, 2, message);
    }
    assert_ends(&with_job("networks = [\"../a.edges\"]\nk = 4").run("run jobs/job.toml"), 2, "--output");
}

#[test]
fn the_example_runs_on_generated_networks() {
    let sandbox = Sandbox::new();
    sandbox.write("examples/job.toml", include_str!("../../examples/job.toml"));
    sandbox.succeed("generate --dataset D1 --scale 0.001 -o demo");
    sandbox.succeed("run examples/job.toml");
    assert_eq!(sandbox.summary("demo/parts")["k"], 8);
}
