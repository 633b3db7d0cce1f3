//! One network after another: the datum alone, then each other fitted to where its people already are.

use super::{Job, Partition};
use crate::graph::{Graph, quantised};
use crate::{Error, PartId};
use synpart_graph::{Joined, Link, NONE, NodeId, Numbering, Shard, join};

pub(super) fn partition(job: &Job, edges: Vec<Shard<f64>>, datum: usize) -> Result<Partition, Error> {
    let mut in_turn: Vec<(usize, Shard<f64>)> = edges.into_iter().enumerate().collect();
    in_turn.sort_by_key(|&(network, _)| network != datum);
    let mut parts: Vec<Vec<PartId>> = vec![Vec::new(); in_turn.len()];
    let mut done: Vec<(usize, Joined)> = Vec::new();
    for (network, edges) in in_turn {
        let known_part = |person: &[NodeId]| {
            done.iter().find_map(|&(earlier, _)| parts[earlier].get(person[earlier] as usize).copied())
        };
        let people = job.anchors.people().filter(|person| person[network] != NONE);
        let wishes: Vec<(NodeId, PartId)> =
            people.filter_map(|person| Some((person[network], known_part(person)?))).collect();
        let (joined, graph) = if job.request.anchor_weight.is_infinite() || wishes.is_empty() {
            pinned(job, network, edges, wishes)
        } else {
            attracted(job, network, edges, &wishes)
        };
        parts[network] = job.multilevel(format!("network{network}"), &job.constraints[network].1).partition(graph)?;
        parts[network].truncate(job.nodes[network].ids.len());
        job.enforce_balance(network, joined.layer(0), &mut parts[network])?;
        done.push((network, joined));
    }
    done.sort_by_key(|&(network, _)| network);
    Ok(Partition { parts, graphs: done.into_iter().map(|(_, joined)| joined).collect() })
}

/// The network and `extra` nodes behind it, which weigh nothing and are free.
fn extended(job: &Job, network: usize, edges: Shard<f64>, extra: usize, links: &[Link]) -> (Joined, Graph) {
    let nodes = edges.node_count() + extra;
    let numbering = Numbering { nodes, node_of: vec![(0..edges.node_count() as NodeId).collect()] };
    let joined = join(job.cluster, vec![edges], numbering, links);
    let (mut weights, mut fixed) = (job.constraints[network].0.weights.clone(), job.request.fixed[network].clone());
    weights.values.resize(nodes * weights.dims, 0);
    fixed.resize(nodes, NONE);
    let graph = Graph { edges: quantised(job.cluster, &joined.edges), weights, fixed };
    (joined, graph)
}

/// Each account fixed to its person's part, as far as that has room. Those with the fewest edges are let go first.
fn pinned(job: &Job, network: usize, edges: Shard<f64>, mut wishes: Vec<(NodeId, PartId)>) -> (Joined, Graph) {
    let (joined, mut graph) = extended(job, network, edges, 0, &[]);
    let (degrees, bounds) = (joined.layer(0).degrees(job.cluster), &job.constraints[network].1);
    wishes.sort_by_key(|&(node, _)| (std::cmp::Reverse(degrees[node as usize]), node));
    let mut loads = graph.weights.by_group(graph.fixed.iter().copied(), bounds.k());
    for (node, part) in wishes {
        if graph.fixed_part(node).is_none() && bounds.fits(&loads, part, graph.weights.of(node)) {
            graph.fixed[node as usize] = part;
            loads.add(part, graph.weights.of(node));
        }
    }
    if graph.fixed.iter().all(|&part| part == NONE) {
        graph.fixed.clear();
    }
    (joined, graph)
}

/// A node fixed in each part, and an edge of the anchor weight to it from each account whose person is there.
fn attracted(job: &Job, network: usize, edges: Shard<f64>, wishes: &[(NodeId, PartId)]) -> (Joined, Graph) {
    let (first, k, weight) = (edges.node_count() as NodeId, job.request.shares.len(), job.request.anchor_weight);
    let links: Vec<Link> = wishes
        .iter()
        .map(|&(node, part)| Link { ends: [node, first + part], weight })
        .filter(|_| weight > 0.0)
        .collect();
    let (joined, mut graph) = extended(job, network, edges, k, &links);
    (0..).zip(&mut graph.fixed[first as usize..]).for_each(|(part, fixed)| *fixed = part);
    (joined, graph)
}
