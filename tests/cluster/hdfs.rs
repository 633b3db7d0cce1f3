//! Against a real Hadoop, whose own shell writes our inputs and reads our results.
//!
//! `eval "$(scripts/hdfs.sh up)"`, then `cargo test --test cluster -- --ignored`.

use crate::job::*;
use crate::support::Sandbox;
use std::{io::Write, process::Command};

/// A local folder, and the URL of a folder in HDFS that does not exist yet.
struct Site {
    local: Sandbox,
    url: String,
}

impl Site {
    fn new() -> Site {
        let server = std::env::var("SYNPART_TEST_HDFS").expect("SYNPART_TEST_HDFS is set by `scripts/hdfs.sh up`");
        let local = with_inputs();
        let url = format!("{server}/test{}", local.path("").file_name().unwrap().display());
        Site { local, url }
    }

    /// `@` stands for the site's URL, here and in `job`.
    #[track_caller]
    fn hadoop(&self, arguments: &str) -> String {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/hdfs.sh"));
        command.args(arguments.replace('@', &self.url).split(' ')).current_dir(self.local.path(""));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn job(&self, arguments: &str) -> Command {
        let mut command = self.local.command(&arguments.replace('@', &self.url));
        command.env_remove("HADOOP_CONF_DIR").env_remove("HADOOP_HOME");
        command
    }

    fn run(&self, arguments: &str) -> crate::support::Run {
        self.job(arguments).output().unwrap().into()
    }

    #[track_caller]
    fn succeed(&self, arguments: &str) -> crate::support::Run {
        let run = self.run(arguments);
        assert_eq!(run.code, Some(0), "{run:?}");
        run
    }
}

fn gzip(text: &str) -> Vec<u8> {
    let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    archive.write_all(text.as_bytes()).unwrap();
    archive.finish().unwrap()
}

#[test]
#[ignore = "needs HDFS"]
fn part_folders_and_archives_go_from_hdfs_to_hdfs() {
    let site = Site::new();
    let edges = site.local.read("a.edges");
    let lines: Vec<&str> = edges.split_inclusive('\n').collect();
    let (front, back) = lines.split_at(lines.len() / 3);
    site.local.write("in/a/part-00000", front.concat());
    site.local.write("in/a/part-00001", "");
    site.local.write("in/a/part-00002.gz", gzip(&back.concat()));
    site.local.write("in/a/_SUCCESS", "not an edge");
    site.local.write("in/b.edges.gz", gzip(&site.local.read("b.edges")));
    site.local.write("in/anchors.tsv", site.local.read("anchors.tsv"));
    site.local.write("in/job.toml", "networks = ['a', 'b.edges.gz']\nanchors = 'anchors.tsv'\nk = 4\noutput = 'out'");
    site.hadoop("fs -put in @");
    site.succeed("partition @/a @/b.edges.gz --anchors @/anchors.tsv -k 4 -o @/out --processes 3");
    assert!(site.succeed("run @/job.toml").stdout.contains("nothing to do"));
    site.hadoop("fs -get @/out out");
    assert_right(&site.local, "out");
}

#[test]
#[ignore = "needs HDFS"]
fn a_killed_job_resumes_from_hdfs_and_replaces_an_older_result() {
    let site = Site::new();
    site.succeed(&format!("{JOB} -o @/out --seed 2"));
    assert_ends(&site.run(&format!("{JOB} -o @/out")), 2, "--overwrite");
    let job = format!("{JOB} -o @/out --work-dir @/work --overwrite");
    drop(Running::start(site.job(&format!("{job} --processes 2"))).until("-level1\""));
    site.succeed(&format!("{job} --processes 3"));
    site.hadoop("fs -get @ copy");
    assert_right(&site.local, "copy/out");
    assert_eq!(site.local.summary("copy/out")["resumed"], true);
    assert!(site.local.list("copy/work").is_empty());
    assert!(!site.local.list("copy/out").iter().any(|name| name.contains("synpart")));
}

#[test]
#[ignore = "needs HDFS"]
fn a_url_without_a_server_takes_it_from_the_hadoop_configuration() {
    let site = Site::new();
    let job = format!("{JOB} -o hdfs:///{} --processes 2", site.url.rsplit('/').next().unwrap());
    assert_ends(&site.run(&job), 2, "HADOOP_CONF_DIR");
    site.local.succeed(&job);
    site.hadoop("fs -get @ out");
    assert_right(&site.local, "out");
}

#[test]
#[ignore = "needs HDFS"]
fn a_missing_file_or_a_forbidden_folder_is_a_usage_error() {
    let site = Site::new();
    let run = site.run("partition @/absent.edges -k 2 -o out --processes 2");
    assert_ends(&run, 2, &format!("{}/absent.edges: no such file", site.url));
    let mut guest = site.job(&format!("{JOB} -o @/out"));
    assert_ends(&guest.env("HADOOP_USER_NAME", "guest").output().unwrap().into(), 2, "Permission denied");
}

#[test]
#[ignore = "needs HDFS"]
fn a_full_quota_ends_the_job_with_75_and_no_result() {
    let site = Site::new();
    site.hadoop("fs -mkdir @");
    site.hadoop("admin -setSpaceQuota 1k @");
    assert_ends(&site.run(&format!("{JOB} -o @/out --timeout 15")), 75, "quota");
    assert!(!site.hadoop("fs -ls -R @").contains("_SUCCESS"));
}

/// `.ci/cluster` delays the DataNodes' block reports, which makes the NameNode refuse a file's next block at first.
#[test]
#[ignore = "needs HDFS"]
fn files_of_many_blocks_are_written_whole_and_each_process_reads_its_share() {
    let site = Site::new();
    for folder in ["local", "@"] {
        site.succeed(&format!("generate --dataset D1 --scale 0.01 -o {folder}"));
    }
    site.hadoop("fs -get @ copy");
    let mut bytes = 0;
    for name in ["a.nodes", "b.nodes"] {
        let text = site.local.read(&format!("local/{name}"));
        assert!(text.len() > 8 << 20 && text == site.local.read(&format!("copy/{name}")));
        bytes += text.len() as u64;
    }

    site.succeed("partition @/a.nodes @/b.nodes -k 2 --preset fast -o shared --processes 4");
    site.succeed("partition local/a.nodes local/b.nodes -k 2 --preset fast -o alone");
    assert!(result(&site.local, "shared") == result(&site.local, "alone"));
    // Besides its share, a process reads the first MiB of each file to learn its form, and past the end of each chunk.
    let allowed = bytes / 4..bytes / 4 * 11 / 10 + (2 << 20);
    for process in site.local.summary("shared")["processes"].as_array().unwrap() {
        assert!(allowed.contains(&process["bytes_read"].as_u64().unwrap()), "{process} is outside {allowed:?}");
    }
}
