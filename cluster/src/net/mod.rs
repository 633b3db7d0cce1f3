//! The connections among processes: two for each pair, one for timely's data and one for the watch.

mod dataflow;
mod frames;
mod handshake;
mod hosts;
mod link;
mod mesh;
mod watch;

pub(crate) use dataflow::Dataflow;
pub use handshake::Secret;
pub use hosts::Host;
pub(crate) use mesh::connect;
pub use mesh::{JoinError, Membership, listen};
pub use watch::{Ending, Watch};
