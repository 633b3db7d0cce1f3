//! Processes that find each other through a folder, and go on without those that are lost.

use crate::job::*;
use crate::support::Sandbox;
use rustix::process::{Signal, kill_process_group};

fn start(sandbox: &Sandbox, secret: &str, flags: &str) -> Running {
    let entries = || if sandbox.path("meet").exists() { sandbox.list("meet") } else { Vec::new() };
    let before = entries();
    let mut command = sandbox.command(&format!("{JOB} -o out --rendezvous meet --listen 127.0.0.1 {flags}"));
    command.env("SYNPART_SECRET", secret);
    let process = Running::start(command);
    // The earliest becomes rank 0.
    eventually("its entry", || entries().iter().any(|name| !before.contains(name)).then_some(()));
    process
}

#[track_caller]
fn assert_all_succeed<const N: usize>(processes: [Running; N]) -> String {
    let runs = std::thread::scope(|scope| processes.map(|it| scope.spawn(|| it.finish())).map(|it| it.join().unwrap()));
    assert!(runs.iter().all(|run| run.code == Some(0)), "{runs:?}");
    runs.map(|run| run.stderr).concat()
}

fn processes_in_summary(sandbox: &Sandbox) -> usize {
    sandbox.summary("out")["processes"].as_array().unwrap().len()
}

#[test]
fn processes_meet_beside_the_entries_of_dead_and_rival_jobs() {
    let sandbox = with_inputs();
    drop(start(&sandbox, "sesame", "--world-size 3"));
    let _rivals = [start(&sandbox, "barley", "--world-size 3"), start(&sandbox, "sesame", "--world-size 3 --seed 2")];
    let before = sandbox.list("meet");
    assert!(before.iter().all(|name| !name.contains("sesame") && sandbox.read(&format!("meet/{name}")).is_empty()));
    assert_all_succeed([(); 3].map(|()| start(&sandbox, "sesame", "--world-size 3")));
    assert_right(&sandbox, "out");
    assert_eq!((processes_in_summary(&sandbox), sandbox.list("meet")), (3, before));
}

#[test]
fn survivors_resume_without_whichever_process_was_lost() {
    for (lost, signal) in [(0, Signal::KILL), (2, Signal::KILL), (1, Signal::STOP)] {
        let sandbox = with_inputs();
        let flags = "--world-size 3 --min-world-size 2 --retries 2 --work-dir work --timeout 6";
        let [first, second, third] = [(); 3].map(|()| start(&sandbox, "", flags));
        let mut all = vec![first.until("-level1\""), second, third];
        let victim = all.remove(lost);
        kill_process_group(victim.pid(), signal).unwrap();
        let log = assert_all_succeed([all.remove(0), all.remove(0)]);
        assert!(log.contains("going on with 2 of 3 processes"), "{log}");
        assert_right(&sandbox, "out");
        assert_eq!((processes_in_summary(&sandbox), &sandbox.summary("out")["resumed"]), (2, &true.into()));
    }
}

#[test]
fn a_process_too_many_stands_by_and_takes_a_lost_ones_place() {
    let sandbox = with_inputs();
    let [first, second] = [(); 2].map(|()| start(&sandbox, "", "--world-size 2 --retries 1"));
    let first = first.until("coarsen");
    let spares = [(); 2].map(|()| start(&sandbox, "", "--world-size 2 --retries 1"));
    drop(second);
    let [third, fourth] = spares;
    assert_all_succeed([first, third, fourth]);
    assert_right(&sandbox, "out");
}

#[test]
fn too_few_give_up_unless_fewer_will_do() {
    let sandbox = with_inputs();
    assert_ends(&start(&sandbox, "", "--world-size 2 --timeout 2").finish(), 75, "1 of 2 processes came");
    assert_all_succeed([start(&sandbox, "", "--world-size 2 --min-world-size 1 --timeout 2")]);
    assert_right(&sandbox, "out");
}

#[test]
fn those_that_are_left_say_when_they_cannot_hold_the_job() {
    let sandbox = with_inputs();
    let run = start(&sandbox, "", "--world-size 2 --min-world-size 1 --timeout 2 --retries 3 --max-memory 1MiB");
    assert_ends(&run.finish(), 75, "the 1 of 2 processes that are left cannot hold the job");
}

#[test]
fn a_launch_that_may_run_twice_does_not_overwrite_its_own_result() {
    let sandbox = with_inputs();
    sandbox.succeed(&format!("{JOB} -o out --seed 2"));
    let slow = start(&sandbox, "", "--world-size 1 --retries 1 --overwrite").until("coarsen");
    sandbox.succeed(&format!("{JOB} -o out --overwrite --processes 2 --retries 1"));
    assert_right(&sandbox, "out");
    assert_all_succeed([slow]);
    assert_eq!(processes_in_summary(&sandbox), 2);
    sandbox.succeed(&format!("{JOB} -o out --overwrite --retries 1"));
    assert_eq!(processes_in_summary(&sandbox), 1);
}

#[test]
fn flags_that_do_not_fit_are_refused() {
    let sandbox = with_inputs();
    for (flags, message) in [
        ("--world-size 2", "--world-size is for"),
        ("--rendezvous meet --world-size 2 --min-world-size 3", "is more than"),
        ("--min-world-size 1", "--min-world-size is for"),
        ("--listen 127.0.0.1", "--listen is for"),
        ("--rendezvous meet --world-size 2 --listen 0.0.0.0", "can call"),
        ("--rendezvous meet --world-size 2 --encrypt", "needs a shared secret"),
        ("--yarn --world-size 2", "each container's own host"),
    ] {
        assert_ends(&sandbox.run(&format!("{JOB} -o out {flags}")), 2, message);
    }
}
