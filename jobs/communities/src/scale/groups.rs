//! The shuffle that brings each group of aligned parts to one process, with its edges, attributes and anchors.

use super::thinning::Thinning;
use crate::Input;
use crate::networks::{Networks, Subset, View, counts_of, renumbered};
use synpart_algebra::{Entry, Sparse};
use synpart_cluster::Cluster;
use synpart_graph::attributes::Kind;
use synpart_graph::{NONE, NodeId, Shard};
use synpart_runtime::threads;

/// The rows that one task maps.
const TASK_ROWS: usize = 512;

/// One network's nodes by part.
pub(super) struct Split {
    /// `NONE` for the nodes of fragments.
    parts: Vec<u32>,
    /// Each node's number within its part.
    places: Vec<NodeId>,
    pub members: Vec<Vec<NodeId>>,
    /// Each part's share of the communities.
    pub k: Vec<usize>,
    pub thinning: Option<Thinning>,
}

impl Split {
    /// `total` is the network's number of communities.
    pub fn new(
        parts_of_core: &[u32],
        core: &Subset,
        (groups, total): (usize, usize),
        thinning: Option<Thinning>,
    ) -> Split {
        let (mut parts, mut places) = (vec![NONE; core.places.len()], vec![NONE; core.places.len()]);
        let mut members = vec![Vec::new(); groups];
        for (&node, &part) in core.members.iter().zip(parts_of_core) {
            (parts[node as usize], places[node as usize]) = (part, members[part as usize].len() as NodeId);
            members[part as usize].push(node);
        }
        // One each, and then always to the part whose communities would be largest.
        let mut k: Vec<usize> = members.iter().map(|members| members.len().min(1)).collect();
        for _ in k.iter().sum()..total {
            let open = (0..groups).filter(|&part| k[part] < members[part].len());
            let neediest =
                open.max_by(|&a, &b| (members[a].len() * (2 * k[b] + 1)).cmp(&(members[b].len() * (2 * k[a] + 1))));
            neediest.into_iter().for_each(|part| k[part] += 1);
        }
        Split { parts, places, members, k, thinning }
    }

    fn members_of(&self, part: Option<usize>) -> &[NodeId] {
        part.map_or(&[], |part| &self.members[part])
    }

    /// Sends the edges inside each rank's part in `turn` to that rank, and returns those that come here, at a mean weight
    /// of 1. Collective.
    fn edges(&self, cluster: &Cluster, graph: &Shard<f64>, turn: &[Option<usize>]) -> Sparse {
        // A row travels as its length, and then a neighbour and the bits of a weight for each edge.
        let rows = |nodes: &[NodeId]| {
            let (mut words, mut kept) = (Vec::new(), Vec::new());
            for (index, &node) in nodes.iter().enumerate() {
                nodes.get(index + 1).into_iter().for_each(|&next| graph.prefetch_row(next));
                match &self.thinning {
                    Some(thinning) => thinning.sample(graph, node, &mut kept),
                    None => graph.visit(graph.span(node), |other, it| kept.push((other, it))),
                }
                kept.retain(|&(other, weight)| self.parts[other as usize] == self.parts[node as usize] && weight > 0.0);
                words.push([kept.len() as u32, 0]);
                let encoded = |(other, weight): (NodeId, f64)| {
                    [self.places[other as usize], (weight.clamp(1e-30, 1e30) as f32).to_bits()]
                };
                words.extend(kept.drain(..).map(encoded));
            }
            words
        };
        let for_rank = |&part: &Option<usize>| {
            let (members, local) = (self.members_of(part), graph.local());
            let place = |node: NodeId| members.partition_point(|&member| member < node);
            threads::map(members[place(local.start)..place(local.end)].chunks(TASK_ROWS), rows)
        };
        // Ranks, tasks and neighbours all rise, so the rows arrive in their order.
        let (mut lengths, mut entries): (_, Vec<Entry>) = (Vec::new(), Vec::new());
        for batch in
            cluster.exchange("group's edges", turn.iter().map(for_rank).collect(), &mut []).into_iter().flatten()
        {
            let mut words = batch.into_iter();
            while let Some([length, _]) = words.next() {
                lengths.push(length);
                entries.extend(words.by_ref().take(length as usize).map(|[other, it]| (other, f32::from_bits(it))));
            }
        }
        let mean = entries.iter().map(|entry| f64::from(entry.1)).sum::<f64>() / entries.len() as f64;
        let scaled = |_, _, weight: f32| (f64::from(weight) / mean).max(1e-6) as f32;
        Sparse::of_lengths(lengths.len(), lengths, entries).mapped(scaled)
    }

    /// The same for the holdings of one `kind` of attribute in this `network`. Collective.
    fn counts(&self, cluster: &Cluster, (kind, network): (&Kind, usize), turn: &[Option<usize>]) -> Sparse {
        let (mut rank_of, mut outgoing) = (vec![None; self.members.len()], vec![Vec::new(); turn.len()]);
        turn.iter().enumerate().for_each(|(rank, part)| part.iter().for_each(|&part| rank_of[part] = Some(rank)));
        for &(node, value, count) in &kind.holdings[network] {
            if let Some(&Some(rank)) = rank_of.get(self.parts[node as usize] as usize) {
                outgoing[rank].push([self.places[node as usize], value, count.to_bits()]);
            }
        }
        counts_of((self.members_of(turn[cluster.rank()]).len(), kind.values), cluster.all_to_all(outgoing).concat())
    }

    fn place_in(&self, group: usize, node: NodeId) -> NodeId {
        if self.parts.get(node as usize) == Some(&(group as u32)) { self.places[node as usize] } else { NONE }
    }
}

/// Sends each rank its group in `turn`, and returns this process's with its number, if it has one. Collective.
pub(super) fn receive_group(
    cluster: &Cluster,
    input: &Input,
    splits: &[Split],
    turn: &[Option<usize>],
) -> Option<(usize, Networks)> {
    let view = |(network, split): (usize, &Split)| {
        let edges = split.edges(cluster, &input.edges[network], turn);
        if let Some(thinning) = &split.thinning {
            return View { sampled_share: Some(thinning.share), ..View::new(edges, None, Vec::new()) };
        }
        let links = input.has_directions(network).then(|| split.edges(cluster, &input.links[network], turn));
        View::new(edges, links, input.kinds.iter().map(|kind| split.counts(cluster, (kind, network), turn)).collect())
    };
    let views = splits.iter().enumerate().map(view).collect();
    let group = turn[cluster.rank()]?;
    let anchors = renumbered(input.anchors, splits.len(), |network, node| splits[network].place_in(group, node));
    Some((group, Networks { views, anchors, kinds: input.kinds.iter().map(|kind| kind.name.clone()).collect() }))
}
