//! Several recursive multilevel bisections, each refined as a whole; the best wins.

use super::bisection::Bisection;
use super::recursive;
use super::starts::{self, Growth};
use crate::PartId;
use crate::balance::Bounds;
use crate::coarsen::{self, Clustering, Coarsener, Goal};
use crate::graph::Graph;
use crate::refine::{Jet, Quality, Refinement};
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;

/// A bisection coarsens its graph to about this many nodes, where trying many starts is cheap.
const START_NODES: usize = 80;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pool {
    /// Whole partitions to try. Processes and threads share them out.
    pub attempts: usize,
    /// Starts to try in each bisection.
    pub starts: usize,
}

impl Pool {
    /// Every process passes the same whole `graph`. Rounds.
    pub(super) fn partition(self, cluster: &Cluster, graph: &Graph, bounds: &Bounds, seed: Seed) -> Vec<PartId> {
        let attempt = |attempt: usize| {
            let bisect = |graph: &Graph, bounds: &Bounds, seed: Seed| self.bisect(graph, bounds, seed, true);
            let mut parts = recursive::partition(graph, bounds, seed.child(attempt), &bisect);
            let trial = Refinement { annealing: None, jet: Some(Jet { temperature: 0.5, patience: 1.0 }) };
            let quality = trial.refine(&Cluster::inner(), graph, bounds, &mut parts, false, seed.child(attempt));
            ([quality.overload, quality.cut, attempt as u64], parts)
        };
        let mine = cluster.share(self.attempts).into_par_iter().map(attempt).min_by_key(|(rank, _)| *rank);
        let best = cluster.gather(mine.iter().map(|(rank, _)| *rank).collect()).into_iter().min();
        cluster.gather(mine.filter(|(rank, _)| Some(*rank) == best).map(|(_, parts)| parts).unwrap_or_default())
    }

    fn bisect(self, graph: &Graph, bounds: &Bounds, seed: Seed, is_finest: bool) -> Vec<PartId> {
        let coarsener = Coarsener::Clustering(Clustering { rounds: 2, max_shrink: 3.0, sample: 64 });
        let goal = Goal { nodes: START_NODES, bounds, parts: None };
        let level = coarsener.coarsen(&Cluster::inner(), graph, &goal, seed);
        let loose = loosened(graph, bounds);
        let projected = level
            .map(|level| coarsen::project(&self.bisect(&level.graph, bounds, seed.child(0), false), &level.cluster_of));
        let start = |number: usize| {
            let (seed, side) = (seed.named("start").child(number), PartId::from(number.is_multiple_of(2)));
            match number % 8 {
                0 => starts::grown(graph, &loose, 1, Growth::Peeling, seed),
                1 | 2 | 6 => starts::grown(graph, &loose, side, Growth::Attached, seed),
                3 | 4 | 7 => starts::grown(graph, &loose, side, Growth::Greedy, seed),
                _ => Bisection::new(graph, &loose, starts::random(graph, &loose, seed)),
            }
        };
        // Clusters blur a dense core, so peeling is tried on the finest graph too.
        let fresh_starts =
            if projected.is_none() { self.starts.min(graph.node_count()) } else { usize::from(is_finest) };
        let candidates =
            projected.map(|sides| Bisection::new(graph, &loose, sides)).into_iter().chain((0..fresh_starts).map(start));
        let refined = |mut bisection: Bisection| -> (Quality, Vec<PartId>) {
            bisection.refine();
            (bisection.quality(), bisection.sides)
        };
        candidates.map(refined).min_by_key(|(quality, _)| *quality).map(|(_, sides)| sides).unwrap_or_default()
    }
}

/// Limits that leave room for half an average node, which heavy nodes could otherwise seldom meet.
fn loosened(graph: &Graph, bounds: &Bounds) -> Bounds {
    let (mut loose, totals) = (bounds.clone(), graph.weights.totals());
    for (side, share) in (0..).zip(&bounds.shares) {
        for (limit, &total) in loose.limits.of_mut(side).iter_mut().zip(&totals) {
            *limit = (*limit).max((total as f64 * (share + 0.5 / graph.node_count() as f64)) as i64);
        }
    }
    loose
}
