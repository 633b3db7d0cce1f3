//! Balance by swapping nodes, for weights so uneven or bounds so tight that no single move helps.

use super::Bounds;
use crate::PartId;
use crate::weights::Weights;
use synpart_graph::{NONE, NodeId};

/// How many trades are weighed in all: a fraction of a second's work, which every process repeats.
const BUDGET: usize = 20_000_000;

/// Moves and swaps free nodes while that brings the parts nearer to their limits. It never empties a part.
pub(crate) fn trade(weights: &Weights, bounds: &Bounds, fixed: &[PartId], parts: &mut [PartId]) {
    let mut loads = weights.by_group(parts.iter().copied(), bounds.k());
    let mut sizes = vec![0usize; bounds.k()];
    parts.iter().for_each(|&part| sizes[part as usize] += 1);
    let is_free = |&node: &NodeId| fixed.get(node as usize).is_none_or(|&part| part == NONE);
    let free: Vec<NodeId> = (0..parts.len() as NodeId).filter(is_free).collect();
    let nothing = vec![0; weights.dims];
    let (mut spent, mut has_traded) = (0, true);
    while std::mem::take(&mut has_traded) {
        for &node in &free {
            let (from, weight) = (parts[node as usize], weights.of(node));
            if bounds.excess(&loads, from) == 0.0 {
                continue;
            }
            if spent > BUDGET {
                return;
            }
            spent += bounds.k() + free.len();
            let moves = (0..bounds.k() as PartId).filter(|_| sizes[from as usize] > 1).map(|to| (to, None));
            let swaps = free.iter().map(|&other| (parts[other as usize], Some(other)));
            let mut best = None;
            for (to, other) in moves.chain(swaps).filter(|&(to, _)| to != from) {
                let back = other.map_or(&nothing[..], |other| weights.of(other));
                let strains =
                    |out, back| strain(bounds, &loads, from, out, back) + strain(bounds, &loads, to, back, out);
                let gain = strains(&nothing, &nothing) - strains(weight, back);
                if gain > best.map_or(0.0, |(gain, _, _)| gain) {
                    best = Some((gain, to, other));
                }
            }
            let Some((_, to, other)) = best else { continue };
            for (node, from, to) in [(node, from, to)].into_iter().chain(other.map(|other| (other, to, from))) {
                parts[node as usize] = to;
                loads.shift(from, to, weights.of(node));
                sizes[from as usize] -= 1;
                sizes[to as usize] += 1;
            }
            has_traded = true;
        }
    }
}

/// How far `part` would be over its limits without `out` and with `back`. Squares favour spreading an excess.
fn strain(bounds: &Bounds, loads: &Weights, part: PartId, out: &[i64], back: &[i64]) -> f64 {
    let (loads, limits) = (loads.of(part), bounds.limits.of(part));
    let over = |dim: usize| (loads[dim] - out[dim] + back[dim] - limits[dim]).max(0) as f64 / limits[dim].max(1) as f64;
    (0..loads.len()).map(|dim| over(dim) * over(dim)).sum()
}
