//! One process's share of a graph's edges, as flat arrays.

mod ranges;
mod rows;
mod saved;
pub(crate) mod shuffle;
mod sort;
mod tidy;

pub(crate) use ranges::Ranges;
pub use rows::Rows;
pub use tidy::Merge;

use crate::route::Owners;
use crate::{NodeId, threads};
use bytemuck::Pod;
use std::ops::{Deref, Range};
use std::sync::Arc;
use synpart_cluster::Cluster;

/// An edge weight: the user's `f64`, or the partitioner's `u32`.
pub trait Weight: Pod + PartialOrd + Send + Sync + Default {
    const ONE: Self;
    fn plus(self, other: Self) -> Self;
    /// Equal for equal weights, and ordered as they are.
    fn bits(self) -> u64;
}

impl Weight for f64 {
    const ONE: f64 = 1.0;

    fn plus(self, other: f64) -> f64 {
        self + other
    }

    fn bits(self) -> u64 {
        self.to_bits()
    }
}

impl Weight for u32 {
    const ONE: u32 = 1;

    fn plus(self, other: u32) -> u32 {
        self.saturating_add(other)
    }

    fn bits(self) -> u64 {
        self.into()
    }
}

/// The neighbours of this process's nodes. Each edge is an *entry* at both of its ends.
///
/// A graph joined from several networks keeps each as a *layer*: a node has a row in each, side by side.
#[derive(Debug, Clone)]
pub struct Adjacency {
    owners: Owners,
    local: Range<NodeId>,
    layers: usize,
    offsets: Vec<usize>,
    targets: Vec<NodeId>,
    /// On all processes together.
    entries: u64,
}

impl Adjacency {
    /// On all processes together.
    pub fn node_count(&self) -> usize {
        self.owners.node_count()
    }

    /// On all processes together: twice the number of edges.
    pub fn entry_count(&self) -> u64 {
        self.entries
    }

    pub fn layers(&self) -> usize {
        self.layers
    }

    /// The nodes whose edges are here.
    #[inline]
    pub fn local(&self) -> Range<NodeId> {
        self.local.clone()
    }

    /// Which process has which nodes' edges.
    #[inline]
    pub fn owners(&self) -> &Owners {
        &self.owners
    }

    /// Whether a local node of a tidy graph may have a neighbour on another process.
    #[inline]
    pub fn may_have_remote_neighbour(&self, node: NodeId) -> bool {
        let row = self.neighbours(node);
        let leaves_the_range = |(&low, &high): (&NodeId, &NodeId)| low < self.local.start || high >= self.local.end;
        // Only a graph of one layer has sorted rows.
        self.layers > 1 || row.first().zip(row.last()).is_some_and(leaves_the_range)
    }

    /// Where a local node's entries are, in all layers.
    #[inline]
    pub fn span(&self, node: NodeId) -> Range<usize> {
        let row = (node - self.local.start) as usize * self.layers;
        self.offsets[row]..self.offsets[row + self.layers]
    }

    /// For a loop over scattered nodes, at step `index`: asks for the spans and rows of the steps to come.
    ///
    /// In bursts, because a prefetch that misses the TLB holds up all behind it, and only a tight loop overlaps many.
    #[inline(always)]
    pub fn prefetch_ahead<T>(&self, items: &[T], index: usize, node_of: impl Fn(&T) -> NodeId) {
        const BURST: usize = 16;
        if index.is_multiple_of(BURST) && self.targets.len() > 1 << 22 {
            let burst = |ahead: usize| items.get(index + ahead..).unwrap_or_default().iter().take(BURST).map(&node_of);
            let row = |node: NodeId| (node - self.local.start) as usize * self.layers;
            burst(2 * BURST).for_each(|node| crate::memory::prefetch(&self.offsets, row(node)));
            burst(BURST).for_each(|node| crate::memory::prefetch(&self.targets, self.offsets[row(node)]));
        }
    }

