//! MCD-SCALE: the partitioner splits the networks along their anchors, and MCD runs on each group of aligned parts.

mod groups;
mod rival;
mod settling;
mod thinning;

use crate::fragments::Fragments;
use crate::networks::{Networks, Subset};
use crate::{Error, Input, Labels, Request, cost};
use groups::{Split, receive_group};
use synpart_cluster::{Checkpoints, Cluster};
use synpart_graph::{AnchorShare, Anchors, NONE, NodeId, NodeShare, Parts, Shard};
use synpart_partition::Targets;
use synpart_runtime::threads;
use thinning::Thinning;

/// A part has about this many nodes, as far as k allows.
const PART_NODES: usize = 10_000;
/// Communities are uneven, and a tight bound would cut through them. With few parts it must stay tight enough that
/// none takes all.
const IMBALANCE: std::ops::RangeInclusive<f64> = 0.3..=1.2;
const IMBALANCE_PER_PART: f64 = 0.1;
/// A process with several threads works on so many groups at a time. It bounds the memory, and has no bearing on the result.
const GROUPS_AT_ONCE: usize = 4;

/// The communities of the cores.
///
/// Collective: every process must call it.
pub(crate) fn detect(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    input: &Input,
    fragments: &Fragments,
    request: &Request,
) -> Result<Labels, Error> {
    let largest = fragments.cores.iter().map(|core| core.members.len()).max().unwrap_or(0);
    let fewest = request.k.iter().copied().filter(|&k| k > 0).min().unwrap_or(1);
    // MCD should have something to decide in each part, so there are at most half as many as communities.
    let groups = largest.div_ceil(PART_NODES).max(2).min(fewest / 2).max(fewest.min(2));
    let in_a_group = Request { k: request.k.iter().map(|k| k.div_ceil(groups)).collect(), ..request.clone() };
    cost::check(cluster, &cost::Size::of(cluster, input).divided(groups), &in_a_group)?;
    let (edges, people) = (fragments.edges_in_cores(cluster, input.edges), fragments.anchors_in_cores(input.anchors));
    let nodes: Vec<NodeShare> =
        input.nodes.iter().zip(&fragments.cores).map(|(all, core)| nodes_of(cluster, all, core)).collect();
    let mut parts = partition(cluster, checkpoints, (&nodes, &edges, &people), groups, request.seed)?;
    let groups = fold_small_parts(&mut parts, groups, &request.k);

    cluster.phase("mcd");
    let split = |(network, parts): (usize, Vec<u32>)| {
        let thinning = Thinning::of(cluster, input, network, request);
        Split::new(&parts, &fragments.cores[network], (groups, request.k[network]), thinning)
    };
    let splits: Vec<Split> = parts.into_iter().enumerate().map(split).collect();
    let in_core = |(found, core): (Vec<[u32; 2]>, &Subset)| {
        let mut labels = vec![0; core.members.len()];
        for [node, label] in cluster.all_gather(found) {
            labels[core.places[node as usize] as usize] = label;
        }
        labels
    };
    let found = solve_groups(cluster, input, &splits, request);
    let mut labels = found.into_iter().zip(&fragments.cores).map(in_core).collect();
    if !request.refine || !input.kinds.is_empty() {
        return Ok(labels);
    }
    cluster.phase("refine");
    if splits.iter().any(|split| split.thinning.is_some()) {
        labels = settling::by_all_edges(cluster, &edges, &people, labels, request);
    }
    Ok(rival::or_leiden(cluster, &edges, &people, labels, request))
}

