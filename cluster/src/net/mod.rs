//! The connections among processes: two for each pair, one for the rounds and one for the watch.

mod frames;
mod handshake;
mod hosts;
mod links;
mod mesh;
mod watch;

pub use handshake::Secret;
pub use hosts::Host;
pub(crate) use links::Links;
pub(crate) use mesh::connect;
pub use mesh::{JoinError, Membership, listen};
pub use watch::{Ending, Watch};
