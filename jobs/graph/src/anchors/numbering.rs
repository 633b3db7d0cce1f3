//! Several networks' nodes in one numbering, for the methods that hold them whole.

use crate::{Anchors, NONE, NodeId};

/// Which node of a joined graph each network's nodes are.
#[derive(Debug, Clone)]
pub struct Numbering {
    pub nodes: usize,
    pub node_of: Vec<Vec<NodeId>>,
}

impl Numbering {
    /// The networks one after another, but with the accounts of each person in `merged` as one node.
    pub fn new(sizes: &[usize], merged: &Anchors) -> Numbering {
        let mut numbering = Numbering { nodes: 0, node_of: Vec::new() };
        for (network, &size) in sizes.iter().enumerate() {
            let mut node_of = vec![NONE; size];
            for person in merged.people().filter(|person| person[network] != NONE) {
                if let Some(earlier) = (0..network).find(|&earlier| person[earlier] != NONE) {
                    node_of[person[network] as usize] = numbering.node_of[earlier][person[earlier] as usize];
                }
            }
            for node in node_of.iter_mut().filter(|node| **node == NONE) {
                *node = numbering.nodes as NodeId;
                numbering.nodes += 1;
            }
            numbering.node_of.push(node_of);
        }
        numbering
    }
}
