//! Jobs of several processes, through the binary. They look into /proc, so they are for Linux.
//!
//! The tests in `hdfs` need a server and are ignored; `.ci/cluster` starts one and runs them.
#![cfg(target_os = "linux")]

#[path = "../support/mod.rs"]
pub mod support;

mod alignment;
mod changing_inputs;
mod checkpoints;
mod communities;
mod division;
mod encryption;
mod failures;
mod hdfs;
mod job;
mod job_files;
mod logs;
mod ranks;
mod rendezvous;
mod rivals;
mod schedulers;
mod split_output;
mod strangers;
mod tables;
mod yarn;