    #[inline]
    pub fn layer_span(&self, node: NodeId, layer: usize) -> Range<usize> {
        let row = (node - self.local.start) as usize * self.layers + layer;
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline]
    pub fn degree(&self, node: NodeId) -> usize {
        self.span(node).len()
    }

    #[inline]
    pub fn neighbours(&self, node: NodeId) -> &[NodeId] {
        &self.targets[self.span(node)]
    }

    /// All local entries.
    pub fn targets(&self) -> &[NodeId] {
        &self.targets
    }

    /// The local nodes in consecutive blocks of about `entries` each, as tasks for threads.
    pub fn blocks(&self, entries: usize) -> Vec<Range<NodeId>> {
        let first = self.local.start;
        let blocks = blocks_of(self.local.len(), entries, |node| self.offsets[node * self.layers]);
        blocks.into_iter().map(|block| first + block.start as NodeId..first + block.end as NodeId).collect()
    }
}

/// `0..count` in blocks of about `size`, where each item counts one, plus the growth of `offset` over it.
pub(crate) fn blocks_of(count: usize, size: usize, offset: impl Fn(usize) -> usize) -> Vec<Range<usize>> {
    let (mut blocks, mut start) = (Vec::new(), 0);
    while start < count {
        let (mut low, mut high) = (start + 1, count);
        while low < high {
            let middle = low.midpoint(high);
            if offset(middle) - offset(start) + middle - start < size { low = middle + 1 } else { high = middle }
        }
        blocks.push(std::mem::replace(&mut start, low)..low);
    }
    blocks
}

/// One node's neighbours, with the weights of its edges unless all weigh 1.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a, W> {
    pub targets: &'a [NodeId],
    pub weights: Option<&'a [W]>,
}

impl<'a, W: Weight> Row<'a, W> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.targets.len()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// Calls `visit` with each neighbour and weight, in a loop of its own for each kind of row.
    #[inline(always)]
    pub fn visit(self, mut visit: impl FnMut(NodeId, W)) {
        match self.weights {
            Some(weights) => self.targets.iter().zip(weights).for_each(|(&target, &weight)| visit(target, weight)),
            None => self.targets.iter().for_each(|&target| visit(target, W::ONE)),
        }
    }

    /// Each neighbour and weight, for loops that are not hot.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = (NodeId, W)> + Clone {
        (0..self.len()).map(move |entry| (self.targets[entry], self.weights.map_or(W::ONE, |weights| weights[entry])))
    }
}

/// An adjacency with a weight for each entry, or none if all weigh 1.
#[derive(Debug, Clone)]
pub struct Shard<W> {
    adjacency: Arc<Adjacency>,
    weights: Option<Vec<W>>,
}

impl<W> Deref for Shard<W> {
    type Target = Adjacency;

    #[inline]
    fn deref(&self) -> &Adjacency {
        &self.adjacency
    }
}

impl<W: Weight> Shard<W> {
    /// Collective.
    pub(crate) fn new(cluster: &Cluster, bounds: Vec<NodeId>, layers: usize, rows: Rows<W>) -> Shard<W> {
        let entries = cluster.sum(rows.targets.len() as u64);
        Shard::of_rank(cluster.rank(), Owners { bounds }, layers, rows, entries)
    }

    fn of_rank(rank: usize, owners: Owners, layers: usize, rows: Rows<W>, entries: u64) -> Shard<W> {
        let (Rows { offsets, targets, weights, .. }, local) = (rows, owners.nodes_of(rank));
        debug_assert_eq!(offsets.len(), local.len() * layers + 1);
        Shard { adjacency: Arc::new(Adjacency { owners, local, layers, offsets, targets, entries }), weights }
    }

