//! Attributes: the words, times, places and whatever else accounts have besides links.

use crate::NodeId;

/// A node, a value that it has, and how often.
pub type Holding = (NodeId, u32, f32);

/// One kind of attribute. Its values have the same numbers in every network.
#[derive(Debug, Clone)]
pub struct Kind {
    pub name: String,
    pub values: usize,
    /// For each network, those that this process has read, of any nodes. A node may hold a value more than once.
    pub holdings: Vec<Vec<Holding>>,
}
