//! The commands, each with its own flags.

pub mod align;
pub mod communities;
pub mod convert;
pub mod drift;
pub mod evaluate;
pub mod generate;
pub mod partition;
mod produce;

pub use produce::Context;

/// The error of a command that this build has left out.
#[cfg(not(all(feature = "communities", feature = "align", feature = "drift")))]
fn absent(feature: &str) -> crate::failure::Result<()> {
    Err(crate::failure::Failure::usage(format!("this synpart was built without the cargo feature {feature}")))
}
