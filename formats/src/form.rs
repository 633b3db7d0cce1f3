//! The forms of a network file, and what a file's name says about them.

use std::io::{self, Write};
use std::{fmt, str::FromStr};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Nodes,
    Edges,
    Adjacency,
    Metis,
    Mtx,
    Parquet,
    Shards,
}

const COMPRESSION_SUFFIXES: [&str; 4] = ["gz", "gzip", "zst", "zstd"];
/// Suffixes of text in general: no part of a network's name, and no evidence of its form.
const TEXT_SUFFIXES: [&str; 3] = ["txt", "tsv", "dat"];

impl Form {
    pub const ALL: [Form; 7] =
        [Form::Nodes, Form::Edges, Form::Adjacency, Form::Metis, Form::Mtx, Form::Parquet, Form::Shards];

    /// The value of `--format` and `--to`.
    pub fn name(self) -> &'static str {
        match self {
            Form::Nodes => "nodes",
            Form::Edges => "edges",
            Form::Adjacency => "adjacency",
            Form::Metis => "metis",
            Form::Mtx => "mtx",
            Form::Parquet => "parquet",
            Form::Shards => "shards",
        }
    }

    /// The suffixes that settle the form; we write the first.
    pub fn suffixes(self) -> &'static [&'static str] {
        match self {
            Form::Nodes => &["nodes"],
            Form::Edges => &["edges", "edgelist", "el", "csv", "konect"],
            Form::Adjacency => &["adjacency", "adj", "adjlist"],
            Form::Metis => &["graph", "metis", "mgraph"],
            Form::Mtx => &["mtx"],
            Form::Parquet => &["parquet", "parq", "pq"],
            Form::Shards => &["shards"],
        }
    }

    /// The binary form that a file's first bytes show.
    pub fn of_magic(head: &[u8]) -> Option<Form> {
        // An id may begin with PAR1, but in a Parquet file a header's first field follows it, or the footer's.
        let is_parquet = head
            .strip_prefix(crate::parquet::MAGIC)
            .and_then(<[u8]>::first)
            .is_some_and(|&next| next < b' ' && !next.is_ascii_whitespace());
        is_parquet.then_some(Form::Parquet).or(head.starts_with(crate::shards::MAGIC).then_some(Form::Shards))
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Form::Parquet | Form::Shards)
    }

    /// Whether a file's name, behind any compression suffix, promises commas.
    pub fn is_csv(file_name: &str) -> bool {
        without_suffix(without_suffix(file_name, &COMPRESSION_SUFFIXES).unwrap_or(file_name), &["csv"]).is_some()
    }

    /// The form that a file's name announces, behind any compression suffix.
    pub fn of_file(file_name: &str) -> Option<Form> {
        let name = without_suffix(file_name, &COMPRESSION_SUFFIXES).unwrap_or(file_name);
        Form::ALL.into_iter().find(|form| without_suffix(name, form.suffixes()).is_some())
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Form {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Form::ALL.into_iter().find(|form| form.name() == name);
        known.ok_or_else(|| format!("the forms are {}", Form::ALL.map(Form::name).join(", ")))
    }
}

/// How a file that we write is packed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

impl Compression {
    pub fn of_file(file_name: &str) -> Compression {
        match COMPRESSION_SUFFIXES.map(|suffix| without_suffix(file_name, &[suffix]).is_some()) {
            [false, false, false, false] => Compression::None,
            [.., false, false] => Compression::Gzip,
            _ => Compression::Zstd,
        }
    }

    /// Packs one piece of a file. Packed pieces end to end are a valid archive, so threads can each pack their own.
    pub fn pack(self, text: Vec<u8>) -> io::Result<Vec<u8>> {
        match self {
            Compression::None => Ok(text),
            Compression::Gzip => {
                let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
                archive.write_all(&text).and_then(|()| archive.finish())
            }
            Compression::Zstd => zstd::encode_all(&text[..], 0),
        }
    }
}

fn without_suffix<'a>(name: &'a str, suffixes: &[&str]) -> Option<&'a str> {
    let (stem, suffix) = name.rsplit_once('.')?;
    (!stem.is_empty() && suffixes.iter().any(|known| known.eq_ignore_ascii_case(suffix))).then_some(stem)
}

/// A file's name without its compression and format suffixes: `a.edges.gz` gives `a`.
pub fn network_name(file_name: &str) -> &str {
    let name = without_suffix(file_name, &COMPRESSION_SUFFIXES).unwrap_or(file_name);
    let known = Form::ALL.into_iter().find_map(|form| without_suffix(name, form.suffixes()));
    let known = known.map(|name| without_suffix(name, &["snappy"]).unwrap_or(name));
    known.or_else(|| without_suffix(name, &TEXT_SUFFIXES)).unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_loses_only_suffixes_that_we_know() {
        assert_eq!(network_name("a.edges.gz"), "a");
        assert_eq!(network_name("wiki-Vote.TXT"), "wiki-Vote");
        assert_eq!(network_name("out.ucidata-zachary"), "out.ucidata-zachary");
        assert_eq!(network_name(".graph"), ".graph");
        assert_eq!(Form::of_file("a.mgraph.zst"), Some(Form::Metis));
        assert_eq!(Form::of_file("a.txt"), None);
    }
}
