//! The map side of ingest: this process's chunks, parsed in waves on all threads into one set of flat arrays.

use super::chunks::{Chunk, ChunkKey, chunks};
use super::input::Input;
use super::names::{Names, Noted};
use crate::{Error, Position, Rows, memory, threads};
use serde::{Deserialize, Serialize};
use synpart_cluster::Cluster;
use synpart_formats::{Layout, MarkedLines, ReadOptions, Records, Shape};

const CHUNKS_A_THREAD: usize = 8;

/// What one chunk held. From everyone's tallies, a chunk's lines and rows get their numbers in the whole.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub key: ChunkKey,
    /// With those of the header.
    pub lines: u64,
    pub header_lines: u64,
    pub rows: usize,
    /// Meaningful only in a form of pairs.
    pub pairs: u64,
    pub comments: u64,
    pub marked: MarkedLines,
    pub lone_nodes: u64,
    pub null_edges: u64,
    pub digest: u64,
}

/// This process's records, with tokens for ids.
pub(super) struct Parsed<'a> {
    input: &'a Input,
    /// Pairs are in `targets` alone.
    pub rows: Rows<f64>,
    pub node_weights: Vec<f64>,
    /// Each row's line, counted in its chunk from behind the header.
    row_lines: Vec<u32>,
    pub names: Names,
    pub mine: Vec<Tally>,
    /// Everyone's, in the order of the input.
    pub all: Vec<Tally>,
}

#[derive(Default)]
struct Workspace {
    buffer: Vec<u8>,
    records: Records,
    noted: Noted,
}

impl Workspace {
    fn parse(&mut self, chunk: &Chunk, input: &Input) -> Result<Tally, Error> {
        let (text, header_bytes) = chunk.load(&mut self.buffer)?;
        let header_lines = memchr::memchr_iter(b'\n', &text[..header_bytes]).count() as u64;
        self.noted.clear();
        if let Err(fault) = chunk.layout.parse(&text[header_bytes..], &mut self.noted, &mut self.records) {
            return Err(Position::new(&input.files[chunk.key.0].0, header_lines + fault.line).error(fault.cause));
        }
        let digest = xxhash_rust::xxh3::xxh3_64_with_seed(text, (chunk.key.0 as u64) << 40 | chunk.key.1);
        let Records { lines, comments, ends, targets, marked, lone_nodes, null_edges, .. } = &self.records;
        Ok(Tally {
            key: chunk.key,
            lines: header_lines + lines,
            header_lines,
            rows: ends.len(),
            pairs: targets.len() as u64 / 2,
            comments: *comments,
            marked: *marked,
            lone_nodes: *lone_nodes,
            null_edges: *null_edges,
            digest,
        })
    }
}

impl<'a> Parsed<'a> {
    /// Every process gets the error that comes first in the input. Collective.
    pub fn read(
        cluster: &Cluster,
        input: &'a Input,
        first: (usize, Layout),
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let (rows, names, none) = (Rows::new(false), Names::new(cluster), Vec::new);
        let mut parsed =
            Parsed { input, rows, node_weights: Vec::new(), row_lines: Vec::new(), names, mine: none(), all: none() };
        let failure = parsed.parse_share(cluster, first, options).err();
        if let Some((_, storage @ Error::Storage(_))) = failure {
            return Err(storage);
        }
        parsed.names.serve_the_rest(cluster);
        let everyones = cluster.gather_values(&(parsed.mine.clone(), failure));
        let (tallies, failures): (Vec<_>, Vec<_>) = everyones.into_iter().unzip();
        parsed.all = tallies.concat();
        parsed.all.sort_by_key(|tally| tally.key);
        match failures.into_iter().flatten().min_by_key(|(key, _)| *key) {
            Some((key, Error::Line { position, cause })) => Err(parsed.position(key, position.line).error(cause)),
            Some((_, error)) => Err(error),
            None => {
                if cluster.any(parsed.rows.weights.is_some()) {
                    let links = parsed.link_count(first.1.shape());
                    parsed.rows.weights.get_or_insert_default().resize(links, 1.0);
                }
                Ok(parsed)
            }
        }
    }

