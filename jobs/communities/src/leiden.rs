//! Multilevel modularity across the anchors, after Traag, Waltman and van Eck's Leiden method.
//!
//! A person's accounts are one node. Each network keeps its own null model, so the objective is the sum of the
//! networks' modularities, each weighted by its edges.

use crate::Labels;
use crate::numbering::{compact, count, fill_empty};
use crate::society::Society;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use synpart_algebra::{Dense, Sparse, Tally};
use synpart_graph::Numbering;
use synpart_graph::hash::Seed;

/// Passes of the whole method, each from the result of the last.
const PASSES: usize = 2;
/// How many resolutions are tried to come near a given k.
const RESOLUTIONS: usize = 9;
/// A community counts towards k if it has a tenth of the mean size. The rest are merged away.
const SIZEABLE: usize = 10;

pub(crate) struct Graph {
    /// Without loops, which no move changes.
    pub edges: Sparse,
    /// Each node's degree in each network, over the root of that network's sum of degrees.
    pub volumes: Dense,
}

pub(crate) fn detect(society: &Society, k: &[usize], seed: Seed) -> Labels {
    let sizes: Vec<usize> = society.views.iter().map(|view| view.nodes()).collect();
    let numbering = Numbering::new(&sizes, &society.anchors);
    let graph = Graph::of(society.views.iter().map(|view| &view.edges).collect(), &numbering);
    let joint = match k.iter().max() {
        Some(&k) => graph.merged(graph.near(k, SIZEABLE, seed).1, k),
        None => graph.leiden(1.0, seed),
    };
    of_networks(society, &numbering, &joint, k)
}

/// Each network's share of the `joint` communities, as many as `k` says if it is not empty.
pub(crate) fn of_networks(society: &Society, numbering: &Numbering, joint: &[u32], k: &[usize]) -> Labels {
    let of_network = |(network, node_of): (usize, &Vec<u32>)| {
        let mut labels: Vec<u32> = node_of.iter().map(|&node| joint[node as usize]).collect();
        if let Some(&k) = k.get(network) {
            labels = merged_down(&society.views[network].edges, labels, k);
            fill_empty(&mut labels, k, &society.views[network].edges);
        }
        labels
    };
    numbering.node_of.iter().enumerate().map(of_network).collect()
}

/// How many communities have one `fraction` of the mean size of `k` or more, and the share of the nodes in them.
pub(crate) fn sizeable(labels: &[u32], k: usize, fraction: usize) -> (usize, f64) {
    let mut sizes = vec![0; count(labels)];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    sizes.retain(|&size| size >= (labels.len() / (fraction * k)).max(2));
    (sizes.len(), sizes.iter().sum::<usize>() as f64 / labels.len().max(1) as f64)
}

/// At most `k` communities, by merging where modularity suffers least.
pub(crate) fn merged_down(edges: &Sparse, labels: Vec<u32>, k: usize) -> Vec<u32> {
    let alone = Numbering { nodes: labels.len(), node_of: vec![(0..labels.len() as u32).collect()] };
    Graph::of(vec![edges], &alone).merged(labels, k)
}

impl Graph {
    pub fn of(networks: Vec<&Sparse>, numbering: &Numbering) -> Graph {
        let mut volumes = Dense::zeros(numbering.nodes, networks.len());
        let mut accounts = vec![Vec::new(); numbering.nodes];
        for (network, (edges, node_of)) in networks.iter().zip(&numbering.node_of).enumerate() {
            let degrees = edges.row_sums();
            let root = degrees.iter().sum::<f64>().sqrt().max(1e-9);
            for (account, &node) in node_of.iter().enumerate() {
                volumes.row_mut(node as usize)[network] = degrees[account] / root;
                accounts[node as usize].push((network, account));
            }
        }
        let edges = Sparse::from_sums((numbering.nodes, numbering.nodes), |node, tally| {
            for &(network, account) in &accounts[node] {
                let row = networks[network].row(account).iter();
                row.for_each(|&(other, weight)| tally.add(numbering.node_of[network][other as usize], weight));
            }
        });
        Graph { edges, volumes }
    }

