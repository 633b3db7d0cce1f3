//! The graph that modularity is raised on: sharded edges of whole weights, and every node's volumes.

use crate::numbering::count;
use synpart_algebra::{Dense, Sparse};
use synpart_cluster::Cluster;
use synpart_graph::{AnchorShare, Anchors, Joined, NodeId, Placement, Rows, Shard, join};
use synpart_runtime::threads;

/// The entries of a large graph, which is worth threads and rounds.
pub(crate) const LARGE: u64 = 1 << 19;
/// Weights are scaled to about this total, which no sum of them can outgrow, unless their mean would be below the second.
const TOTAL_WEIGHT: u64 = 1 << 31;
const MIN_MEAN_WEIGHT: u64 = 16;

pub(crate) struct Graph<'a> {
    /// Without loops, which no move changes. Unless the graph is large, every process has all of it.
    pub edges: Shard<'a, u32>,
    /// For all nodes, the weight of their edges in each network, over the root of that network's total.
    pub volumes: Dense,
    /// The weight of an average edge of the input.
    pub unit: f64,
    /// Whether its sweeps may end as early as those of the largest graphs.
    pub is_rough: bool,
}

impl<'a> Graph<'a> {
    /// Collective.
    fn new(cluster: &Cluster, edges: Shard<'a, u32>, volumes: Dense, unit: f64) -> Graph<'a> {
        let is_gathered = edges.entry_count() < LARGE && cluster.size() > 1;
        Graph { edges: if is_gathered { edges.gathered(cluster) } else { edges }, volumes, unit, is_rough: false }
    }

    /// All `networks` as one graph, with each person's accounts as one node. An edge's weight counts against the mean of
    /// its network. Collective.
    pub fn joined(cluster: &Cluster, networks: &[Shard<'a, f64>], people: &Anchors) -> (Graph<'a>, Placement) {
        let entries = networks.iter().map(|edges| edges.entry_count()).sum();
        let unit = if networks.iter().any(Shard::is_weighted) { unit_for(entries) } else { 1.0 };
        let layers = networks.iter().map(|edges| with_whole_weights(cluster, edges, unit).into()).collect();
        let sizes: Vec<usize> = networks.iter().map(|edges| edges.node_count()).collect();
        let placement = Placement::new(cluster, &sizes, &AnchorShare::of_whole(cluster, people));
        let Joined { edges, placement } = join(cluster, layers, placement, None);
        let edges = edges.as_whole().expect("joining keeps weights whole");

        let (local, columns) = (edges.local(), networks.len());
        let strengths = cluster.all_gather(threads::fill(local.len() * columns, |index| {
            let span = edges.layer_span(local.start + (index / columns) as NodeId, index % columns);
            edges.weights_in(span.clone()).map_or(span.len() as f64, |it| it.iter().copied().map(f64::from).sum())
        }));
        let scale =
            |network: usize| strengths.iter().skip(network).step_by(columns).sum::<f64>().sqrt().max(1.0).recip();
        let scales: Vec<f64> = (0..columns).map(scale).collect();
        let volumes = Dense { rows: placement.nodes, columns, values: strengths }.scaled_columns(|it| scales[it]);
        (Graph::new(cluster, edges, volumes, unit), placement)
    }

    /// Collective.
    pub fn alone(cluster: &Cluster, edges: &Shard<'a, f64>) -> Graph<'a> {
        Graph::joined(cluster, std::slice::from_ref(edges), &Anchors::none(1)).0
    }

    /// A graph for one process, from `edges` with a mean weight of about 1, and the `volumes` that go with those.
    pub fn of_matrix(edges: &Sparse, volumes: &Dense, is_rough: bool) -> Graph<'static> {
        let are_whole = edges.entries().iter().all(|entry| entry.1 == entry.1 as u32 as f32);
        let unit = if are_whole { 1.0 } else { unit_for(edges.entries().len() as u64) };
        let edges = shard_of(edges, |weight| whole(f64::from(weight) * unit));
        Graph { edges, volumes: volumes.clone().scaled(unit.sqrt()), unit, is_rough }
    }

    pub fn nodes(&self) -> usize {
        self.volumes.rows
    }

    pub fn is_large(&self) -> bool {
        self.edges.entry_count() >= LARGE
    }

    /// What `work` gives among the processes that share this graph: all of a large one's, or else each by itself.
    pub fn among<T>(&self, cluster: &Cluster, work: impl FnOnce(&Cluster) -> T) -> T {
        if self.is_large() { work(cluster) } else { work(&Cluster::inner()) }
    }

    /// The graph of the groups in `labels`, by the partitioner's contraction. Collective.
    pub fn contracted(&self, cluster: &Cluster, labels: &[u32]) -> Graph<'static> {
        let groups = count(labels);
        self.among(cluster, |cluster| {
            let edges = synpart_partition::contract(cluster, &self.edges, labels, groups);
            Graph::new(cluster, edges, volumes_by(&self.volumes, labels, groups), self.unit)
        })
    }

    /// The connected pieces of the groups in `labels`. Collective.
    pub fn connected(&self, cluster: &Cluster, labels: &[u32]) -> Vec<u32> {
        let are_together = |node: NodeId, other: NodeId| labels[node as usize] == labels[other as usize];
        self.among(cluster, |cluster| self.edges.components(cluster, are_together))
    }

    /// Of a graph of one network. Collective.
    pub fn modularity(&self, cluster: &Cluster, labels: &[u32]) -> f64 {
        let inside: f64 = self.weights_inside(cluster, labels).into_iter().map(f64::from).sum();
        let volumes = volumes_by(&self.volumes, labels, count(labels));
        (inside - volumes.dot(&volumes)) / volumes.values.iter().sum::<f64>().powi(2).max(1.0)
    }

    /// For every node, the weight of its edges within its group. Collective.
    pub fn weights_inside(&self, cluster: &Cluster, labels: &[u32]) -> Vec<f32> {
        let local = self.edges.local();
        let inside = threads::fill(local.len(), |index| {
            let node = local.start + index as NodeId;
            let (own, mut inside) = (labels[node as usize], 0);
            self.edges.row(node).visit(|other, it| inside += u64::from(it) * u64::from(labels[other as usize] == own));
            inside as f32
        });
        self.among(cluster, |cluster| cluster.all_gather(inside))
    }
}

/// A matrix as the graph of one process, with each of its weights `converted` unless all are 1.
pub(crate) fn shard_of<W: synpart_graph::Weight>(edges: &Sparse, converted: impl Fn(f32) -> W) -> Shard<'static, W> {
    let lengths = (0..=edges.rows()).map(|node| if node < edges.rows() { edges.row(node).len() } else { 0 });
    let entries = edges.entries().iter();
    let is_weighted = entries.clone().any(|entry| converted(entry.1) != W::ONE);
    let weights = is_weighted.then(|| entries.clone().map(|entry| converted(entry.1)).collect());
    let targets: Vec<NodeId> = entries.map(|entry| entry.0).collect();
    Shard::of_whole(synpart_runtime::memory::running_totals(0, lengths), targets.into(), weights)
}

