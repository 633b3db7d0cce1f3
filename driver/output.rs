//! OUT: what it holds now, whether this job may write there, and publishing the result.

use crate::cli::OutputFlags;
use crate::exit::{self, Failure, Result, lost_storage};
use crate::inputs::Inputs;
use crate::report::{self, REPORT};
use crate::session::Session;
use crate::summary::{SUMMARY, Summary};
use crate::{part_files, part_folders};
use serde::{Deserialize, Serialize};
use std::io;
use synpart_cluster::{Checkpoints, Draft, Location, SUCCESS, Staging, StorageError};
use synpart_graph::Facts;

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
    #[serde(default)]
    processes: Vec<serde::de::IgnoredAny>,
    #[serde(default)]
    networks: Vec<EarlierNetwork>,
}

#[derive(Deserialize)]
struct EarlierNetwork {
    read_as: String,
}

/// A file of a result, and how to write it.
pub type ResultFile<'a> = (String, Box<dyn Fn(&mut dyn io::Write) -> io::Result<()> + Sync + 'a>);

pub struct Output {
    pub folder: Location,
    pub checkpoints: Checkpoints,
    overwrite: bool,
    /// If it is set, `overwrite` does not replace a result of this very job that has another stamp.
    found_result: Option<String>,
    key: JobKey,
    /// The options' hash in a result of version 0.1.0. Such a result is this job's if its inputs are also read as
    /// they were then, which this job knows once it has read them.
    options_of_first_release: Option<String>,
    read_as: Vec<String>,
}

fn hash(text: &str) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
}

/// What tells the result in `folder` from any earlier or later one. It is empty if there is none.
pub fn stamp_of_result(folder: &Location) -> Result<String> {
    Ok(StorageError::unless_missing(folder.join(SUCCESS).entry())?.map(|entry| entry.stamp).unwrap_or_default())
}

impl Output {
    /// `options` is the command with every option that bears on its result, apart from those of the inputs. Collective.
    pub fn new(session: &Session, path: &str, flags: &OutputFlags, inputs: &Inputs, options: &str) -> Result<Output> {
        let folder = session.locate(path)?;
        let work = flags.work_dir.as_deref().map(|path| session.locate(path)).transpose()?;
        let (stamp, name) = session.on_first(|| {
            std::iter::once(&folder).chain(&work).try_for_each(Location::check_writable)?;
            Ok((hash(&inputs.stamp()), hash(&folder.absolute())))
        })?;
        let options_of_first_release =
            inputs.settings_of_first_release().map(|it| hash(&format!("0.1.0 {options} {it}")));
        let options = hash(&format!("{} {options} {}", env!("CARGO_PKG_VERSION"), inputs.settings()));
        let in_work = |work: Location| {
            Checkpoints::new(work.join(&format!("synpart-{}", &name[..16])), format!("{options} {stamp}"))
        };
        let checkpoints = work.map_or_else(Checkpoints::none, in_work);
        Ok(Output {
            folder,
            checkpoints,
            overwrite: flags.overwrite,
            found_result: session.found_result.clone(),
            key: JobKey { options, stamp, content: String::new() },
            options_of_first_release,
            read_as: Vec::new(),
        })
    }

    /// Whether OUT holds this very job's result. Fails if it holds another that may not be replaced, or a file of
    /// someone else's under one of `names`. Before the inputs are read, it gives a changed file the benefit of the
    /// doubt, since its content may be the same. Collective.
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

    /// Takes note of what the inputs hold, now that they are read. Collective.
    pub fn note_content<'a, N: AsRef<Facts> + 'a>(
        &mut self,
        session: &Session,
        inputs: &Inputs,
        nodes: impl Iterator<Item = &'a N>,
    ) -> Result<()> {
        let facts: Vec<&Facts> = nodes.map(AsRef::as_ref).collect();
        self.read_as = facts.iter().map(|facts| facts.read_as.clone()).collect();
        self.key.content = session.on_first(|| inputs.digest(facts.into_iter()))?;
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
        let is_replaced = self.overwrite || !present.iter().any(|name| name == SUCCESS);
        let in_folders = earlier.as_ref().filter(|_| is_replaced).map(|earlier| self.stranger_in_folders(earlier));
        if let Some(file) = stranger.or(in_folders.transpose()?.flatten()) {
            return Err(Failure::usage(format!(
                "{file} is in the way, and synpart did not write it; move it or choose another OUT"
            )));
        }
        // Then an earlier run of this launch has published, or the other half of a split network.
        let is_new = match &self.found_result {
            Some(found) => *found != stamp_of_result(&self.folder)?,
            None => false,
        };
        if let Some(Earlier { job, files, networks, .. }) =
            earlier.as_ref().filter(|_| (!self.overwrite || is_new) && present.iter().any(|name| name == SUCCESS))
        {
            let is_of_first_release = self.options_of_first_release.as_ref() == Some(&job.options);
            let is_same = match is_of_first_release {
                true => job.content == self.key.content && networks.iter().map(|it| &it.read_as).eq(&self.read_as),
                false => {
                    job.options == self.key.options && (job.stamp == self.key.stamp || job.content == self.key.content)
                }
            };
            if is_same && files.iter().all(|file| present.contains(file)) {
                return Ok(None);
            }
            let is_surely_other =
                job.options != self.key.options && !is_of_first_release || !self.key.content.is_empty();
            if !is_same && is_surely_other && !self.overwrite {
                return Err(Failure::usage(format!(
                    "{} holds the result of another job; --overwrite replaces it",
                    self.folder
                )));
            }
        }
        Ok(Some(present.into_iter().filter(|name| is_ours(name) && name != SUCCESS).collect()))
    }

    /// Something that synpart did not write in one of the folders of an `earlier` result.
    fn stranger_in_folders(&self, earlier: &Earlier) -> Result<Option<Location>> {
        for name in &earlier.files {
            let stranger = match name.as_str() {
                part_folders::FOLDER => part_folders::stranger_in(&self.folder.join(name))?,
                _ if name.ends_with(&part_files::folder_name("")) => {
                    part_files::stranger_in(&self.folder.join(name), earlier.processes.len())?
                }
                _ => None,
            };
            if stranger.is_some() {
                return Ok(stranger);
            }
        }
        Ok(None)
    }

    /// The first process writes `files`, the summary and the report, and prints the summary's table. Collective.
    pub fn publish(self, session: &Session, files: Vec<ResultFile>, summary: Summary) -> Result<()> {
        self.publish_with(session, summary, |draft| {
            let own = files.iter().filter(|_| session.cluster.is_first());
            own.into_iter().try_for_each(|(name, content)| draft.write(name, content)).map_err(lost_storage)?;
            Ok(files.iter().map(|(name, _)| name.clone()).collect())
        })
    }

    /// The same with the files that `write` makes on all processes together. It returns their names in OUT.
    pub fn publish_with(
        self,
        session: &Session,
        mut summary: Summary,
        write: impl FnOnce(&Draft) -> Result<Vec<String>>,
    ) -> Result<()> {
        session.cluster.phase("write");
        let staging =
            session.cluster.is_first().then(|| Staging::new(&self.folder)).transpose().map_err(lost_storage)?;
        let name = session.on_first(|| Ok(staging.as_ref().map(|staging| staging.name().to_owned())))?;
        let written = write(&Draft::named(&self.folder, &name.unwrap_or_default()))?;
        // Once this round is over, every process's files are whole.
        summary.count_processes(session);
        let Some(staging) = staging else { return Ok(()) };
        let names = written.into_iter().chain([REPORT, SUMMARY].map(String::from));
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
