//! Balanced k-way partitions of aligned networks.
//!
//! `aligned` turns networks and anchors into graphs with a vector of weights on each node. `multilevel` partitions
//! such a graph with the stages that a `preset` lists. `balance` says what the parts may weigh, and sees to it.
//!
//! A node's work is done by its owner. Every decision is a function of the graph and the seed: sums are integers, ties
//! go by hashes, and what competes for room is decided in an order that does not depend on who proposed it.

mod aligned;
mod balance;
mod bisect;
mod coarsen;
mod connectivity;
mod contiguity;
mod graph;
mod hierarchy;
mod initial;
mod multilevel;
mod preset;
mod queries;
mod refine;
mod repartition;
mod rules;
#[cfg(test)]
mod samples;
mod scaling;
mod schedule;
#[doc(hidden)]
pub mod stage_benchmarks;
mod stripes;
mod weights;

pub use aligned::{Partition, partition};
pub use balance::{Balance, Demand, Fill, Quota, Targets};
pub use coarsen::contract;
pub use graph::entries_per_round;
pub use hierarchy::Hierarchy;
pub use preset::Preset;
pub use repartition::Start;

use std::sync::Arc;
use synpart_cluster::StorageError;
use synpart_graph::Shard;
use synpart_runtime::job::Cancelled;

pub type PartId = u32;

/// What a partition should have little of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Objective {
    /// The weight of the edges between parts.
    #[default]
    Cut,
    /// For each node, the number of other parts among its neighbours, times its size. Rows must not be packed.
    Volume,
    /// The same, with no part getting much more than its share of the requests. Rows must not be packed.
    Fanout,
}

/// What to partition the networks into, and how.
#[derive(Debug, Clone)]
pub struct Request {
    pub targets: Targets,
    pub imbalance: f64,
    /// By what share a part may be lighter than its target, if that has a bound.
    pub underload: Option<f64>,
    pub hierarchy: Hierarchy,
    /// Whether to return the best try where the bound or a promise cannot be kept, in place of an error.
    pub is_best_effort: bool,
    pub preset: Preset,
    pub objective: Objective,
    /// For each network the nodes that each query reads, or nothing if those are all its neighbours.
    pub links: Arc<[Shard<'static, f64>]>,
    /// Whether each part must be connected within each component of each network. Not with a `start`.
    pub is_contiguous: bool,
    /// Whether to give up a little cut so that parts have fewer neighbouring parts. It is for a single network.
    pub wants_few_neighbours: bool,
    /// What splitting one person costs, in the units of the edge weights. May be infinite.
    pub anchor_weight: f64,
    /// The network to partition first and alone.
    pub datum: Option<usize>,
    /// For this process's share of each network, the part that each node must be in or `NONE`. `None` if all are free.
    pub fixed: Vec<Option<Vec<PartId>>>,
    /// An earlier partition to stay near. Not with a datum.
    pub start: Option<Start>,
    pub seed: u64,
}

impl Request {
    /// The least cut of so many free `networks`, with all people together.
    pub fn plain(networks: usize, targets: Targets, imbalance: f64, seed: u64) -> Request {
        Request {
            targets,
            imbalance,
            underload: None,
            hierarchy: Hierarchy::default(),
            is_best_effort: false,
            preset: Preset::Default,
            objective: Objective::Cut,
            links: Arc::default(),
            is_contiguous: false,
            wants_few_neighbours: false,
            anchor_weight: f64::INFINITY,
            datum: None,
            fixed: vec![None; networks],
            start: None,
            seed,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No partition was found that keeps the promises. The message says what to change.
    #[error("{0}")]
    Infeasible(String),
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
