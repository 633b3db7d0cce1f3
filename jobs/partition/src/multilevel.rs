//! The multilevel method: coarsen, partition the coarsest graph, project back and refine.

use crate::PartId;
use crate::balance::Bounds;
use crate::coarsen::{self, Goal, Level};
use crate::graph::Graph;
use crate::preset::{Passes, Stages};
use crate::refine::{Quality, Refinement};
use std::sync::Arc;
use synpart_cluster::{Checkpoints, Cluster, StorageError};
use synpart_graph::hash::Seed;

pub(crate) struct Multilevel<'a> {
    pub cluster: &'a Cluster,
    pub checkpoints: &'a Checkpoints,
    /// What the names of its checkpoints begin with.
    pub name: String,
    pub bounds: &'a Bounds,
    pub passes: Passes,
    pub seed: Seed,
}

/// Once down the hierarchy and up again.
struct Pass<'a> {
    cluster: &'a Cluster,
    checkpoints: &'a Checkpoints,
    name: String,
    bounds: &'a Bounds,
    stages: &'a Stages,
    seed: Seed,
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
        let (graph, mut candidates) = (Arc::new(graph), Vec::new());
        for (number, stages) in self.passes.runs.iter().enumerate() {
            candidates
                .push(self.pass(&format!("run{number}"), stages).solve(Arc::clone(&graph), Inherited::default())?);
            self.keep_best(&graph, &mut candidates);
        }
        for (number, stages) in self.passes.v_cycles.iter().enumerate() {
            let inherited = Inherited { parts: Some(candidates[0].clone()), ..Inherited::default() };
            candidates.push(self.pass(&format!("cycle{number}"), stages).solve(Arc::clone(&graph), inherited)?);
            self.keep_best(&graph, &mut candidates);
        }
        Ok(candidates.swap_remove(0))
    }

    /// Restores the balance, and lowers the cut by moves that keep it. Rounds.
    pub fn refine(&self, graph: &Graph, parts: &mut [PartId], depth: usize) {
        let stages = &self.passes.runs[0];
        self.pass("repair", stages).refine(&Refinement { annealing: None, ..stages.finest }, graph, parts, depth);
    }

    fn pass<'a>(&'a self, name: &str, stages: &'a Stages) -> Pass<'a> {
        let Multilevel { cluster, checkpoints, bounds, .. } = *self;
        Pass {
            cluster,
            checkpoints,
            name: format!("{}-{name}", self.name),
            bounds,
            stages,
            seed: self.seed.named(name),
        }
    }

    fn keep_best(&self, graph: &Graph, candidates: &mut Vec<Vec<PartId>>) {
        if candidates.len() > 1 {
            candidates.sort_by_cached_key(|parts| Quality::of(self.cluster, graph, self.bounds, parts));
            candidates.truncate(1);
        }
    }
}

impl Pass<'_> {
    fn solve(&self, graph: Arc<Graph>, inherited: Inherited) -> Result<Vec<PartId>, StorageError> {
        let (cluster, depth) = (self.cluster, inherited.depth);
        let step = format!("{}-parts{depth}", self.name);
        if let Some(parts) = self.checkpoints.load(cluster, &step, |(): (), saved| saved.all(0))? {
            return Ok(parts);
        }
        // Without refinement only the finest graph is needed again, to restore the balance.
        let kept = (depth == 0 || !self.stages.coarse.is_empty()).then(|| Arc::clone(&graph));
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
            self.refine(if depth == 0 { &self.stages.finest } else { &self.stages.coarse }, &graph, &mut parts, depth);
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

    fn refine(&self, refinement: &Refinement, graph: &Graph, parts: &mut [PartId], depth: usize) {
        self.cluster.phase("refine");
        let seed = self.seed.named("refine").child(depth);
        let Quality { cut, .. } = refinement.refine(self.cluster, graph, self.bounds, parts, depth == 0, seed);
        let (nodes, edges) = (graph.node_count(), graph.edges.entry_count() / 2);
        tracing::debug!(event = "level", pass = self.name, depth, nodes, edges, cut);
    }
}
