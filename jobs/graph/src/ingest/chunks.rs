//! This process's share of an input, as chunks of whole lines.
//!
//! A plain file is cut at fixed bytes, and a chunk has the lines that begin in it. An archive can only be read from
//! its start: one process reads a small one, and of a large one each parses every so-manieth chunk. Either way the
//! chunks are the same for any number of processes.

use super::input::{Head, Input, OpenFile, binary_error, decode, stream_error, too_long};
use crate::{Error, Position};
use std::io::Read;
use std::ops::Range;
use synpart_cluster::{Cluster, Location, Reader};
use synpart_formats::{Form, Layout, MAX_LINE_BYTES, ReadOptions, parquet};

/// A chunk and its records fit a core's second-level cache.
const CHUNK_BYTES: u64 = 1 << 19;
/// HDFS reaches its speed only on reads of a few MiB.
const REMOTE_CHUNK_BYTES: u64 = 4 << 20;
/// Small files have small chunks, so that they too are spread over the processes.
const MIN_CHUNK_BYTES: u64 = 1 << 12;

/// A file's number, and a chunk's number in it.
pub(super) type ChunkKey = (usize, u64);

enum Text {
    InFile(Reader, Range<u64>),
    /// Decoded text that begins at this byte of its stream.
    Decoded(Vec<u8>, u64),
}

pub(super) struct Chunk {
    pub key: ChunkKey,
    pub layout: Layout,
    /// About how much of the input this is.
    pub input_bytes: u64,
    file: Location,
    text: Text,
}

impl Chunk {
    /// The chunk's lines, held in `buffer`, and how many of their bytes come before the records.
    /// An error counts its line from the start of the chunk.
    pub fn load<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<(&'a [u8], usize), Error> {
        let (text, start) = match &self.text {
            Text::Decoded(text, start) => (&text[..], *start),
            Text::InFile(reader, range) => self.read_lines(reader, range, buffer)?,
        };
        Ok((text, (self.layout.body_start.saturating_sub(start) as usize).min(text.len())))
    }

    fn read_lines<'a>(
        &self,
        reader: &Reader,
        range: &Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<(&'a [u8], u64), Error> {
        // From the byte before, to see whether a line begins with the range, to a little behind for the last line.
        let from = range.start.saturating_sub(1);
        let own = (range.end - from) as usize;
        let mut filled = 0;
        let mut read_to = |buffer: &mut Vec<u8>, wanted: usize| {
            if buffer.len() < wanted {
                buffer.resize(wanted, 0);
            }
            filled += reader.read_at(from + filled as u64, &mut buffer[filled..wanted])?;
            Ok::<_, Error>((filled, filled < wanted))
        };
        let (mut length, mut at_end) = read_to(buffer, own + own / 64)?;
        let first = match memchr::memchr(b'\n', &buffer[..own - 1]) {
            _ if range.start == 0 => 0,
            Some(newline) => newline + 1,
            None => return Ok((&[], range.start)),
        };
        let end = loop {
            match memchr::memchr(b'\n', &buffer[own - 1..length]) {
                Some(newline) => break own + newline,
                None if at_end => break length,
                None if length - own > MAX_LINE_BYTES => {
                    let line = memchr::memchr_iter(b'\n', &buffer[first..own]).count() as u64 + 1;
                    return Err(Position::new(&self.file, line).error(too_long()));
                }
                None => (length, at_end) = read_to(buffer, length + (length - own).max(1 << 15))?,
            }
        };
        Ok((&buffer[first..end], from + first as u64))
    }
}

type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk, (ChunkKey, Error)>> + 'a>;

