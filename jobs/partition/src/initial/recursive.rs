//! Recursive bisection into any number of parts, of any shares.

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::{Graph, Weights};
use std::ops::Range;
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId};

/// Gives each node of a graph the side 0 or 1.
pub(super) type Bisector<'a> = &'a (dyn Fn(&Graph, &Bounds, Seed) -> Vec<PartId> + Sync);

pub(super) fn partition(graph: &Graph, bounds: &Bounds, seed: Seed, bisect: Bisector) -> Vec<PartId> {
    let everyone: Vec<NodeId> = graph.edges.local().collect();
    split(graph.induced(&everyone), bounds, 0..bounds.k() as PartId, seed, bisect)
}

fn split(mut graph: Graph, bounds: &Bounds, parts: Range<PartId>, seed: Seed, bisect: Bisector) -> Vec<PartId> {
    if parts.len() == 1 || graph.node_count() == 0 {
        return vec![parts.start; graph.node_count()];
    }
    let middle = parts.start + parts.len().div_ceil(2) as PartId;
    let halves = [parts.start..middle, middle..parts.end];
    let fixed_sides =
        graph.fixed.iter().map(|&part| if part == NONE { NONE } else { PartId::from(part >= middle) }).collect();
    let fixed = std::mem::replace(&mut graph.fixed, fixed_sides);
    let mut sides = bisect(&graph, &bounds_of_halves(&graph, bounds, &halves), seed);
    graph.fixed = fixed;

    let [left, right] =
        [0, 1].map(|side| graph.edges.local().filter(|&node| sides[node as usize] == side).collect::<Vec<_>>());
    let solve = |side: usize, nodes: &[NodeId]| match halves[side].len() {
        1 => vec![halves[side].start; nodes.len()],
        _ => split(graph.induced(nodes), bounds, halves[side].clone(), seed.child(side), bisect),
    };
    let (left_parts, right_parts) = rayon::join(|| solve(0, &left), || solve(1, &right));
    left.iter()
        .zip(left_parts)
        .chain(right.iter().zip(right_parts))
        .for_each(|(&node, part)| sides[node as usize] = part);
    sides
}

/// Each half may use its share of the slack that its parts have, so that some is left for the bisections below.
fn bounds_of_halves(graph: &Graph, bounds: &Bounds, halves: &[Range<PartId>; 2]) -> Bounds {
    let totals = graph.weights.totals();
    let shares = halves.clone().map(|parts| parts.map(|part| bounds.shares[part as usize]).sum::<f64>());
    let shares = shares.map(|share| share / (shares[0] + shares[1]));
    let mut limits = Weights::zeros(2, totals.len());
    for (side, parts) in halves.iter().enumerate() {
        let bisections = f64::from(parts.len().next_power_of_two().ilog2() + 1);
        for (dim, limit) in limits.of_mut(side as PartId).iter_mut().enumerate() {
            let target = totals[dim] as f64 * shares[side];
            let room: f64 = parts.clone().map(|part| bounds.limits.of(part)[dim] as f64).sum();
            *limit = (target + (room - target).max(0.0) / bisections).ceil() as i64;
        }
    }
    Bounds::new(limits, shares.to_vec(), &totals)
}
