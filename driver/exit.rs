//! The one way out of the process, from whichever thread: an exit code and a message.

use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io::Write, thread};
use synpart_cluster::launch::Report;
use synpart_cluster::{Ending, JoinError, StorageError, Trouble, Watch};

pub const OTHER: u8 = 1;
/// Wrong usage or input: running it again will not help.
pub const USAGE: u8 = 2;
/// `drift` passed its threshold.
pub const DRIFTED: u8 = 3;
/// A peer or the storage was lost: run it again.
pub const LOST: u8 = 75;
/// A signal's number is added to this.
pub const SIGNALLED: u8 = 128;

#[derive(Debug, Clone)]
pub struct Failure {
    pub code: u8,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure { code: USAGE, message: message.into() }
    }

    pub fn lost(message: impl Into<String>) -> Failure {
        Failure { code: LOST, message: message.into() }
    }

    pub fn of_signal(signal: i32) -> Failure {
        let name = if signal == SIGINT { "Ctrl-C" } else { "SIGTERM" };
        Failure { code: SIGNALLED + signal as u8, message: format!("stopped by {name}") }
    }

    /// What it means here that another process of the job ended so.
    pub fn from_peer(code: u8, message: String) -> Result<()> {
        match code {
            0 => Ok(()),
            SIGNALLED.. => {
                // A signal to the whole job reaches this process too, and then decides its exit code.
                thread::sleep(Duration::from_millis(300));
                Err(Failure::lost(format!("lost a process: {message}")))
            }
            _ => Err(Failure { code, message }),
        }
    }
}

pub fn code_and_message(result: &Result<()>) -> (u8, &str) {
    result.as_ref().err().map_or((0, ""), |failure| (failure.code, &failure.message))
}

impl From<StorageError> for Failure {
    fn from(error: StorageError) -> Failure {
        Failure { code: if error.trouble == Trouble::Unavailable { LOST } else { USAGE }, message: error.to_string() }
    }
}

impl From<JoinError> for Failure {
    fn from(error: JoinError) -> Failure {
        match error {
            JoinError::Setup(message) => Failure::usage(message),
            JoinError::Unreachable(message) => Failure::lost(message),
        }
    }
}

impl From<synpart_graph::Error> for Failure {
    fn from(error: synpart_graph::Error) -> Failure {
        match error {
            synpart_graph::Error::Storage(error) => error.into(),
            input => Failure::usage(input.to_string()),
        }
    }
}

impl From<synpart_partition::Error> for Failure {
    fn from(error: synpart_partition::Error) -> Failure {
        match error {
            synpart_partition::Error::Storage(error) => lost_storage(error),
            infeasible => Failure::usage(infeasible.to_string()),
        }
    }
}

impl From<synpart_communities::Error> for Failure {
    fn from(error: synpart_communities::Error) -> Failure {
        match error {
            synpart_communities::Error::Partition(error) => error.into(),
            too_costly => Failure::usage(too_costly.to_string()),
        }
    }
}

/// For the work folder and OUT, which were there when the job began: if they have gone, another try may succeed.
pub fn lost_storage(error: StorageError) -> Failure {
    match error.trouble {
        Trouble::NotFound => Failure::lost(format!("{error}; has another job taken over the folder?")),
        _ => error.into(),
    }
}

pub static WATCH: LazyLock<Arc<Watch>> = LazyLock::new(|| {
    Watch::new(|ending| match ending {
        Ending::Lost(message) => finish(Err(Failure::lost(message))),
        Ending::Announced { code, message } => finish(Failure::from_peer(code, message)),
    })
});
static IS_SUPERVISED: AtomicBool = AtomicBool::new(false);
static PUBLISHING: Mutex<()> = Mutex::new(());

/// From now on results and errors go to the driver that started this process.
pub fn report_to_driver() {
    IS_SUPERVISED.store(true, Ordering::Relaxed);
}

/// While this is held, other threads wait a moment before they end the process.
pub fn hold() -> MutexGuard<'static, ()> {
    PUBLISHING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes to standard output, or to the driver's.
pub fn print(text: &str) -> Result<()> {
    crate::log::clear_progress();
    let written = match IS_SUPERVISED.load(Ordering::Relaxed) {
        true => Report::Output(text.into()).send(),
        false => std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush()),
    };
    match written {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure { code: OTHER, message: format!("cannot write to standard output: {error}") })
        }
        _ => Ok(()),
    }
}

/// Calls `handle` on a thread of its own for Ctrl-C and SIGTERM.
pub fn on_signal(handle: impl Fn(Failure) + Send + 'static) {
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        thread::spawn(move || signals.forever().for_each(|signal| handle(Failure::of_signal(signal))));
    }
}

/// A panic on any thread ends the whole job, where it would otherwise leave the others waiting.
pub fn catch_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let backtrace = std::backtrace::Backtrace::capture();
        let shown = backtrace.status() == std::backtrace::BacktraceStatus::Captured;
        let backtrace = if shown { format!("\n{backtrace}") } else { String::new() };
        finish(Err(Failure { code: OTHER, message: format!("a bug in synpart: {panic}{backtrace}") }))
    }));
}

/// The first thread to call this decides how the process ends.
pub fn finish(result: Result<()>) -> ! {
    static FIRST: Mutex<()> = Mutex::new(());
    let _first = FIRST.lock();
    let deadline = Instant::now() + Duration::from_secs(1);
    while PUBLISHING.try_lock().is_err() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(1));
    }
    let Failure { code, message } = result.err().unwrap_or(Failure { code: 0, message: String::new() });
    crate::log::clear_progress();
    let told_driver =
        IS_SUPERVISED.load(Ordering::Relaxed) && Report::Ended { code, message: message.clone() }.send().is_ok();
    WATCH.announce(code, &message);
    if code != 0 && (!told_driver || Report::went_unheard()) {
        crate::log::error(code, &message);
    }
    std::process::exit(code.into())
}
