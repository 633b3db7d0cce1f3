//! The multilevel method: coarsen, partition the coarsest graph, project back and refine.

use crate::PartId;
use crate::balance::Bounds;
use crate::coarsen::{self, Goal, Level};
use crate::graph::Graph;
use crate::preset::Stages;
use crate::refine::{self, Quality};
use std::sync::Arc;
use synpart_cluster::{Checkpoints, Cluster, StorageError};
use synpart_graph::hash::Seed;

#[derive(Clone)]
pub(crate) struct Multilevel<'a> {
    pub cluster: &'a Cluster,
    pub checkpoints: &'a Checkpoints,
    /// What this pass's checkpoints are called.
    pub name: String,
    pub bounds: &'a Bounds,
    pub stages: Stages,
    pub seed: Seed,
}

/// What a level inherits from the finer one.
#[derive(Default)]
struct Inherited {
    depth: usize,
    /// In a V-cycle, the parts so far.
    parts: Option<Vec<PartId>>,
    /// How much of each node's weight is fixed at the finest level, for the published label propagation.
    purity: Vec<f64>,
}

impl Multilevel<'_> {
    /// The best parts found. They are within the bounds unless the rebalancer found no way.
    pub fn partition(&self, graph: Graph) -> Result<Vec<PartId>, StorageError> {
        if self.bounds.k() == 1 || graph.node_count() == 0 {
            return Ok(vec![0; graph.node_count()]);
        }
        let graph = Arc::new(graph);
        let pass = |name: String| Multilevel {
            seed: self.seed.named(&name),
            name: format!("{}-{name}", self.name),
            ..self.clone()
        };
        let mut runs = Vec::new();
        for repeat in 0..self.stages.repeats {
            runs.push(pass(format!("run{repeat}")).solve(Arc::clone(&graph), Inherited::default())?);
        }
        let mut parts = self.best_of(&graph, runs);
        for cycle in 0..self.stages.v_cycles {
            let inherited = Inherited { parts: Some(parts.clone()), ..Inherited::default() };
            let improved = pass(format!("cycle{cycle}")).solve(Arc::clone(&graph), inherited)?;
            parts = self.best_of(&graph, vec![parts, improved]);
        }
        Ok(parts)
    }

    fn solve(&self, graph: Arc<Graph>, inherited: Inherited) -> Result<Vec<PartId>, StorageError> {
        let (cluster, depth) = (self.cluster, inherited.depth);
        let step = format!("{}-parts{depth}", self.name);
        if let Some(parts) = self.checkpoints.load(cluster, &step, |(): (), saved| saved.all(0))? {
            return Ok(parts);
        }
        // Without refinement only the finest graph is needed again, to restore the balance.
        let kept = (depth == 0 || !self.stages.refiners.is_empty()).then(|| Arc::clone(&graph));
        let mut parts = match self.coarsen(&graph, &inherited)? {
            Some(Level { graph: coarse, cluster_of }) => {
                let purity = self.stages.initial.purity(&graph, &inherited.purity, &cluster_of, &coarse, self.bounds);
                let parts = inherited.parts.map(|parts| coarsen::restrict(&parts, &cluster_of, coarse.node_count()));
                drop(graph);
                let coarse_parts = self.solve(Arc::new(coarse), Inherited { depth: depth + 1, parts, purity })?;
                coarsen::project(&coarse_parts, &cluster_of)
            }
            None => inherited.parts.unwrap_or_else(|| {
                cluster.phase("initial");
                self.stages.initial.partition(
                    cluster,
                    &graph,
                    &inherited.purity,
                    self.bounds,
                    self.seed.named("initial"),
                )
            }),
        };
        if let Some(graph) = kept {
            self.refine(&graph, &mut parts, depth);
        }
        self.checkpoints
            .save(cluster, &step, || ((), vec![bytemuck::cast_slice::<_, u8>(&parts[cluster.share(parts.len())])]))?;
        Ok(parts)
    }

    /// The next level, or `None` if `graph` is the coarsest.
    fn coarsen(&self, graph: &Graph, inherited: &Inherited) -> Result<Option<Level>, StorageError> {
        let (cluster, depth) = (self.cluster, inherited.depth);
        cluster.phase("coarsen");
        let step = format!("{}-level{}", self.name, depth + 1);
        if let Some(level) = Level::restore(cluster, self.checkpoints, &step, graph)? {
            return Ok(Some(level));
        }
        let goal = Goal {
            nodes: self.stages.coarsener.coarsest_nodes(self.bounds.k()),
            bounds: self.bounds,
            parts: inherited.parts.as_deref(),
        };
        let level = self.stages.coarsener.coarsen(cluster, graph, &goal, self.seed.named("coarsen").child(depth));
        level.iter().try_for_each(|level| level.save(cluster, self.checkpoints, &step))?;
        Ok(level)
    }

    /// Restores the balance and runs the refiners.
    pub fn refine(&self, graph: &Graph, parts: &mut [PartId], depth: usize) {
        self.cluster.phase("refine");
        let seed = self.seed.named("refine").child(depth);
        let Quality { cut, .. } =
            refine::refine(self.cluster, graph, self.bounds, parts, &self.stages.refiners, depth == 0, seed);
        let (nodes, edges) = (graph.node_count(), graph.edges.entry_count() / 2);
        tracing::debug!(event = "level", pass = self.name, depth, nodes, edges, cut);
    }

    fn best_of(&self, graph: &Graph, mut candidates: Vec<Vec<PartId>>) -> Vec<PartId> {
        if candidates.len() > 1 {
            candidates.sort_by_cached_key(|parts| Quality::of(self.cluster, graph, self.bounds, parts));
        }
        candidates.swap_remove(0)
    }
}