/// The chunks that this process parses, in order. `first` is the first file with content, and its layout.
pub(super) fn chunks<'a>(
    cluster: &Cluster,
    input: &'a Input,
    first: (usize, Layout),
    options: &ReadOptions,
) -> Chunks<'a> {
    let (rank, size, total) = (cluster.rank(), cluster.size(), input.bytes().max(1));
    let rank_at = move |byte: u64| (u128::from(byte) * size as u128 / u128::from(total)) as usize;
    let options = ReadOptions { form: Some(first.1.form()), ..*options };
    let starts = input.files.iter().scan(0, |start, (_, entry)| Some(std::mem::replace(start, *start + entry.bytes)));
    let files = input.files.iter().zip(starts).enumerate().skip(first.0).filter(|(_, ((_, entry), _))| entry.bytes > 0);
    Box::new(files.flat_map(move |(index, ((file, entry), start))| -> Chunks {
        let readers = rank_at(start)..rank_at(start + entry.bytes - 1) + 1;
        if !readers.contains(&rank) {
            return Box::new(std::iter::empty());
        }
        // A form with a header has it in the first file alone.
        let continued = first.1.continued().filter(|_| index > first.0);
        let head = match continued {
            Some(layout) => Head::read(file, &ReadOptions { form: Some(Form::Nodes), skip_lines: 0, ..options })
                .map(|head| Head { layout: Some(layout), ..head }),
            None => Head::read(file, &options),
        };
        match head {
            Err(error) => Box::new(std::iter::once(Err(((index, 0), error)))),
            Ok(Head { layout: None, .. }) => Box::new(std::iter::empty()),
            Ok(Head { reader, layout: Some(layout), .. }) if layout.form() == Form::Parquet => {
                let is_mine = move |group: u64, groups: u64| rank_at(start + entry.bytes * group / groups) == rank;
                let failed =
                    |error| Box::new(std::iter::once(Err(((index, 0u64), binary_error(error, file))))) as Chunks;
                row_groups(index, file, reader, layout, &options, is_mine).unwrap_or_else(failed)
            }
            Ok(Head { reader, layout: Some(layout), steps }) if steps.is_empty() => {
                let largest = if file.is_remote() { REMOTE_CHUNK_BYTES } else { CHUNK_BYTES };
                let (bytes, step) = (reader.size(), (entry.bytes / 256).clamp(MIN_CHUNK_BYTES, largest));
                let mine =
                    (0..bytes.div_ceil(step)).filter(move |chunk| rank_at(start + chunk * step).min(size - 1) == rank);
                Box::new(mine.map(move |chunk| {
                    let range = chunk * step..bytes.min((chunk + 1) * step);
                    let (input_bytes, text) = (range.end - range.start, Text::InFile(reader.clone(), range));
                    Ok(Chunk { key: (index, chunk), layout, input_bytes, file: file.clone(), text })
                }))
            }
            Ok(Head { reader, layout: Some(layout), .. }) => {
                let sharers = if entry.bytes * size as u64 <= total { 1 } else { readers.len() as u64 };
                let turn = (rank - readers.start) as u64;
                let is_mine =
                    move |chunk: &Result<Chunk, _>| !matches!(chunk, Ok(chunk) if chunk.key.1 % sharers != turn);
                let stream = Stream::new(index, file, reader, layout, &options);
                if turn < sharers { Box::new(stream.filter(is_mine)) } else { Box::new(std::iter::empty()) }
            }
        }
    }))
}

/// The chunks of those row groups of a Parquet file that are this process's. A row counts as a line.
fn row_groups<'a>(
    index: usize,
    file: &'a Location,
    reader: Reader,
    layout: Layout,
    options: &ReadOptions,
    is_mine: impl Fn(u64, u64) -> bool + 'a,
) -> std::io::Result<Chunks<'a>> {
    let table = parquet::Table::open(std::sync::Arc::new(OpenFile(reader)))?;
    let (columns, groups) = (table.edge_columns(options)?, table.groups().len() as u64);
    Ok(Box::new((0..groups).filter(move |&group| is_mine(group, groups)).flat_map(move |group| -> Chunks {
        let chunk = move |(batch, text): (u64, std::io::Result<Vec<u8>>)| {
            let key = (index, group << 20 | batch);
            let text = text.map_err(|error| (key, binary_error(error, file)))?;
            Ok(Chunk {
                key,
                layout,
                input_bytes: text.len() as u64 / 3,
                file: file.clone(),
                text: Text::Decoded(text, 0),
            })
        };
        match table.lines(group as usize, &columns) {
            Ok(batches) => Box::new((0..).zip(batches).map(chunk)),
            Err(error) => Box::new(std::iter::once(chunk((0, Err(error))))),
        }
    })))
}

/// The chunks of a file that must be decoded from its start.
struct Stream<'a> {
    key: ChunkKey,
    file: &'a Location,
    layout: Layout,
    /// `None` once all is read.
    text: Option<std::io::Result<Box<dyn Read + Send>>>,
    /// The start of a line that the last chunk left over, and its place in the stream.
    rest: Vec<u8>,
    start: u64,
}

impl<'a> Stream<'a> {
    fn new(index: usize, file: &'a Location, reader: Reader, layout: Layout, options: &ReadOptions) -> Stream<'a> {
        let text = Some(decode(reader, options.encoding).map(|decoding| decoding.text));
        Stream { key: (index, 0), file, layout, text, rest: Vec::new(), start: 0 }
    }

    fn read(&mut self, stream: std::io::Result<Box<dyn Read + Send>>) -> Result<Vec<u8>, Error> {
        let mut stream = stream.map_err(|error| stream_error(error, self.file, b""))?;
        let mut text = std::mem::take(&mut self.rest);
        loop {
            let before = text.len();
            text.reserve(CHUNK_BYTES as usize);
            let read = stream.by_ref().take(CHUNK_BYTES).read_to_end(&mut text);
            if (read.map_err(|error| stream_error(error, self.file, &text))? as u64) < CHUNK_BYTES {
                return Ok(text);
            }
            if let Some(newline) = memchr::memrchr(b'\n', &text[before..]) {
                (self.rest, self.text) = (text.split_off(before + newline + 1), Some(Ok(stream)));
                return Ok(text);
            }
            if text.len() > MAX_LINE_BYTES {
                return Err(Position::new(self.file, 1).error(too_long()));
            }
        }
    }
}

impl Iterator for Stream<'_> {
    type Item = Result<Chunk, (ChunkKey, Error)>;

    fn next(&mut self) -> Option<Self::Item> {
        let (stream, key, start) = (self.text.take()?, self.key, self.start);
        self.key.1 += 1;
        Some(self.read(stream).map_err(|error| (key, error)).map(|text| {
            self.start += text.len() as u64;
            // Text packs to about a third.
            let input_bytes = text.len() as u64 / 3;
            Chunk { key, layout: self.layout, input_bytes, file: self.file.clone(), text: Text::Decoded(text, start) }
        }))
    }
}
