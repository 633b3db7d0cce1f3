//! The one way out of the process, from whichever thread.

use crate::failure::{Failure, OTHER, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};
use std::{io::Write, thread};
use synpart::internal::PUBLISHING;
use synpart_cluster::launch::Report;
use synpart_cluster::{Ending, Watch};

pub static WATCH: LazyLock<Arc<Watch>> = LazyLock::new(|| {
    Watch::new(|ending| match ending {
        Ending::Lost(message) => finish(Err(Failure::lost(message))),
        Ending::Announced { code, message } => finish(Failure::from_peer(code, message)),
    })
});
static IS_SUPERVISED: AtomicBool = AtomicBool::new(false);

/// From now on results and errors go to the driver that started this process.
pub fn report_to_driver() {
    IS_SUPERVISED.store(true, Ordering::Relaxed);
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
