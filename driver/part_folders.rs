//! `OUT/shards`: a folder for each part, with all that a server needs to hold it.

use crate::exit::{Failure, Result, lost_storage};
use serde::{Deserialize, Serialize};
use synpart_cluster::{Cluster, Draft, Location, StorageError};
use synpart_formats::quote;
use synpart_graph::{ByPart, Error, Input, NodeShare};
use synpart_partition::Partition;

pub const FOLDER: &str = "shards";
const INDEX: &str = "_SHARDS.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Index {
    format: u32,
    k: usize,
    networks: Vec<String>,
}

fn part_folder(part: usize) -> String {
    format!("part-{part:05}")
}

/// The node lines, and the parts of the neighbours elsewhere.
fn files(network: &str) -> [String; 2] {
    [format!("{network}.nodes"), format!("{network}.remote.tsv")]
}

/// The first process writes all files. A part's lines name neighbours anywhere, so this holds a network's ids whole
/// on every process. Collective.
pub fn write(cluster: &Cluster, draft: &Draft, networks: &[NodeShare], partition: &Partition, k: usize) -> Result<()> {
    let write = |path: &str, text: &[u8]| match cluster.is_first() {
        true => draft.write(path, &|file| file.write_all(text)).map_err(lost_storage),
        false => Ok(()),
    };
    for (network, nodes) in networks.iter().enumerate() {
        let nodes = &nodes.clone().gathered(cluster);
        let by_part = ByPart::new(nodes, partition.layer(network), &partition.parts[network], k);
        for part in 0..k {
            for (file, text) in files(&nodes.name).iter().zip(by_part.texts(cluster, part)) {
                write(&format!("{FOLDER}/{}/{file}", part_folder(part)), &text)?;
            }
        }
    }
    let index = Index { format: FORMAT, k, networks: networks.iter().map(|nodes| nodes.name.clone()).collect() };
    write(&format!("{FOLDER}/{INDEX}"), &serde_json::to_vec(&index).expect("an index is plain data"))
}

impl Index {
    /// `None` if `folder` is anything but such a folder.
    pub fn read(folder: &Location) -> Result<Option<Index>> {
        let file = folder.join(INDEX);
        if !folder.exists()? || !folder.is_folder()? || !file.exists()? {
            return Ok(None);
        }
        match serde_json::from_slice::<Index>(&file.read()?) {
            Ok(index) if index.format <= FORMAT => Ok(Some(index)),
            _ => Err(Error::of_file(&file, "it is damaged, or from a later version of synpart").into()),
        }
    }

    /// One network's name and files. With a single network, any `name` will do.
    pub fn input(&self, folder: &Location, name: Option<&str>) -> Result<(String, Input)> {
        let is_meant = |network: &&String| self.networks.len() == 1 || Some(network.as_str()) == name;
        let Some(network) = self.networks.iter().find(is_meant) else {
            let names: Vec<String> = self.networks.iter().map(quote).collect();
            return Err(Failure::usage(format!(
                "{folder} holds the networks {}; choose one with NAME=PATH",
                names.join(", ")
            )));
        };
        crate::inputs::check_name(network)?;
        let input = Input::in_each_part(folder, &files(network)[0])?;
        match input.files.len() == self.k {
            true => Ok((name.unwrap_or(network).to_owned(), input)),
            false => {
                Err(Error::of_file(folder, format!("it has {} of its {} parts", input.files.len(), self.k)).into())
            }
        }
    }
}

/// Something in `folder` that [`write`] did not put there.
pub fn stranger_in(folder: &Location) -> Result<Option<Location>> {
    let networks = Index::read(folder).ok().flatten().map(|index| index.networks).unwrap_or_default();
    for entry in StorageError::unless_missing(folder.list())?.into_iter().flatten().filter(|entry| entry.name != INDEX)
    {
        let part = folder.join(&entry.name);
        if !entry.is_folder || entry.name.strip_prefix("part-").is_none_or(|number| number.parse::<usize>().is_err()) {
            return Ok(Some(part));
        }
        let is_ours = |name: &String| networks.iter().any(|network| files(network).contains(name));
        if let Some(file) = part.list()?.iter().find(|file| !is_ours(&file.name)) {
            return Ok(Some(part.join(&file.name)));
        }
    }
    Ok(None)
}
