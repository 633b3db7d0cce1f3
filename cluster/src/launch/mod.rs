//! Starting a job's processes: on this host, over ssh, or by reading where Slurm has put them.
//!
//! A driver that starts workers only supervises them. It gives each its orders on standard input, the secret among
//! them, and keeps that pipe open: a worker whose input ends has lost its driver, however that died, and exits.

mod orders;
mod slurm;
mod supervisor;

pub use orders::{Assignment, Report, WORKER_COMMAND};
pub use slurm::slurm_placement;
pub use supervisor::{Crew, Event, Placement, split_command};