    fn parse_share(
        &mut self,
        cluster: &Cluster,
        first: (usize, Layout),
        options: &ReadOptions,
    ) -> Result<(), (ChunkKey, Error)> {
        let mut chunks = chunks(cluster, self.input, first, options);
        let wave_size =
            if self.input.location.is_remote() { 1 } else { CHUNKS_A_THREAD } * rayon::current_num_threads();
        let mut workspaces: Vec<Workspace> = (0..wave_size).map(|_| Workspace::default()).collect();
        let (mut done, share) = (0, self.input.bytes() / cluster.size() as u64);
        loop {
            let wave: Vec<_> = chunks.by_ref().take(wave_size).collect();
            if wave.is_empty() {
                return Ok(());
            }
            done += wave.iter().flatten().map(|chunk| chunk.input_bytes).sum::<u64>();
            let parse = |(chunk, workspace): (Result<Chunk, _>, &mut Workspace)| {
                chunk.and_then(|chunk| workspace.parse(&chunk, self.input).map_err(|error| (chunk.key, error)))
            };
            let tallies = threads::map(wave.into_iter().zip(&mut workspaces), parse);
            let count = tallies.len();
            for tally in tallies {
                self.mine.push(tally?);
            }
            self.names.resolve(cluster, workspaces[..count].iter_mut().map(|workspace| &mut workspace.noted).collect());
            self.append(&mut workspaces[..count], first.1.shape());
            tracing::trace!(event = "progress", done, of = share);
        }
    }

    fn link_count(&self, shape: Shape) -> usize {
        self.rows.targets.len() / if shape == Shape::Pairs { 2 } else { 1 }
    }

    fn append(&mut self, workspaces: &mut [Workspace], shape: Shape) {
        let lengths = workspaces.iter().map(|workspace| workspace.records.targets.len());
        let bases = memory::running_totals(self.rows.targets.len(), lengths);
        let offsets = threads::map(workspaces.iter_mut().zip(&bases), |(Workspace { records, noted, .. }, base)| {
            noted.translate(&mut records.heads);
            noted.translate(&mut records.targets);
            records.ends.iter().map(|&end| base + end as usize).collect::<Vec<usize>>()
        });
        let records: Vec<&Records> = workspaces.iter().map(|workspace| &workspace.records).collect();
        let column = |of: fn(&Records) -> &[u32]| records.iter().map(|records| of(records)).collect::<Vec<_>>();
        memory::append_all(&mut self.rows.offsets, &offsets);
        memory::append_all(&mut self.rows.heads, &column(|records| &records.heads));
        memory::append_all(&mut self.rows.targets, &column(|records| &records.targets));
        memory::append_all(&mut self.row_lines, &column(|records| &records.row_lines));
        memory::append_all(&mut self.node_weights, &records.iter().map(|it| &it.node_weights).collect::<Vec<_>>());
        for (records, base) in records.iter().zip(bases).filter(|(records, _)| !records.weights.is_empty()) {
            let weights = self.rows.weights.get_or_insert_default();
            weights.resize(base / if shape == Shape::Pairs { 2 } else { 1 }, 1.0);
            memory::append_all(weights, &[&records.weights]);
        }
    }

    /// The place in its file of the line that is number `line` in its chunk.
    pub fn position(&self, key: ChunkKey, line: u64) -> Position {
        let earlier = self.all.iter().filter(|tally| tally.key.0 == key.0 && tally.key < key);
        Position::new(&self.input.files[key.0].0, earlier.map(|tally| tally.lines).sum::<u64>() + line)
    }

    pub fn position_of_row(&self, row: usize) -> Position {
        let mut rows = 0;
        let tally = self.mine.iter().find(|tally| {
            rows += tally.rows;
            row < rows
        });
        let tally = tally.expect("every row is in a chunk");
        self.position(tally.key, tally.header_lines + u64::from(self.row_lines[row]))
    }

    /// The input's last line.
    pub fn end(&self) -> Position {
        let last = self.all.last().copied().unwrap_or_default();
        self.position(last.key, last.lines)
    }
}
