//! From networks and anchors to graphs for the multilevel method, and from its parts back to each network's.

mod datum;
mod joint;

use crate::balance::{Bounds, Demand, fill_empty_parts, pack};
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
        demand.check(nodes, &bounds, fixed)?;
        constraints.push((demand, bounds));
    }
    let job = Job { cluster, checkpoints, nodes, anchors, request, constraints };
    let Partition { mut parts, graphs } = match request.datum.or((request.preset == Preset::Spmn).then_some(0)) {
        Some(datum) => datum::partition(&job, edges, datum)?,
        None => joint::partition(&job, edges)?,
    };
    let degrees = |network| layer(&graphs, network).degrees(cluster);
    if let Err((network, part)) = fill_empty_parts(&mut parts, &job.constraints, &request.fixed, anchors, degrees) {
        let name = quote(&nodes[network].name);
        let cause =
            format!("part {part} of {name} would be empty: no node that is free to move is light enough for it");
        return Err(Error::Infeasible(format!("{cause}; fix fewer nodes, or raise its share or --imbalance")));
    }
    Ok(Partition { parts, graphs })
}

impl Job<'_> {
    fn multilevel<'a>(&'a self, name: String, bounds: &'a Bounds) -> Multilevel<'a> {
        let (seed, stages) = (Seed(self.request.seed).named(&name), self.request.preset.stages());
        Multilevel { cluster: self.cluster, checkpoints: self.checkpoints, name, bounds, stages, seed }
    }

    /// Brings one network within its bounds if it is not, parting accounts from their people where it must. Rounds.
    fn enforce_balance(&self, network: usize, layer: Layer, parts: &mut Vec<PartId>) -> Result<(), Error> {
        let ((demand, bounds), fixed) = (&self.constraints[network], &self.request.fixed[network]);
        let is_balanced = |parts: &[PartId]| bounds.overload(&demand.loads(parts)) == 0.0;
        if is_balanced(parts) {
            return Ok(());
        }
        let edges = quantised(self.cluster, &layer.extract(self.cluster));
        let graph = Graph { edges, weights: demand.weights.clone(), fixed: fixed.clone() };
        let multilevel = self.multilevel(format!("balance{network}"), bounds);
        multilevel.refine(&graph, parts, 0);
        if !is_balanced(parts) {
            *parts = pack(&demand.weights, &demand.bounds(0.0), fixed);
            multilevel.refine(&graph, parts, 0);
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
        Err(demand.refusal(cause, fixed))
    }
}
