//! The published matchings: EWM, and MEWM where nodes carry the parts of their anchors as labels.

use super::Goal;
use crate::PartId;
use crate::graph::Graph;
use crate::schedule;
use crate::threads;
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId};

const SUB_ROUNDS: usize = 8;
/// A node whose choice was taken in the same sub-round chooses again in the next pass.
const PASSES: usize = 2;
/// A pair may weigh this share of a part. The paper allows a whole part, which leaves no room to balance.
const MAX_SHARE_OF_PART: f64 = 0.15;

struct Matching<'a> {
    graph: &'a Graph,
    max_bulk: f64,
    bulks: Vec<f64>,
    partners: Vec<NodeId>,
    /// For each node, the label that most of its labelled neighbours have.
    dominant: Vec<PartId>,
    /// The nodes of the next level so far, and those among them without a label.
    nodes: usize,
    unlabelled: usize,
}

/// A label for each node: the lower node of its pair, or itself. Rounds.
pub(super) fn match_pairs(cluster: &Cluster, graph: &Graph, goal: &Goal, seed: Seed) -> Vec<NodeId> {
    let nodes = graph.node_count();
    let smallest_part = goal.bounds.shares.iter().copied().fold(1.0, f64::min) * graph.weights.dims as f64;
    let mut matching = Matching {
        graph,
        max_bulk: MAX_SHARE_OF_PART * smallest_part,
        bulks: graph.weights.iter().map(|weight| goal.bounds.bulk(weight)).collect(),
        partners: vec![NONE; nodes],
        dominant: if graph.fixed.is_empty() { Vec::new() } else { dominant_labels(cluster, graph) },
        nodes,
        unlabelled: (0..nodes as NodeId).filter(|&node| graph.fixed_part(node).is_none()).count(),
    };
    let sub_rounds = schedule::sub_rounds(cluster, &graph.edges, SUB_ROUNDS, false, seed);
    // Anchors choose first.
    let turns: &[bool] = if graph.fixed.is_empty() { &[false] } else { &[true, false] };
    for &labelled in turns.iter().flat_map(|turn| [turn; PASSES]) {
        let before = matching.nodes;
        for nodes in &sub_rounds {
            let choices =
                threads::collect(threads::blocks(nodes, |&node| graph.edges.degree(node)), |nodes, choices| {
                    let choosing = nodes.iter().filter(|&&node| graph.fixed_part(node).is_some() == labelled);
                    choices.extend(choosing.filter_map(|&node| Some([node, matching.choose(node, seed)?])));
                });
            cluster.gather(choices).into_iter().for_each(|[node, partner]| matching.commit(node, partner));
        }
        cluster.report("match", before - matching.nodes);
    }
    (0..).zip(matching.partners).map(|(node, partner)| partner.min(node)).collect()
}

fn dominant_labels(cluster: &Cluster, graph: &Graph) -> Vec<PartId> {
    cluster.gather(threads::collect(graph.edges.blocks(threads::BLOCK_ENTRIES), |nodes, dominant| {
        let mut labels = Vec::new();
        for node in nodes {
            labels.clear();
            labels.extend(
                graph
                    .edges
                    .edges(node)
                    .filter_map(|(other, weight)| Some((graph.fixed_part(other)?, u64::from(weight)))),
            );
            labels.sort_unstable();
            let sums = labels
                .chunk_by(|a, b| a.0 == b.0)
                .map(|run| (run.iter().map(|(_, weight)| weight).sum::<u64>(), run[0].0));
            dominant.push(sums.max().map_or(NONE, |(_, label)| label));
        }
    }))
}

impl Matching<'_> {
    /// The free neighbour that `node` likes best, and among those the one over the heaviest edge.
    fn choose(&self, node: NodeId, seed: Seed) -> Option<NodeId> {
        if self.partners[node as usize] != NONE {
            return None;
        }
        let rank =
            |(other, weight): (NodeId, u32)| Some((self.liking(node, other)?, weight, seed.of(node ^ other), other));
        self.graph.edges.edges(node).filter_map(rank).max().map(|(.., other)| other)
    }

    /// Higher is better; `None` where the two may not pair.
    fn liking(&self, node: NodeId, other: NodeId) -> Option<u8> {
        if self.partners[other as usize] != NONE
            || self.bulks[node as usize] + self.bulks[other as usize] > self.max_bulk
        {
            return None;
        }
        // The paper keeps a third of the coarse nodes without a label, so that parts can still be balanced.
        let may_label = 3 * self.unlabelled > self.nodes;
        match (self.graph.fixed_part(node), self.graph.fixed_part(other)) {
            (Some(label), Some(others)) => (label == others).then_some(2),
            (Some(label), None) => (may_label && self.dominant[other as usize] == label).then_some(1),
            (None, Some(label)) => may_label.then_some(if self.dominant[node as usize] == label { 2 } else { 0 }),
            (None, None) => Some(1),
        }
    }

    fn commit(&mut self, node: NodeId, other: NodeId) {
        if self.partners[node as usize] == NONE && self.liking(node, other).is_some() {
            (self.partners[node as usize], self.partners[other as usize]) = (other, node);
            self.nodes -= 1;
            self.unlabelled -= usize::from(self.graph.fixed_part(node).and(self.graph.fixed_part(other)).is_none());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    fn labels(edges: &[(u32, u32, u32)], fixed: &[(usize, PartId)]) -> Vec<NodeId> {
        let mut parts = vec![NONE; if fixed.is_empty() { 0 } else { 40 }];
        fixed.iter().for_each(|&(node, part)| parts[node] = part);
        let graph = samples::graph(40, edges, parts);
        let goal = Goal { nodes: 2, bounds: &samples::bounds(&graph, 2, 0.03), parts: None };
        match_pairs(&Cluster::alone(), &graph, &goal, Seed(1))[..4].to_vec()
    }

    #[test]
    fn ewm_takes_the_heaviest_edges() {
        assert_eq!(labels(&[(0, 1, 1), (1, 2, 9), (2, 3, 1), (3, 0, 9)], &[]), [0, 1, 1, 0]);
    }

    #[test]
    fn mewm_prefers_an_anchor_of_the_same_part_to_any_weight() {
        assert_eq!(labels(&[(0, 1, 9), (0, 2, 1), (0, 3, 9)], &[(0, 0), (1, 1), (2, 0)]), [0, 1, 0, 3]);
    }
}
