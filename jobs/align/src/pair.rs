//! Two networks, and what is known of their anchors.

use crate::side::Side;
use std::ops::Range;
use synpart_algebra::Layout;
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE, NodeId};

#[derive(Clone)]
pub(crate) struct Pair<'a> {
    pub networks: [usize; 2],
    pub sides: [&'a Side; 2],
    /// Sorted.
    pub known: Vec<(NodeId, NodeId)>,
    /// For each side, the accounts of known people, who get no other.
    pub is_taken: [Vec<bool>; 2],
}

impl<'a> Pair<'a> {
    pub fn new(sides: &'a [Side], networks: [usize; 2], people: &Anchors) -> Pair<'a> {
        let is_taken = networks.map(|network| {
            let mut is_taken = vec![false; sides[network].nodes()];
            people
                .people()
                .filter(|person| person[network] != NONE)
                .for_each(|it| is_taken[it[network] as usize] = true);
            is_taken
        });
        Pair { networks, sides: networks.map(|network| &sides[network]), known: people.between(networks), is_taken }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.sides[0].nodes(), self.sides[1].nodes())
    }

    /// That of a matching: a row for each node of the first network, kept by the owner of its edges.
    pub fn layout(&self) -> Layout {
        self.sides[0].layout().with_columns(self.sides[1].nodes())
    }

    /// This process's nodes of the first network.
    pub fn local(&self) -> Range<usize> {
        self.sides[0].layout().local()
    }

    /// The known anchors of the local nodes.
    pub fn known_here(&self) -> &[(NodeId, NodeId)] {
        let place = |node: usize| self.known.partition_point(|pair| (pair.0 as usize) < node);
        &self.known[place(self.local().start)..place(self.local().end)]
    }

    pub fn known_partner(&self, node: usize) -> Option<NodeId> {
        let search = || self.known.binary_search_by_key(&(node as NodeId), |pair| pair.0).ok();
        self.is_taken[0][node].then(search)?.map(|index| self.known[index].1)
    }

    /// The sums of `terms` over the edges between nodes that have `partners`. `terms` gets the two partners, and whether
    /// the second network has that edge too. Collective.
    pub fn sums_over_matched_edges(
        &self,
        cluster: &Cluster,
        partners: &[NodeId],
        terms: impl Fn([NodeId; 2], bool) -> [f64; 2] + Sync,
    ) -> [f64; 2] {
        let [ours, theirs] = self.sides;
        let theirs =
            theirs.edges.rows.fetched(cluster, partners[self.local()].iter().copied().filter(|&it| it != NONE));
        let add = |sums: [f64; 2], more: [f64; 2]| [sums[0] + more[0], sums[1] + more[1]];
        let of_node = |node: usize| {
            let ends = ours.edges.of(node).map(|other| [partners[node], partners[other as usize]]);
            let matched = ends.filter(|&[u, v]| u < v && v != NONE);
            matched.map(|[u, v]| terms([u, v], theirs.get(u as usize, v) > 0.0)).fold([0.0; 2], add)
        };
        ours.layout().gather(cluster, of_node).into_iter().fold([0.0; 2], add)
    }

    /// The pair as it would be if the known anchors `hidden` were not known, and if the first accounts of the `decoys`
    /// were of people who have no second.
    pub fn without(&self, hidden: &[(NodeId, NodeId)], decoys: &[(NodeId, NodeId)]) -> Pair<'a> {
        let mut pair = self.clone();
        hidden.iter().chain(decoys).for_each(|&(node, _)| pair.is_taken[0][node as usize] = false);
        hidden.iter().for_each(|&(_, account)| pair.is_taken[1][account as usize] = false);
        pair.known.retain(|&(node, _)| pair.is_taken[0][node as usize]);
        pair
    }
}
