//! What a rerun takes from the work folder, and what it must not.

use crate::job::*;
use crate::support::{Run, Sandbox};
use std::{fs, path::PathBuf};

/// The inputs, and the work folder of a run that was killed while coarsening.
fn interrupted(flags: &str) -> Sandbox {
    let sandbox = with_inputs();
    drop(Running::held(&sandbox, flags));
    sandbox
}

fn rerun(sandbox: &Sandbox, flags: &str) -> Run {
    sandbox.succeed(&format!("{JOB} -o out --work-dir work {flags}"))
}

/// The manifests, or else the blocks.
fn files(sandbox: &Sandbox, manifests: bool) -> Vec<PathBuf> {
    let inside = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let entries = inside(sandbox.path("work")).flat_map(inside);
    let files: Vec<_> =
        if manifests { entries.filter(|path| path.is_file()).collect() } else { entries.flat_map(inside).collect() };
    assert!(!files.is_empty());
    files
}

#[test]
fn any_number_of_processes_resumes_to_the_same_bytes_and_clears_up() {
    for (before, after) in [(3, 3), (3, 1), (1, 4), (2, 3)] {
        let sandbox = interrupted(&format!("--processes {before}"));
        sandbox.write("work/notes", "not synpart's");
        let run = rerun(&sandbox, &format!("--processes {after}"));
        assert!(run.stderr.contains("resumed from the checkpoint joint-run0-level1"), "{run:?}");
        assert_eq!(sandbox.summary("out")["resumed"], true);
        assert_right(&sandbox, "out");
        assert_eq!(sandbox.list("work"), ["notes"]);
    }
}

#[test]
fn a_run_that_was_refining_resumes_from_its_last_level() {
    let sandbox = with_inputs();
    drop(Running::held(&sandbox, "--processes 2").until("-parts"));
    let run = rerun(&sandbox, "--processes 3");
    assert!(run.stderr.contains("resumed from the checkpoint joint-run0-parts"), "{run:?}");
    assert_right(&sandbox, "out");
}

#[test]
fn a_damaged_checkpoint_is_computed_again() {
    let flip: fn(&PathBuf) = |file| {
        let mut bytes = fs::read(file).unwrap();
        let middle = bytes.len() / 2;
        bytes.iter_mut().skip(middle).take(1).for_each(|byte| *byte ^= 1);
        fs::write(file, bytes).unwrap();
    };
    let empty: fn(&PathBuf) = |file| fs::write(file, "").unwrap();
    let remove: fn(&PathBuf) = |file| fs::remove_file(file).unwrap();
    for (manifests, damage) in [(true, flip), (true, empty), (false, flip), (false, empty), (false, remove)] {
        let sandbox = interrupted("--processes 2");
        // The later checkpoints stay whole, and must fit what is computed again.
        let is_first = |file: &&PathBuf| file.to_string_lossy().contains("/network0.");
        files(&sandbox, manifests).iter().filter(is_first).take(1).for_each(damage);
        let run = rerun(&sandbox, "--processes 3");
        assert!(run.stderr.contains("the checkpoint network0 is damaged"), "{run:?}");
        assert_right(&sandbox, "out");
    }
}

#[test]
fn a_checkpoint_of_another_version_is_not_used() {
    let sandbox = interrupted("");
    for file in files(&sandbox, true) {
        let text = fs::read_to_string(&file).unwrap();
        let json = text.split_once('\n').unwrap().1.replacen("\"format\":", "\"format\":99", 1);
        fs::write(file, format!("{:016x}\n{json}", xxhash_rust::xxh3::xxh3_64(json.as_bytes()))).unwrap();
    }
    assert!(rerun(&sandbox, "").stderr.contains("another version"));
    assert_eq!(sandbox.summary("out")["resumed"], false);
    assert_right(&sandbox, "out");
}

#[track_caller]
fn assert_starts_over(sandbox: &Sandbox, flags: &str) {
    rerun(sandbox, flags);
    assert_eq!(sandbox.summary("out")["resumed"], false, "{flags}");
    sandbox.succeed(&format!("{JOB} -o fresh {flags}"));
    assert!(result(sandbox, "out") == result(sandbox, "fresh"), "{flags}");
}

#[test]
fn a_changed_option_never_reuses_a_checkpoint() {
    for flags in ["--seed 2", "-k 5", "--imbalance 0.1", "--preset fast", "--duplicates sum", "--anchor-weight 2"] {
        assert_starts_over(&interrupted(""), flags);
    }
}

#[test]
fn a_changed_input_never_reuses_a_checkpoint_even_with_its_old_size_and_time() {
    for (name, old, new) in [("b.edges", "\n1", "\n2"), ("anchors.tsv", "\t3000\n", "\t1000\n")] {
        let sandbox = interrupted("");
        let modified = fs::metadata(sandbox.path(name)).unwrap().modified().unwrap();
        assert!(sandbox.read(name).contains(old));
        sandbox.write(name, sandbox.read(name).replacen(old, new, 1));
        fs::File::open(sandbox.path(name)).unwrap().set_modified(modified).unwrap();
        assert_starts_over(&sandbox, "");
    }
}
