//! The leading eigenvectors of a normalised similarity, also where they vary slowly, as along a path or across a mesh.
//!
//! A product carries a value over one edge only, so such vectors take about as many products as the network is long. They
//! are found on a coarser network instead, as in algebraic multigrid, and smoothed on the way back.

use crate::eigen::MAX_PRODUCTS;
use crate::{Dense, Eigenpairs, Sparse, Symmetric};
use synpart_graph::NONE;
use synpart_runtime::hash::Seed;

/// What has not converged after so many products may be a long network.
const DIRECT_PRODUCTS: usize = 200;
/// The products that smooth the steps between a coarser level's groups.
const SMOOTHING_PRODUCTS: usize = 16;
/// The coarsest level keeps at least so many nodes for each vector.
const NODES_PER_VECTOR: usize = 20;
/// The steps of the power method that give the first eigenvector's shape from one node to the next.
const SHAPING_STEPS: usize = 8;

/// The `count` leading eigenvectors, as columns, of a symmetric matrix without negative entries or eigenvalues below -1.
pub fn leading_vectors(matrix: &Sparse, count: usize, seed: Seed) -> Dense {
    let operator = Symmetric::of_normalised(matrix);
    let direct = operator.leading_block(DIRECT_PRODUCTS, count, seed);
    if direct.has_converged {
        return direct.first(count).vectors;
    }
    let ones = Dense::from_fn(matrix.rows(), 1, |_, _| 1.0);
    let shape = (0..SHAPING_STEPS).fold(ones, |shape, _| matrix.times(&shape).plus(1.0, &shape));
    // Of two subspaces, the one with the larger sum of eigenvalues is the better.
    let sum = |pairs: &Eigenpairs| pairs.values[..count].iter().sum::<f64>();
    match by_coarser_levels(matrix, &shape.values, count, seed) {
        Some(smoothed) if sum(&smoothed) > sum(&direct) => smoothed.vectors,
        _ => operator.iterate(direct.vectors, count, MAX_PRODUCTS - DIRECT_PRODUCTS).first(count).vectors,
    }
}

/// Within a group, every vector is taken to be a multiple of `shape`, which is positive. `None` if there is no coarser
/// level worth having.
fn by_coarser_levels(matrix: &Sparse, shape: &[f64], count: usize, seed: Seed) -> Option<Eigenpairs> {
    let (group_of, groups) = stars(matrix);
    if groups < NODES_PER_VECTOR * count || 3 * groups > 2 * matrix.rows() {
        return None;
    }
    let members = Sparse::from_rows((matrix.rows(), groups), |node| [(group_of[node], 1.0)]).transposed();
    let length = |group: usize| members.row(group).iter().map(|it| shape[it.0 as usize].powi(2)).sum::<f64>().sqrt();
    let coarse_shape: Vec<f64> = (0..groups).map(length).collect();
    let share = |node: usize| shape[node] / coarse_shape[group_of[node] as usize];
    let coarse = Sparse::from_sums((groups, groups), |group, tally| {
        for &(member, _) in members.row(group) {
            for &(other, value) in matrix.row(member as usize) {
                let value = share(member as usize) * f64::from(value) * share(other as usize);
                tally.add(group_of[other as usize], value as f32);
            }
        }
    });
    let coarsest = || Symmetric::of_normalised(&coarse).leading(count, seed);
    let vectors = by_coarser_levels(&coarse, &coarse_shape, count, seed).unwrap_or_else(coarsest).vectors;
    let stepped =
        Dense::from_fn(matrix.rows(), count, |node, it| share(node) * vectors.row(group_of[node] as usize)[it]);
    let operator = Symmetric::of_normalised(matrix);
    Some(operator.iterate(stepped, count, SMOOTHING_PRODUCTS))
}

/// Each node's group, and their number. A node that is still free takes those free neighbours that it is closely tied to.
fn stars(matrix: &Sparse) -> (Vec<u32>, usize) {
    let (mut group_of, mut groups) = (vec![NONE; matrix.rows()], 0);
    for node in 0..matrix.rows() {
        if group_of[node] != NONE {
            continue;
        }
        let others = || matrix.row(node).iter().filter(|entry| entry.0 as usize != node);
        let strongest = others().map(|entry| entry.1).fold(0.0, f32::max);
        for &(other, _) in others().filter(|entry| 4.0 * entry.1 >= strongest) {
            if group_of[other as usize] == NONE {
                group_of[other as usize] = groups;
            }
        }
        (group_of[node], groups) = (groups, groups + 1);
    }
    (group_of, groups as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_ring_has_its_slowest_waves_as_leading_vectors() {
        const NODES: usize = 6000;
        let step = |node: usize, by: usize| (((node + by) % NODES) as u32, 0.5);
        let ring = Sparse::from_rows((NODES, NODES), |node| [step(node, 1), step(node, NODES - 1)]);
        let vectors = leading_vectors(&ring, 5, Seed(1));
        for periods in [1.0, 2.0] {
            let angle = |node: usize| std::f64::consts::TAU * periods * node as f64 / NODES as f64;
            let wave = Dense::from_fn(NODES, 1, |node, _| angle(node).cos());
            let within = vectors.gram(&wave);
            assert!(within.dot(&within) > 0.98 * wave.dot(&wave), "{periods} periods");
        }
    }
}
