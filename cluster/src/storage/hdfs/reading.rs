//! Reading ranges of a file.

use super::calls::Calls;
use super::charge::Charge;
use crate::lock;
use crate::storage::{Failure, ReadAt, Trouble};
use hdfs_native::file::FileReader;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// Empty until some thread has fetched it.
type Stripe = Arc<Mutex<Vec<u8>>>;

pub(super) struct OpenFile {
    calls: Arc<Calls>,
    path: String,
    bytes: u64,
    /// `None` after a failure: a reader never forgets a failed DataNode, nor renews its locations and tokens.
    reader: Mutex<Option<Arc<FileReader>>>,
    /// The client fetches an erasure-coded file in whole stripes, so the last few are kept, by their offsets.
    stripe_bytes: Option<u64>,
    stripes: Mutex<VecDeque<(u64, Stripe)>>,
}

impl OpenFile {
    pub fn open(calls: &Arc<Calls>, path: &str) -> Result<OpenFile, Failure> {
        let reader = calls.call(|client| client.read(path))?;
        let bytes = reader.file_length() as u64;
        let stripe_bytes = Charge::of_finished(calls, path, bytes)?.stripe_bytes();
        let reader = Mutex::new(Some(Arc::new(reader)));
        Ok(OpenFile {
            calls: Arc::clone(calls),
            path: path.into(),
            bytes,
            reader,
            stripe_bytes,
            stripes: Mutex::default(),
        })
    }

    fn reader(&self, deadline: Instant) -> Result<Arc<FileReader>, Failure> {
        if let Some(reader) = lock(&self.reader).clone() {
            return Ok(reader);
        }
        let reader = self.calls.to_namenode(deadline, |client| client.read(&self.path))?;
        if reader.file_length() as u64 != self.bytes {
            return Err(Failure(Trouble::Refused, "it changed while it was being read".into()));
        }
        Ok(Arc::clone(lock(&self.reader).insert(Arc::new(reader))))
    }

    fn fetch(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Failure> {
        self.calls.retrying(|deadline| {
            let (reader, limit) = (self.reader(*deadline)?, Instant::now() + self.calls.timeout);
            let read = self.calls.once(limit.min(*deadline), reader.read_range_buf(buffer, offset as usize));
            read.inspect_err(|_| *lock(&self.reader) = None)
        })
    }

    fn stripe_at(&self, start: u64) -> Stripe {
        let mut stripes = lock(&self.stripes);
        let known = stripes.iter().position(|(offset, _)| *offset == start).and_then(|index| stripes.remove(index));
        stripes.truncate(rayon::current_num_threads() + 1);
        stripes.push_front(known.unwrap_or((start, Stripe::default())));
        Arc::clone(&stripes[0].1)
    }

    fn read_stripes(&self, stripe_bytes: u64, mut offset: u64, mut buffer: &mut [u8]) -> Result<(), Failure> {
        while !buffer.is_empty() {
            let start = offset - offset % stripe_bytes;
            let stripe = self.stripe_at(start);
            let mut stripe = lock(&stripe);
            if stripe.is_empty() {
                let mut fetched = vec![0; stripe_bytes.min(self.bytes - start) as usize];
                self.fetch(start, &mut fetched)?;
                *stripe = fetched;
            }
            // Writing to a slice moves its start.
            offset += std::io::Write::write(&mut buffer, &stripe[(offset - start) as usize..])? as u64;
        }
        Ok(())
    }
}

impl ReadAt for OpenFile {
    fn bytes(&self) -> u64 {
        self.bytes
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Failure> {
        match self.stripe_bytes {
            Some(stripe_bytes) => self.read_stripes(stripe_bytes, offset, buffer),
            None => self.fetch(offset, buffer),
        }
    }
}
