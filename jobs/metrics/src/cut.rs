//! The edges between parts, in the user's units.

use std::ops::Range;
use synpart_cluster::Cluster;
use synpart_graph::threads::{self, PerThread};
use synpart_graph::{Label, Layer, NodeId, Parts, with_labels};

const BLOCK_ENTRIES: usize = 1 << 14;

#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub edges: u64,
    pub cut_edges: u64,
    /// The weight of all edges, and of those between parts.
    pub weight: f64,
    pub cut: f64,
    /// The sum over the nodes of how many other parts each has a neighbour in.
    pub communication_volume: u64,
}

/// Entries, cut entries, their weights in fixed point, and the volume.
type Sums = [u128; 5];

impl Cut {
    /// `parts` are all below `k`, and [placed](Layer::placed) in the layer's graph. Collective.
    pub fn of(cluster: &Cluster, layer: Layer, parts: &Parts, k: usize) -> Cut {
        // In fixed point, so that the sums are the same in any order. A power of two keeps whole weights exact.
        let weights = [layer.edges.weights().unwrap_or(&[1.0])];
        let heaviest = threads::map(threads::chunks(&weights), |weights| weights.iter().copied().fold(0.0, f64::max));
        let heaviest = cluster.gather(heaviest).into_iter().fold(1e-200, f64::max);
        let unit = 2f64.powi(80 - heaviest.log2().ceil() as i32);
        let sums = with_labels!(parts, labels => local_sums(layer, labels, k, unit));
        let sums = cluster.reduce(sums.to_vec(), |a, b| a + b);
        let (edges, cut_edges) = (sums[0] as u64 / 2, sums[1] as u64 / 2);
        let (weight, cut) = match layer.edges.weights() {
            Some(_) => (sums[2] as f64 / unit / 2.0, sums[3] as f64 / unit / 2.0),
            None => (edges as f64, cut_edges as f64),
        };
        Cut { edges, cut_edges, weight, cut, communication_volume: sums[4] as u64 }
    }
}

fn local_sums<L: Label>(layer: Layer, parts: &[L], k: usize, unit: f64) -> Sums {
    let Layer { edges, index, .. } = layer;
    let part = |node: NodeId| parts[node as usize].part();
    let of_block = |seen_by: &mut Vec<NodeId>, block: Range<NodeId>| {
        let mut sums = Sums::default();
        for node in block.filter(|&node| !edges.layer_span(node, index).is_empty()) {
            let (span, own) = (edges.layer_span(node, index), part(node));
            let neighbours = edges.targets()[span.clone()].iter().map(|&other| part(other));
            let (across, volume) = if k <= 64 {
                let (across, seen) = neighbours
                    .fold((0, 0u64), |(across, seen), part| (across + u32::from(part != own), seen | 1 << part));
                (across, (seen & !(1 << own)).count_ones())
            } else {
                seen_by[own as usize] = node;
                neighbours.fold((0, 0), |(across, volume), part| {
                    let is_new = std::mem::replace(&mut seen_by[part as usize], node) != node;
                    (across + u32::from(part != own), volume + u32::from(is_new))
                })
            };
            sums[0] += span.len() as u128;
            sums[1] += u128::from(across);
            sums[4] += u128::from(volume);
            if edges.weights().is_some() {
                let (mut all, mut cut) = (0.0, 0.0);
                edges.visit(span, |other, weight| {
                    (all, cut) = (all + weight, cut + weight * f64::from(part(other) != own))
                });
                sums[2] += (all * unit) as u128;
                sums[3] += (cut * unit) as u128;
            }
        }
        sums
    };
    let seen_by = PerThread::default();
    let blocks = edges.blocks(threads::task_size(edges.targets().len(), BLOCK_ENTRIES));
    let sums = threads::map(blocks, |block| seen_by.with(|| vec![NodeId::MAX; k], |seen_by| of_block(seen_by, block)));
    sums.into_iter().fold(Sums::default(), |a, b| std::array::from_fn(|i| a[i] + b[i]))
}
