//! Relaxations that are solved by eigenvectors and rounded by k-means.

use synpart_algebra::{Dense, Sparse, Symmetric, kmeans, leading_vectors};
use synpart_runtime::hash::Seed;

/// D^-1/2 S D^-1/2, with the share `slack` of the mean degree added to each degree. Without slack every small
/// component takes an eigenvector, and so a community, for itself.
pub(crate) fn normalised(similarity: Sparse, slack: f64) -> Sparse {
    let degrees = similarity.row_sums();
    let extra = slack * degrees.iter().sum::<f64>() / degrees.len().max(1) as f64;
    let roots: Vec<f64> = degrees.iter().map(|degree| (degree + extra).sqrt()).collect();
    similarity.mapped(|row, column, value| (f64::from(value) / (roots[row] * roots[column])) as f32)
}

/// The orthonormal X of `k` columns with the least normalised cut under a `normalised` similarity, as far as
/// a given number of `products` finds it.
pub(crate) fn spectral_rows(normalised: &Sparse, k: usize, products: Option<usize>, seed: Seed) -> Dense {
    let Some(products) = products else { return leading_vectors(normalised, k, seed) };
    let operator = Symmetric::of_normalised(normalised);
    operator.leading_within(products, k, seed).vectors
}

pub(crate) fn normalised_cut(edges: &Sparse, k: usize, seed: Seed) -> Vec<u32> {
    kmeans(&spectral_rows(&normalised(edges.clone(), 0.0), k, None, seed).with_unit_rows(), k, seed)
}

/// The leading eigenvectors of A - D, which are the lowest of the Laplacian.
pub(crate) fn ratio_cut(edges: &Sparse, k: usize, seed: Seed) -> Vec<u32> {
    let degrees = edges.row_sums();
    let apply = |block: &Dense| {
        edges
            .times(block)
            .plus(-1.0, &Dense::from_fn(block.rows, block.columns, |row, it| degrees[row] * block.row(row)[it]))
    };
    let lowest = -2.0 * degrees.iter().copied().fold(1.0, f64::max);
    kmeans(&Symmetric { size: edges.rows(), lowest, apply: Box::new(apply) }.leading(k, seed).vectors, k, seed)
}

/// The leading eigenvectors of A - dd'/2m. Only k - 1 of them tell k communities apart.
pub(crate) fn spectral_modularity(edges: &Sparse, k: usize, seed: Seed) -> Vec<u32> {
    let degrees = Dense { rows: edges.rows(), columns: 1, values: edges.row_sums() };
    let volume = degrees.values.iter().sum::<f64>().max(1.0);
    let apply = |block: &Dense| edges.times(block).plus(-1.0 / volume, &degrees.times(&degrees.gram(block)));
    // No eigenvalue of A is further from 0 than the root of the largest row sum of its square.
    let radius = edges.times(&degrees).values.into_iter().fold(1.0, f64::max).sqrt();
    let operator =
        Symmetric { size: edges.rows(), lowest: -radius - degrees.dot(&degrees) / volume, apply: Box::new(apply) };
    kmeans(&operator.leading(k.max(2) - 1, seed).vectors.with_unit_rows(), k, seed)
}
