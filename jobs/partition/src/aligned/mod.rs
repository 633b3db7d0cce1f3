//! From networks and anchors to graphs for the multilevel method, and from its parts back to each network's.

mod datum;
mod joint;

use crate::balance::{Bounds, Demand, check_free_nodes, fill_empty_parts, trade};
use crate::graph::{Graph, quantised};
use crate::multilevel::Multilevel;
use crate::{Error, PartId, Preset, Request};
use synpart_cluster::{Checkpoints, Cluster};
use synpart_formats::quote;
use synpart_graph::hash::Seed;
use synpart_graph::{Anchors, Joined, Layer, Nodes, Shard};

/// A part for each node of each network, and the networks' edges to score that by.
pub struct Partition {
    pub parts: Vec<Vec<PartId>>,
    /// One graph with a layer for each network, or a graph for each network.
    graphs: Vec<Joined>,
}

impl Partition {
    pub fn layer(&self, network: usize) -> Layer<'_> {
        layer(&self.graphs, network)
    }
}

fn layer(graphs: &[Joined], network: usize) -> Layer<'_> {
    if graphs.len() == 1 { graphs[0].layer(network) } else { graphs[network].layer(0) }
}

/// What all steps of one job share.
struct Job<'a> {
    cluster: &'a Cluster,
    checkpoints: &'a Checkpoints,
    nodes: &'a [Nodes],
    anchors: &'a Anchors,
    request: &'a Request,
    constraints: Vec<(Demand, Bounds)>,
}

/// Partitions the networks that have these `nodes` and `edges`. Every process gets all parts. Rounds.
pub fn partition(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    nodes: &[Nodes],
    edges: Vec<Shard<f64>>,
    anchors: &Anchors,
    request: &Request,
) -> Result<Partition, Error> {
    let mut constraints = Vec::new();
    for ((nodes, edges), fixed) in nodes.iter().zip(&edges).zip(&request.fixed) {
        let degrees = || cluster.gather(edges.local().map(|node| edges.degree(node) as u32).collect());
        let demand = Demand::new(nodes, degrees, request.balance, &request.shares);
        let bounds = demand.bounds(request.imbalance);
        check_free_nodes(nodes, fixed, bounds.k()).map_err(Error::Infeasible)?;
        constraints.push((demand, bounds));
    }
    let job = Job { cluster, checkpoints, nodes, anchors, request, constraints };
    for ((nodes, (demand, bounds)), fixed) in nodes.iter().zip(&job.constraints).zip(&request.fixed) {
        demand.check(nodes, bounds, fixed).map_err(|cause| job.refusal(cause))?;
    }
    let Partition { mut parts, graphs } = match request.datum.or((request.preset == Preset::Spmn).then_some(0)) {
        Some(datum) => datum::partition(&job, edges, datum)?,
        None => joint::partition(&job, edges)?,
    };
    let degrees = |network| layer(&graphs, network).degrees(cluster);
    // A packed network has no empty part and gets none, so each is packed once at most.
    while let Err((network, part)) = fill_empty_parts(&mut parts, &job.constraints, &request.fixed, anchors, degrees) {
        parts[network] = job.constraints[network].0.packed(&request.fixed[network]);
        if !job.is_balanced(network, &parts[network]) {
            let (file, name) = (&nodes[network].facts.file, quote(&nodes[network].name));
            return Err(job.refusal(format!("{file}: part {part} of {name} would be empty: no free node fits into it")));
        }
    }
    Ok(Partition { parts, graphs })
}

impl Job<'_> {
    fn multilevel<'a>(&'a self, name: String, bounds: &'a Bounds) -> Multilevel<'a> {
        // One seed for every pass, so that a datum gets the parts that it would get alone.
        let (seed, passes) = (Seed(self.request.seed), self.request.preset.passes());
        Multilevel { cluster: self.cluster, checkpoints: self.checkpoints, name, bounds, passes, seed }
    }

    fn is_balanced(&self, network: usize, parts: &[PartId]) -> bool {
        let (demand, bounds) = &self.constraints[network];
        bounds.overload(&demand.loads(parts)) == 0.0
    }

    /// Adds to `cause` an imbalance that is sure to do for every network.
    fn refusal(&self, cause: String) -> Error {
        let networks = self.constraints.iter().zip(&self.request.fixed);
        let reached = networks.map(|((demand, _), fixed)| demand.imbalance(&demand.packed(fixed))).fold(0.0, f64::max);
        Error::Infeasible(format!("{cause}; --imbalance {} would do", (reached * 1000.0 + 1.001).floor() / 1000.0))
    }

    /// Brings one network within its bounds if it is not, parting accounts from their people where it must. Rounds.
    fn enforce_balance(&self, network: usize, layer: Layer, parts: &mut Vec<PartId>) -> Result<(), Error> {
        let ((demand, bounds), fixed) = (&self.constraints[network], &self.request.fixed[network]);
        let is_balanced = |parts: &[PartId]| self.is_balanced(network, parts);
        if is_balanced(parts) {
            return Ok(());
        }
        let edges = quantised(self.cluster, &layer.extract(self.cluster));
        let graph = Graph { edges, weights: demand.weights.clone(), fixed: fixed.clone() };
        let multilevel = self.multilevel(format!("balance{network}"), bounds);
        multilevel.refine(&graph, parts, 0);
        if !is_balanced(parts) {
            trade(&demand.weights, bounds, fixed, parts);
            if !is_balanced(parts) {
                *parts = demand.packed(fixed);
            }
            let mut refined = parts.clone();
            multilevel.refine(&graph, &mut refined, 0);
            if is_balanced(&refined) {
                *parts = refined;
            }
        }
        if is_balanced(parts) {
            return Ok(());
        }
        let Nodes { name, facts, .. } = &self.nodes[network];
        let cause = format!(
            "{}: the node weights of {} would not pack into {} parts within the bound",
            facts.file,
            quote(name),
            bounds.k()
        );
        Err(self.refusal(cause))
    }
}
