//! The parts of a graph that one thread holds, with a proof that each is connected.
//!
//! A part's *territory* in a component is its main piece there. Every node of it but its root has a neighbour in it of
//! a lower *rank*. Whatever keeps that so keeps the territory connected.

use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Graph;
use crate::weights::Weights;
use std::collections::{BTreeMap, HashSet, VecDeque};
use synpart_cluster::Cluster;
use synpart_graph::{NONE, NodeId};

pub(super) struct Territories<'a> {
    pub graph: &'a Graph<'a>,
    pub bounds: &'a Bounds,
    pub parts: Vec<PartId>,
    pub loads: Weights,
    /// How many nodes each part has, and all that it ever had.
    pub counts: Vec<usize>,
    pub members: Vec<Vec<NodeId>>,
    /// `NONE` in a stray piece.
    ranks: Vec<u32>,
    components: Vec<NodeId>,
    /// Each component and part that has a territory.
    holdings: HashSet<(NodeId, PartId)>,
    strays: Vec<Vec<NodeId>>,
    /// The entries that bundles have taken to find.
    pub work: u64,
}

impl<'a> Territories<'a> {
    pub fn new(graph: &'a Graph<'a>, bounds: &'a Bounds, parts: Vec<PartId>) -> Territories<'a> {
        let components = graph.edges.components(&Cluster::inner(), |_, _| true);
        let piece_of = graph.edges.components(&Cluster::inner(), |a, b| parts[a as usize] == parts[b as usize]);
        let mut members = vec![Vec::new(); bounds.k()];
        graph.local().for_each(|node| members[parts[node as usize] as usize].push(node));
        let mut by_piece: Vec<NodeId> = graph.local().collect();
        by_piece.sort_by_key(|&node| piece_of[node as usize]);
        let mut pieces: Vec<&[NodeId]> =
            by_piece.chunk_by(|&a, &b| piece_of[a as usize] == piece_of[b as usize]).collect();
        let mut territories = Territories {
            graph,
            bounds,
            loads: graph.weights.by_group(parts.iter().copied(), bounds.k()),
            counts: members.iter().map(Vec::len).collect(),
            members,
            ranks: vec![NONE; parts.len()],
            parts,
            components,
            holdings: HashSet::new(),
            strays: Vec::new(),
            work: 0,
        };
        let claim =
            |nodes: &[NodeId]| (territories.has_fixed(nodes), bounds.bulk(&territories.weight_of(nodes)).to_bits());
        pieces.sort_by_cached_key(|piece| std::cmp::Reverse(claim(piece)));
        for piece in pieces {
            if territories.holdings.insert(territories.holding(piece[0])) {
                let heft = |&&node: &&NodeId| (bounds.bulk(graph.weight(node)).to_bits(), graph.edges.degree(node));
                territories.rank_from(*piece.iter().max_by_key(heft).unwrap_or(&piece[0]), 0);
            } else {
                territories.strays.push(piece.to_vec());
            }
        }
        territories
    }

    fn holding(&self, node: NodeId) -> (NodeId, PartId) {
        (self.components[node as usize], self.parts[node as usize])
    }

    /// Whether `part` has a territory in the component of `node`.
    pub fn is_present(&self, part: PartId, node: NodeId) -> bool {
        self.holdings.contains(&(self.components[node as usize], part))
    }

    fn has_fixed(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self.graph.fixed_part(node).is_some())
    }

    pub fn weight_of(&self, nodes: &[NodeId]) -> Vec<i64> {
        let mut sum = Weights::zeros(1, self.loads.dims);
        nodes.iter().for_each(|&node| sum.add(0, self.graph.weight(node)));
        sum.values
    }

    /// Gives `start` a `rank`, and higher ones to all nodes without a rank that it reaches within its part.
    fn rank_from(&mut self, start: NodeId, rank: u32) {
        let (part, mut queue) = (self.parts[start as usize], VecDeque::from([start]));
        self.ranks[start as usize] = rank;
        while let Some(node) = queue.pop_front() {
            for &other in self.graph.row(node).targets.iter() {
                if self.ranks[other as usize] == NONE && self.parts[other as usize] == part {
                    self.ranks[other as usize] = self.ranks[node as usize] + 1;
                    queue.push_back(other);
                }
            }
        }
    }

