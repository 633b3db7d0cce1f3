//! The parts depend on the input's content, the options and the seed, and on nothing else.

use crate::support::{Random, Sandbox};

fn assert_same_bytes_however_run(flags: &str) {
    let (sandbox, mut random) = (Sandbox::new(), Random(1));
    // Enough nodes to be coarsened, and enough bytes to be read in many chunks.
    let [_, mut b] = sandbox.write_aligned_pair(2000, 1);
    b.edges.values_mut().for_each(|weight| *weight = random.pick(&[0.1, 1.0, 2.7]));
    (1..50).for_each(|node| b.link(format!("user {node}"), node, 1.0));
    sandbox.write("b.nodes", b.node_lines());
    let parts = |placement: &str| {
        let inputs = "a.edges b.nodes --anchors anchors.tsv";
        sandbox.succeed(&format!("partition {inputs} -k 3 {flags} {placement} -o out --overwrite"));
        sandbox.read("out/a.parts.tsv") + &sandbox.read("out/b.parts.tsv")
    };
    let first = parts("--threads 1 --processes 1");
    for placement in ["--threads 2", "--processes 3 --threads 2", "--processes 20 --threads 1"] {
        assert!(parts(placement) == first, "{placement} gives other parts");
    }
    for file in ["a.edges", "b.nodes"] {
        sandbox.write(file, random.shuffled_lines(&sandbox.read(file)));
    }
    sandbox.write("anchors.tsv", format!("a\tb\n{}", random.shuffled_lines(&sandbox.read("anchors.tsv")[4..])));
    assert!(parts("--threads 2") == first, "shuffled lines give other parts");
    assert!(parts("--seed 2") != first, "the seed has no effect");
}

#[test]
fn fast_gives_the_same_bytes_for_any_threads_processes_and_line_order() {
    assert_same_bytes_however_run("--preset fast");
}

#[test]
fn default_gives_the_same_bytes_for_any_threads_processes_and_line_order() {
    assert_same_bytes_however_run("--preset default");
}

#[test]
fn strong_gives_the_same_bytes_for_any_threads_processes_and_line_order() {
    assert_same_bytes_however_run("--preset strong");
}

#[test]
fn spmn_gives_the_same_bytes_for_any_threads_processes_and_line_order() {
    assert_same_bytes_however_run("--preset spmn");
}
