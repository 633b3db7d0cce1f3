//! Fewer communities from many, where modularity suffers least.

use super::{Graph, expected, shift};
use crate::numbering::compact;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use synpart_algebra::{Dense, Tally};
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
    /// Merges the smallest community into its best neighbour, or into the next smallest, until `k` are left.
    pub fn merged(&self, mut labels: Vec<u32>, k: usize) -> Vec<u32> {
        let communities = compact(&mut labels);
        if communities <= k {
            return labels;
        }
        let Graph { edges, volumes } = self.contracted(&labels);
        let mut merger = Merger { volumes, owners: (0..communities as u32).collect(), queue: BinaryHeap::new() };
        (0..communities as u32).for_each(|community| merger.enqueue(community));
        let mut members: Vec<Vec<u32>> = (0..communities as u32).map(|community| vec![community]).collect();
        let mut tally = Tally::new(communities);
        for _ in k..communities {
            let Some(smallest) = merger.pop_smallest() else { break };
            let moving = std::mem::take(&mut members[smallest as usize]);
            let volume = merger.volumes.row(smallest as usize).to_vec();
            moving.iter().for_each(|&member| tally.add_by_label(edges.row(member as usize), &merger.owners));
            let gain =
                |(other, weight): (u32, f32)| (f64::from(weight) - expected(&merger.volumes, other, &volume), other);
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
