//! Balance without regard to edges: the last resort, and the proof behind an imbalance that a refusal names.

use super::Bounds;
use crate::PartId;
use crate::graph::Weights;
use std::{cmp::Reverse, collections::BinaryHeap};
use synpart_graph::{NONE, NodeId};

/// With several dimensions the emptiest part is not always the best, so this many are tried.
const TRIED_PARTS: usize = 32;

/// The heaviest node first, each to the part that it leaves the least full. The limits play no role.
pub(crate) fn pack(weights: &Weights, bounds: &Bounds, fixed: &[PartId]) -> Vec<PartId> {
    let mut parts = if fixed.is_empty() { vec![NONE; weights.len()] } else { fixed.to_vec() };
    let mut loads = weights.by_group(parts.iter().copied(), bounds.k());
    let mut free: Vec<NodeId> = (0..weights.len() as NodeId).filter(|&node| parts[node as usize] == NONE).collect();
    free.sort_by_key(|&node| Reverse(bounds.bulk(weights.of(node)).to_bits()));
    let entry = |loads: &Weights, part: PartId| {
        let room = bounds.shares[part as usize] * weights.dims as f64 - bounds.bulk(loads.of(part));
        ((room * 1e15) as i64, Reverse(part))
    };
    let mut roomiest: BinaryHeap<_> = (0..bounds.k() as PartId).map(|part| entry(&loads, part)).collect();
    let is_plain = weights.dims == 1 && bounds.shares.iter().all(|&share| share == bounds.shares[0]);
    for node in free {
        let weight = weights.of(node);
        let tried = std::iter::from_fn(|| roomiest.pop()).take(if is_plain { 1 } else { TRIED_PARTS });
        let tried: Vec<PartId> = tried.map(|(_, Reverse(part))| part).collect();
        let fullness = |&part: &PartId| {
            let dims = (0..weights.dims).filter(|&dim| weight[dim] > 0);
            let fullest =
                dims.map(|dim| (loads.of(part)[dim] + weight[dim]) as f64 * bounds.scales[dim]).fold(0.0, f64::max);
            (fullest / bounds.shares[part as usize]).to_bits()
        };
        let part = tried.iter().copied().min_by_key(fullness).unwrap_or(0);
        parts[node as usize] = part;
        loads.add(part, weight);
        roomiest.extend(tried.into_iter().map(|part| entry(&loads, part)));
    }
    parts
}
