//! Several jobs on one OUT or one work folder.

use crate::job::*;

#[test]
fn a_job_that_is_overtaken_leaves_the_winners_result_alone() {
    let sandbox = with_inputs();
    let slow = Running::held(&sandbox, "--seed 2 --processes 2");
    sandbox.succeed(&format!("{JOB} -o out --work-dir work"));
    // It finds the other result, unless it misses its checkpoint folder first.
    let run = slow.finish();
    assert!(matches!(run.code, Some(2 | 75)) && run.stderr.contains("another job"), "{run:?}");
    assert_right(&sandbox, "out");
}

#[test]
fn jobs_with_their_own_out_share_a_work_folder() {
    let sandbox = with_inputs();
    drop(Running::held(&sandbox, ""));
    sandbox.succeed(&format!("{JOB} -o other --work-dir work --seed 2"));
    sandbox.succeed(&format!("{JOB} -o out --work-dir work"));
    assert_eq!([&sandbox.summary("other")["resumed"], &sandbox.summary("out")["resumed"]], [false, true]);
    assert_right(&sandbox, "out");
}

#[test]
fn racing_jobs_leave_the_whole_result_of_one() {
    let sandbox = crate::support::Sandbox::new();
    sandbox.write_aligned_pair(200, 1);
    let job = |seed: u64, out: &str| format!("{JOB} --preset fast --overwrite --seed {seed} -o {out}");
    for seed in 0..4 {
        sandbox.succeed(&job(seed, &format!("alone{seed}")));
    }
    for round in 0..10 {
        let flags = if round % 2 == 0 { "out" } else { "out --work-dir work" };
        let runs = std::thread::scope(|scope| {
            let (sandbox, job) = (&sandbox, &job);
            [0, 1, 2, 3].map(|seed| scope.spawn(move || sandbox.run(&job(seed, flags)))).map(|run| run.join().unwrap())
        });
        assert!(runs.iter().all(|run| matches!(run.code, Some(0 | 75))), "{runs:?}");
        // All may have shut each other out; then the next run must get through.
        if !sandbox.path("out/_SUCCESS").exists() {
            sandbox.succeed(&job(0, flags));
        }
        let winner = &sandbox.summary("out")["seed"];
        assert!(result(&sandbox, "out") == result(&sandbox, &format!("alone{winner}")));
    }
}

#[test]
fn an_older_result_stands_until_the_new_one_is_whole() {
    let sandbox = with_inputs();
    sandbox.succeed(&format!("{JOB} -o out"));
    drop(Running::held(&sandbox, "--seed 2 --overwrite --processes 2"));
    assert_right(&sandbox, "out");
}
