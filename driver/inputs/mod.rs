//! A job's networks and tables, in files or in a caller's memory: found, and then read.

mod directions;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "files")]
pub mod frames;
#[cfg(feature = "files")]
pub mod naming;
mod node_tables;
mod read;
mod records;
#[cfg(feature = "files")]
pub mod stored;
mod tables;

#[cfg(feature = "communities")]
pub(crate) use read::Shares;
pub use read::{Needs, Shared, Social};
pub use records::InputRecord;
pub use tables::{Purpose, TableInput};

use crate::error::{Error, Result};
use crate::job::choices::{Balance, Reads};
use crate::job::{Reading, suggestion};
use serde::Deserialize;
use synpart_formats::ids::IdList;
use synpart_formats::quote;
use synpart_graph::{Ids, NodeId};
use synpart_ingest::Arrays;

/// A name must leave room for a suffix in a file's name.
const MAX_NAME_BYTES: usize = 100;

pub enum Source<'a> {
    #[cfg(feature = "files")]
    Files(synpart_ingest::Input),
    #[cfg(feature = "files")]
    Frame(frames::FrameInput<'a>),
    Arrays(Arrays<'a>),
}

pub struct NetworkInput<'a> {
    pub name: String,
    pub source: Source<'a>,
    pub reading: Reading,
}

/// What says which accounts are one person's.
#[derive(Default)]
pub enum AnchorInput {
    #[default]
    None,
    SameIds,
    Table(TableInput),
}

/// A job's inputs, found but not yet read.
#[derive(Default)]
pub struct Inputs<'a> {
    pub networks: Vec<NetworkInput<'a>>,
    pub anchors: AnchorInput,
    /// The other tables, each with what it is for and its network, in the order in which they were added.
    tables: Vec<(Purpose, usize, TableInput)>,
    /// The summary of the result that the tables of parts lie in.
    pub recorded: Recorded,
}

/// What a result's summary says about how to measure its balance.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Recorded {
    format: u32,
    pub networks: Vec<RecordedNetwork>,
    pub options: RecordedOptions,
    processes: Vec<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
pub struct RecordedNetwork {
    pub name: String,
    pub k: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RecordedOptions {
    pub balance: Option<Balance>,
    pub part_weights: Vec<f64>,
    pub hierarchy: Vec<usize>,
    pub reads: Option<Reads>,
}

/// A name becomes part of a file's name and a cell of a table.
pub fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(|letter| letter == '/' || letter.is_control())
    {
        let rule = format!("1 to {MAX_NAME_BYTES} bytes without a slash or a control character");
        return Err(Error::input(format!("{} cannot name a network, which takes {rule}; use `networks`", quote(name))));
    }
    Ok(())
}

impl<'a> Inputs<'a> {
    pub fn add_network(&mut self, network: NetworkInput<'a>) -> Result<()> {
        check_name(&network.name)?;
        if self.names().contains(&network.name.as_str()) {
            let name = quote(&network.name);
            return Err(Error::input(format!("two networks are named {name}; tell them apart with `networks`")));
        }
        self.networks.push(network);
        Ok(())
    }

    /// To be called once all networks are there.
    pub fn set_anchors(&mut self, table: Option<TableInput>, same_ids: bool) -> Result<()> {
        self.anchors = match (table, same_ids) {
            (Some(_), true) => return Err(Error::input("`anchors` cannot be used with `same_ids`")),
            (None, true) if self.networks.len() < 2 => {
                return Err(Error::input("`same_ids` needs two networks or more"));
            }
            (None, true) => AnchorInput::SameIds,
            (table, false) => table.map_or(AnchorInput::None, AnchorInput::Table),
        };
        Ok(())
    }

    pub fn has_anchors(&self) -> bool {
        !matches!(self.anchors, AnchorInput::None)
    }

    pub fn names(&self) -> Vec<&str> {
        self.networks.iter().map(|network| network.name.as_str()).collect()
    }

    /// The network that the `option` calls `name`.
    pub fn index_of(&self, name: &str, option: &str) -> Result<usize> {
        let names = self.names();
        names.iter().position(|known| *known == name).ok_or_else(|| {
            Error::input(format!("`{option}`: there is no network {}; {}", quote(name), suggestion(name, self.names())))
        })
    }
}

impl NetworkInput<'_> {
    /// The nodes in the order in which the caller knows them, unless that is the order of their `ids`. Those that only
    /// a table mentions come behind the `listed` ones.
    pub fn order(&self, ids: &Ids, listed: usize) -> Option<Vec<NodeId>> {
        let mut order = match &self.source {
            Source::Arrays(Arrays { ids: Some(given), .. }) => ids.find_all(given),
            Source::Arrays(_) if listed < ids.len() => {
                ids.find_all(&(0..listed).map(|node| node.to_string()).collect::<IdList>())
            }
            #[cfg(feature = "files")]
            Source::Frame(frame) => frame.order(ids, listed)?,
            _ => return None,
        };
        let mut is_listed = vec![false; ids.len()];
        order.iter().for_each(|&node| is_listed[node as usize] = true);
        order.extend((0..ids.len() as NodeId).filter(|&node| !is_listed[node as usize]));
        Some(order)
    }
}
