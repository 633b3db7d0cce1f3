//! Following timely's frames in a stream of bytes, however it is cut up.

use std::io;

pub(super) const HEADER_BYTES: usize = 48;
/// timely's header is six big-endian words, and the fifth is the length.
const LENGTH_AT: usize = 32;

pub(super) struct Frames {
    max_bytes: u64,
    header: Vec<u8>,
    payload_left: u64,
}

impl Frames {
    pub fn new(max_bytes: u64) -> Frames {
        Frames { max_bytes, header: Vec::new(), payload_left: 0 }
    }

    /// Fails at the header of a frame that is too long.
    pub fn follow(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let payload = self.payload_left.min(bytes.len() as u64);
            self.payload_left -= payload;
            bytes = &bytes[payload as usize..];
            let (header, rest) = bytes.split_at(bytes.len().min(HEADER_BYTES - self.header.len()));
            self.header.extend_from_slice(header);
            bytes = rest;
            if self.header.len() == HEADER_BYTES {
                self.payload_left = u64::from_be_bytes(std::array::from_fn(|i| self.header[LENGTH_AT + i]));
                self.header.clear();
                if self.payload_left > self.max_bytes {
                    return Err(io::Error::other(format!("it sent a frame of {} bytes", self.payload_left)));
                }
            }
        }
        Ok(())
    }
}