/// For each network, the nodes of this process's groups, each with its community. Collective.
fn solve_groups(cluster: &Cluster, input: &Input, splits: &[Split], request: &Request) -> Vec<Vec<[u32; 2]>> {
    let threads = cluster.all_reduce(vec![rayon::current_num_threads() as u32], u32::min)[0] as usize;
    let mut found = vec![Vec::new(); splits.len()];
    for wave in turns(cluster, splits).chunks(if threads > 1 { GROUPS_AT_ONCE } else { 1 }) {
        let mine: Vec<_> = wave.iter().filter_map(|turn| receive_group(cluster, input, splits, turn)).collect();
        let solve = |(group, networks): (usize, Networks)| {
            let request = Request { k: splits.iter().map(|split| split.k[group]).collect(), ..request.clone() };
            (group, crate::solve(&Cluster::inner(), &networks, &request))
        };
        for (group, labels) in threads::map(mine, solve) {
            for ((labels, split), found) in labels.iter().zip(splits).zip(&mut found) {
                let before = split.k[..group].iter().sum::<usize>() as u32;
                found.extend(split.members[group].iter().zip(labels).map(|(&node, label)| [node, before + label]));
            }
        }
        cluster.report_sweep("mcd", wave.iter().flatten().flatten().count());
    }
    found
}

/// In each turn, each rank's group if it has one. The largest come first, and the ranks are served there and back, which
/// evens out their work.
fn turns(cluster: &Cluster, splits: &[Split]) -> Vec<Vec<Option<usize>>> {
    let mut groups: Vec<usize> = (0..splits[0].members.len()).collect();
    groups.sort_by_key(|&group| std::cmp::Reverse(splits.iter().map(|it| it.members[group].len()).sum::<usize>()));
    let turn = |(turn, groups): (usize, &[usize])| {
        let place = |rank: usize| if turn % 2 == 0 { rank } else { cluster.size() - 1 - rank };
        (0..cluster.size()).map(|rank| groups.get(place(rank)).copied()).collect()
    };
    groups.chunks(cluster.size()).enumerate().map(turn).collect()
}

/// This process's share of a core's nodes, all of the same weight. Collective.
fn nodes_of(cluster: &Cluster, all: &NodeShare, core: &Subset) -> NodeShare {
    let is_in_core = |node: NodeId| core.places[node as usize] != NONE;
    let ids = if core.is_all() { all.ids.clone() } else { all.ids.filtered(cluster, is_in_core) };
    NodeShare { name: all.name.clone(), ids, weights: Default::default(), sizes: Vec::new(), facts: all.facts.clone() }
}

/// A part for each node of each network. Collective.
fn partition(
    cluster: &Cluster,
    checkpoints: &Checkpoints,
    (nodes, edges, people): (&[NodeShare], &[Shard<f64>], &Anchors),
    groups: usize,
    seed: u64,
) -> Result<Labels, Error> {
    let imbalance = (IMBALANCE_PER_PART * groups as f64).clamp(*IMBALANCE.start(), *IMBALANCE.end());
    let wanted = synpart_partition::Request::plain(nodes.len(), Targets::equal(groups), imbalance, seed);
    let anchors = AnchorShare::of_whole(cluster, people);
    let partition = synpart_partition::partition(cluster, checkpoints, nodes, edges.to_vec(), &anchors, &wanted)?;
    Ok(partition.parts.iter().map(Parts::to_vec).collect())
}

/// A loose bound leaves some parts next to empty, and each would still take a community. So a part with less than half
/// a mean community in some network joins the smallest of the others. Returns how many parts are left.
fn fold_small_parts(parts: &mut Labels, groups: usize, k: &[usize]) -> usize {
    let sizes_in = |parts: &Vec<u32>| {
        let mut sizes = vec![0; groups];
        parts.iter().for_each(|&part| sizes[part as usize] += 1);
        sizes
    };
    let sizes: Vec<Vec<usize>> = parts.iter().map(sizes_in).collect();
    let is_small = |part: usize| (0..k.len()).any(|it| 2 * k[it] * sizes[it][part] < parts[it].len());
    let kept = Subset::of(groups, |part| !is_small(part));
    let size = |part: NodeId| sizes.iter().map(|sizes| sizes[part as usize]).sum::<usize>();
    let smallest = kept.members.iter().min_by_key(|&&part| size(part)).map_or(0, |&part| kept.places[part as usize]);
    for part in parts.iter_mut().flatten() {
        *part = if kept.places[*part as usize] == NONE { smallest } else { kept.places[*part as usize] };
    }
    kept.members.len().max(1)
}
