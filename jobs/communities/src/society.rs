//! Aligned networks that one process holds whole.

use crate::Input;
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::Anchors;
use synpart_graph::attributes::Holding;

/// A value that more than this share of a network holds says nothing about its communities.
const COMMONPLACE: f32 = 0.9;

/// One network.
#[derive(Clone)]
pub(crate) struct View {
    /// Each node's row has those that it points to.
    pub links: Sparse,
    /// The links without their directions.
    pub edges: Sparse,
    /// For each kind of attribute, how strongly each node holds each value.
    pub profiles: Vec<Sparse>,
}

pub(crate) struct Society {
    pub views: Vec<View>,
    pub anchors: Anchors,
    /// The names of the kinds of attribute.
    pub kinds: Vec<String>,
}

impl View {
    pub fn nodes(&self) -> usize {
        self.edges.rows()
    }
}

impl Society {
    /// Rounds.
    pub fn gathered(cluster: &Cluster, input: &Input) -> Society {
        let view = |index: usize| {
            let edges = Sparse::of_graph(cluster, &input.edges[index]);
            let profiles =
                input.kinds.iter().map(|kind| profiles(edges.rows(), kind.holdings[index].clone())).collect();
            View { links: Sparse::of_graph(cluster, &input.links[index]), edges, profiles }
        };
        let kinds = input.kinds.iter().map(|kind| kind.name.clone()).collect();
        Society { views: (0..input.nodes.len()).map(view).collect(), anchors: input.anchors.clone(), kinds }
    }

    pub fn only(&self, network: usize) -> Society {
        Society { views: vec![self.views[network].clone()], anchors: Anchors::none(1), kinds: self.kinds.clone() }
    }

    /// The accounts in the networks `a` and `b` of the people who have both.
    pub fn shared(&self, a: usize, b: usize) -> Vec<(usize, usize)> {
        self.anchors.between([a, b]).into_iter().map(|(a, b)| (a as usize, b as usize)).collect()
    }

    /// Each two networks, the earlier first.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.views.len()).flat_map(|b| (0..b).map(move |a| (a, b)))
    }
}

/// Damped counts times rarity, as in tf-idf, over the values that connect anyone: a column for each.
pub(crate) fn profiles(nodes: usize, holdings: Vec<Holding>) -> Sparse {
    let values = holdings.iter().map(|holding| holding.1 as usize + 1).max().unwrap_or(0);
    let counts = Sparse::from_triples((nodes, values), holdings);
    let mut holders = vec![0.0; values];
    counts.entries().iter().for_each(|&(value, _)| holders[value as usize] += 1.0);
    let mut columns = 0;
    let number = |&holders: &f32| {
        let is_telling = holders > 1.0 && holders <= COMMONPLACE * nodes as f32;
        columns += u32::from(is_telling);
        is_telling.then(|| (columns - 1, (nodes as f32 / holders).ln()))
    };
    let kept: Vec<Option<(u32, f32)>> = holders.iter().map(number).collect();
    Sparse::from_rows((nodes, columns as usize), |node| {
        let weigh =
            |&(value, count): &(u32, f32)| kept[value as usize].map(|(it, rarity)| (it, rarity * count.ln_1p()));
        counts.row(node).iter().filter_map(weigh)
    })
}
