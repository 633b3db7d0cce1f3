//! How much memory a process may hold, and ending it in good order before the system does.

use crate::exit::{self, Failure};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, Thread};
use std::time::Duration;
use synpart_graph::{memory, size_in_words};

/// A thread fills memory at about this many bytes a second at most, which tells how long the watch may sleep.
const FILL_RATE: f64 = 4e9;
/// The watch gives up this much address space when it has run out, so that the error can be written.
const RESERVE_BYTES: usize = 4 << 20;
const STACK_BYTES: u64 = 2 << 20;

/// The names under /proc of the limits that `ulimit -v` and `-d` set, and of what counts against each.
const ULIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];

static WATCH: OnceLock<Thread> = OnceLock::new();
/// The error for when no memory is left to word one.
static LAST_WORDS: OnceLock<String> = OnceLock::new();
static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);

#[derive(Debug, Clone, Copy)]
pub struct MemoryLimit {
    pub bytes: u64,
    /// Its place in [`SOURCES`].
    pub source: usize,
}

pub const SOURCES: [&str; 4] = ["--max-memory allows", "ulimit leaves", "its control group leaves", "the host has"];

/// The number behind `prefix` on some line of `text`.
fn number_behind(text: &str, prefix: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(prefix))?.split_whitespace().next()?.parse().ok()
}

fn number_in(file: impl AsRef<Path>, prefix: &str) -> Option<u64> {
    number_behind(&std::fs::read_to_string(file).ok()?, prefix)
}

/// A field of this process's status. The watch calls this when memory has run out, so it must not allocate.
fn own_bytes(field: &str) -> u64 {
    let mut status = [0; 16 << 10];
    let length = std::fs::File::open("/proc/self/status").and_then(|mut file| file.read(&mut status)).unwrap_or(0);
    status[..length].utf8_chunks().find_map(|text| number_behind(text.valid(), field)).unwrap_or(0) << 10
}

/// The lowest limit of this process's control group and of those above it, in either version's layout under `root`.
fn control_group_limit(memberships: &str, root: &Path) -> Option<u64> {
    let limit_of = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_path_buf(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| number_in(mount.join(group).join(file), "")).min()
    };
    memberships.lines().filter_map(limit_of).min()
}

/// Whether a job ended for want of memory, by its estimate or by the watch.
pub fn is_shortage(failure: &Failure) -> bool {
    failure.code == exit::USAGE && failure.message.contains(" of memory")
}

/// To be called before any thread starts, since each would take its 64 MiB of addresses at once.
pub fn spare_addresses_under_ulimit() {
    if ULIMITS.iter().any(|(limit, _)| number_in("/proc/self/limits", limit).is_some()) {
        memory::spare_addresses();
    }
}

impl MemoryLimit {
    /// The lowest of all limits, for one of `neighbours` processes on this host that has so many `threads`.
    pub fn find(asked: Option<u64>, neighbours: usize, threads: usize) -> MemoryLimit {
        let left = |limit: &str, used: &str| {
            let reserved = own_bytes(used) + RESERVE_BYTES as u64 + STACK_BYTES * threads as u64;
            number_in("/proc/self/limits", limit).map(|bytes| bytes.saturating_sub(reserved))
        };
        let of_ulimit = ULIMITS.into_iter().filter_map(|(limit, used)| left(limit, used)).min();
        // Whoever names a limit may have given each process a control group of its own, as YARN does.
        let sharers = if asked.is_some() { 1 } else { neighbours as u64 };
        // The kernel kills without warning, so the watch must come first.
        let with_margin = |bytes: u64| (bytes - bytes / 64 - (bytes / 8).min(32 << 20)) / sharers;
        let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let of_group = control_group_limit(&memberships, Path::new("/sys/fs/cgroup")).map(with_margin);
        let of_host = number_in("/proc/meminfo", "MemTotal:").map(|kibibytes| with_margin(kibibytes << 10));
        // Whoever names more than the host has counts on its swap, or on uneven processes.
        let limits = [asked, of_ulimit, of_group, of_host.filter(|_| asked.is_none())];
        let lowest = limits.into_iter().zip(0..).filter_map(|(bytes, source)| Some((bytes?, source))).min();
        let (bytes, source) = lowest.unwrap_or((u64::MAX, 0));
        MemoryLimit { bytes, source }
    }

    /// From now on the process ends with exit code 2 if it outgrows the limit, or the system refuses it memory.
    pub fn enforce(self, threads: usize) {
        let reserve = Vec::<u8>::with_capacity(RESERVE_BYTES);
        let watch = move || {
            loop {
                let held = own_bytes("RssAnon:");
                if held > self.bytes || IS_EXHAUSTED.load(Relaxed) {
                    drop(std::hint::black_box(reserve));
                    exit::finish(Err(self.failure(held)));
                }
                let seconds = (self.bytes - held) as f64 / FILL_RATE / threads as f64;
                thread::park_timeout(Duration::from_secs_f64(seconds.clamp(0.002, 1.0)));
            }
        };
        if let Ok(watch) = thread::Builder::new().stack_size(256 << 10).spawn(watch) {
            WATCH.get_or_init(|| watch.thread().clone());
            let (source, limit) = (SOURCES[self.source], size_in_words(self.bytes as f64));
            LAST_WORDS.get_or_init(|| format!("error: out of memory: the system refuses more, and {source} {limit}\n"));
            memory::ON_EXHAUSTION.get_or_init(|| leave_it_to_the_watch);
        }
    }

    fn failure(self, held: u64) -> Failure {
        let (held, limit) = (size_in_words(held as f64), size_in_words(self.bytes as f64));
        Failure::usage(format!(
            "out of memory: the job needs more than the {held} that this process holds, and {} {limit}; \
             give it more, or twice the hosts",
            SOURCES[self.source]
        ))
    }
}

/// The thread that was refused may hold any lock, so another one ends the job. Should that be stuck, this one does.
fn leave_it_to_the_watch() -> ! {
    IS_EXHAUSTED.store(true, Relaxed);
    WATCH.get().into_iter().for_each(Thread::unpark);
    thread::sleep(Duration::from_secs(2));
    _ = std::io::stderr().write_all(LAST_WORDS.get().map_or(&[], |words| words.as_bytes()));
    signal_hook::low_level::exit(exit::USAGE.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_above_a_control_group_counts_in_both_layouts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/memory.max", "5000\n"),
            ("slurm/job/memory.max", "max\n"),
            ("other/memory.max", "7\n"),
            ("memory/yarn/memory.limit_in_bytes", "3000\n"),
        ] {
            std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(file), text).unwrap();
        }
        assert_eq!(control_group_limit("0::/slurm/job\n", root.path()), Some(5000));
        assert_eq!(control_group_limit("5:cpu:/other\n4:memory:/yarn/container\n", root.path()), Some(3000));
        assert_eq!(control_group_limit("0::/\n", root.path()), None);
    }
}
