//! From `[NAME=]PATH` arguments to the files of a job.

mod read;

pub use read::Social;

use crate::cli::values::suggestion;
use crate::cli::{AnchorOptions, ReadFlags};
use crate::exit::{Failure, Result};
use crate::part_folders::Index;
use crate::session::Session;
use synpart_cluster::Storage;
use synpart_formats::{Encoding, Form, ReadOptions, network_name, quote};
use synpart_graph::{Facts, Input, Merge, TextFile};

/// A name must leave room for a suffix in a file's name.
const MAX_NAME_BYTES: usize = 100;

pub struct NetworkInput {
    pub name: String,
    pub input: Input,
    pub options: ReadOptions,
}

/// A job's input files, found but not yet read.
pub struct Inputs {
    pub networks: Vec<NetworkInput>,
    anchors: Option<Input>,
    same_ids: bool,
    merge: Merge,
    encoding: Option<Encoding>,
    /// The other tables, each with what it is for.
    tables: Vec<(String, Input)>,
}

/// `[NAME=]PATH`. A URL or an existing path is a path even if it holds `=`.
pub fn split_named(argument: &str) -> (Option<&str>, &str) {
    let is_path = Storage::is_url(argument) || std::path::Path::new(argument).exists();
    match argument.split_once('=').filter(|(name, _)| !is_path && !name.contains('/')) {
        Some((name, path)) => (Some(name), path),
        None => (None, argument),
    }
}

/// A name becomes part of a file's name and a cell of a table.
pub fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(|letter| letter == '/' || letter.is_control())
    {
        let rule = format!("1 to {MAX_NAME_BYTES} bytes without a slash or a control character");
        return Err(Failure::usage(format!(
            "{} cannot name a network, which takes {rule}; use NAME=PATH",
            quote(name)
        )));
    }
    Ok(())
}

impl Inputs {
    /// Rounds.
    pub fn find(session: &Session, arguments: &[String], flags: &ReadFlags, anchors: &AnchorOptions) -> Result<Inputs> {
        let mut inputs = Inputs {
            networks: Vec::new(),
            anchors: anchors.anchors.as_deref().map(|path| session.input(path)).transpose()?,
            same_ids: anchors.same_ids,
            merge: flags.duplicates,
            encoding: flags.encoding,
            tables: Vec::new(),
        };
        let ReadFlags { header, encoding, unweighted, mtx_values, .. } = *flags;
        let options = ReadOptions { header, encoding, unweighted, matrix_values: mtx_values, ..ReadOptions::default() };
        for argument in arguments {
            let (name, path) = split_named(argument);
            let location = session.locate(path)?;
            let (name, input) = match Index::read(&location)? {
                Some(index) => index.input(&location, name)?,
                None => (name.unwrap_or(network_name(location.name())).to_owned(), session.input(path)?),
            };
            check_name(&name)?;
            if inputs.networks.iter().any(|other| other.name == name) {
                return Err(Failure::usage(format!(
                    "two networks are named {}; tell them apart with NAME=PATH",
                    quote(name)
                )));
            }
            inputs.networks.push(NetworkInput { name, input, options });
        }
        if anchors.same_ids && inputs.networks.len() < 2 {
            return Err(Failure::usage("--same-ids needs two networks or more"));
        }
        inputs.set_options("--format", &flags.format, |options, form| {
            let unknown =
                |_| format!("there is no form {}; {}", quote(form), suggestion(form, Form::ALL.map(Form::name)));
            form.parse().map(|form| options.form = Some(form)).map_err(unknown)
        })?;
        inputs.set_options("--columns", &flags.columns, |options, text| {
            Ok(text.parse().map(|it| options.columns = Some(it))?)
        })?;
        inputs.set_options("--skip-lines", &flags.skip_lines, |options, text| {
            text.parse::<u32>()
                .map(|lines| options.skip_lines = lines.into())
                .map_err(|_| format!("{} is not a number of lines", quote(text)))
        })?;
        // `shards` names the folder of `--write-shards` too, whose files are node lines.
        for NetworkInput { input, options, .. } in &mut inputs.networks {
            options.form.take_if(|form| {
                *form == Form::Shards && input.files.iter().all(|(file, _)| file.name().ends_with(".nodes"))
            });
        }
        Ok(inputs)
    }

