//! What the tests through the binary share. Nothing here uses the product's crates, so expected values are independent.
//!
//! Declare it as `#[path = "../support/mod.rs"] pub mod support;`. Being public, what one test binary leaves unused is
//! not dead code.

pub mod graph;
pub mod planted;
pub mod random;
pub mod sandbox;
pub mod score;

pub use self::{graph::Graph, random::Random, sandbox::Run, sandbox::Sandbox, score::Parts};
