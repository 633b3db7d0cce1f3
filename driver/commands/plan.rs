//! `--dry-run`: the inputs as they would be read, and what would be done with them.

use crate::cli::{ClusterOptions, OutputFlags};
use crate::exit::{self, Result};
use crate::inputs::Inputs;
use crate::output::Output;
use crate::session::Session;
use synpart_formats::table::AnchorTable;
use synpart_graph::Error;

pub struct Plan<'a> {
    /// The command and its method, in words.
    pub job: String,
    pub inputs: &'a Inputs,
    pub files: &'a [String],
    pub flags: &'a OutputFlags,
    pub cluster: &'a ClusterOptions,
}

impl Plan<'_> {
    /// Whether the job ends here: with the plan printed for `--dry-run`, or because OUT holds its result. Collective.
    pub fn is_all_there_is_to_do(&self, session: &Session, output: &Output) -> Result<bool> {
        if self.flags.dry_run {
            self.print(session, output).map(|()| true)
        } else {
            output.is_done(session, self.files)
        }
    }

    /// Reads the head of each network and all of the anchors, and writes nothing.
    fn print(&self, session: &Session, output: &Output) -> Result<()> {
        let mut rows = vec![("job", self.job.clone())];
        for network in &self.inputs.networks {
            let (input, form) = (&network.input, network.input.describe(&network.options)?);
            rows.push((
                "network",
                format!("{}: {} ({} bytes), read as {form}", network.name, input.location, input.bytes()),
            ));
        }
        let names: Vec<&str> = self.inputs.networks.iter().map(|network| network.name.as_str()).collect();
        for (purpose, input) in self.inputs.all_tables() {
            for file in self.inputs.read_text(input)?.iter().filter(|_| purpose == "--anchors") {
                AnchorTable::parse(&file.text, &names).map_err(|fault| Error::of_fault(&file.file, fault))?;
            }
            rows.push(("table", format!("{purpose}: {} ({} bytes)", input.location, input.bytes())));
        }
        rows.push(("processes", crate::launch::describe_processes(self.cluster, &session.storage)?));
        rows.push((
            "checkpoints",
            self.flags.work_dir.clone().unwrap_or_else(|| "none: without --work-dir, a rerun starts over".into()),
        ));
        let state = if output.would_be_done(self.files)? {
            "already holds this job's result".into()
        } else {
            self.files.join(" ")
        };
        rows.push(("output", format!("{}: {state}", output.folder)));
        exit::print(&rows.into_iter().map(|(what, text)| format!("{what:12} {text}\n")).collect::<String>())
    }
}
