//! The files behind a path, and what their heads say.

use crate::{Error, Position};
use std::io::{self, BufReader, Read};
use std::sync::Arc;
use synpart_cluster::{Entry, Location, Reader, StorageError};
use synpart_formats::{Decoding, Encoding, Form, Layout, MAX_LINE_BYTES, Ranged, ReadOptions, parquet};

const HEAD_BYTES: usize = 1 << 16;
/// How many more files of a folder are opened to settle its form.
const CONSULTED_FILES: usize = 8;
/// A small table is held whole by every process.
const MAX_TABLE_BYTES: u64 = 16 << 30;

/// A file, or a folder of `part-*` files that count as one.
#[derive(Clone)]
pub struct Input {
    pub location: Location,
    pub files: Vec<(Location, Entry)>,
}

impl Input {
    pub fn find(location: &Location) -> Result<Input, Error> {
        let entry = location.entry()?;
        if !entry.is_folder {
            return Ok(Input { location: location.clone(), files: vec![(location.clone(), entry)] });
        }
        let mut entries = location.list()?;
        entries.retain(|entry| !entry.name.starts_with(['_', '.']));
        if let Some(folder) = entries.iter().find(|entry| entry.is_folder) {
            return Err(Error::of_file(
                location,
                format!("it holds the folder {:?}; name a folder of files", folder.name),
            ));
        }
        let (entries, others): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|entry| entry.name.starts_with("part-"));
        if entries.is_empty() {
            return Err(Error::of_file(location, "the folder holds no part-* files"));
        }
        if let Some(other) = others.first() {
            tracing::warn!("{location}: left out {} files not named part-*, {:?} for one", others.len(), other.name);
        }
        let files = entries.into_iter().map(|entry| (location.join(&entry.name), entry)).collect();
        Ok(Input { location: location.clone(), files })
    }

    /// The files called `name` in each `part-*` folder of `location`.
    pub fn in_each_part(location: &Location, name: &str) -> Result<Input, Error> {
        let parts = location.list()?.into_iter().filter(|entry| entry.is_folder && entry.name.starts_with("part-"));
        let files =
            parts.map(|part| location.join(&part.name).join(name)).map(|file| Ok((file.clone(), file.entry()?)));
        Ok(Input { location: location.clone(), files: files.collect::<Result<_, Error>>()? })
    }

    pub fn bytes(&self) -> u64 {
        self.files.iter().map(|(_, entry)| entry.bytes).sum()
    }

    /// Changes whenever a file does.
    pub fn stamp(&self) -> String {
        let stamp =
            |(file, entry): &(Location, Entry)| format!("{} {} {}\n", file.absolute(), entry.bytes, entry.stamp);
        self.files.iter().map(stamp).collect()
    }

    /// The layout of the first file with any content, and which that is.
    pub(super) fn first_layout(&self, options: &ReadOptions) -> Result<Option<(usize, Head)>, Error> {
        for (index, (file, _)) in self.files.iter().enumerate() {
            let form = options.form.or(Form::of_file(self.location.name())).or(Form::of_file(file.name()));
            let head = Head::read(file, &ReadOptions { form, ..*options })?;
            if form.is_none() && self.continues_as_node_lines(index, &head, options) {
                return Ok(Some((index, Head::read(file, &ReadOptions { form: Some(Form::Nodes), ..*options })?)));
            }
            if head.layout.is_some() {
                return Ok(Some((index, head)));
            }
        }
        Ok(None)
    }

    /// A few node lines of one neighbour each pass for weighted edges, so after a small first file the next decide.
    fn continues_as_node_lines(&self, index: usize, head: &Head, options: &ReadOptions) -> bool {
        let form = |head: &Head| head.layout.as_ref().map(Layout::form);
        let is_node_lines = |file| Head::read(file, options).is_ok_and(|head| form(&head) == Some(Form::Nodes));
        form(head) == Some(Form::Edges)
            && self.files[index].1.bytes < HEAD_BYTES as u64
            && self.files[index + 1..].iter().take(CONSULTED_FILES).any(|(file, _)| is_node_lines(file))
    }

    /// How the input would be read, in words, going by its head.
    pub fn describe(&self, options: &ReadOptions) -> Result<String, Error> {
        Ok(self.first_layout(options)?.map_or_else(|| "empty".into(), |(_, head)| head.describe()))
    }

    /// The text of each file, for a table that every process reads whole.
    pub fn read_text(&self, encoding: Option<Encoding>) -> Result<Vec<TextFile>, Error> {
        let read = |(file, _): &(Location, Entry)| {
            let (reader, mut text) = (OpenFile(file.open()?), Vec::new());
            if reader.bytes(0, 5).is_ok_and(|head| Form::of_magic(&head) == Some(Form::Parquet)) {
                let table = parquet::Table::open(Arc::new(reader)).and_then(|table| table.text(MAX_TABLE_BYTES));
                text = table.map_err(|error| binary_error(error, file))?;
            } else {
                let decoded =
                    decode(reader.0, encoding).and_then(|all| all.text.take(MAX_TABLE_BYTES).read_to_end(&mut text));
                decoded.map_err(|error| stream_error(error, file, &text))?;
            }
            match text.len() as u64 {
                MAX_TABLE_BYTES.. => {
                    Err(Error::of_file(file, format!("a table's limit is {} GiB of text", MAX_TABLE_BYTES >> 30)))
                }
                _ => Ok(TextFile { file: file.to_string(), text }),
            }
        };
        self.files.iter().map(read).collect()
    }
}

