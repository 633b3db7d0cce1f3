//! A data connection as timely sees it: one that never fails and never brings an oversized frame.
//!
//! timely panics on any I/O error and allocates whatever a frame's header asks for. A link tells the watch instead,
//! which names the peer and ends the process.

use super::frames::{Frames, HEADER_BYTES};
use super::{Watch, dataflow::BLOCK_BYTES};
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use timely::communication::{allocator::zero_copy::stream::Stream, networking::MessageHeader};

const MAX_FRAME_BYTES: u64 = 2 * BLOCK_BYTES as u64;
const _: () = assert!(size_of::<MessageHeader>() == HEADER_BYTES);

pub(super) struct Link {
    socket: TcpStream,
    peer: usize,
    watch: Arc<Watch>,
    frames: Frames,
}

impl Link {
    pub fn new(socket: TcpStream, peer: usize, watch: &Arc<Watch>) -> Link {
        Link { socket, peer, watch: Arc::clone(watch), frames: Frames::new(MAX_FRAME_BYTES) }
    }

    fn surviving<T>(&mut self, mut operation: impl FnMut(&mut Link) -> io::Result<T>) -> io::Result<T> {
        loop {
            match operation(self) {
                Ok(value) => return Ok(value),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.watch.link_failed(self.peer, &error),
            }
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.surviving(|link| match link.socket.read(buffer)? {
            0 => Err(io::Error::other("it closed the connection")),
            count => link.frames.follow(&buffer[..count]).map(|()| count),
        })
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.surviving(|link| link.socket.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Link> {
        Ok(Link::new(self.socket.try_clone()?, self.peer, &self.watch))
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.socket.shutdown(how)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(length: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        let header = MessageHeader { channel: 1, source: 0, target_lower: 1, target_upper: 2, length, seqno: 0 };
        header.write_to(&mut bytes).unwrap();
        bytes.resize(HEADER_BYTES + length.min(1000), 0xff);
        bytes
    }

    #[test]
    fn an_oversized_frame_is_refused_wherever_the_stream_is_cut() {
        for cut in [1, 7, 48, 500, 5000] {
            let mut frames = Frames::new(MAX_FRAME_BYTES);
            assert!([frame(1000), frame(8)].concat().chunks(cut).all(|bytes| frames.follow(bytes).is_ok()));
            assert!(frame(1 << 40).chunks(cut).any(|bytes| frames.follow(bytes).is_err()));
        }
    }
}
