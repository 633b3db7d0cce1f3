//! The numbers of communities: without gaps, and the same across networks where their people are.

use crate::Labels;
use std::collections::BTreeMap;
use synpart_graph::{Anchors, NONE};

pub(crate) fn count(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&highest| highest as usize + 1)
}

/// The nodes in each community.
pub(crate) fn sizes(labels: &[u32]) -> Vec<usize> {
    let mut sizes = vec![0; count(labels)];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    sizes
}

/// Renumbers from 0 in the order of first occurrence, and returns how many there are.
pub(crate) fn compact(labels: &mut [u32]) -> usize {
    let (mut numbers, mut used) = (vec![NONE; count(labels)], 0);
    for label in labels {
        if numbers[*label as usize] == NONE {
            (numbers[*label as usize], used) = (used, used + 1);
        }
        *label = numbers[*label as usize];
    }
    used as usize
}

/// Gives each of `k` communities that is empty one of the nodes with the least weight in their own. `weights_inside` is
/// asked for those only if there is such a community.
pub(crate) fn fill_empty(labels: &mut [u32], k: usize, weights_inside: impl FnOnce(&[u32]) -> Vec<f32>) {
    let mut sizes = sizes(labels);
    sizes.resize(k, 0);
    let empty: Vec<u32> = (0..k as u32).filter(|&label| sizes[label as usize] == 0).collect();
    let inside = if empty.is_empty() { Vec::new() } else { weights_inside(labels) };
    let mut loosest: Vec<usize> = (0..inside.len()).collect();
    loosest.sort_by(|&a, &b| inside[a].total_cmp(&inside[b]));
    let mut loosest = loosest.into_iter();
    for label in empty {
        if let Some(node) = loosest.find(|&node| sizes[labels[node] as usize] > 1) {
            sizes[std::mem::replace(&mut labels[node], label) as usize] -= 1;
        }
    }
}

/// From the network with the fewest communities up, each takes the numbers of those that it shares most people with.
pub(crate) fn aligned(mut labels: Labels, anchors: &Anchors) -> Labels {
    let counts: Vec<usize> = labels.iter_mut().map(|labels| compact(labels)).collect();
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by_key(|&network| counts[network]);
    for (place, &network) in order.iter().enumerate().skip(1) {
        let mut overlaps = BTreeMap::<(u32, u32), usize>::new();
        for person in anchors.people() {
            let label_in = |&network: &usize| labels[network].get(person[network] as usize).copied();
            label_in(&network)
                .zip(order[..place].iter().find_map(label_in))
                .into_iter()
                .for_each(|pair| *overlaps.entry(pair).or_default() += 1);
        }
        let mut overlaps: Vec<_> = overlaps.into_iter().collect();
        overlaps.sort_by_key(|&(_, people)| std::cmp::Reverse(people));
        let (mut numbers, mut is_taken) = (vec![NONE; counts[network]], vec![false; counts[network]]);
        for ((own, theirs), _) in overlaps {
            if numbers[own as usize] == NONE && !std::mem::replace(&mut is_taken[theirs as usize], true) {
                numbers[own as usize] = theirs;
            }
        }
        let free = (0..).zip(is_taken).filter(|(_, is_taken)| !is_taken);
        numbers.iter_mut().filter(|number| **number == NONE).zip(free).for_each(|(number, (free, _))| *number = free);
        labels[network].iter_mut().for_each(|label| *label = numbers[*label as usize]);
    }
    labels
}
