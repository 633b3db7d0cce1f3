//! Writing a whole file, again from its start if need be.
//!
//! The client gives up when it starts a block too early for the NameNode, or on a dead DataNode, and it cannot ask
//! the NameNode to avoid that one. So a second try makes the file one block. If that fails too, this and all later
//! files are written with as few replicas as HDFS allows, and HDFS makes the others once they are closed.

use super::calls::Calls;
use crate::storage::{Content, Failure};
use bytes::Bytes;
use hdfs_native::HdfsError;
use hdfs_native::client::WriteOptions;
use hdfs_native::file::FileWriter;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Also the smallest block that a NameNode allows by default.
const PIECE_BYTES: usize = 1 << 20;

pub(super) struct Writer {
    pub calls: Arc<Calls>,
    pub fewest_replicas: u32,
    /// The replicas that files should have. Set when writing with all of them has proved to fail.
    pub usual_replicas: OnceLock<u32>,
}

impl Writer {
    pub fn write(&self, path: &str, durable: bool, content: Content) -> Result<(), Failure> {
        let calls = &*self.calls;
        let mut options = WriteOptions::default().overwrite(true).create_parent(false);
        let (mut furthest, mut failures) = (0, 0);
        calls.retrying(|deadline| {
            if furthest > 0 && options.block_size.is_none() {
                let (began, mut length) = (Instant::now(), Length(0));
                content(&mut length)?;
                options.block_size = Some(length.0.next_multiple_of(PIECE_BYTES as u64));
                (furthest, *deadline) = (0, *deadline + began.elapsed());
            }
            let status = |deadline: Instant| calls.to_namenode(deadline, |client| client.get_file_info(path));
            if failures >= 2 && self.usual_replicas.get().is_none() {
                let _ = self.usual_replicas.set(status(*deadline)?.replication.unwrap_or(0).max(self.fewest_replicas));
            }
            options.replication = self.usual_replicas.get().map(|_| self.fewest_replicas);
            let file = calls.to_namenode(*deadline, |client| client.create(path, &options))?;
            let mut sink =
                Sink { file, calls, deadline, written: 0, furthest: &mut furthest, sync_every: None, failure: None };
            let block_bytes = if durable { status(*sink.deadline).map(|status| status.blocksize) } else { Ok(None) };
            let closed = block_bytes.and_then(|block_bytes| {
                sink.sync_every = block_bytes;
                sink.fill(content).inspect_err(|_| failures += 1)
            });
            // A writer that was not closed starts a task as it is dropped.
            let _runtime = calls.runtime.enter();
            drop(sink);
            closed
        })?;
        match self.usual_replicas.get().filter(|_| options.replication.is_some()) {
            Some(&replicas) => calls.call(|client| client.set_replication(path, replicas)).map(drop),
            None => Ok(()),
        }
    }
}

/// Counts what is written.
struct Length(u64);

impl Write for Length {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One attempt at writing a file.
struct Sink<'a> {
    file: FileWriter,
    calls: &'a Calls,
    deadline: &'a mut Instant,
    written: u64,
    /// The most that any attempt has written. Only getting past it counts as progress.
    furthest: &'a mut u64,
    /// The size of a block, if the file must be durable. Closing syncs nothing, and a sync only the present block.
    sync_every: Option<u64>,
    failure: Option<Failure>,
}

impl Sink<'_> {
    fn fill(&mut self, content: Content) -> Result<(), Failure> {
        let mut buffered = BufWriter::with_capacity(PIECE_BYTES, &mut *self);
        let written = content(&mut buffered).and_then(|()| buffered.flush());
        let _ = buffered.into_parts();
        written.map_err(|error| self.failure.take().unwrap_or_else(|| error.into()))?;
        if self.sync_every.is_some_and(|block_bytes| !self.written.is_multiple_of(block_bytes)) {
            self.sync()?;
        }
        self.calls.once(self.calls.next_turn(*self.deadline), self.file.close())
    }

    fn sync(&mut self) -> Result<(), Failure> {
        let sync = async {
            match self.file.hsync().await {
                // Hadoop cannot sync an erasure-coded file either.
                Err(HdfsError::OperationFailed(cause)) if cause.contains("erasure-coded") => Ok(()),
                other => other,
            }
        };
        self.calls.once(self.calls.next_turn(*self.deadline), sync)
    }

    fn write_piece(&mut self, bytes: &[u8]) -> Result<usize, Failure> {
        let in_block = self.sync_every.map_or(u64::MAX, |block_bytes| block_bytes - self.written % block_bytes);
        let piece = Bytes::copy_from_slice(&bytes[..in_block.min(bytes.len().min(PIECE_BYTES) as u64) as usize]);
        let count = self.calls.once(self.calls.next_turn(*self.deadline), self.file.write_bytes(piece))?;
        self.written += count as u64;
        if count as u64 == in_block {
            self.sync()?;
        }
        if self.written > *self.furthest {
            (*self.furthest, *self.deadline) = (self.written, Instant::now() + self.calls.endurance());
        }
        Ok(count)
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_piece(bytes).map_err(|failure| {
            self.failure = Some(failure);
            io::Error::other("HDFS")
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
