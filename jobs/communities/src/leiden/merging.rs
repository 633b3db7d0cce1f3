//! Fewer communities from many, where modularity suffers least.

use super::graph::{Graph, expected, shift};
use crate::numbering::compact;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use synpart_algebra::{Dense, Tally};
use synpart_cluster::Cluster;
use synpart_graph::NONE;

/// Communities that swallow each other, in a queue by their volume.
struct Merger {
    volumes: Dense,
    /// The community that each has become a part of, which is at first itself.
    owners: Vec<u32>,
    /// A community's older entries stay in it, and are passed over.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Merger {
    /// The bits of a float that is not negative are in its order.
    fn size(&self, community: u32) -> u64 {
        self.volumes.row(community as usize).iter().map(|volume| volume.abs()).sum::<f64>().to_bits()
    }

    fn enqueue(&mut self, community: u32) {
        self.queue.push(Reverse((self.size(community), community)));
    }

    fn pop_smallest(&mut self) -> Option<u32> {
        loop {
            let Reverse((size, community)) = self.queue.pop()?;
            if self.owners[community as usize] == community && size == self.size(community) {
                return Some(community);
            }
        }
    }
}

impl Graph<'_> {
    /// Merges the smallest community into its best neighbour, or into the next smallest, until `k` are left. Collective.
    pub fn merged(&self, cluster: &Cluster, mut labels: Vec<u32>, k: usize) -> Vec<u32> {
        let communities = compact(&mut labels);
        if communities <= k {
            return labels;
        }
        let contracted = self.contracted(cluster, &labels);
        let (edges, volumes) =
            (contracted.among(cluster, |cluster| contracted.edges.gathered(cluster)), contracted.volumes);
        let mut merger = Merger { volumes, owners: (0..communities as u32).collect(), queue: BinaryHeap::new() };
        (0..communities as u32).for_each(|community| merger.enqueue(community));
        let mut members: Vec<Vec<u32>> = (0..communities as u32).map(|community| vec![community]).collect();
        let mut tally = Tally::new(communities);
        for _ in k..communities {
            let Some(smallest) = merger.pop_smallest() else { break };
            let moving = std::mem::take(&mut members[smallest as usize]);
            let volume = merger.volumes.row(smallest as usize).to_vec();
            let around = moving.iter().flat_map(|&member| edges.edges(member));
            tally.add_each(around.map(|(other, weight)| (merger.owners[other as usize], weight)));
            let gain =
                |(other, weight): (u32, u32)| (f64::from(weight) - expected(&merger.volumes, other, &volume), other);
            let gains = tally.drain().filter(|entry| entry.0 != smallest).map(gain);
            let neighbour = gains.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, best)| best);
            merger.owners[smallest as usize] = NONE;
            let Some(target) = neighbour.or_else(|| merger.pop_smallest()) else { break };
            moving.iter().for_each(|&member| merger.owners[member as usize] = target);
            members[target as usize].extend(moving);
            shift(&mut merger.volumes, target, &volume, 1.0);
            merger.enqueue(target);
        }
        labels.iter_mut().for_each(|label| *label = merger.owners[*label as usize]);
        compact(&mut labels);
        labels
    }
}
