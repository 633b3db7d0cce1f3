//! The sharded graph and its ingest.
//!
//! Edges are sharded: a process holds the adjacency of one range of nodes. All else about nodes (ids, weights,
//! anchors, labels) is on every process. Nothing that a [`Shard`] shows depends on how many processes share it, or on
//! the order of the input's lines.

mod anchors;
pub mod attributes;
mod by_part;
mod error;
mod export;
pub mod hash;
mod ids;
mod ingest;
mod join;
mod labels;
pub mod memory;
mod network;
mod shard;
pub mod vector;

pub use anchors::Anchors;
pub use by_part::ByPart;
pub use error::{Error, Position};
pub use export::{export, write_parquet_labels};
pub use ids::Ids;
pub use ingest::{Duplicates, Input, TextFile, read_network};
pub use join::{Joined, Layer, Link, Numbering, join};
pub use labels::{Labels, read_groups, write_labels};
pub use network::{Facts, Network, NodeWeights, Nodes};
pub use shard::{Adjacency, Merge, Rows, Shard, Weight};

/// A node's place in the order of its network's ids, or of a coarse level's clusters.
pub type NodeId = u32;
/// In place of a node, a part or a label where there is none.
pub const NONE: u32 = u32::MAX;
