//! The connections among processes: two for each pair, one for the rounds and one for the watch.

mod address;
mod door;
mod frames;
mod handshake;
mod hosts;
mod links;
mod mesh;
mod strangers;
mod watch;
mod wire;

pub use address::{listen, own_address};
pub(crate) use door::Door;
pub use handshake::Secret;
pub use hosts::Host;
pub(crate) use links::Links;
pub(crate) use mesh::connect;
pub use mesh::{JoinError, Membership};
pub use watch::{Ending, Watch};
use wire::Wire;
