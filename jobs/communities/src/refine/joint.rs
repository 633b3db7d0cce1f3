//! Networks that one process holds whole, as one graph.

use crate::networks::Networks;
use std::borrow::Cow;
use synpart_algebra::{Dense, Sparse};
use synpart_graph::{NONE, Numbering};

pub(super) struct Joint<'a> {
    pub edges: Cow<'a, Sparse>,
    /// Each node's degree in each network, over the root of that network's sum of degrees.
    pub volumes: Dense,
}

impl<'a> Joint<'a> {
    pub fn of(networks: &'a Networks, numbering: &Numbering) -> Joint<'a> {
        let views = &networks.views;
        let mut volumes = Dense::zeros(numbering.nodes, views.len());
        let mut accounts = vec![NONE; numbering.nodes * views.len()];
        for (network, (view, node_of)) in views.iter().zip(&numbering.node_of).enumerate() {
            let degrees = view.edges.row_sums();
            let root = degrees.iter().sum::<f64>().sqrt().max(1e-9);
            for (account, &node) in node_of.iter().enumerate() {
                volumes.row_mut(node as usize)[network] = degrees[account] / root;
                accounts[node as usize * views.len() + network] = account as u32;
            }
        }
        if let [view] = &views[..] {
            return Joint { edges: Cow::Borrowed(&view.edges), volumes };
        }
        let edges = Sparse::from_sums((numbering.nodes, numbering.nodes), |node, tally| {
            let accounts = accounts[node * views.len()..][..views.len()].iter().enumerate();
            for (network, &account) in accounts.filter(|(_, account)| **account != NONE) {
                tally.add_by_label(views[network].edges.row(account as usize), &numbering.node_of[network]);
            }
        });
        Joint { edges: Cow::Owned(edges), volumes }
    }
}
