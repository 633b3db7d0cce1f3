//! HDFS through `hdfs-native`, with what that client leaves to its caller: deadlines, retries and one kind of error.

use super::{Content, Entry, Failure, FileSystem, ReadAt, Trouble};
use bytes::Bytes;
use hdfs_native::client::{FileStatus, WriteOptions};
use hdfs_native::file::{FileReader, FileWriter};
use hdfs_native::{Client, ClientBuilder, HdfsError};
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const WRITE_BYTES: usize = 1 << 20;
/// The least that a NameNode allows by default.
const SMALLEST_BLOCK_BYTES: u64 = 1 << 20;
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// Java's names for the errors that another try will not mend.
const REFUSALS: [&str; 8] = [
    "AccessControlException",
    "InvalidPathException",
    "ParentNotDirectoryException",
    "FileAlreadyExistsException",
    "PathIsNotEmptyDirectoryException",
    "PathComponentTooLongException",
    "IllegalArgumentException",
    "AuthorizationException",
];

impl From<HdfsError> for Failure {
    fn from(error: HdfsError) -> Failure {
        let trouble = match &error {
            HdfsError::FileNotFound(_) => Trouble::NotFound,
            HdfsError::RPCError(class, _) | HdfsError::FatalRPCError(class, _) => match class.rsplit('.').next() {
                Some("FileNotFoundException") => Trouble::NotFound,
                Some(name) if REFUSALS.contains(&name) => Trouble::Refused,
                _ => Trouble::Unavailable,
            },
            HdfsError::IOError(_)
            | HdfsError::DataTransferError(_)
            | HdfsError::ChecksumError
            | HdfsError::OperationFailed(_)
            | HdfsError::BlocksNotFound(_)
            | HdfsError::InternalError(_)
            | HdfsError::InvalidRPCResponse(_) => Trouble::Unavailable,
            _ => Trouble::Refused,
        };
        // A server's message goes on with a Java stack trace.
        let first_line = error.to_string().lines().next().unwrap_or_default().to_owned();
        Failure(trouble, if trouble == Trouble::NotFound { "no such file or folder".into() } else { first_line })
    }
}

/// Runs the client's futures, each within the timeout.
struct Calls {
    runtime: tokio::runtime::Runtime,
    timeout: Duration,
    /// Set once the timeout has been spent, so that cleaning up does not spend it again.
    given_up: OnceLock<String>,
}

impl Calls {
    fn once<T>(&self, deadline: Instant, call: impl Future<Output = hdfs_native::Result<T>>) -> Result<T, Failure> {
        if let Some(cause) = self.given_up.get() {
            return Err(Failure(Trouble::Unavailable, cause.clone()));
        }
        match self.runtime.block_on(async { tokio::time::timeout_at(deadline.into(), call).await }) {
            Ok(result) => Ok(result?),
            Err(_) => Err(Failure(Trouble::Unavailable, "a NameNode or DataNode does not answer".into())),
        }
    }

    /// Tries `attempt` until it succeeds, fails for good, or passes the deadline, which it moves as it gets ahead.
    fn retrying<T>(&self, mut attempt: impl FnMut(&mut Instant) -> Result<T, Failure>) -> Result<T, Failure> {
        let mut deadline = Instant::now() + self.timeout;
        let mut earlier: Option<String> = None;
        loop {
            match attempt(&mut deadline) {
                Err(Failure(Trouble::Unavailable, cause))
                    if Instant::now() + 2 * RETRY_PAUSE >= deadline || self.given_up.get().is_some() =>
                {
                    // The deadline may have cut the last attempt short, and then the one before tells more.
                    let before = earlier.filter(|earlier| *earlier != cause);
                    let before = before.map_or_else(String::new, |earlier| format!("; before that: {earlier}"));
                    let lost = || format!("lost HDFS for {} s: {cause}{before}", self.timeout.as_secs_f64());
                    return Err(Failure(Trouble::Unavailable, self.given_up.get_or_init(lost).clone()));
                }
                Err(Failure(Trouble::Unavailable, cause)) => {
                    earlier = Some(cause);
                    std::thread::sleep(RETRY_PAUSE);
                }
                settled => return settled,
            }
        }
    }

    fn call<T, F: Future<Output = hdfs_native::Result<T>>>(&self, call: impl Fn() -> F) -> Result<T, Failure> {
        self.retrying(|deadline| self.once(*deadline, call()))
    }
}

pub(super) struct Hdfs {
    client: Client,
    calls: Arc<Calls>,
}

