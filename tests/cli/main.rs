//! The commands as a user meets them, through the binary.

#[path = "../support/mod.rs"]
pub mod support;

mod anchors;
mod balance;
mod checks;
mod convert;
mod determinism;
mod evaluate;
mod forms;
mod generate;
mod ordinary_inputs;
mod output;
mod real_data;
mod refusals;