/// The mean weight of the edges, summed in fixed point so that it is the same on any processes. Collective.
pub(crate) fn mean_weight(cluster: &Cluster, edges: &Shard<f64>) -> f64 {
    if !edges.is_weighted() {
        return 1.0;
    }
    let heaviest = (0..edges.words()).map(|entry| edges.weight_at(entry)).fold(f64::MIN_POSITIVE, f64::max);
    let heaviest = cluster.all_reduce(vec![heaviest], f64::max)[0];
    let steps = (u64::MAX / 2 / edges.entry_count().max(1)) as f64;
    let sum = edges.sum_over_weights(cluster, |weight| (weight / heaviest * steps) as u64);
    (heaviest * (sum as f64 / steps / edges.entry_count().max(1) as f64)).max(f64::MIN_POSITIVE)
}

fn unit_for(entries: u64) -> f64 {
    (TOTAL_WEIGHT / entries.max(1)).max(MIN_MEAN_WEIGHT) as f64
}

fn whole(weight: f64) -> u32 {
    ((weight + 0.5) as u32).max(1)
}

/// The edges that weigh anything, at a mean of about `unit`. Collective.
fn with_whole_weights<'a>(cluster: &Cluster, edges: &Shard<'a, f64>, unit: f64) -> Shard<'a, u32> {
    if !edges.is_weighted() {
        return edges.reweighted((unit > 1.0).then(|| vec![unit as u32; edges.words()]));
    }
    let mean = mean_weight(cluster, edges);
    let scaled = |weight: f64| whole(weight / mean * unit);
    if edges.sum_over_weights(cluster, |weight| u64::from(weight == 0.0)) == 0 {
        return edges.map_weights(scaled);
    }
    let mut rows = Rows::new(true);
    for node in edges.local() {
        edges.edges(node).filter(|edge| edge.1 > 0.0).for_each(|(other, it)| rows.push_entry(other, scaled(it)));
        rows.end_row(node);
    }
    Shard::new(cluster, edges.owners().clone(), 1, rows)
}

/// The sums of the nodes' `volumes` in each of so many `groups`.
pub(crate) fn volumes_by(volumes: &Dense, labels: &[u32], groups: usize) -> Dense {
    let mut sums = Dense::zeros(groups, volumes.columns);
    labels.iter().enumerate().for_each(|(node, &label)| shift(&mut sums, label, volumes.row(node), 1.0));
    sums
}

#[inline(always)]
pub(super) fn shift(volumes: &mut Dense, label: u32, volume: &[f64], sign: f64) {
    volumes.row_mut(label as usize).iter_mut().zip(volume).for_each(|(sum, term)| *sum += sign * term);
}

/// The weight that chance would put between a community and a node of this `volume`.
#[inline(always)]
pub(super) fn expected(volumes: &Dense, label: u32, volume: &[f64]) -> f64 {
    match *volume {
        [only] => volumes.values[label as usize] * only,
        [first, second] => volumes.values[2 * label as usize] * first + volumes.values[2 * label as usize + 1] * second,
        _ => volumes.row(label as usize).iter().zip(volume).map(|(a, b)| a * b).sum(),
    }
}
