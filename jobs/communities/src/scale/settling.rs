//! The last step where groups were solved on a sample of their edges: each node is placed by all of its own, on the
//! sharded graph. It may then also cross into another part's community.

use crate::leiden::{Graph, Mover, exactly};
use crate::numbering::aligned;
use crate::{Labels, Request};
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE, NodeId, Shard};
use synpart_runtime::hash::Seed;

/// The second still gains up to 0.003 in modularity.
const SWEEPS: usize = 2;

/// The people whom their group has left in one community stay together. Collective.
pub(super) fn by_all_edges(
    cluster: &Cluster,
    networks: &[Shard<f64>],
    people: &Anchors,
    labels: Labels,
    request: &Request,
) -> Labels {
    let (labels, seed) = (aligned(labels, people), Seed(request.seed).named("settling"));
    let is_together = |person: &&[NodeId]| {
        let mut communities = accounts(person).map(|(network, node)| labels[network][node as usize]);
        communities.next().is_some_and(|first| communities.all(|other| other == first))
    };
    let together: Vec<&[NodeId]> =
        people.people().filter(|person| request.theta > 0.0 && is_together(person)).collect();
    let graphs: Vec<Graph> = networks.iter().map(|edges| Graph::alone(cluster, edges)).collect();
    // The account with the largest volume decides for all.
    let volume = |&(network, node): &(usize, NodeId)| graphs[network].volumes.row(node as usize)[0];
    let mut leaders: Vec<Vec<Option<(u32, NodeId)>>> = labels.iter().map(|labels| vec![None; labels.len()]).collect();
    for person in together {
        let leader = accounts(person).max_by(|a, b| volume(a).total_cmp(&volume(b)));
        for (network, node) in accounts(person).filter(|&account| Some(account) != leader) {
            leaders[network][node as usize] = leader.map(|(network, node)| (network as u32, node));
        }
    }
    let swept = |(network, labels): (usize, Vec<u32>)| {
        let may_move = |node: NodeId| leaders[network][node as usize].is_none();
        Mover::new(&graphs[network], labels, 1.0).swept(cluster, SWEEPS, may_move, seed)
    };
    let moved: Labels = labels.into_iter().enumerate().map(swept).collect();
    let complete = |(network, graph): (usize, Graph)| {
        let k = request.k[network];
        let followed = |(&own, leader): (&u32, &Option<(u32, NodeId)>)| {
            let theirs = leader.map(|(network, node)| moved[network as usize][node as usize]);
            theirs.filter(|&label| (label as usize) < k).unwrap_or(own)
        };
        exactly(cluster, moved[network].iter().zip(&leaders[network]).map(followed).collect(), k, || graph)
    };
    graphs.into_iter().enumerate().map(complete).collect()
}

/// Each as its network and node.
fn accounts(person: &[NodeId]) -> impl Iterator<Item = (usize, NodeId)> {
    person.iter().copied().enumerate().filter(|account| account.1 != NONE)
}
