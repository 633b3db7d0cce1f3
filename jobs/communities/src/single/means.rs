//! k-means on the rows of the adjacency matrix.

use super::medoids::{Proximity, kmedoids};
use crate::leiden::graph_of;
use crate::numbering::fill_empty;
use synpart_algebra::{Dense, Sparse};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

const MAX_ITERATIONS: usize = 30;

/// The rows stay sparse. They have length 1, or the clusters would be of degrees.
pub(crate) fn kmeans_of_rows(edges: &Sparse, k: usize, seed: Seed) -> Vec<u32> {
    let points = edges.clone().with_unit_rows();
    let mut labels = kmedoids(edges, Proximity::Jaccard, k, seed);
    for _ in job::until_cancelled(0..MAX_ITERATIONS) {
        let (mut centres, mut sizes) = (Dense::zeros(points.columns, k), vec![0.0; k]);
        labels.iter().for_each(|&label| sizes[label as usize] += 1.0);
        for (node, column, value) in points.triples() {
            let label = labels[node as usize] as usize;
            centres.row_mut(column as usize)[label] += f64::from(value) / sizes[label];
        }
        let mut norms = vec![0.0; k];
        centres.values.iter().enumerate().for_each(|(entry, value)| norms[entry % k] += value * value);
        let products = points.times(&centres);
        let nearest = |node: usize| {
            let distance = |centre: usize| norms[centre] - 2.0 * products.row(node)[centre];
            (0..k).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0) as u32
        };
        let mut next: Vec<u32> = (0..labels.len()).map(nearest).collect();
        fill_empty(&mut next, k, |labels| graph_of(edges).weights_inside(&Cluster::inner(), labels));
        if std::mem::replace(&mut labels, next) == labels {
            break;
        }
    }
    labels
}