    /// The weight of the edges from `nodes` to each territory.
    pub fn connections(&self, nodes: &[NodeId]) -> BTreeMap<PartId, u64> {
        let mut sums = BTreeMap::new();
        for (other, weight) in nodes.iter().flat_map(|&node| self.graph.row(node).iter()) {
            if self.ranks[other as usize] != NONE {
                *sums.entry(self.parts[other as usize]).or_default() += u64::from(weight);
            }
        }
        sums
    }

    /// Moves connected `nodes`, which no one leans on, to the territory of `target` that they border, or to a new one.
    pub fn cede(&mut self, nodes: &[NodeId], target: PartId) {
        if nodes.iter().any(|&node| self.ranks[node as usize] == 0) {
            self.holdings.remove(&self.holding(nodes[0]));
        }
        for &node in nodes {
            let from = std::mem::replace(&mut self.parts[node as usize], target);
            self.loads.shift(from, target, self.graph.weight(node));
            self.counts[from as usize] -= 1;
            self.counts[target as usize] += 1;
            self.members[target as usize].push(node);
            self.ranks[node as usize] = NONE;
        }
        let edges =
            nodes.iter().flat_map(|&node| self.graph.row(node).iter().map(move |(other, _)| (node, other as usize)));
        let contacts = edges.filter(|&(_, other)| self.parts[other] == target && self.ranks[other] != NONE);
        let (rank, start) = contacts.map(|(node, other)| (self.ranks[other] + 1, node)).min().unwrap_or((0, nodes[0]));
        self.holdings.insert(self.holding(start));
        self.rank_from(start, rank);
    }

    /// Gives each stray piece to the territory that it is best connected to, and says whether all could go.
    pub fn settle_strays(&mut self) -> bool {
        let mut strays = std::mem::take(&mut self.strays);
        loop {
            let before = strays.len();
            strays.retain(|piece| self.ranks[piece[0] as usize] == NONE && !self.settle(piece));
            if strays.len() == before {
                return strays.is_empty();
            }
        }
    }

    fn settle(&mut self, piece: &[NodeId]) -> bool {
        let weight = self.weight_of(piece);
        let merit =
            |&(part, connection): &(PartId, u64)| connection << u8::from(self.bounds.fits(&self.loads, part, &weight));
        let best = self.connections(piece).into_iter().max_by_key(merit).filter(|_| !self.has_fixed(piece));
        best.inspect(|&(part, _)| self.cede(piece, part)).is_some()
    }

    /// `node` and all that would lose their last neighbour of a lower rank without it. `None` if they are bulkier
    /// than `most`, or hold a fixed node.
    pub fn bundle(&mut self, node: NodeId, most: f64) -> Option<Vec<NodeId>> {
        let (graph, part, mut bulk) = (self.graph, self.parts[node as usize], 0.0);
        let (mut bundle, mut next, mut fits) = (vec![node], 0, self.ranks[node as usize] != NONE);
        self.parts[node as usize] = NONE;
        while let Some(&member) = bundle.get(next).filter(|_| fits) {
            bulk += self.bounds.bulk(graph.weight(member));
            fits = bulk <= most && graph.fixed_part(member).is_none();
            self.work += graph.edges.degree(member) as u64 + 1;
            for &other in graph.row(member).targets.iter().filter(|_| fits) {
                let rank = self.ranks[other as usize];
                let holds_it = |&it: &NodeId| self.parts[it as usize] == part && self.ranks[it as usize] < rank;
                let leaned_on_it = self.parts[other as usize] == part && rank > self.ranks[member as usize];
                if leaned_on_it && !graph.row(other).targets.iter().any(holds_it) {
                    self.parts[other as usize] = NONE;
                    bundle.push(other);
                }
            }
            next += 1;
        }
        bundle.iter().for_each(|&member| self.parts[member as usize] = part);
        fits.then_some(bundle)
    }
}
