//! Files that are read by byte range.

use std::io;

pub trait Ranged: Send + Sync {
    fn size(&self) -> u64;

    /// Fills `buffer` from `offset` on. The range is within the file.
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Checks the range before it allocates, since a damaged file may claim any length.
    fn bytes(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        if offset.checked_add(length).is_none_or(|end| end > self.size()) {
            return Err(damaged("it is truncated"));
        }
        let mut bytes = vec![0; length as usize];
        self.fill(offset, &mut bytes).map(|()| bytes)
    }
}

impl Ranged for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(&self[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

pub(crate) fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
