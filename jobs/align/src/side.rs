//! One network as the methods see it. A process has the rows of its own nodes, and the degrees of all.

use crate::Input;
use synpart_algebra::{Layout, SparseShare};
use synpart_cluster::Cluster;
use synpart_graph::{NodeId, Shard};

/// Links count as directed if some are returned and some are not, by at least this share each. In a list of undirected
/// edges the order of the two ends means nothing, or worse, gives away the order of the ids.
const DIRECTED: f64 = 0.05;

/// Each node's neighbours of one sort. Weights are left out: they seldom mean the same in two networks.
pub(crate) struct Neighbours {
    pub rows: SparseShare,
    pub degrees: Vec<f32>,
    /// The sum of the degrees.
    pub entries: usize,
}

impl Neighbours {
    /// Collective.
    pub fn new(cluster: &Cluster, rows: SparseShare) -> Neighbours {
        let degrees = rows.layout().gather(cluster, |node| rows.row(node).len() as f32);
        Neighbours { entries: cluster.sum(rows.entries().len() as u64) as usize, degrees, rows }
    }

    /// Of a local node.
    #[inline]
    pub fn of(&self, node: usize) -> impl Iterator<Item = NodeId> + Clone {
        self.rows.row(node).iter().map(|entry| entry.0)
    }
}

pub(crate) struct Side {
    pub edges: Neighbours,
    /// The links out of and into each node, if they are directed.
    pub directed: Option<[Neighbours; 2]>,
    /// The values of all kinds of attribute, weighted by their rarity, in rows of length 1.
    pub profiles: SparseShare,
    /// For each node, 1 if it has any of those.
    pub has_profile: Vec<u8>,
}

impl Side {
    /// Collective.
    pub fn all(cluster: &Cluster, input: &Input) -> Vec<Side> {
        let layout_of = |edges: &Shard<f64>| Layout::new(cluster, edges.owners().clone(), edges.node_count());
        let layouts: Vec<Layout> = input.edges.iter().map(layout_of).collect();
        let side = |(network, profiles): (usize, SparseShare)| {
            let (layout, edges, links) = (&layouts[network], &input.edges[network], &input.links[network]);
            let neighbours = |node: usize| weighty(edges, node as NodeId).map(|other| (other, 1.0));
            let edges = Neighbours::new(cluster, SparseShare::from_rows(layout, neighbours));
            let link_count = links.sum_over_weights(cluster, |weight| u64::from(weight > 0.0));
            let returned = 2.0 - edges.entries as f64 / link_count.max(1) as f64;
            let directed = (DIRECTED..1.0 - DIRECTED).contains(&returned).then(|| {
                let triples = links.local().flat_map(|node| weighty(links, node).map(move |other| (node, other, 1.0)));
                let out = SparseShare::from_triples(cluster, layout, triples);
                let into = out.transposed(cluster, layout);
                [out, into].map(|rows| Neighbours::new(cluster, rows))
            });
            let has_profile = layout.gather(cluster, |node| u8::from(!profiles.row(node).is_empty()));
            Side { edges, directed, profiles, has_profile }
        };
        profiles(cluster, input, &layouts).into_iter().enumerate().map(side).collect()
    }

    /// The chance of an edge between two nodes, by their degrees alone.
    pub fn chance_of_edge(&self, u: NodeId, v: NodeId) -> f32 {
        (self.degrees()[u as usize] * self.degrees()[v as usize] / self.edges.entries.max(1) as f32).clamp(1e-12, 1.0)
    }

    pub fn degrees(&self) -> &[f32] {
        &self.edges.degrees
    }

    pub fn nodes(&self) -> usize {
        self.degrees().len()
    }

    /// Which process has which nodes.
    pub fn layout(&self) -> &Layout {
        self.edges.rows.layout()
    }
}

/// A local node's neighbours, but for those at a weight of 0.
fn weighty(graph: &Shard<f64>, node: NodeId) -> impl Iterator<Item = NodeId> {
    graph.edges(node).filter(|edge| edge.1 > 0.0).map(|edge| edge.0)
}

/// Each network's attributes as TF-IDF, with the values of one kind behind those of another. Collective.
fn profiles(cluster: &Cluster, input: &Input, layouts: &[Layout]) -> Vec<SparseShare> {
    let values = input.kinds.iter().map(|kind| kind.values).sum();
    let counts = |(network, layout): (usize, &Layout)| {
        let firsts =
            input.kinds.iter().scan(0, |first, kind| Some(std::mem::replace(first, *first + kind.values as u32)));
        let holdings = input.kinds.iter().zip(firsts).flat_map(|(kind, first)| {
            kind.holdings[network].iter().map(move |&(node, value, count)| (node, first + value, count))
        });
        SparseShare::from_triples(cluster, &layout.with_columns(values), holdings)
    };
    let counts: Vec<SparseShare> = layouts.iter().enumerate().map(counts).collect();
    let (nodes, mut holders) = (layouts.iter().map(Layout::rows).sum::<usize>() as f32, vec![0u32; values]);
    counts.iter().flat_map(SparseShare::entries).for_each(|&(value, _)| holders[value as usize] += 1);
    let holders = cluster.all_reduce(holders, u32::wrapping_add);
    let weighted = |_, value: usize, count: f32| count.ln_1p() * (1.01 * nodes / holders[value] as f32).ln();
    counts.into_iter().map(|counts| counts.mapped(weighted).with_unit_rows()).collect()
}
