//! The networks as the methods see them, one by one and in twos.

use crate::Input;
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE, NodeId};

/// Links count as directed if some are returned and some are not, by at least this share each. In a list of undirected
/// edges the order of the two ends means nothing, or worse, gives away the order of the ids.
const DIRECTED: f64 = 0.05;

/// One network. Weights of edges are left out: they seldom mean the same in two networks.
pub(crate) struct Side {
    pub edges: Sparse,
    /// The links out of and into each node, if they are directed.
    pub directed: Option<[Sparse; 2]>,
    pub degrees: Vec<f32>,
    /// The values of all kinds of attribute, weighted by their rarity, in rows of length 1.
    pub profiles: Sparse,
}

impl Side {
    pub fn all(cluster: &Cluster, input: &Input) -> Vec<Side> {
        let values = input.kinds.iter().map(|kind| kind.values).sum();
        let counts = |(network, nodes): (usize, usize)| {
            let firsts =
                input.kinds.iter().scan(0, |first, kind| Some(std::mem::replace(first, *first + kind.values as u32)));
            let holdings = input.kinds.iter().zip(firsts).flat_map(|(kind, first)| {
                kind.holdings[network].iter().map(move |&(node, value, count)| (node, first + value, count))
            });
            Sparse::from_triples((nodes, values), holdings.collect())
        };
        let counts: Vec<Sparse> = input.links.iter().map(|links| links.node_count()).enumerate().map(counts).collect();
        let (nodes, mut holders) = (counts.iter().map(Sparse::rows).sum::<usize>() as f32, vec![0.0; values]);
        counts.iter().flat_map(Sparse::entries).for_each(|&(value, _)| holders[value as usize] += 1.0);
        let side = |(links, counts): (_, Sparse)| {
            let out = Sparse::of_graph(cluster, links).mapped(|_, _, _| 1.0);
            let edges = out.symmetrised().mapped(|_, _, _| 1.0);
            let returned = 2.0 - edges.entries().len() as f64 / out.entries().len().max(1) as f64;
            Side {
                directed: (DIRECTED..1.0 - DIRECTED)
                    .contains(&returned)
                    .then(|| [out.transposed(), out])
                    .map(|[a, b]| [b, a]),
                degrees: edges.row_sums().into_iter().map(|degree| degree as f32).collect(),
                profiles: counts
                    .mapped(|_, value, count| count.ln_1p() * (1.01 * nodes / holders[value]).ln())
                    .with_unit_rows(),
                edges,
            }
        };
        input.links.iter().zip(counts).map(side).collect()
    }

    /// The chance of an edge between two nodes, by their degrees alone.
    pub fn chance_of_edge(&self, u: NodeId, v: NodeId) -> f32 {
        (self.degrees[u as usize] * self.degrees[v as usize] / self.edges.entries().len().max(1) as f32)
            .clamp(1e-12, 1.0)
    }

    pub fn nodes(&self) -> usize {
        self.degrees.len()
    }
}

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

    pub fn known_partner(&self, node: usize) -> Option<NodeId> {
        self.known.binary_search_by_key(&(node as NodeId), |pair| pair.0).ok().map(|index| self.known[index].1)
    }

    /// The pair as it would be if the known anchors `hidden` were not known.
    pub fn without(&self, hidden: &[(NodeId, NodeId)]) -> Pair<'a> {
        let mut pair = self.clone();
        hidden.iter().for_each(|&(a, b)| (pair.is_taken[0][a as usize], pair.is_taken[1][b as usize]) = (false, false));
        pair.known.retain(|&(a, _)| pair.is_taken[0][a as usize]);
        pair
    }
}