    /// Applies a flag's `[NAME=]VALUE` arguments. A value for one network wins over a value for all.
    fn set_options(
        &mut self,
        flag: &str,
        arguments: &[String],
        set: impl Fn(&mut ReadOptions, &str) -> std::result::Result<(), String>,
    ) -> Result<()> {
        let mut arguments: Vec<(Option<&str>, &str)> = arguments
            .iter()
            .map(|text| text.rsplit_once('=').map_or((None, text.as_str()), |(name, value)| (Some(name), value)))
            .collect();
        arguments.sort_by_key(|(name, _)| name.is_some());
        for (name, value) in arguments {
            let chosen = name.map(|name| self.index_of(name, flag)).transpose()?;
            for (_, network) in
                self.networks.iter_mut().enumerate().filter(|(index, _)| chosen.is_none_or(|it| it == *index))
            {
                set(&mut network.options, value).map_err(|cause| Failure::usage(format!("{flag}: {cause}")))?;
            }
        }
        Ok(())
    }

    pub fn index_of(&self, name: &str, flag: &str) -> Result<usize> {
        let names = || self.networks.iter().map(|network| network.name.as_str());
        let unknown =
            || Failure::usage(format!("{flag}: there is no network {}; {}", quote(name), suggestion(name, names())));
        names().position(|known| known == name).ok_or_else(unknown)
    }

    /// Finds the files of a flag that takes `NAME=FILE`, at most one for each network. With a single network the name
    /// may be left out. They count among the job's inputs from now on. Rounds.
    pub fn tables(&mut self, session: &Session, flag: &str, arguments: &[String]) -> Result<Vec<Option<Input>>> {
        let mut tables = vec![None; self.networks.len()];
        for argument in arguments {
            let of_network = |(index, network): (usize, &NetworkInput)| {
                Some((index, argument.strip_prefix(&network.name)?.strip_prefix('=')?))
            };
            let (index, path) = match (self.networks.iter().enumerate().find_map(of_network), split_named(argument)) {
                (Some(named), _) => named,
                (None, (Some(name), path)) => (self.index_of(name, flag)?, path),
                (None, (None, path)) if self.networks.len() == 1 => (0, path),
                (None, _) => {
                    return Err(Failure::usage(format!(
                        "{flag} takes NAME=FILE, to say which network {} is for",
                        quote(argument)
                    )));
                }
            };
            let (input, name) = (session.input(path)?, &self.networks[index].name);
            self.tables.push((format!("{flag} {name}"), input.clone()));
            if tables[index].replace(input).is_some() {
                return Err(Failure::usage(format!("{flag} is given twice for {}", quote(name))));
            }
        }
        Ok(tables)
    }

    /// Every table, the anchors first, with what it is for.
    pub fn all_tables(&self) -> impl Iterator<Item = (&str, &Input)> {
        let anchors = self.anchors.iter().map(|input| ("--anchors", input));
        anchors.chain(self.tables.iter().map(|(purpose, input)| (purpose.as_str(), input)))
    }

    pub fn read_text(&self, input: &Input) -> Result<Vec<TextFile>> {
        Ok(input.read_text(self.encoding)?)
    }

    /// All that decides how the inputs are read, but not where they are.
    pub fn settings(&self) -> String {
        let networks: Vec<_> = self.networks.iter().map(|network| (&network.name, network.options)).collect();
        let tables: Vec<&str> = self.all_tables().map(|(purpose, _)| purpose).collect();
        format!("{networks:?} {tables:?} {:?} {}", self.merge, self.same_ids)
    }

    /// Changes whenever a file does, without reading any.
    pub fn stamp(&self) -> String {
        let networks = self.networks.iter().map(|network| &network.input);
        networks.chain(self.all_tables().map(|(_, input)| input)).map(Input::stamp).collect()
    }

    /// A hash of what the inputs hold, given the `networks` as read.
    pub fn digest<'a>(&self, networks: impl Iterator<Item = &'a Facts>) -> Result<String> {
        let mut hash = xxhash_rust::xxh3::Xxh3::new();
        networks.for_each(|facts| hash.update(&facts.digest.to_le_bytes()));
        for (_, input) in self.all_tables() {
            self.read_text(input)?
                .iter()
                .for_each(|file| hash.update(&xxhash_rust::xxh3::xxh3_128(&file.text).to_le_bytes()));
        }
        Ok(format!("{:032x}", hash.digest128()))
    }
}
