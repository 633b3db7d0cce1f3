//! The sharded graph and its ingest.
//!
//! A process holds the edges of one range of nodes, and a share of the ids, node weights and anchors. Only the
//! [`Parts`] are on every process. The commands that need a network's nodes whole gather them into [`Nodes`].
//! Nothing that a [`Shard`] shows depends on how many processes share it, or on the order of the input's lines.
//!
//! A function that is called *collective* moves data between processes: every process must call it, in the same order.
#![cfg_attr(not(feature = "files"), allow(dead_code, unused_imports))]

mod anchors;
mod arrays;
pub mod attributes;
mod bit_ranks;
mod budget;
#[cfg(feature = "files")]
mod by_part;
mod cleaning;
mod error;
#[cfg(feature = "files")]
mod export;
pub mod hash;
mod ids;
#[cfg(feature = "files")]
mod ingest;
mod join;
mod labels;
pub mod memory;
mod network;
mod network_share;
#[cfg(feature = "files")]
pub mod part_rows;
mod parts;
pub mod route;
mod shard;
mod tables;
pub mod threads;
pub mod vector;

pub use anchors::{AnchorShare, Anchors, Numbering};
pub use arrays::{Arrays, Links, Numbers};
pub use bit_ranks::BitRanks;
pub use budget::{Budget, size_in_words};
#[cfg(feature = "files")]
pub use by_part::ByPart;
pub use cleaning::Duplicates;
pub use error::{Error, Position};
#[cfg(feature = "files")]
pub use export::export;
pub use ids::{IdShare, Ids};
#[cfg(feature = "files")]
pub use ingest::{Input, read_network};
pub use join::{Joined, Layer, Link, Placement, Places, join};
pub use labels::{Labels, read_groups};
pub use network::{Facts, Network, NodeWeights, Nodes};
pub use network_share::{NetworkShare, NodeShare};
pub use parts::{Label, Parts};
pub use shard::{Adjacency, Merge, Row, Rows, Shard, Weight};
pub use tables::TextFile;

/// A node's place in the order of its network's ids, or of a coarse level's clusters.
pub type NodeId = u32;
/// In place of a node, a part or a label where there is none.
pub const NONE: u32 = u32::MAX;

/// This process's even share of `count` nodes.
pub fn share_of_nodes(cluster: &synpart_cluster::Cluster, count: usize) -> std::ops::Range<NodeId> {
    let share = cluster.share(count);
    share.start as NodeId..share.end as NodeId
}
