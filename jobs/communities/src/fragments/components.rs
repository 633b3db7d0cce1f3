//! Connected components of the accounts of all networks, joined by whatever a method can see.

use crate::networks::is_telling;
use synpart_algebra::{Layout, Sparse, SparseShare};
use synpart_cluster::Cluster;
use synpart_graph::attributes::Kind;
use synpart_graph::{Anchors, NONE, NodeId, Shard};
use synpart_runtime::memory;

/// The networks' accounts are the nodes of one forest, one network after another.
pub(crate) struct Components {
    forest: synpart_graph::Components,
    /// Each network's first account, and then the end of the last.
    starts: Vec<usize>,
}

impl Components {
    pub fn of_lone_nodes(sizes: impl IntoIterator<Item = usize>) -> Components {
        let starts = memory::running_totals(0, sizes.into_iter().chain([0]));
        Components { forest: synpart_graph::Components::of_lone_nodes(starts[starts.len() - 1]), starts }
    }

    /// Joins the ends of this process's edges.
    pub fn join_shard(&self, network: usize, edges: &Shard<f64>) {
        self.forest.join_edges((edges, self.starts[network] as NodeId), |_, _, weight| weight > 0.0);
    }

    pub fn join_edges(&self, network: usize, edges: &Sparse) {
        edges.triples().filter(|(u, v, _)| u < v).for_each(|(u, v, _)| self.join((network, u), (network, v)));
    }

    /// Joins the nodes that hold the same value.
    pub fn join_holders(&self, network: usize, profiles: &Sparse) {
        let mut first_holders = vec![NONE; profiles.columns];
        for (node, value, _) in profiles.triples() {
            let first = &mut first_holders[value as usize];
            *first = node.min(*first);
            self.join((network, node), (network, *first));
        }
    }

    /// The same for the telling values of a `kind`, whose holdings are shuffled by value. Collective.
    pub fn join_shared_holders(&self, cluster: &Cluster, network: usize, kind: &Kind) {
        let nodes = self.starts[network + 1] - self.starts[network];
        let by_value = kind.holdings[network].iter().map(|&(node, value, count)| (value, node, count));
        let layout = Layout::new(cluster, synpart_cluster::Owners::even(cluster, kind.values), nodes);
        let holders = SparseShare::from_triples(cluster, &layout, by_value);
        for holders in layout.local().map(|value| holders.row(value)).filter(|it| is_telling(it.len() as f32, nodes)) {
            holders.iter().for_each(|&(node, _)| self.join((network, node), (network, holders[0].0)));
        }
    }

    pub fn join_people(&self, anchors: &Anchors) {
        for person in anchors.people() {
            let mut accounts = person.iter().copied().enumerate().filter(|account| account.1 != NONE);
            if let Some(first) = accounts.next() {
                accounts.for_each(|account| self.join(first, account));
            }
        }
    }

    /// For each network and node, a number below [`Components::accounts`] that stands for its component, by the joins of
    /// all processes. Collective.
    pub fn roots(&self, cluster: &Cluster) -> Vec<Vec<u32>> {
        let roots = self.forest.lowest_nodes(cluster);
        self.starts.windows(2).map(|span| roots[span[0]..span[1]].to_vec()).collect()
    }

    pub fn accounts(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn join(&self, a: (usize, NodeId), b: (usize, NodeId)) {
        self.forest.join(self.starts[a.0] as NodeId + a.1, self.starts[b.0] as NodeId + b.1);
    }
}
