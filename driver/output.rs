//! OUT: what it holds now, whether this job may write there, and publishing the result.

use crate::cli::OutputFlags;
use crate::exit::{self, Failure, Result, lost_storage};
use crate::inputs::Inputs;
use crate::part_folders;
use crate::report::{self, REPORT};
use crate::session::Session;
use crate::summary::{SUMMARY, Summary};
use serde::{Deserialize, Serialize};
use std::{cell::RefCell, collections::BTreeSet, io};
use synpart_cluster::{Checkpoints, Location, SUCCESS, Staging, StorageError};
use synpart_graph::Nodes;

/// Which job a result is of. Each is a hash.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct JobKey {
    /// The version, the command, and every option that bears on the result.
    options: String,
    /// The inputs' paths, sizes and times.
    stamp: String,
    /// What the inputs hold. Known once they are read.
    content: String,
}

/// What this job needs to know of an earlier summary.
#[derive(Deserialize)]
struct Earlier {
    job: JobKey,
    files: Vec<String>,
}

/// A file of a result, and how to write it.
pub type ResultFile<'a> = (String, Box<dyn Fn(&mut dyn io::Write) -> io::Result<()> + Sync + 'a>);

pub struct Output {
    pub folder: Location,
    pub checkpoints: Checkpoints,
    overwrite: bool,
    key: JobKey,
}

fn hash(text: &str) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
}

impl Output {
    /// `options` is the command with every option that bears on its result, apart from those of the inputs. A round.
    pub fn new(session: &Session, path: &str, flags: &OutputFlags, inputs: &Inputs, options: &str) -> Result<Output> {
        let folder = session.locate(path)?;
        let work = flags.work_dir.as_deref().map(|path| session.locate(path)).transpose()?;
        let (stamp, name) = session.on_first(|| {
            std::iter::once(&folder).chain(&work).try_for_each(Location::check_writable)?;
            Ok((hash(&inputs.stamp()), hash(&folder.absolute())))
        })?;
        let options = hash(&format!("{} {options} {}", env!("CARGO_PKG_VERSION"), inputs.settings()));
        let in_work = |work: Location| {
            Checkpoints::new(work.join(&format!("synpart-{}", &name[..16])), format!("{options} {stamp}"))
        };
        let checkpoints = work.map_or_else(Checkpoints::none, in_work);
        Ok(Output {
            folder,
            checkpoints,
            overwrite: flags.overwrite,
            key: JobKey { options, stamp, content: String::new() },
        })
    }

    /// Whether OUT holds this very job's result. Fails if it holds another that may not be replaced, or a file of
    /// someone else's under one of `names`. Before the inputs are read, it gives a changed file the benefit of the
    /// doubt, since its content may be the same. A round.
    pub fn is_done(&self, session: &Session, names: &[String]) -> Result<bool> {
        session.on_first(|| {
            Staging::recover(&self.folder).map_err(lost_storage)?;
            let is_done = self.replaceable(names)?.is_none();
            if is_done {
                self.report_done()?;
            }
            Ok(is_done)
        })
    }

    /// Like [`Output::is_done`], but changes and prints nothing.
    pub fn would_be_done(&self, names: &[String]) -> Result<bool> {
        Ok(self.replaceable(names)?.is_none())
    }

