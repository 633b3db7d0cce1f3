//! Callers that have yet to prove the secret.

use std::collections::VecDeque;
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Weak};

/// Past this many the oldest is dropped, so a flood cannot shut peers out.
pub(super) const MAX_STRANGERS: usize = 256;

#[derive(Default)]
pub(super) struct Strangers(VecDeque<Weak<TcpStream>>);

impl Strangers {
    /// Calls `answer` on a thread of its own.
    pub fn admit(&mut self, socket: TcpStream, answer: impl FnOnce(&TcpStream) + Send + 'static) {
        self.0.retain(|earlier| earlier.strong_count() > 0);
        if self.0.len() >= MAX_STRANGERS {
            let _ = self.0.pop_front().and_then(|oldest| oldest.upgrade()).map(|old| old.shutdown(Shutdown::Both));
        }
        let socket = Arc::new(socket);
        self.0.push_back(Arc::downgrade(&socket));
        let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || answer(&socket));
    }
}
