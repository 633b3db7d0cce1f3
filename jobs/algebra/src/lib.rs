//! Sparse operators on thin dense blocks. Dense products and decompositions are faer's.
//!
//! Threads split work at fixed rows and sums are taken in a fixed order, so no result depends on their number.

mod dense;
mod eigen;
mod kmeans;
mod sparse;
mod tally;

pub use dense::{Dense, dot};
pub use eigen::{Eigenpairs, Symmetric};
pub use kmeans::kmeans;
pub use sparse::{Entry, Sparse};
pub use tally::{Tally, keep_largest};
