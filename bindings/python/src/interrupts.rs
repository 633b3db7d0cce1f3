//! Running a job without the GIL, while the calling thread listens for Ctrl-C.

use crate::errors::exception;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use synpart::Runtime;

/// How often Python's signal handlers get to run.
const POLL: Duration = Duration::from_millis(50);
/// How long a cancelled job is waited for. One that is held up, as by a silent server, then ends in the background.
const GRACE: Duration = Duration::from_millis(500);

/// `job` owns its arrays, so they stay alive even if it is left behind.
pub fn run<T: Send + 'static>(
    py: Python,
    runtime: Runtime,
    job: impl Fn(&Runtime) -> synpart::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (cancel, (sender, mut receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let runtime = runtime.with_cancel_flag(Arc::clone(&cancel));
    // The job comes back with its result, so that its arrays are let go by a thread that holds the GIL.
    let thread = std::thread::Builder::new().spawn(move || drop(sender.send((job(&runtime), job))))?;
    let mut wait = |timeout: Duration| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(timeout))
    };
    loop {
        match wait(POLL) {
            Ok((result, _job)) => {
                _ = py.detach(|| thread.join());
                return result.map_err(exception);
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("a bug in synpart ended the job"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals() {
            cancel.store(true, Ordering::Relaxed);
            drop(wait(GRACE));
            return Err(interrupt);
        }
    }
}
