//! The `synpart` command: flags and job files to a plan, its jobs in order, then the summary.

mod assessment;
mod cli;
mod commands;
mod exit;
mod inputs;
mod job_file;
mod launch;
mod log;
mod memory_limit;
mod output;
mod part_files;
mod part_folders;
mod report;
mod session;
mod summary;

#[global_allocator]
static ALLOCATOR: synpart_graph::memory::Allocator = synpart_graph::memory::Allocator;

fn main() {
    exit::catch_panics();
    memory_limit::spare_addresses_under_ulimit();
    exit::finish(launch::start())
}