    fn singletons(&self) -> Vec<u32> {
        (0..self.edges.rows() as u32).collect()
    }

    pub fn volumes_by(&self, labels: &[u32], groups: usize) -> Dense {
        let mut sums = Dense::zeros(groups, self.volumes.columns);
        labels.iter().enumerate().for_each(|(node, &label)| shift(&mut sums, label, self.volumes.row(node), 1.0));
        sums
    }

    fn contracted(&self, labels: &[u32]) -> Graph {
        let groups = count(labels);
        let members = Sparse::from_rows((labels.len(), groups), |node| [(labels[node], 1.0)]).transposed();
        let edges = Sparse::from_sums((groups, groups), |group, tally| {
            let entries = members.row(group).iter().flat_map(|member| self.edges.row(member.0 as usize));
            let outward = entries.map(|&(other, weight)| (labels[other as usize], weight));
            outward.filter(|entry| entry.0 as usize != group).for_each(|(other, weight)| tally.add(other, weight));
        });
        Graph { edges, volumes: self.volumes_by(labels, groups) }
    }

    /// The lowest resolution tried that gives `k` sizeable communities, or else the one that gives most, and its result.
    pub fn near(&self, k: usize, fraction: usize, seed: Seed) -> (f64, Vec<u32>) {
        let (mut low, mut high, mut best, mut most) = (0.0, f64::INFINITY, (1.0, Vec::new()), 0);
        let mut resolution = 1.0;
        for _ in 0..RESOLUTIONS {
            let labels = self.leiden(resolution, seed);
            let (found, covered) = sizeable(&labels, k, fraction);
            if found >= k || found > most || best.1.is_empty() {
                (best, most) = ((resolution, labels), found);
            }
            // Past some resolution the communities crumble, and the sizeable ones grow fewer again.
            let found = if found < k && (covered < 0.5 || found < most) { usize::MAX } else { found };
            match found.cmp(&k) {
                std::cmp::Ordering::Equal => break,
                std::cmp::Ordering::Less => low = resolution,
                std::cmp::Ordering::Greater => high = resolution,
            }
            resolution = if high.is_infinite() { 3.0 * low } else { (high * f64::max(low, high / 9.0)).sqrt() };
        }
        best
    }

    pub fn leiden(&self, resolution: f64, seed: Seed) -> Vec<u32> {
        (0..PASSES).fold(self.singletons(), |labels, pass| self.descend(labels, resolution, seed.child(pass)))
    }

    /// Moves nodes, then contracts connected pieces of the communities and goes on with those.
    fn descend(&self, mut labels: Vec<u32>, resolution: f64, seed: Seed) -> Vec<u32> {
        self.move_nodes(&mut labels, None, resolution, seed);
        compact(&mut labels);
        let mut pieces = self.singletons();
        self.move_nodes(&mut pieces, Some(&labels), resolution, seed.named("pieces"));
        let mut coarse = vec![0; compact(&mut pieces)];
        if coarse.len() == labels.len() {
            return labels;
        }
        pieces.iter().zip(&labels).for_each(|(&piece, &label)| coarse[piece as usize] = label);
        let coarse = self.contracted(&pieces).descend(coarse, resolution, seed.named("coarse"));
        pieces.iter().map(|&piece| coarse[piece as usize]).collect()
    }

