//! The files that hold a network's parts: their names, and writing them from all processes.

use crate::cli::values::{name_of, one_of};
use crate::exit::{Result, lost_storage};
use clap::Args;
use serde_json::{Value, json};
use std::io::{self, Write};
use synpart_cluster::{Cluster, Content, Draft, Location, StorageError};
use synpart_formats::Form;
use synpart_graph::{Error, NodeShare, Nodes, Parts, part_rows};

const FORMATS: [(&str, Format); 2] = [("tsv", Format::Tsv), ("parquet", Format::Parquet)];
/// A piece is copied in reads of this size, which HDFS needs to reach its speed.
const COPY_BYTES: usize = 4 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    Tsv,
    Parquet,
}

#[derive(Debug, Args)]
pub struct PartFiles {
    /// The form of the parts
    #[arg(long, default_value = "tsv", value_parser = one_of(&FORMATS))]
    parts_format: Format,
    /// Let each process write its own rows, into a folder NAME.parts
    #[arg(long)]
    split_output: bool,
    /// Also write the parts as one Parquet file
    #[arg(long)]
    write_parquet: bool,
}

/// Where a network's parts may be in a result: a table, a folder of pieces, or a Parquet file.
pub fn names(network: &str) -> [String; 3] {
    [format!("{network}.parts.tsv"), folder_name(network), format!("{network}.parts.parquet")]
}

pub fn folder_name(network: &str) -> String {
    format!("{network}.parts")
}

fn piece_name(rank: usize, format: Format) -> String {
    format!("part-{rank:05}{}", if format == Format::Parquet { ".parquet" } else { "" })
}

fn is_piece(name: &str, writers: usize) -> bool {
    (0..writers).any(|rank| FORMATS.iter().any(|&(_, format)| name == piece_name(rank, format)))
}

/// A network's parts in the result `folder`, which so many `writers` wrote. They are 0 if that is not known.
pub fn find(folder: &Location, network: &str, writers: usize) -> Result<Location> {
    let [table, pieces, parquet] = names(network).map(|name| folder.join(&name));
    if table.exists()? || !pieces.exists()? {
        return Ok(if !table.exists()? && parquet.exists()? { parquet } else { table });
    }
    let found = pieces.list()?.iter().filter(|entry| is_piece(&entry.name, writers)).count();
    if found < writers {
        return Err(Error::of_file(&pieces, format!("it has {found} of its {writers} files")).into());
    }
    Ok(pieces)
}

/// Something in a `folder` of pieces that its `writers` did not put there.
pub fn stranger_in(folder: &Location, writers: usize) -> Result<Option<Location>> {
    let entries = StorageError::unless_missing(folder.list())?.unwrap_or_default();
    Ok(entries
        .iter()
        .find(|entry| entry.is_folder || !is_piece(&entry.name, writers))
        .map(|entry| folder.join(&entry.name)))
}

impl PartFiles {
    /// The file or folder that is sure to hold a network's parts.
    pub fn name(&self, network: &str) -> String {
        let [table, pieces, parquet] = names(network);
        match (self.split_output, self.parts_format) {
            (true, _) => pieces,
            (false, Format::Tsv) => table,
            (false, Format::Parquet) => parquet,
        }
    }

    /// Adds these flags to a job's `settings`. The defaults of the last two leave no trace, so that a result from
    /// before they existed is still known as the same job's.
    pub fn added_to(&self, mut settings: Value) -> Value {
        settings["write_parquet"] = json!(self.write_parquet);
        if self.split_output || self.parts_format != Format::Tsv {
            settings["split_output"] = json!(self.split_output);
            settings["parts_format"] = json!(name_of(&FORMATS, &self.parts_format));
        }
        settings
    }

