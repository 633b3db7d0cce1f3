//! Grouping the nodes that label propagation leaves alone: the leaves of a full hub, and nodes without edges.

use super::clustering::Clusters;
use std::collections::HashMap;
use synpart_graph::{NONE, NodeId};

/// Puts lone nodes together that favour the same cluster, or none, or that are fixed to the same part.
/// `favourites` are pairs of a node and a label, in the order of the nodes.
pub(super) fn group(clusters: &mut Clusters, favourites: &[[NodeId; 2]]) {
    let mut favourites = favourites.iter().peekable();
    let mut open: HashMap<(NodeId, u32), NodeId> = HashMap::new();
    for node in 0..clusters.labels.len() as NodeId {
        let favourite = favourites.next_if(|[chooser, _]| *chooser == node).filter(|_| !clusters.is_fixed(node));
        if clusters.count <= clusters.floor || !clusters.is_alone(node) {
            continue;
        }
        let own = clusters.labels[node as usize];
        let label = open.entry((favourite.map_or(NONE, |[_, label]| *label), clusters.group(node))).or_insert(own);
        if *label != own && clusters.may_join(node, *label) {
            clusters.join(node, *label);
        } else {
            *label = own;
        }
    }
}
