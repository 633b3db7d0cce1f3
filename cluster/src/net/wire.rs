//! A connection between two processes, encrypted if the job asks for it.
//!
//! Encrypted, it carries records: a length of four bytes, then as many bytes under AES-256-GCM, then their tag. Each
//! direction has its own key from the handshake and numbers its records as nonces, so none can be replayed or moved.

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};
use std::io::{self, Read, Write};
use std::net::TcpStream;

const LENGTH_BYTES: usize = 4;
const TAG_BYTES: usize = 16;
/// A record stays in a core's cache between the cipher and the socket.
const RECORD_BYTES: usize = 64 << 10;

/// One connection's keys.
pub(super) struct Keys {
    pub to_send: [u8; 32],
    pub to_receive: [u8; 32],
}

/// After `WouldBlock`, a write must be repeated with the same bytes, since some of them may be on their way.
pub(crate) struct Wire<S = TcpStream> {
    socket: S,
    encryption: Option<Box<(Sender, Receiver)>>,
}

struct Cipher {
    key: Aes256Gcm,
    records: u128,
}

impl Cipher {
    fn new(key: [u8; 32]) -> Cipher {
        Cipher { key: Aes256Gcm::new(&key.into()), records: 0 }
    }

    fn next_nonce(&mut self) -> [u8; 12] {
        self.records += 1;
        std::array::from_fn(|index| self.records.to_le_bytes()[index])
    }
}

struct Sender {
    cipher: Cipher,
    /// Empty unless one is partly sent.
    record: Vec<u8>,
    sent: usize,
}

impl Sender {
    fn write(&mut self, socket: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
        if self.record.is_empty() {
            self.seal(&bytes[..bytes.len().min(RECORD_BYTES)])?;
        }
        while self.sent < self.record.len() {
            match socket.write(&self.record[self.sent..])? {
                0 => return Ok(0),
                count => self.sent += count,
            }
        }
        self.record.clear();
        Ok(std::mem::take(&mut self.sent) - LENGTH_BYTES - TAG_BYTES)
    }

    fn seal(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.record.extend((bytes.len() as u32).to_le_bytes());
        self.record.extend(bytes);
        let (nonce, text) = (self.cipher.next_nonce(), &mut self.record[LENGTH_BYTES..]);
        let tag = self.cipher.key.encrypt_inout_detached(&nonce.into(), &[], text.into());
        self.record.extend(tag.map_err(|_| io::Error::other("cannot encrypt"))?);
        Ok(())
    }
}

struct Receiver {
    cipher: Cipher,
    record: Vec<u8>,
    /// How much of the next record has come.
    received: usize,
    /// Where the decrypted bytes lie that are yet to be read.
    unread: std::ops::Range<usize>,
}

impl Receiver {
    fn read(&mut self, socket: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && !self.open_next(socket)? {
            return Ok(0);
        }
        let count = (&self.record[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }

    /// False at the end of the connection.
    fn open_next(&mut self, socket: &mut impl Read) -> io::Result<bool> {
        let forged = || io::Error::other("what came from it was changed on the way");
        if !self.fill(socket, LENGTH_BYTES)? {
            return Ok(false);
        }
        let length = u32::from_le_bytes(std::array::from_fn(|index| self.record[index])) as usize;
        if !(1..=RECORD_BYTES).contains(&length) {
            return Err(forged());
        }
        if !self.fill(socket, LENGTH_BYTES + length + TAG_BYTES)? {
            return Ok(false);
        }
        let (text, tag) = self.record[LENGTH_BYTES..].split_at_mut(length);
        let (nonce, tag): (_, [u8; TAG_BYTES]) = (self.cipher.next_nonce(), std::array::from_fn(|index| tag[index]));
        self.cipher.key.decrypt_inout_detached(&nonce.into(), &[], text.into(), &tag.into()).map_err(|_| forged())?;
        (self.received, self.unread) = (0, LENGTH_BYTES..LENGTH_BYTES + length);
        Ok(true)
    }

    fn fill(&mut self, socket: &mut impl Read, wanted: usize) -> io::Result<bool> {
        self.record.resize(self.record.len().max(wanted), 0);
        while self.received < wanted {
            match socket.read(&mut self.record[self.received..wanted])? {
                0 => return Ok(false),
                count => self.received += count,
            }
        }
        Ok(true)
    }
}

impl<S> Wire<S> {
    pub(super) fn new(socket: S, keys: Option<Keys>) -> Wire<S> {
        let both_ways = |Keys { to_send, to_receive }| {
            let sender = Sender { cipher: Cipher::new(to_send), record: Vec::new(), sent: 0 };
            let receiver = Receiver { cipher: Cipher::new(to_receive), record: Vec::new(), received: 0, unread: 0..0 };
            Box::new((sender, receiver))
        };
        Wire { socket, encryption: keys.map(both_ways) }
    }

    pub(super) fn socket(&self) -> &S {
        &self.socket
    }
}

impl<S: Read> Read for Wire<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.encryption.as_deref_mut() {
            Some((_, receiver)) => receiver.read(&mut self.socket, buffer),
            None => self.socket.read(buffer),
        }
    }
}

impl<S: Write> Write for Wire<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.encryption.as_deref_mut() {
            Some((sender, _)) if !bytes.is_empty() => sender.write(&mut self.socket, bytes),
            _ => self.socket.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.socket.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::VecDeque;

    fn keys() -> Option<Keys> {
        Some(Keys { to_send: [1; 32], to_receive: [1; 32] })
    }

    /// A socket that moves a few bytes at a time, and would block at every other call.
    #[derive(Default)]
    struct Narrow(VecDeque<u8>, usize);

    impl Narrow {
        fn width(&mut self, wanted: usize) -> io::Result<usize> {
            self.1 += 1;
            if self.1.is_multiple_of(2) {
                Err(io::ErrorKind::WouldBlock.into())
            } else {
                Ok(wanted.min(self.1 % 997 + 1))
            }
        }
    }

    impl Read for Narrow {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.width(buffer.len()).and_then(|width| self.0.read(&mut buffer[..width]))
        }
    }

    impl Write for Narrow {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.width(bytes.len()).and_then(|width| self.0.write(&bytes[..width]))
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn records_cross_a_socket_that_keeps_blocking() {
        let text: Vec<u8> = (0..3 * RECORD_BYTES + 5).map(|index| (index % 251) as u8).collect();
        let (mut wire, mut copy) = (Wire::new(Narrow::default(), keys()), vec![0; text.len()]);
        let (mut written, mut read) = (0, 0);
        while written < text.len() {
            written += wire.write(&text[written..]).unwrap_or(0);
        }
        while read < text.len() {
            read += wire.read(&mut copy[read..]).unwrap_or(0);
        }
        assert!(copy == text);
    }

    #[test]
    fn a_changed_or_repeated_record_is_refused() {
        let mut wire = Wire::new(Vec::new(), keys());
        wire.write_all(b"ann knows bob").unwrap();
        let record = wire.socket;
        let read = |bytes: &[u8], count: usize| Wire::new(bytes, keys()).read_exact(&mut vec![0; count]);
        assert!(read(&record, 13).is_ok() && !record.windows(5).any(|window| window == b"knows"));
        assert!(read(&record.repeat(2), 26).is_err());
        for index in 0..record.len() {
            let mut changed = record.clone();
            changed[index] ^= 1;
            assert!(read(&changed, 1).is_err(), "byte {index}");
        }
    }
}
