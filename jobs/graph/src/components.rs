//! Connected components, by a union-find forest that threads share and processes merge.

use crate::{NodeId, Shard, Weight};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use synpart_cluster::Cluster;
use synpart_runtime::threads;

/// A task should read about this many entries at least.
const TASK_ENTRIES: usize = 1 << 13;

/// A node's parent is never above it, so each tree's root is its lowest node in whatever order it was built.
pub struct Components {
    parents: Vec<AtomicU32>,
}

impl Components {
    pub fn of_lone_nodes(nodes: usize) -> Components {
        Components { parents: (0..nodes as NodeId).map(AtomicU32::new).collect() }
    }

    #[inline]
    fn root(&self, mut node: NodeId) -> NodeId {
        loop {
            let parent = self.parents[node as usize].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.parents[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    #[inline]
    pub fn join(&self, one: NodeId, other: NodeId) {
        if self.parents[one as usize].load(Relaxed) == self.parents[other as usize].load(Relaxed) {
            return;
        }
        let mut roots = [self.root(one), self.root(other)];
        while roots[0] != roots[1] {
            let (low, high) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
            if self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
            roots = roots.map(|node| self.root(node));
        }
    }

    /// Joins the ends of the local edges that `count`. The graph's nodes are the forest's from `first` on.
    pub fn join_edges<W: Weight>(
        &self,
        (edges, first): (&Shard<W>, NodeId),
        counts: impl Fn(NodeId, NodeId, W) -> bool + Sync,
    ) {
        threads::each(edges.blocks(threads::task_size(edges.words(), TASK_ENTRIES)), |block| {
            for node in block {
                edges.visit(edges.span(node), |other, weight| {
                    if other < node && counts(node, other, weight) {
                        self.join(first + node, first + other);
                    }
                });
            }
        });
    }

    /// For every node, the lowest one that it is connected with by the joins of all processes. Collective.
    pub fn lowest_nodes(&self, cluster: &Cluster) -> Vec<NodeId> {
        let nodes = self.parents.len();
        // The processes take each other's lowest roots until all have the same.
        loop {
            let roots = threads::fill(nodes, |node| self.root(node as NodeId));
            if cluster.size() == 1 {
                return roots;
            }
            let lowest = cluster.all_reduce(roots.clone(), u32::min);
            if !cluster.any(lowest != roots) {
                return roots;
            }
            threads::each(threads::ranges(0..nodes as NodeId), |block| {
                block.for_each(|node| self.join(node, lowest[node as usize]))
            });
        }
    }
}

impl<W: Weight> Shard<'_, W> {
    /// For every node, the lowest one that it can reach over the edges whose ends `are_joined`. Collective.
    pub fn components(&self, cluster: &Cluster, are_joined: impl Fn(NodeId, NodeId) -> bool + Sync) -> Vec<NodeId> {
        let components = Components::of_lone_nodes(self.node_count());
        components.join_edges((self, 0), |node, other, _| are_joined(node, other));
        components.lowest_nodes(cluster)
    }
}
