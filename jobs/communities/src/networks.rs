//! Aligned networks that one process holds whole.

use crate::Input;
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::attributes::Kind;
use synpart_graph::{Anchors, NONE, NodeId, Shard};

/// A value that more than this share of a network holds says nothing about its communities.
const COMMONPLACE: f32 = 0.9;
/// The least entries and the least mean degree of a network that is large and dense.
const LARGE: usize = 100_000;
const DENSE: usize = 20;

/// One network.
#[derive(Clone)]
pub(crate) struct View {
    /// The links without their directions.
    pub edges: Sparse,
    /// Each node's row has those that it points to. `None` if all are mutual, or the method reads no directions.
    pub links: Option<Sparse>,
    /// For each kind of attribute, how often each node holds each value. A value has the same column in every network.
    pub counts: Vec<Sparse>,
    /// For each kind, how strongly each node holds the values that tell nodes apart.
    pub profiles: Vec<Sparse>,
    /// If the edges are a sample of a dense network's, about what share of them.
    pub sampled_share: Option<f64>,
}

pub(crate) struct Networks {
    pub views: Vec<View>,
    pub anchors: Anchors,
    /// The names of the kinds of attribute.
    pub kinds: Vec<String>,
}

/// Some of one network's nodes, numbered from 0 in their old order.
pub(crate) struct Subset {
    pub members: Vec<NodeId>,
    /// Each node's new number, or `NONE`.
    pub places: Vec<NodeId>,
}

impl Subset {
    pub fn of(nodes: usize, is_member: impl Fn(usize) -> bool) -> Subset {
        let members: Vec<NodeId> = (0..nodes as NodeId).filter(|&node| is_member(node as usize)).collect();
        let mut places = vec![NONE; nodes];
        for (place, &node) in (0..).zip(&members) {
            places[node as usize] = place;
        }
        Subset { members, places }
    }

    pub fn is_all(&self) -> bool {
        self.members.len() == self.places.len()
    }

    /// The edges among the members, sharded as before. Collective.
    pub fn shard<'a>(&self, cluster: &Cluster, graph: &Shard<'a, f64>) -> Shard<'a, f64> {
        match self.is_all() {
            true => graph.clone(),
            false => graph.rows_within(0, &self.places).into_shard(cluster, self.members.len()),
        }
    }

    /// The members' rows of a matrix.
    fn rows(&self, matrix: &Sparse) -> Sparse {
        let row = |place: usize| matrix.row(self.members[place] as usize).iter().copied();
        Sparse::from_rows((self.members.len(), matrix.columns), row)
    }

    /// The edges among the members.
    fn edges(&self, graph: &Sparse) -> Sparse {
        Sparse::from_rows((self.members.len(), self.members.len()), |place| {
            let row = graph.row(self.members[place] as usize).iter();
            row.map(|&(other, weight)| (self.places[other as usize], weight)).filter(|entry| entry.0 != NONE)
        })
    }
}

/// The anchors with each account renumbered by `place`, which is given its network and may answer `NONE`.
pub(crate) fn renumbered(anchors: &Anchors, networks: usize, place: impl Fn(usize, NodeId) -> NodeId) -> Anchors {
    let mut accounts = Vec::new();
    for person in anchors.people() {
        let placed = |(network, &node): (usize, &NodeId)| if node == NONE { NONE } else { place(network, node) };
        accounts.extend(person.iter().enumerate().map(placed));
    }
    Anchors::new(networks, accounts.chunks_exact(networks))
}

impl View {
    pub fn new(edges: Sparse, links: Option<Sparse>, counts: Vec<Sparse>) -> View {
        View { edges, links, profiles: counts.iter().map(profiles).collect(), counts, sampled_share: None }
    }

    pub fn nodes(&self) -> usize {
        self.edges.rows()
    }

    /// Whether the direct links say so much that costlier evidence, such as paths of two, would not repay its time.
    pub fn is_large_and_dense(&self) -> bool {
        self.sampled_share.is_some() || self.edges.entries().len() >= LARGE.max(DENSE * self.nodes())
    }
}

impl Networks {
    /// Collective: every process must call it.
    pub fn gathered(cluster: &Cluster, input: &Input, with_directions: bool) -> Networks {
        let view = |index: usize| {
            let edges = Sparse::of_graph(cluster, &input.edges[index]);
            let links = (with_directions && input.has_directions(index))
                .then(|| Sparse::of_graph(cluster, &input.links[index]));
            let counts = |kind: &Kind| {
                let holdings = kind.holdings[index].iter().map(|&(node, value, count)| [node, value, count.to_bits()]);
                counts_of((edges.rows(), kind.values), cluster.all_gather(holdings.collect()))
            };
            let counts = input.kinds.iter().map(counts).collect();
            View::new(edges, links, counts)
        };
        let kinds = input.kinds.iter().map(|kind| kind.name.clone()).collect();
        Networks { views: (0..input.nodes.len()).map(view).collect(), anchors: input.anchors.clone(), kinds }
    }

    pub fn only(&self, network: usize) -> Networks {
        Networks { views: vec![self.views[network].clone()], anchors: Anchors::none(1), kinds: self.kinds.clone() }
    }

    /// The networks as they would be if each had only the nodes of its subset.
    pub fn within(&self, subsets: &[Subset]) -> Networks {
        let view = |(view, subset): (&View, &Subset)| {
            let links = view.links.as_ref().map(|links| subset.edges(links));
            let counts = view.counts.iter().map(|counts| subset.rows(counts)).collect();
            View { sampled_share: view.sampled_share, ..View::new(subset.edges(&view.edges), links, counts) }
        };
        Networks {
            views: self.views.iter().zip(subsets).map(view).collect(),
            anchors: renumbered(&self.anchors, subsets.len(), |network, node| subsets[network].places[node as usize]),
            kinds: self.kinds.clone(),
        }
    }

    pub fn sizes(&self) -> Vec<usize> {
        self.views.iter().map(View::nodes).collect()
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

/// The matrix of holdings as they travel: a node, a value, and the bits of a count.
pub(crate) fn counts_of(shape: (usize, usize), holdings: Vec<[u32; 3]>) -> Sparse {
    Sparse::from_triples(
        shape,
        holdings.into_iter().map(|[node, value, it]| (node, value, f32::from_bits(it))).collect(),
    )
}

/// Whether a value with so many `holders` connects anyone, and tells some of the `nodes` from the others.
pub(crate) fn is_telling(holders: f32, nodes: usize) -> bool {
    holders > 1.0 && holders <= COMMONPLACE * nodes as f32
}

/// Damped counts times rarity, as in TF-IDF, over the values that connect anyone: a column for each.
fn profiles(counts: &Sparse) -> Sparse {
    let nodes = counts.rows();
    let mut columns = 0;
    let number = |holders: f32| {
        let is_telling = is_telling(holders, nodes);
        columns += u32::from(is_telling);
        is_telling.then(|| (columns - 1, (nodes as f32 / holders).ln()))
    };
    let kept: Vec<Option<(u32, f32)>> = holders(counts).into_iter().map(number).collect();
    Sparse::from_rows((nodes, columns as usize), |node| {
        let weigh = |&(value, count): &(u32, f32)| {
            kept[value as usize].map(|(column, rarity)| (column, rarity * count.ln_1p()))
        };
        counts.row(node).iter().filter_map(weigh)
    })
}

/// How many nodes hold each value.
pub(crate) fn holders(counts: &Sparse) -> Vec<f32> {
    let mut holders = vec![0.0; counts.columns];
    counts.entries().iter().for_each(|&(value, _)| holders[value as usize] += 1.0);
    holders
}
