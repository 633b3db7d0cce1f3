//! All networks at once: one graph, with each network's weights in dimensions of their own.

use super::{Job, Partition};
use crate::balance::Bounds;
use crate::graph::{Graph, Weights, quantised};
use crate::{Error, PartId};
use synpart_graph::{Anchors, Link, NONE, NodeId, Numbering, Shard, join};

pub(super) fn partition(job: &Job, edges: Vec<Shard<f64>>) -> Result<Partition, Error> {
    job.cluster.phase("join");
    let sizes: Vec<usize> = edges.iter().map(|edges| edges.node_count()).collect();
    let anchor_weight = job.request.anchor_weight;
    let merged = if anchor_weight.is_infinite() { mergeable(job) } else { Anchors::none(sizes.len()) };
    let numbering = Numbering::new(&sizes, &merged);
    let links = if anchor_weight.is_finite() && anchor_weight > 0.0 { links(job, &numbering) } else { Vec::new() };
    let joined = join(job.cluster, edges, numbering, &links);

    let (weights, bounds) = side_by_side(job, &joined.numbering);
    let graph =
        Graph { edges: quantised(job.cluster, &joined.edges), weights, fixed: fixed_parts(job, &joined.numbering) };
    let joint_parts = job.multilevel("joint".into(), &bounds).partition(graph)?;
    let of_network = |node_of: &Vec<NodeId>| node_of.iter().map(|&node| joint_parts[node as usize]).collect();
    let mut parts: Vec<Vec<PartId>> = joined.numbering.node_of.iter().map(of_network).collect();
    for (network, parts) in parts.iter_mut().enumerate() {
        job.enforce_balance(network, joined.layer(network), parts)?;
    }
    Ok(Partition { parts, graphs: vec![joined] })
}

/// The people whose accounts can be one node: not fixed to different parts.
fn mergeable(job: &Job) -> Anchors {
    let agrees = |person: &&[NodeId]| {
        let fixed = person.iter().zip(&job.request.fixed).filter_map(|(&node, fixed)| fixed.get(node as usize));
        let mut parts = fixed.filter(|&&part| part != NONE);
        parts.next().is_none_or(|first| parts.all(|part| part == first))
    };
    Anchors::new(job.nodes.len(), job.anchors.people().filter(agrees))
}

/// Edges among each person's accounts, such that parting one of them from the rest costs the anchor weight.
fn links(job: &Job, numbering: &Numbering) -> Vec<Link> {
    let mut links = Vec::new();
    for person in job.anchors.people() {
        let accounts = person.iter().zip(&numbering.node_of).filter_map(|(&node, node_of)| node_of.get(node as usize));
        let accounts: Vec<NodeId> = accounts.copied().collect();
        let weight = job.request.anchor_weight / (accounts.len() - 1) as f64;
        for (i, &account) in accounts.iter().enumerate() {
            links.extend(accounts[..i].iter().map(|&other| Link { ends: [other, account], weight }));
        }
    }
    links
}

fn side_by_side(job: &Job, numbering: &Numbering) -> (Weights, Bounds) {
    let dims = job.constraints.iter().map(|(demand, _)| demand.weights.dims).sum();
    let shares = job.constraints[0].1.shares.clone();
    let (mut weights, mut limits) = (Weights::zeros(numbering.nodes, dims), Weights::zeros(shares.len(), dims));
    let mut own = 0..0;
    for ((demand, bounds), node_of) in job.constraints.iter().zip(&numbering.node_of) {
        own = own.end..own.end + demand.weights.dims;
        node_of
            .iter()
            .zip(demand.weights.iter())
            .for_each(|(&node, weight)| weights.of_mut(node)[own.clone()].copy_from_slice(weight));
        (0..)
            .zip(bounds.limits.iter())
            .for_each(|(part, limit)| limits.of_mut(part)[own.clone()].copy_from_slice(limit));
    }
    let bounds = Bounds::new(limits, shares, &weights.totals());
    (weights, bounds)
}

fn fixed_parts(job: &Job, numbering: &Numbering) -> Vec<PartId> {
    let mut joint = Vec::new();
    for (fixed, node_of) in job.request.fixed.iter().zip(&numbering.node_of) {
        for (&part, &node) in fixed.iter().zip(node_of).filter(|(part, _)| **part != NONE) {
            joint.resize(numbering.nodes, NONE);
            joint[node as usize] = part;
        }
    }
    joint
}
