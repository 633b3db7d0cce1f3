//! Products and decompositions of dense matrices, by faer.

use crate::Dense;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par, Side};
use rayon::prelude::*;

/// The rows of one thread's task.
const BLOCK: usize = 256;

impl Dense {
    fn view<'a>(&self, values: &'a [f64]) -> MatRef<'a, f64> {
        MatRef::from_row_major_slice(values, values.len() / self.columns.max(1), self.columns)
    }

    pub fn times(&self, other: &Dense) -> Dense {
        let mut product = Dense::zeros(self.rows, other.columns);
        if !self.values.is_empty() && !other.values.is_empty() {
            let blocks = product.values.par_chunks_mut(BLOCK * other.columns);
            blocks.zip(self.values.par_chunks(BLOCK * self.columns)).for_each(|(out, left)| {
                let out = MatMut::from_row_major_slice_mut(out, left.len() / self.columns, other.columns);
                matmul(out, Accum::Replace, self.view(left), other.view(&other.values), 1.0, Par::Seq);
            });
        }
        product
    }

    /// The transpose of `self`, times `other`.
    pub fn gram(&self, other: &Dense) -> Dense {
        let zeros = || Dense::zeros(self.columns, other.columns);
        if self.values.is_empty() || other.values.is_empty() {
            return zeros();
        }
        let block = (4 * BLOCK).max(4 * self.columns);
        let blocks = self.values.par_chunks(block * self.columns).zip(other.values.par_chunks(block * other.columns));
        let product = |(left, right): (&[f64], &[f64])| {
            let mut product = zeros();
            let out = MatMut::from_row_major_slice_mut(&mut product.values, self.columns, other.columns);
            matmul(out, Accum::Replace, self.view(left).transpose(), other.view(right), 1.0, Par::Seq);
            product
        };
        blocks.map(product).collect::<Vec<_>>().iter().fold(zeros(), |sum, product| sum.plus(1.0, product))
    }

    /// The eigenvalues of a symmetric matrix from the largest down, and its eigenvectors as columns.
    pub fn eigen(&self) -> (Vec<f64>, Dense) {
        let size = self.rows;
        let decomposed = self.view(&self.values).transpose().self_adjoint_eigen(Side::Lower);
        let decomposed = decomposed.expect("a finite symmetric matrix has eigenvalues");
        let (values, vectors) = (decomposed.S().column_vector(), decomposed.U());
        let descending = Dense::from_fn(size, size, |row, column| vectors[(row, size - 1 - column)]);
        ((0..size).rev().map(|index| values[index]).collect(), descending)
    }

    /// A symmetric matrix with `function` applied to each eigenvalue.
    pub fn mapped_spectrum(&self, function: impl Fn(f64) -> f64 + Sync) -> Dense {
        let (values, vectors) = self.eigen();
        vectors.scaled_columns(|column| function(values[column])).times(&vectors.transposed())
    }

    /// Orthonormal columns with the same span. The second pass mends what the first leaves of rounding.
    pub fn orthonormalised(&self) -> Dense {
        let once = |matrix: &Dense| {
            let (values, vectors) = matrix.gram(matrix).eigen();
            matrix.times(&vectors.scaled_columns(|column| values[column].max(values[0] * 1e-15).max(1e-200).powf(-0.5)))
        };
        once(&once(self))
    }
}
