//! MCD-SCALE: the partitioner splits the networks along their anchors, and MCD runs on each group of aligned parts.

use crate::society::{Society, View, profiles};
use crate::{Error, Input, Labels, Request, cost};
use synpart_algebra::Sparse;
use synpart_cluster::{Checkpoints, Cluster};
use synpart_graph::{Anchors, NONE, NodeId, Shard};
use synpart_partition::{Balance, Preset};

/// A part has about this many nodes, as far as k allows.
const PART_NODES: usize = 10_000;
/// Communities are uneven, and a tight bound would cut through them.
const IMBALANCE: f64 = 0.3;

/// One network's nodes by part.
struct Split {
    parts: Vec<u32>,
    /// Each node's number within its part.
    places: Vec<NodeId>,
    members: Vec<Vec<NodeId>>,
    /// Each part's share of the communities.
    k: Vec<usize>,
}

/// Rounds.
pub(crate) fn detect(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    input: &Input,
    request: &Request,
) -> Result<Labels, Error> {
    let largest = input.nodes.iter().map(|nodes| nodes.ids.len()).max().unwrap_or(0);
    let fewest = request.k.iter().copied().filter(|&k| k > 0).min().unwrap_or(1);
    // MCD should have something to decide in each part, so there are at most half as many as communities.
    let groups = largest.div_ceil(PART_NODES).max(2).min(fewest / 2).max(fewest.min(2));
    let in_a_group = Request { k: request.k.iter().map(|k| k.div_ceil(groups)).collect(), ..request.clone() };
    cost::check(&cost::Size::of(input).divided(groups), &in_a_group)?;
    let splits = split(cluster, checkpoints, input, request, groups)?;

    let mut found: Vec<Vec<[u32; 2]>> = vec![Vec::new(); splits.len()];
    cluster.phase("mcd");
    for first in (0..groups).step_by(cluster.size()) {
        let group = first + cluster.rank();
        let collect = |graphs: &[Shard<f64>]| -> Vec<Sparse> {
            graphs.iter().zip(&splits).map(|(graph, split)| split.collect(cluster, graph, first)).collect()
        };
        let (links, edges) = (collect(input.links), collect(input.edges));
        if group < groups {
            let society = society_of(input, &splits, group, links, edges);
            let request = Request { k: splits.iter().map(|split| split.k[group]).collect(), ..request.clone() };
            for ((labels, split), found) in
                crate::solve(&Cluster::inner(), &society, &request).iter().zip(&splits).zip(&mut found)
            {
                let before = split.k[..group].iter().sum::<usize>() as u32;
                found.extend(split.members[group].iter().zip(labels).map(|(&node, label)| [node, before + label]));
            }
        }
        cluster.report("mcd", cluster.size().min(groups - first));
    }
    let together = |(found, split): (Vec<[u32; 2]>, &Split)| {
        let mut labels = vec![0; split.parts.len()];
        cluster.gather(found).into_iter().for_each(|[node, label]| labels[node as usize] = label);
        labels
    };
    Ok(found.into_iter().zip(&splits).map(together).collect())
}

fn split(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    input: &Input,
    request: &Request,
    groups: usize,
) -> Result<Vec<Split>, Error> {
    let share =
        |nodes: &synpart_graph::Nodes| synpart_graph::NodeShare { weights: Default::default(), ..nodes.share(cluster) };
    let (unweighted, anchors) = (
        input.nodes.iter().map(share).collect::<Vec<_>>(),
        synpart_graph::AnchorShare::of_whole(cluster, input.anchors),
    );
    let wanted = synpart_partition::Request {
        shares: vec![1.0; groups],
        imbalance: IMBALANCE,
        balance: Balance::Nodes,
        preset: Preset::Default,
        anchor_weight: f64::INFINITY,
        datum: None,
        fixed: vec![None; unweighted.len()],
        start: None,
        seed: request.seed,
    };
    let partition =
        synpart_partition::partition(cluster, checkpoints, &unweighted, input.edges.to_vec(), &anchors, &wanted)?;
    Ok(partition.parts.into_iter().zip(&request.k).map(|(parts, &k)| Split::new(parts.to_vec(), groups, k)).collect())
}

impl Split {
    fn new(parts: Vec<u32>, groups: usize, total: usize) -> Split {
        let mut members = vec![Vec::new(); groups];
        let place = |(node, &part): (NodeId, &u32)| {
            members[part as usize].push(node);
            members[part as usize].len() as NodeId - 1
        };
        let places = (0..).zip(&parts).map(place).collect();
        // One each, and then always to the part whose communities would be largest.
        let mut k: Vec<usize> = members.iter().map(|members| members.len().min(1)).collect();
        for _ in k.iter().sum()..total {
            let open = (0..groups).filter(|&part| k[part] < members[part].len());
            let neediest =
                open.max_by(|&a, &b| (members[a].len() * (2 * k[b] + 1)).cmp(&(members[b].len() * (2 * k[a] + 1))));
            neediest.into_iter().for_each(|part| k[part] += 1);
        }
        Split { parts, places, members, k }
    }

    /// Sends the edges inside the part `first + r` to rank r, and returns those that come here. A round.
    fn collect(&self, cluster: &Cluster, graph: &Shard<f64>, first: usize) -> Sparse {
        let members = |rank: usize| self.members.get(first + rank).map_or(&[][..], |members| members);
        let inside = |rank: usize| {
            let mut entries = Vec::new();
            for &node in members(rank).iter().filter(|node| graph.local().contains(node)) {
                graph.visit(graph.span(node), |other, weight| {
                    if self.parts[other as usize] == self.parts[node as usize] && weight > 0.0 {
                        let weight = weight.clamp(1e-30, 1e30) as f32;
                        entries.push([self.places[node as usize], self.places[other as usize], weight.to_bits()]);
                    }
                });
            }
            entries
        };
        let entries = cluster.exchange((0..cluster.size()).map(inside).collect()).concat();
        let mean = entries.iter().map(|entry| f64::from(f32::from_bits(entry[2]))).sum::<f64>() / entries.len() as f64;
        let scaled =
            |[row, column, bits]: [u32; 3]| (row, column, (f64::from(f32::from_bits(bits)) / mean).max(1e-6) as f32);
        let nodes = members(cluster.rank()).len();
        Sparse::from_triples((nodes, nodes), entries.into_iter().map(scaled).collect())
    }

    fn place_in(&self, group: usize, node: NodeId) -> NodeId {
        if self.parts.get(node as usize) == Some(&(group as u32)) { self.places[node as usize] } else { NONE }
    }
}

fn society_of(input: &Input, splits: &[Split], group: usize, links: Vec<Sparse>, edges: Vec<Sparse>) -> Society {
    let view = |(network, (links, edges)): (usize, (Sparse, Sparse))| {
        let held = input.kinds.iter().map(|kind| {
            let holdings = kind.holdings[network]
                .iter()
                .map(|&(node, value, count)| (splits[network].place_in(group, node), value, count));
            profiles(edges.rows(), holdings.filter(|holding| holding.0 != NONE).collect())
        });
        View { profiles: held.collect(), links, edges }
    };
    let accounts = input
        .anchors
        .people()
        .flat_map(|person| person.iter().zip(splits).map(|(&node, split)| split.place_in(group, node)));
    Society {
        views: links.into_iter().zip(edges).enumerate().map(view).collect(),
        anchors: Anchors::new(splits.len(), accounts.collect::<Vec<_>>().chunks_exact(splits.len())),
        kinds: input.kinds.iter().map(|kind| kind.name.clone()).collect(),
    }
}
