//! Fragments: components that are too small to be one of the k communities, such as stray pairs and lone nodes.
//!
//! A component has no cut around it, so nearly every objective would spend a community on each. They are therefore set
//! aside, the method runs on the *core* that is left, and they join its communities afterwards.

mod components;

pub(crate) use components::Components;

use crate::Labels;
use crate::networks::{Networks, Subset, renumbered};
use crate::numbering::{aligned, count};
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE, Shard};

/// A component is a fragment if it has less than a fifth of a mean community's nodes. That is the least that the
/// refinement counts as a community, too.
const FRACTION_OF_A_COMMUNITY: usize = 5;
/// Whatever k is, so is a component of up to three nodes beside one over five times as large.
const STRAY: usize = 3;

pub(crate) struct Fragments {
    /// For each network, the nodes that are in no fragment.
    pub cores: Vec<Subset>,
    /// For each network, each node's component.
    roots: Vec<Vec<u32>>,
    accounts: usize,
}

impl Fragments {
    /// `k` has each network's number of communities. The lone nodes that `stays` names are kept in the core. Collective.
    pub fn among(
        cluster: &Cluster,
        components: Components,
        k: &[usize],
        stays: impl Fn(usize, usize) -> bool,
    ) -> Fragments {
        let (roots, accounts) = (components.roots(cluster), components.accounts());
        let core = |(network, roots): (usize, &Vec<u32>)| {
            let mut sizes = vec![0; accounts];
            roots.iter().for_each(|&root| sizes[root as usize] += 1);
            let least = min_size_in_core(&sizes, k[network]);
            Subset::of(roots.len(), |node| {
                let size = sizes[roots[node] as usize];
                size >= least || size == 1 && stays(network, node)
            })
        };
        Fragments { cores: roots.iter().enumerate().map(core).collect(), roots, accounts }
    }

    pub fn are_none(&self) -> bool {
        self.cores.iter().all(Subset::is_all)
    }

    /// Collective.
    pub fn edges_in_cores<'a>(&self, cluster: &Cluster, networks: &[Shard<'a, f64>]) -> Vec<Shard<'a, f64>> {
        self.cores.iter().zip(networks).map(|(core, edges)| core.shard(cluster, edges)).collect()
    }

    pub fn anchors_in_cores(&self, anchors: &Anchors) -> Anchors {
        renumbered(anchors, self.cores.len(), |network, node| self.cores[network].places[node as usize])
    }

    /// What `method` finds in the cores, with the fragments placed by `anchors`.
    pub fn around(&self, networks: &Networks, anchors: &Anchors, method: impl Fn(&Networks) -> Labels) -> Labels {
        if self.are_none() { method(networks) } else { self.placed(method(&networks.within(&self.cores)), anchors) }
    }

    /// The labels of all nodes, from those of the cores. A fragment stays whole. It joins the community in which one
    /// of its people has another account, or else the largest.
    pub fn placed(&self, of_cores: Labels, anchors: &Anchors) -> Labels {
        if self.are_none() {
            return of_cores;
        }
        let of_cores = aligned(of_cores, &self.anchors_in_cores(anchors));
        let label_in_core = |network: usize, node: u32| {
            let place = self.cores[network].places.get(node as usize)?;
            of_cores[network].get(*place as usize).copied()
        };
        let of_network = |(network, roots): (usize, &Vec<u32>)| {
            let k = count(&of_cores[network]);
            let mut homes = vec![NONE; self.accounts];
            for person in anchors.people().filter(|person| person[network] != NONE) {
                let labels = person.iter().enumerate().filter_map(|(other, &node)| label_in_core(other, node));
                let home = &mut homes[roots[person[network] as usize] as usize];
                *home = labels.filter(|&label| (label as usize) < k).fold(*home, u32::min);
            }
            // With anchors, the networks choose together, so that a person with two stray accounts is not split.
            let voters = if anchors.people().len() > 0 { &of_cores[..] } else { &of_cores[network..=network] };
            let largest = largest_community(voters, k);
            let home = |root: u32| if homes[root as usize] == NONE { largest } else { homes[root as usize] };
            (0..).zip(roots).map(|(node, &root)| label_in_core(network, node).unwrap_or(home(root))).collect()
        };
        self.roots.iter().enumerate().map(of_network).collect()
    }
}

/// Components enter the core from the largest down, all of one size together. The core needs k nodes at least.
fn min_size_in_core(sizes: &[usize], k: usize) -> usize {
    let mut sizes: Vec<usize> = sizes.iter().copied().filter(|&size| size > 0).collect();
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    let (mut least, mut core) = (0, 0);
    for equals in sizes.chunk_by(|a, b| a == b) {
        let (size, larger_core) = (equals[0], core + equals[0] * equals.len());
        let is_stray = size <= STRAY && sizes[0] > FRACTION_OF_A_COMMUNITY * size;
        let is_fragment = is_stray || size * k * FRACTION_OF_A_COMMUNITY < larger_core;
        if is_fragment && core >= k {
            break;
        }
        (least, core) = (size, larger_core);
    }
    least
}

/// Among the first `k`.
fn largest_community(labels: &[Vec<u32>], k: usize) -> u32 {
    let mut sizes = vec![0; k];
    labels.iter().flatten().filter(|&&label| (label as usize) < k).for_each(|&label| sizes[label as usize] += 1);
    (0..k).max_by_key(|&label| sizes[label]).unwrap_or(0) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strays_are_fragments_however_many_they_are_but_real_components_are_not() {
        let beside_strays = |sizes: &[usize]| [sizes, &[2; 50_000], &[1; 300]].concat();
        assert_eq!(min_size_in_core(&beside_strays(&[1000]), 8), 1000);
        assert_eq!(min_size_in_core(&beside_strays(&[1000]), 900), 1000);
        assert_eq!(min_size_in_core(&beside_strays(&[1000, 60, 60, 9]), 8), 60);
        assert_eq!(min_size_in_core(&[4, 3, 2], 3), 2);
        assert_eq!(min_size_in_core(&[10, 1, 1], 11), 1);
    }
}
