//! The leading eigenpairs of a symmetric operator, by subspace iteration with a Chebyshev filter.
//!
//! It works on a block because eigenvalues repeat, once for each component of a network, and a Krylov method that
//! starts from one vector finds each only once.

use crate::{Dense, Sparse};
use synpart_runtime::hash::Seed;
use synpart_runtime::job;

/// Clustering needs the subspace only roughly: residuals may be this share of the spread of the block's eigenvalues.
const TOLERANCE: f64 = 0.02;
/// A filter may favour one vector over another by this much, which orthonormalising can still undo.
const MAX_GAIN: f64 = 1e4;
const MAX_DEGREE: f64 = 100.0;
pub(crate) const MAX_PRODUCTS: usize = 1500;

pub struct Symmetric<'a> {
    pub size: usize,
    /// No eigenvalue is below this.
    pub lowest: f64,
    pub apply: Box<dyn Fn(&Dense) -> Dense + 'a>,
}

/// From the largest eigenvalue down, with the vectors as columns.
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Dense,
    /// False if the products ran out first.
    pub(crate) has_converged: bool,
}

impl Eigenpairs {
    /// The `count` largest, or all if there are fewer.
    pub(crate) fn first(mut self, count: usize) -> Eigenpairs {
        self.values.truncate(count);
        Eigenpairs { vectors: self.vectors.left_columns(self.values.len()), ..self }
    }
}

impl<'a> Symmetric<'a> {
    /// The operator of a symmetric `matrix` that has no eigenvalue below -1.
    pub fn of_normalised(matrix: &'a Sparse) -> Symmetric<'a> {
        Symmetric { size: matrix.rows(), lowest: -1.0, apply: Box::new(|block| matrix.times(block)) }
    }

    /// The `count` largest, or all if there are fewer.
    pub fn leading(&self, count: usize, seed: Seed) -> Eigenpairs {
        self.leading_within(MAX_PRODUCTS, count, seed)
    }

    /// As [`Symmetric::leading`], or as near as it gets with about so many `products` of the operator.
    pub fn leading_within(&self, products: usize, count: usize, seed: Seed) -> Eigenpairs {
        self.leading_block(products, count, seed).first(count)
    }

    /// With the further pairs that the iteration keeps in its block to converge sooner.
    pub(crate) fn leading_block(&self, products: usize, count: usize, seed: Seed) -> Eigenpairs {
        let width = count + (count / 4).max(6);
        let random = |row: usize, column: usize| seed.of((row * width + column) as u64) as i64 as f64 / i64::MAX as f64;
        let (values, vectors) = match self.size {
            0 => (Vec::new(), Dense::zeros(0, 0)),
            size if size <= 3 * width => (self.apply)(&Dense::from_fn(size, size, |i, j| f64::from(i == j))).eigen(),
            size => return self.iterate(Dense::from_fn(size, width, random), count, products),
        };
        Eigenpairs { values, vectors, has_converged: true }
    }

    /// Improves the `block` until its first `count` columns have converged, or for about so many products at `most`.
    pub(crate) fn iterate(&self, mut block: Dense, count: usize, most: usize) -> Eigenpairs {
        let (width, mut products) = (block.columns, 0);
        loop {
            let basis = block.orthonormalised();
            let image = (self.apply)(&basis);
            let (values, rotation) = basis.gram(&image).eigen();
            let (vectors, image) = (basis.times(&rotation), image.times(&rotation));
            let residuals = image.clone().plus(-1.0, &vectors.scaled_columns(|column| values[column]));
            let residuals = residuals.gram(&residuals);
            let worst = (0..count).map(|column| residuals.row(column)[column].sqrt()).fold(0.0, f64::max);
            let (top, cutoff) = (values[0] + worst, values[width - 1]);
            let range = top - self.lowest;
            let has_converged = worst <= TOLERANCE * (values[0] - cutoff) + 1e-6 * range;
            if has_converged || products >= most || job::is_cancelled() {
                return Eigenpairs { values, vectors, has_converged };
            }
            // The filter damps all from the lowest eigenvalue up to the block's last.
            let radius = ((cutoff - self.lowest) / 2.0).max(1e-3 * range);
            let centre = self.lowest + radius;
            let degree =
                (MAX_GAIN.acosh() / ((top - centre) / radius).max(1.0).acosh()).clamp(1.0, MAX_DEGREE) as usize;
            let degree = if products == 0 { degree.min(8) } else { degree.min(most - products) };
            block = image.plus(-centre, &vectors).scaled(1.0 / radius);
            let mut previous = vectors;
            for _ in 1..degree {
                let mut next = (self.apply)(&block);
                next.update_rows(|row, values| {
                    let terms = values.iter_mut().zip(block.row(row)).zip(previous.row(row));
                    terms.for_each(|((value, now), before)| *value = (*value - centre * now) * (2.0 / radius) - before);
                });
                previous = std::mem::replace(&mut block, next);
            }
            products += degree;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_rings_have_the_cosines_as_eigenvalues_each_as_often_as_it_occurs() {
        let step = |node: usize, by: usize| ((node / 40 * 40 + (node + by) % 40) as u32, 1.0);
        let rings = Sparse::from_rows((80, 80), |node| [step(node, 1), step(node, 39)]);
        let found =
            Symmetric { size: 80, lowest: -2.0, apply: Box::new(|block| rings.times(block)) }.leading(6, Seed(1));
        let second = 2.0 * (std::f64::consts::TAU / 40.0).cos();
        for (value, expected) in found.values.iter().zip([2.0, 2.0, second, second, second, second]) {
            assert!((value - expected).abs() < 1e-3, "{:?}", found.values);
        }
    }
}