    /// Writes one network's files, with gpmetis's for a METIS input, and returns their names. Collective.
    pub fn write(
        &self,
        cluster: &Cluster,
        draft: &Draft,
        nodes: &NodeShare,
        parts: &Parts,
        k: usize,
    ) -> Result<Vec<String>> {
        let (rows, [_, _, parquet]) =
            (|file: &mut dyn Write| part_rows::write_table(nodes, parts, file), names(&nodes.name));
        let mut written = vec![self.name(&nodes.name)];
        let piece = format!("{}/{}", written[0], piece_name(cluster.rank(), self.parts_format));
        match (self.split_output, self.parts_format) {
            (false, Format::Tsv) => write_joined(cluster, draft, &written[0], part_rows::HEADER, &rows)?,
            (false, Format::Parquet) => write_joined_parquet(cluster, draft, &parquet, nodes, &rows)?,
            (true, Format::Tsv) => draft.write(&piece, &rows).map_err(lost_storage)?,
            (true, Format::Parquet) => {
                let ids = part_rows::kind_of_ids(cluster, nodes);
                draft
                    .write(&piece, &|file| part_rows::write_parquet(ids, [in_memory(&rows)].into_iter(), file))
                    .map_err(lost_storage)?;
            }
        }
        if self.write_parquet && written[0] != parquet {
            write_joined_parquet(cluster, draft, &parquet, nodes, &rows)?;
            written.push(parquet);
        }
        if nodes.facts.form == Some(Form::Metis) {
            let name = format!("{}.part.{k}", nodes.name);
            write_joined(cluster, draft, &name, b"", &|file| part_rows::write_numbers(nodes, parts, file))?;
            written.push(name);
        }
        Ok(written)
    }

    /// The same for several networks whose nodes and `labels` every process holds whole. Each has its own of `counts`.
    pub fn write_whole(
        &self,
        cluster: &Cluster,
        draft: &Draft,
        networks: &[Nodes],
        labels: &[Vec<u32>],
        counts: &[usize],
    ) -> Result<Vec<String>> {
        let mut written = Vec::new();
        for ((nodes, labels), &k) in networks.iter().zip(labels).zip(counts) {
            written.extend(self.write(cluster, draft, &nodes.share(cluster), &Parts::of_slice(k, labels), k)?);
        }
        Ok(written)
    }
}

fn in_memory(content: Content) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    content(&mut bytes).map(|()| bytes)
}

/// Every process but the first leaves its `piece` of the file `name` beside the result. Returns where those are.
///
/// They go through the storage and not the network, so that the first never holds them all, and can read them again
/// if its write must be repeated. Collective.
fn leave_pieces(cluster: &Cluster, draft: &Draft, name: &str, piece: Content) -> Result<Vec<Location>> {
    let place = |rank: usize| draft.scratch(&format!("{rank}-{name}"));
    if !cluster.is_first() {
        place(cluster.rank()).write(piece).map_err(lost_storage)?;
    }
    Ok(cluster.gather(vec![cluster.rank()]).into_iter().skip(1).map(place).collect())
}

/// Writes one file: `header`, and then every process's `piece`. Collective.
pub fn write_joined(cluster: &Cluster, draft: &Draft, name: &str, header: &[u8], piece: Content) -> Result<()> {
    let later_pieces = leave_pieces(cluster, draft, name, piece)?;
    let all = |file: &mut dyn Write| {
        file.write_all(header).and_then(|()| piece(file))?;
        later_pieces.iter().try_for_each(|piece| {
            let reader = piece.open().map_err(io::Error::other)?;
            io::copy(&mut io::BufReader::with_capacity(COPY_BYTES, reader), file).map(drop)
        })
    };
    if cluster.is_first() { draft.write(name, &all).map_err(lost_storage) } else { Ok(()) }
}

/// Writes one Parquet file from every process's `rows`. Collective.
fn write_joined_parquet(cluster: &Cluster, draft: &Draft, name: &str, nodes: &NodeShare, rows: Content) -> Result<()> {
    let (ids, later_pieces) = (part_rows::kind_of_ids(cluster, nodes), leave_pieces(cluster, draft, name, rows)?);
    let all = |file: &mut dyn Write| {
        let later = later_pieces.iter().map(|piece| piece.read().map_err(io::Error::other));
        part_rows::write_parquet(ids, std::iter::once(in_memory(rows)).chain(later), file)
    };
    if cluster.is_first() { draft.write(name, &all).map_err(lost_storage) } else { Ok(()) }
}
