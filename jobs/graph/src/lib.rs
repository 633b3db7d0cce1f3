//! The sharded graph.
//!
//! A process holds the edges of one range of nodes, and a share of the ids, node weights and anchors. Only the
//! [`Parts`] are on every process. The commands that need a network's nodes whole gather them into [`Nodes`].
//! Nothing that a [`Shard`] shows depends on how many processes share it, or on the order of the input's lines.
//!
//! A function that is called *collective* moves data between processes: every process must call it, in the same order.

mod anchors;
pub mod attributes;
mod bit_ranks;
mod budget;
mod components;
mod ids;
mod join;
mod network;
mod network_share;
mod parts;
mod position;
mod shard;

pub use anchors::{AnchorShare, Anchors, Numbering, has_several_accounts};
pub use bit_ranks::BitRanks;
pub use budget::{Budget, Extent, Shortage, size_in_words};
pub use components::Components;
pub use ids::{IdShare, Ids, Tagged, sort_across};
pub use join::{Joined, Layer, Link, Placement, Places, join};
pub use network::{Facts, Network, NodeWeights, Nodes};
pub use network_share::{NetworkShare, NodeShare};
pub use parts::{Label, Move, Parts};
pub use position::{Origin, Position};
pub use shard::{Adjacency, Dropped, Merge, Row, Rows, Shard, Weight, pack_rows};

/// A node's place in the order of its network's ids, or of a coarse level's clusters.
pub type NodeId = u32;
/// In place of a node, a part or a label where there is none.
pub const NONE: u32 = u32::MAX;

/// This process's even share of `count` nodes.
pub fn share_of_nodes(cluster: &synpart_cluster::Cluster, count: usize) -> std::ops::Range<NodeId> {
    let share = cluster.share(count);
    share.start as NodeId..share.end as NodeId
}