    /// Moves nodes to their best neighbouring community while that gains. `within` makes it Leiden's refinement: only
    /// nodes that are still alone move, once, and inside those bounds, so each piece is connected.
    fn move_nodes(&self, labels: &mut [u32], within: Option<&[u32]>, resolution: f64, seed: Seed) {
        let nodes = labels.len();
        let (mut volumes, mut tally) = (self.volumes_by(labels, nodes), Tally::new(nodes));
        let (mut queue, mut is_queued) = (VecDeque::from(seed.stream().permutation(nodes)), vec![true; nodes]);
        while let Some(node) = queue.pop_front().map(|node| node as usize) {
            if !std::mem::take(&mut is_queued[node]) {
                continue;
            }
            let (own, volume) = (labels[node], self.volumes.row(node));
            let inside = self.edges.row(node).iter().filter(|it| within.is_none_or(|of| of[it.0 as usize] == of[node]));
            inside.for_each(|&(other, weight)| tally.add(labels[other as usize], weight));
            shift(&mut volumes, own, volume, -1.0);
            let gain = |label: u32, weight: f32| f64::from(weight) - resolution * expected(&volumes, label, volume);
            // The margin keeps rounding from moving a node back and forth.
            let stay = (own, gain(own, tally.get(own)) + 1e-7);
            let options = tally.drain().map(|(label, weight)| (label, gain(label, weight)));
            let (best, _) = options.fold(stay, |best, option| if option.1 > best.1 { option } else { best });
            shift(&mut volumes, best, volume, 1.0);
            labels[node] = best;
            if within.is_some() {
                is_queued[best as usize] = false;
            } else if best != own {
                let unsettled =
                    self.edges.row(node).iter().map(|entry| entry.0).filter(|&it| labels[it as usize] != best);
                queue.extend(unsettled.filter(|&other| !std::mem::replace(&mut is_queued[other as usize], true)));
            }
        }
    }

    /// Merges the smallest community into its best neighbour, or into the next smallest, until `k` are left.
    pub fn merged(&self, mut labels: Vec<u32>, k: usize) -> Vec<u32> {
        let groups = compact(&mut labels);
        let Graph { edges, mut volumes } = self.contracted(&labels);
        let bulk =
            |volumes: &Dense, group: u32| volumes.row(group as usize).iter().map(|it| it.abs()).sum::<f64>().to_bits();
        let mut smallest: BinaryHeap<_> = (0..groups as u32).map(|it| Reverse((bulk(&volumes, it), it))).collect();
        let mut members: Vec<Vec<u32>> = (0..groups as u32).map(|group| vec![group]).collect();
        let (mut owner, mut tally) = ((0..groups as u32).collect::<Vec<_>>(), Tally::new(groups));
        let mut next = |volumes: &Dense, owner: &[u32], back: Option<u32>| {
            smallest.extend(back.map(|group| Reverse((bulk(volumes, group), group))));
            let current = |&Reverse((size, group)): &Reverse<(u64, u32)>| {
                owner[group as usize] == group && size == bulk(volumes, group)
            };
            std::iter::from_fn(|| smallest.pop()).find(current).map(|Reverse((_, group))| group)
        };
        let mut grown = None;
        for _ in k..groups {
            let Some(group) = next(&volumes, &owner, grown) else { break };
            let (moving, volume) = (std::mem::take(&mut members[group as usize]), volumes.row(group as usize).to_vec());
            let entries = moving.iter().flat_map(|&member| edges.row(member as usize));
            entries.for_each(|&(other, weight)| tally.add(owner[other as usize], weight));
            let gains = tally
                .drain()
                .filter(|it| it.0 != group)
                .map(|(it, weight)| (f64::from(weight) - expected(&volumes, it, &volume), it));
            let best = gains.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, best)| best);
            owner[group as usize] = u32::MAX;
            let Some(best) = best.or_else(|| next(&volumes, &owner, None)) else { break };
            moving.iter().for_each(|&member| owner[member as usize] = best);
            members[best as usize].extend(moving);
            shift(&mut volumes, best, &volume, 1.0);
            grown = Some(best);
        }
        labels.iter_mut().for_each(|label| *label = owner[*label as usize]);
        compact(&mut labels);
        labels
    }
}

fn shift(volumes: &mut Dense, label: u32, volume: &[f64], sign: f64) {
    volumes.row_mut(label as usize).iter_mut().zip(volume).for_each(|(sum, term)| *sum += sign * term);
}

/// The weight that chance would put between a community and a node of this `volume`.
fn expected(volumes: &Dense, label: u32, volume: &[f64]) -> f64 {
    volumes.row(label as usize).iter().zip(volume).map(|(a, b)| a * b).sum()
}