pub struct TextFile {
    pub file: String,
    pub text: Vec<u8>,
}

pub(super) fn decode(reader: Reader, encoding: Option<Encoding>) -> io::Result<Decoding<'static>> {
    let limit = synpart_formats::max_unpacked_bytes(reader.size());
    Ok(Decoding::new(BufReader::with_capacity(1 << 20, reader), encoding)?.limited(limit))
}

pub(super) struct OpenFile(pub Reader);

impl Ranged for OpenFile {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.0.read_at(offset, buffer).map(drop).map_err(io::Error::other)
    }
}

/// Tells a fault of the storage from one of a binary file.
pub(super) fn binary_error(error: io::Error, file: &Location) -> Error {
    error.downcast::<StorageError>().map_or_else(|error| Error::of_file(file, error.to_string()), Error::from)
}

/// Tells a fault of the storage from one of the archive, which came to light behind `text`.
pub(super) fn stream_error(error: io::Error, file: &Location, text: &[u8]) -> Error {
    match error.downcast::<StorageError>() {
        Ok(storage) => storage.into(),
        Err(error) => {
            let line = memchr::memchr_iter(b'\n', text).count() as u64 + 1;
            let problem =
                if error.kind() == io::ErrorKind::FileTooLarge { "too large" } else { "truncated or damaged" };
            Position::new(file, line).error(format!("the archive is {problem}: {error}"))
        }
    }
}

pub(super) fn too_long() -> String {
    format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20)
}

/// An open file, and what its first lines show.
pub(super) struct Head {
    pub reader: Reader,
    /// `None` if the file has no content.
    pub layout: Option<Layout>,
    /// What must be undone to get at the text. With none of it, the file can be read by byte range.
    pub steps: Vec<&'static str>,
}

impl Head {
    pub fn read(file: &Location, options: &ReadOptions) -> Result<Head, Error> {
        let reader = file.open()?;
        let buffered = BufReader::with_capacity(HEAD_BYTES, reader.clone());
        let Decoding { mut text, steps } =
            Decoding::new(buffered, options.encoding).map_err(|error| stream_error(error, file, b""))?;
        let mut head = Vec::new();
        let complete = loop {
            let wanted = head.len().max(HEAD_BYTES);
            let read = text.by_ref().take(wanted as u64).read_to_end(&mut head);
            let complete = read.map_err(|error| stream_error(error, file, &head))? < wanted;
            if complete || Layout::is_enough(&head, options) {
                break complete;
            }
            if head.len() >= MAX_LINE_BYTES {
                return Err(Position::new(file, memchr::memchr_iter(b'\n', &head).count() as u64 + 1).error(too_long()));
            }
        };
        let layout = Layout::detect(&head, complete, options).map_err(|fault| Error::of_fault(file, fault))?;
        if layout.is_some_and(|layout| layout.form().is_binary()) && !steps.is_empty() {
            return Err(Error::of_file(
                file,
                "Parquet and binary shards are read by byte range: unpack the file first",
            ));
        }
        Ok(Head { reader, layout, steps })
    }

    pub fn describe(&self) -> String {
        let form = self.layout.as_ref().map(Layout::describe).unwrap_or_default();
        if self.steps.is_empty() { form } else { format!("{form} ({})", self.steps.join(", ")) }
    }
}
