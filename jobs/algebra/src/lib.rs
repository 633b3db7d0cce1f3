//! Sparse operators on thin dense blocks. Dense products and decompositions are faer's.
//!
//! Threads split work at fixed rows and sums are taken in a fixed order, so no result depends on their number.
//! A [`SparseShare`] spreads a matrix over processes with the same promise.

mod dense;
#[cfg(feature = "products")]
mod eigen;
#[cfg(feature = "products")]
mod kmeans;
#[cfg(feature = "products")]
mod multilevel;
#[cfg(feature = "products")]
mod products;
mod share;
mod sparse;
mod tally;

pub use dense::{Dense, dot};
#[cfg(feature = "products")]
pub use eigen::{Eigenpairs, Symmetric};
#[cfg(feature = "products")]
pub use kmeans::{kmeans, kmeans_from_starts};
#[cfg(feature = "products")]
pub use multilevel::leading_vectors;
pub use share::{Layout, SparseShare};
pub use sparse::{Entry, Sparse};
pub use tally::{Tally, Term, keep_largest};
