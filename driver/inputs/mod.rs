//! From `[NAME=]PATH` arguments to the files of a job.

mod naming;
mod options;
mod read;

pub use naming::{check_name, default_name, is_path, split_named};
pub use read::Social;

use crate::cli::values::suggestion;
use crate::cli::{AnchorOptions, ReadFlags};
use crate::exit::{Failure, Result};
use crate::part_folders::Index;
use crate::session::Session;
use synpart_formats::{Encoding, IdRules, ReadOptions, quote};
use synpart_graph::{Facts, Input, Merge, TextFile};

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
    id_rules: IdRules,
    /// The other tables, each with what it is for.
    tables: Vec<(String, Input)>,
}

impl Inputs {
    /// Collective: every process must call it.
    pub fn find(session: &Session, arguments: &[String], flags: &ReadFlags, anchors: &AnchorOptions) -> Result<Inputs> {
        let mut inputs = Inputs {
            networks: Vec::new(),
            anchors: anchors.anchors.as_deref().map(|path| session.input(path)).transpose()?,
            same_ids: anchors.same_ids,
            merge: flags.duplicates,
            encoding: flags.encoding,
            id_rules: flags.id_rules(),
            tables: Vec::new(),
        };
        let ReadFlags { header, encoding, unweighted, mtx_values, .. } = *flags;
        let (matrix_values, ids) = (mtx_values, flags.id_rules());
        let options = ReadOptions { header, encoding, unweighted, matrix_values, ids, ..ReadOptions::default() };
        for argument in arguments {
            let (name, path) = split_named(argument);
            let location = session.locate(path)?;
            let (name, input) = match Index::read(&location)? {
                Some(index) => index.input(&location, name)?,
                None => {
                    let input = session.input(path)?;
                    (name.map_or_else(|| default_name(&location, || input.signed_form()), str::to_owned), input)
                }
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
        inputs.set_options(flags)?;
        Ok(inputs)
    }

    pub fn index_of(&self, name: &str, flag: &str) -> Result<usize> {
        let names = || self.networks.iter().map(|network| network.name.as_str());
        let unknown =
            || Failure::usage(format!("{flag}: there is no network {}; {}", quote(name), suggestion(name, names())));
        names().position(|known| known == name).ok_or_else(unknown)
    }

    /// Finds the files of a flag that takes `NAME=FILE`, at most one for each network. With a single network the name
    /// may be left out. They count among the job's inputs from now on.
    /// Collective: every process must call it.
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

    /// The networks, then the tables.
    pub fn all(&self) -> impl Iterator<Item = &Input> {
        self.networks.iter().map(|network| &network.input).chain(self.all_tables().map(|(_, input)| input))
    }

    pub fn read_text(&self, input: &Input) -> Result<Vec<TextFile>> {
        let mut files = input.read_text(self.encoding)?;
        files.iter_mut().for_each(|file| file.text.rules = self.id_rules);
        Ok(files)
    }

    /// All that decides how the inputs are read, but not where they are.
    pub fn settings(&self) -> String {
        let networks: Vec<_> = self.networks.iter().map(|network| (&network.name, network.options)).collect();
        let tables: Vec<&str> = self.all_tables().map(|(purpose, _)| purpose).collect();
        format!("{networks:?} {tables:?} {:?} {}", self.merge, self.same_ids)
    }

    /// [`Inputs::settings`] as version 0.1.0 spelled them, unless they have an option that it lacked.
    pub fn settings_of_first_release(&self) -> Option<String> {
        let spelled = |NetworkInput { name, options, .. }: &NetworkInput| {
            let ReadOptions { form, header, columns, skip_lines, encoding, unweighted, matrix_values, .. } = *options;
            let known = ReadOptions {
                form,
                header,
                columns,
                skip_lines,
                encoding,
                unweighted,
                matrix_values,
                ..ReadOptions::default()
            };
            let fields = format!("form: {form:?}, header: {header:?}, columns: {columns:?}, skip_lines: {skip_lines}");
            let more = format!("encoding: {encoding:?}, unweighted: {unweighted}, matrix_values: {matrix_values}");
            (known == *options).then(|| format!("({name:?}, ReadOptions {{ {fields}, {more} }})"))
        };
        let networks = self.networks.iter().map(spelled).collect::<Option<Vec<_>>>()?.join(", ");
        let tables: Vec<&str> = self.all_tables().map(|(purpose, _)| purpose).collect();
        Some(format!("[{networks}] {tables:?} {:?} {}", self.merge, self.same_ids))
    }

    /// Changes whenever a file does, without reading any.
    pub fn stamp(&self) -> String {
        self.all().map(Input::stamp).collect()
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