    /// Takes note of what the inputs hold, now that they are read. A round.
    pub fn note_content<'a>(
        &mut self,
        session: &Session,
        inputs: &Inputs,
        nodes: impl Iterator<Item = &'a Nodes>,
    ) -> Result<()> {
        self.key.content = session.on_first(|| inputs.digest(nodes))?;
        Ok(())
    }

    fn report_done(&self) -> Result<()> {
        self.remove_checkpoints();
        exit::print(&format!("{} already holds the result of this job; nothing to do\n", self.folder))
    }

    /// The files of an earlier result that this job may replace; `None` if that is this job's own.
    fn replaceable(&self, names: &[String]) -> Result<Option<Vec<String>>> {
        let present: Vec<String> =
            StorageError::unless_missing(self.folder.list())?.into_iter().flatten().map(|entry| entry.name).collect();
        let summary = StorageError::unless_missing(self.folder.join(SUMMARY).read())?;
        let earlier: Option<Earlier> = summary.and_then(|text| serde_json::from_slice(&text).ok());
        let is_ours = |name: &str| {
            earlier.as_ref().is_some_and(|earlier| name == SUCCESS || earlier.files.iter().any(|file| file == name))
        };
        let needed = |name: &&String| names.contains(name) || [SUMMARY, REPORT, SUCCESS].contains(&name.as_str());
        let stranger = present.iter().filter(needed).find(|name| !is_ours(name)).map(|name| self.folder.join(name));
        let has_shards =
            is_ours(part_folders::FOLDER) && (self.overwrite || !present.iter().any(|name| name == SUCCESS));
        let among_shards =
            if has_shards { part_folders::stranger_in(&self.folder.join(part_folders::FOLDER))? } else { None };
        if let Some(file) = stranger.or(among_shards) {
            return Err(Failure::usage(format!(
                "{file} is in the way, and synpart did not write it; move it or choose another OUT"
            )));
        }
        if let Some(Earlier { job, files }) =
            earlier.as_ref().filter(|_| !self.overwrite && present.iter().any(|name| name == SUCCESS))
        {
            let is_same =
                job.options == self.key.options && (job.stamp == self.key.stamp || job.content == self.key.content);
            if is_same && files.iter().all(|file| present.contains(file)) {
                return Ok(None);
            }
            if !is_same && (job.options != self.key.options || !self.key.content.is_empty()) {
                return Err(Failure::usage(format!(
                    "{} holds the result of another job; --overwrite replaces it",
                    self.folder
                )));
            }
        }
        Ok(Some(present.into_iter().filter(|name| is_ours(name) && name != SUCCESS).collect()))
    }

    /// Writes `files`, the summary and the report, and prints the summary's table. A round; only the first process writes.
    pub fn publish(self, session: &Session, files: Vec<ResultFile>, summary: Summary) -> Result<()> {
        self.publish_with(session, files, summary, |_| Ok(()))
    }

    /// The same with more files, which `stream` makes in rounds of all processes and passes on with their paths.
    pub fn publish_with(
        self,
        session: &Session,
        files: Vec<ResultFile>,
        mut summary: Summary,
        stream: impl FnOnce(&dyn Fn(&str, &[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        session.cluster.phase("write");
        let staging =
            session.cluster.is_first().then(|| Staging::new(&self.folder)).transpose().map_err(lost_storage)?;
        let streamed = RefCell::new(BTreeSet::new());
        stream(&|path, text| {
            streamed.borrow_mut().extend(path.split('/').next().map(String::from));
            staging
                .iter()
                .try_for_each(|staging| staging.write(path, &|file| file.write_all(text)))
                .map_err(lost_storage)
        })?;
        summary.count_processes(session);
        let Some(staging) = staging else { return Ok(()) };
        files.iter().try_for_each(|(name, content)| staging.write(name, content)).map_err(lost_storage)?;
        let names =
            files.into_iter().map(|(name, _)| name).chain(streamed.take()).chain([REPORT, SUMMARY].map(String::from));
        summary.close(self.key.clone(), names.collect(), self.checkpoints.resumed());
        let figures = serde_json::to_value(&summary).expect("a summary is plain data");
        let page = report::page(&figures, summary.has_parts().then_some(&summary.scores));
        staging.write(REPORT, &|file| file.write_all(page.as_bytes())).map_err(lost_storage)?;
        staging.write(SUMMARY, &|file| writeln!(file, "{figures:#}")).map_err(lost_storage)?;
        {
            let _hold = exit::hold();
            staging.shut_out_others().map_err(lost_storage)?;
            let Some(old) = self.replaceable(&summary.files)? else { return self.report_done() };
            staging.publish(&old).map_err(lost_storage)?;
        }
        self.remove_checkpoints();
        exit::print(&summary.table(&self.folder))
    }

    /// The result stands by now, so a failure here is no failure of the job.
    fn remove_checkpoints(&self) {
        if let Err(error) = self.checkpoints.remove() {
            tracing::warn!("{error}");
        }
    }
}
