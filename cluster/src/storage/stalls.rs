//! A deadline for calls to a mounted file system. Such a call cannot be cancelled, so all that is left is to end the
//! process from another thread.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(250);
/// A sync, or removing a large folder, may be slow on a sound disk.
pub(super) const LONG: u32 = 10;

struct Call {
    path: Arc<str>,
    /// How many timeouts it may take.
    allowance: u32,
    /// Counted by the watch, so time for which the whole process was suspended is not among them.
    ticks: u32,
}

static CALLS: Mutex<BTreeMap<u64, Call>> = Mutex::new(BTreeMap::new());
static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);

fn calls() -> MutexGuard<'static, BTreeMap<u64, Call>> {
    crate::lock(&CALLS)
}

pub(super) fn watched<T>(path: impl Into<Arc<str>>, allowance: u32, call: impl FnOnce() -> T) -> T {
    let number = NEXT_NUMBER.fetch_add(1, Relaxed);
    calls().insert(number, Call { path: path.into(), allowance, ticks: 0 });
    let result = call();
    calls().remove(&number);
    result
}

/// From now on, `end` is called with a message once a call to a local or mounted file system outlasts `timeout`.
pub fn watch_for_stalls(timeout: Duration, end: fn(String) -> !) {
    let find_stalled = move || {
        let mut calls = calls();
        calls.values_mut().for_each(|call| call.ticks += 1);
        let call = calls.values().find(|call| TICK * (call.ticks - 1) > timeout * call.allowance)?;
        Some(format!(
            "lost the file system: {} has not answered for {} s",
            call.path,
            (timeout * call.allowance).as_secs_f64()
        ))
    };
    let watch = move || {
        loop {
            std::thread::sleep(TICK);
            if let Some(message) = find_stalled() {
                end(message);
            }
        }
    };
    let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(watch);
}
