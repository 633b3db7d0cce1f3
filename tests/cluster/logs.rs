//! The JSON log, and the summary's counters.

use crate::job::*;
use serde_json::Value;

#[test]
fn the_json_log_has_one_event_for_each_phase_and_round_however_many_processes_run() {
    let sandbox = with_inputs();
    let outline = |processes: usize| {
        let events = events(&sandbox.succeed(&format!("{JOB} -o out{processes} --processes {processes}")));
        assert!(events.iter().map(|event| event["seconds"].as_f64().unwrap()).is_sorted());
        let of = |kind: &str, field: &str| -> Vec<Value> {
            events.iter().filter(|event| event["event"] == kind).map(|event| event[field].clone()).collect()
        };
        (of("phase", "name"), of("round", "changed"), of("level", "cut"))
    };
    let (phases, rounds, levels) = outline(1);
    for name in ["read", "coarsen", "initial", "refine", "score", "write"] {
        assert!(phases.contains(&name.into()), "{name} is not in {phases:?}");
    }
    assert!(rounds.len() > levels.len() && rounds.iter().all(Value::is_u64) && !levels.is_empty());
    assert_eq!(outline(3), (phases, rounds, levels));
}

#[test]
fn an_error_is_one_event_with_the_exit_code() {
    let sandbox = with_inputs();
    for flags in ["", "--processes 3"] {
        let events = events(&sandbox.run(&format!("{JOB} -o out -k 100000 --quiet {flags}")));
        assert_eq!(events.len(), 1, "{events:?}");
        assert!(events[0]["event"] == "error" && events[0]["code"] == 2, "{events:?}");
    }
}

#[test]
fn the_counters_of_the_processes_add_up() {
    let sandbox = with_inputs();
    sandbox.succeed(&format!("{JOB} -o out --processes 3"));
    let summary = sandbox.summary("out");
    let column = |name: &str| -> Vec<u64> {
        summary["processes"].as_array().unwrap().iter().map(|process| process[name].as_u64().unwrap()).collect()
    };
    let total = |name: &str| column(name).iter().sum::<u64>() as usize;
    let text = sandbox.read("a.edges") + &sandbox.read("b.edges");
    assert_eq!(column("rank"), [0, 1, 2]);
    assert_eq!(total("records"), text.lines().count());
    assert!(column("records").iter().all(|&records| records as usize > text.lines().count() / 4));
    assert!(total("bytes_read") >= text.len());
    assert!(total("bytes_sent") > 0);
    assert_eq!(total("bytes_sent"), total("bytes_received"));
    assert_eq!(total("bytes_exchanged"), 2 * total("bytes_sent"));
    assert!(column("peak_memory_bytes").iter().all(|bytes| (1 << 20..1 << 30).contains(bytes)));
}