impl Hdfs {
    /// `server` is `hdfs://name[:port]`, or `hdfs://` for the default of `HADOOP_CONF_DIR`.
    pub fn new(server: &str, timeout: Duration) -> Result<Hdfs, Failure> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
        let builder = ClientBuilder::new().with_io_runtime(runtime.handle().clone());
        let builder = if server.ends_with("://") { builder } else { builder.with_url(server) };
        let hint = |Failure(_, cause)| Failure(Trouble::Refused, format!("{cause}; check the URL and HADOOP_CONF_DIR"));
        let client = builder.build().map_err(|error| hint(error.into()))?;
        Ok(Hdfs { client, calls: Arc::new(Calls { runtime, timeout, given_up: OnceLock::new() }) })
    }
}

fn entry_of(status: FileStatus) -> Entry {
    let name = status.path.rsplit('/').next().unwrap_or_default().into();
    Entry { name, is_folder: status.isdir, bytes: status.length as u64, stamp: status.modification_time.to_string() }
}

impl FileSystem for Hdfs {
    fn entry(&self, path: &str) -> Result<Entry, Failure> {
        self.calls.call(|| self.client.get_file_info(path)).map(entry_of)
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>, Failure> {
        Ok(self.calls.call(|| self.client.list_status(folder, false))?.into_iter().map(entry_of).collect())
    }

    fn open(&self, path: &str) -> Result<Box<dyn ReadAt>, Failure> {
        Ok(Box::new((self.calls.call(|| self.client.read(path))?, Arc::clone(&self.calls))))
    }

    /// The client gives up when it starts a block too early for the NameNode, or on a dead DataNode. Another try at a
    /// file of many blocks would meet the same, so it makes the file one block. Closing a file makes it durable.
    fn write(&self, path: &str, _: bool, content: Content) -> Result<(), Failure> {
        let mut options = WriteOptions::default().overwrite(true).create_parent(false);
        let mut furthest = 0;
        self.calls.retrying(|deadline| {
            if furthest > 0 && options.block_size.is_none() {
                let (began, mut length) = (Instant::now(), Length(0));
                content(&mut length)?;
                options.block_size = Some(length.0.next_multiple_of(SMALLEST_BLOCK_BYTES));
                (furthest, *deadline) = (0, *deadline + began.elapsed());
            }
            let file = self.calls.once(*deadline, self.client.create(path, &options))?;
            let mut sink =
                Sink { file, calls: &self.calls, deadline, written: 0, furthest: &mut furthest, failure: None };
            let mut buffered = BufWriter::with_capacity(WRITE_BYTES, &mut sink);
            let written = content(&mut buffered).and_then(|()| buffered.flush());
            let _ = buffered.into_parts();
            let closed = written.map_err(|error| sink.failure.take().unwrap_or_else(|| error.into()));
            let closed = closed.and_then(|()| self.calls.once(*sink.deadline, sink.file.close()));
            // A writer that was not closed starts a task as it is dropped.
            let _runtime = self.calls.runtime.enter();
            drop(sink);
            closed
        })
    }

    fn make_folders(&self, path: &str) -> Result<(), Failure> {
        self.calls.call(|| self.client.mkdirs(path, 0o755, true))
    }

    fn rename(&self, from: &str, to: &str) -> Result<(), Failure> {
        self.calls.call(|| self.client.rename(from, to, true))
    }

    fn remove(&self, path: &str, with_contents: bool) -> Result<(), Failure> {
        self.calls.call(|| self.client.delete(path, with_contents)).map(drop)
    }
}

impl ReadAt for (FileReader, Arc<Calls>) {
    fn bytes(&self) -> u64 {
        self.0.file_length() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Failure> {
        let (file, calls) = self;
        // Each piece has a deadline of its own, so a large read may take longer than the timeout.
        for (index, piece) in buffer.chunks_mut(8 << 20).enumerate() {
            let start = offset as usize + (index << 23);
            calls.retrying(|deadline| calls.once(*deadline, file.read_range_buf(piece, start)))?;
        }
        Ok(())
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
    written: usize,
    /// The most that any attempt has written. Only getting past it counts as progress.
    furthest: &'a mut usize,
    failure: Option<Failure>,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = Bytes::copy_from_slice(&bytes[..bytes.len().min(WRITE_BYTES)]);
        let count = self.calls.once(*self.deadline, self.file.write_bytes(piece)).map_err(|failure| {
            self.failure = Some(failure);
            io::Error::other("HDFS")
        })?;
        self.written += count;
        if self.written > *self.furthest {
            (*self.furthest, *self.deadline) = (self.written, Instant::now() + self.calls.timeout);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