    /// A local node's edges in all layers.
    #[inline(always)]
    pub fn row(&self, node: NodeId) -> Row<'_, W> {
        self.row_in(self.span(node))
    }

    #[inline(always)]
    pub fn row_in(&self, span: Range<usize>) -> Row<'_, W> {
        Row { targets: &self.targets[span.clone()], weights: self.weights.as_ref().map(|weights| &weights[span]) }
    }

    /// The same edges, not copied, with other weights.
    pub fn reweighted<V>(&self, weights: Option<Vec<V>>) -> Shard<V> {
        Shard { adjacency: Arc::clone(&self.adjacency), weights }
    }

    /// The weights of all local entries. Either all processes have them or none has.
    #[inline]
    pub fn weights(&self) -> Option<&[W]> {
        self.weights.as_deref()
    }

    /// The neighbours and weights in `span`. Hot loops take the two cases apart with [`Shard::visit`].
    #[inline]
    pub fn entries(&self, span: Range<usize>) -> impl Iterator<Item = (NodeId, W)> + Clone {
        span.map(|entry| (self.targets[entry], self.weights().map_or(W::ONE, |weights| weights[entry])))
    }

    #[inline]
    pub fn edges(&self, node: NodeId) -> impl Iterator<Item = (NodeId, W)> + Clone {
        self.entries(self.span(node))
    }

    /// Calls `visit` with each neighbour and weight in `span`.
    #[inline(always)]
    pub fn visit(&self, span: Range<usize>, visit: impl FnMut(NodeId, W)) {
        self.row_in(span).visit(visit);
    }

    /// The local rows, without a copy unless the adjacency is shared. Their heads are `node * layers + layer`.
    pub(crate) fn into_rows(self) -> Rows<W> {
        let Adjacency { local, layers, offsets, targets, .. } = Arc::unwrap_or_clone(self.adjacency);
        let heads = threads::fill(local.len() * layers, |row| local.start * layers as u32 + row as u32);
        Rows { heads, offsets, targets, weights: self.weights }
    }

    /// The whole graph in one layer, for each process to work on alone. For small graphs only. Collective.
    pub fn gathered(&self, cluster: &Cluster) -> Shard<W> {
        let lengths: Vec<u32> = self.local().map(|node| self.degree(node) as u32).collect();
        let weights = bytemuck::pod_collect_to_vec(self.weights().unwrap_or_default());
        let all = crate::route::exchange(
            cluster,
            vec![vec![lengths, self.targets.clone(), weights]; cluster.size()],
            &mut [],
        );
        let array = |index: usize| crate::memory::concat(&all.iter().map(|arrays| &arrays[index]).collect::<Vec<_>>());
        let weights = self.weights.as_ref().map(|_| bytemuck::pod_collect_to_vec(&array(2)));
        let owners = Owners { bounds: vec![0, self.node_count() as NodeId] };
        Shard::of_rank(0, owners, 1, Rows::of_lengths(&array(0), array(1), weights), self.entries)
    }

    /// This process's even share of a graph of one layer that every process holds whole.
    pub fn share(&self, cluster: &Cluster) -> Shard<W> {
        let owners = Owners::even(cluster, self.node_count());
        let nodes = owners.nodes_of(cluster.rank());
        let lengths: Vec<u32> = nodes.clone().map(|node| self.degree(node) as u32).collect();
        let Row { targets, weights } =
            self.row_in(self.offsets[nodes.start as usize]..self.offsets[nodes.end as usize]);
        let rows = Rows::of_lengths(&lengths, targets.to_vec(), weights.map(<[W]>::to_vec));
        Shard::of_rank(cluster.rank(), owners, 1, rows, self.entries)
    }

    /// The local rows of one layer, between the nodes that `renumber` gives a number, which must keep them apart.
    pub fn rows_within(&self, layer: usize, renumber: &[NodeId]) -> Rows<W> {
        let mut rows = Rows::new(self.weights.is_some());
        for node in self.local().filter(|&node| renumber[node as usize] != crate::NONE) {
            self.visit(self.layer_span(node, layer), |target, weight| {
                if renumber[target as usize] != crate::NONE {
                    rows.push_entry(renumber[target as usize], weight);
                }
            });
            rows.end_row(renumber[node as usize]);
        }
        rows
    }
}
