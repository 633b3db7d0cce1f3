//! Kernighan-Lin bisection: from a random balanced split, passes of exchanges between the sides.
//!
//! An exchange is the best node of the fuller side and then the best of the other, whose gain by then accounts for
//! the edge between them. Where weights differ, the heavier side gives nodes until it is within its limit.

use super::{bisection::Bisection, starts};
use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Graph;
use synpart_graph::hash::Seed;

const MAX_PASSES: usize = 16;

pub(super) fn bisect(graph: &Graph, bounds: &Bounds, seed: Seed) -> Vec<PartId> {
    let mut bisection = Bisection::new(graph, bounds, starts::random(graph, bounds, seed));
    bisection.improve(MAX_PASSES, graph.node_count(), |bisection, _, last_side| {
        let fullness = |side: PartId| bounds.bulk(bisection.loads.of(side)) / bounds.shares[side as usize];
        let fuller_side = PartId::from(fullness(1) > fullness(0));
        bisection.overloaded_side().unwrap_or(last_side.map_or(fuller_side, |side| 1 - side))
    });
    bisection.sides
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    /// The nine-node example of the textbook chapter, whose best split cuts 4-5 and 4-6.
    #[test]
    fn it_finds_the_two_communities_of_the_textbook() {
        let pairs =
            [12, 13, 14, 23, 34, 45, 46, 56, 57, 58, 67, 68, 78, 79].map(|pair| (pair / 10 - 1, pair % 10 - 1, 1));
        let graph = samples::graph(9, &pairs, Vec::new());
        for seed in 0..10 {
            assert_eq!(samples::cut(&graph, &bisect(&graph, &samples::bounds(&graph, 2, 0.0), Seed(seed))), 2);
        }
    }
}
