//! All networks at once: one graph, with each network's weights in dimensions of their own.

use super::{Job, Partition};
use crate::balance::Bounds;
use crate::graph::{Graph, Weights, quantised};
use crate::repartition::{Repartition, Start};
use crate::{Error, PartId};
use synpart_graph::hash::Seed;
use synpart_graph::{Anchors, Joined, Link, NONE, NodeId, Numbering, Shard, join};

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
    let joint_parts = match &job.request.start {
        Some(start) if bounds.k() > 1 => repartition(job, start, &joined, &bounds).run(graph),
        _ => job.multilevel("joint".into(), &bounds).partition(graph)?,
    };
    let of_network = |node_of: &Vec<NodeId>| node_of.iter().map(|&node| joint_parts[node as usize]).collect();
    let mut parts: Vec<Vec<PartId>> = joined.numbering.node_of.iter().map(of_network).collect();
    for (network, parts) in parts.iter_mut().enumerate() {
        job.enforce_balance(network, joined.layer(network), parts)?;
    }
    Ok(Partition { parts, graphs: vec![joined] })
}

fn repartition<'a>(job: &Job<'a>, start: &Start, joined: &Joined, bounds: &'a Bounds) -> Repartition<'a> {
    let networks = 0..start.parts.len();
    Repartition {
        cluster: job.cluster,
        bounds,
        earlier: networks.clone().map(|it| joined.layer(it).spread(start.parts[it].iter().copied(), NONE)).collect(),
        budgets: networks.map(|network| start.budget(network)).collect(),
        refinement: job.request.preset.passes().runs[0].finest,
        seed: Seed(job.request.seed),
    }
}

/// The people whose accounts can be one node: not fixed to different parts. Of those who were split in an earlier
/// partition, as many are joined as half of each network's budget of moves allows.
fn mergeable(job: &Job) -> Anchors {
    let agrees = |person: &[NodeId], tables: &[Vec<PartId>]| {
        let given = person.iter().zip(tables).filter_map(|(&node, parts)| parts.get(node as usize));
        let mut parts = given.filter(|&&part| part != NONE);
        parts.next().is_none_or(|first| parts.all(|part| part == first))
    };
    let start = job.request.start.as_ref();
    let mut left: Vec<usize> =
        (0..job.nodes.len()).map(|network| start.map_or(0, |it| it.budget(network) / 2)).collect();
    let is_affordable = |person: &&[NodeId]| {
        let Some(start) = start.filter(|start| !agrees(person, &start.parts)) else { return true };
        let has_room = person.iter().zip(&left).all(|(&node, &left)| node == NONE || left > 0);
        person.iter().zip(&mut left).filter(|(node, _)| has_room && **node != NONE).for_each(|(_, left)| *left -= 1);
        has_room || start.max_moves >= 1.0
    };
    let people = job.anchors.people().filter(|person| agrees(person, &job.request.fixed));
    Anchors::new(job.nodes.len(), people.filter(is_affordable))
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
