//! How good a partition is. Nothing here depends on how it was found.

mod agreement;
mod cut;

pub use agreement::{Agreement, PairAgreement, nmi};
pub use cut::Cut;
