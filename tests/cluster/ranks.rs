//! Processes that something else starts, with `--hosts` and `--rank`.

use crate::job::*;

#[test]
fn ranks_started_in_any_order_give_the_parts_of_one_process() {
    let sandbox = with_inputs();
    write_hosts(&sandbox, 3);
    let [two, one, zero] = [2, 1, 0].map(|rank| start_rank(&sandbox, rank, "", &format!("--threads {}", rank + 1)));
    for run in [zero, one, two].map(Running::finish) {
        assert_eq!(run.code, Some(0), "{run:?}");
    }
    assert_right(&sandbox, "out");
}

#[test]
fn a_rank_that_never_comes_is_named() {
    let sandbox = with_inputs();
    for (rank, absent) in [(0, 1), (1, 0)] {
        let hosts = write_hosts(&sandbox, 2);
        let run = start_rank(&sandbox, rank, "", "--timeout 0.5").finish();
        assert_ends(&run, 75, &format!("rank {absent} ({})", hosts[absent]));
    }
}

#[test]
fn a_bad_line_in_another_ranks_share_is_reported_by_all() {
    let sandbox = with_inputs();
    write_hosts(&sandbox, 2);
    let edges = sandbox.read("a.edges") + "1\t2\t-1\n";
    sandbox.write("a.edges", &edges);
    for run in [0, 1].map(|rank| start_rank(&sandbox, rank, "", "")).map(Running::finish) {
        assert_ends(&run, 2, &format!("a.edges: line {}", edges.lines().count()));
    }
}

#[test]
fn a_wrong_placement_is_a_usage_error() {
    let sandbox = with_inputs();
    for (hosts, flags, message) in [
        ("127.0.0.1:7000\nlocalhost\n", "--hosts hosts --rank 0", "hosts: line 2"),
        ("127.0.0.1:7000\n127.0.0.1:7000\n", "--hosts hosts --rank 0", "listed twice"),
        ("# none\n", "--hosts hosts", "no host"),
        ("127.0.0.1:7000\n", "--hosts hosts --rank 1", "ranks count from 0"),
        ("127.0.0.1:7000\n", "--hosts hosts --rank 0 --retries 1", "--retries needs a driver"),
        ("", "--rank 0", "--rank needs --hosts"),
        ("", "--processes 2 --ssh ssh", "--ssh is for --hosts"),
    ] {
        sandbox.write("hosts", hosts);
        assert_ends(&sandbox.run(&format!("{JOB} -o out {flags}")), 2, message);
    }
}
