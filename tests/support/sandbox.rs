//! A temporary folder, and the binary run inside it.

use super::{Graph, Parts};
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::{fs, iter};

pub struct Sandbox(tempfile::TempDir);

/// How one run of the binary ended.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal killed it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Default for Sandbox {
    fn default() -> Sandbox {
        Sandbox(tempfile::tempdir().expect("a temporary folder"))
    }
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox::default()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes the folders in `name` too.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a file has a folder")).expect("the folder is made");
        fs::write(path, content).expect("the file is written");
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, sorted; none if it is missing.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// Writes `a.edges`, `b.edges` and `anchors.tsv`, in which a third of the `nodes` are people with both accounts.
    pub fn write_aligned_pair(&self, nodes: usize, seed: u64) -> [Graph; 2] {
        let pair = [Graph::random(nodes, 5 * nodes, 2 * seed), Graph::random(nodes, 4 * nodes, 2 * seed + 1)];
        self.write("a.edges", pair[0].edge_list());
        self.write("b.edges", pair[1].edge_list());
        let people = (1..=nodes / 3).map(|person| format!("{person}\t{}\n", nodes + 1 - person));
        self.write("anchors.tsv", iter::once("a\tb\n".to_owned()).chain(people).collect::<String>());
        pair
    }

    /// The binary with `arguments`, which are split at blanks, ready to start in this folder.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_synpart"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().expect("the binary starts").into()
    }

    /// Runs a command that must end with exit code 0.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, Some(0), "synpart {arguments}\n{}", run.stderr);
        run
    }

    /// One network's parts in the result folder `out`. No node may stand there twice.
    #[track_caller]
    pub fn parts(&self, out: &str, network: &str) -> Parts {
        let text = self.read(&format!("{out}/{network}.parts.tsv"));
        let rows = text.strip_prefix("node\tpart\n").expect("the header comes first").lines();
        let cells = rows.clone().map(|row| row.split_once('\t').expect("a row has two cells"));
        let parts: Parts = cells.map(|(node, part)| (node.to_owned(), part.parse().expect("a number"))).collect();
        assert_eq!(parts.len(), rows.count(), "a node of {network} is listed twice");
        parts
    }

    #[track_caller]
    pub fn summary(&self, out: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{out}/summary.json"))).expect("the summary is JSON")
    }
}
