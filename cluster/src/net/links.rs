//! The data connections, which carry every round.
//!
//! The thread that calls a round does its sending and receiving. A thread for each connection would wake twice for
//! each message, and among twenty processes that took two fifths of a job's time.
//!
//! A round has two steps. Each process first sends every peer a header, with the message if that is small, and reads
//! theirs. Only then, when all are known to be reading, do large messages follow: a connection that stood full for
//! long behind a busy peer would be taken for a broken one.

use super::frames::{self, HEADER_BYTES};
use super::{Watch, Wire};
use bytemuck::Pod;
use rustix::event::{PollFd, PollFlags, poll};
use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

/// A peer is at most one round ahead, and two messages of this size fit any connection's buffers.
const SMALL_BYTES: usize = 24 << 10;

pub(crate) struct Links {
    /// By rank, with `None` for this process.
    peers: Vec<Option<BufReader<Wire>>>,
    watch: Arc<Watch>,
    round: u64,
}

/// What is yet to go over one connection.
struct Transfer<'a> {
    rank: usize,
    to_send: &'a [u8],
    to_fill: &'a mut [u8],
}

impl Links {
    pub(super) fn new(sockets: Vec<Option<Wire>>, watch: &Arc<Watch>) -> io::Result<Links> {
        sockets.iter().flatten().try_for_each(|wire| wire.socket().set_nonblocking(true))?;
        let buffered = |socket: Wire| BufReader::with_capacity(HEADER_BYTES + SMALL_BYTES, socket);
        Ok(Links {
            peers: sockets.into_iter().map(|socket| socket.map(buffered)).collect(),
            watch: Arc::clone(watch),
            round: 0,
        })
    }

    /// Sends `outgoing[r]` to rank r and fills `incoming[r]` from it. It does not fail: the watch ends the process.
    pub fn exchange<T: Pod>(&mut self, outgoing: &[&[u8]], incoming: &mut [Vec<T>]) {
        self.round += 1;
        // Each begins with its successor, so that they do not all turn to the same peer at once.
        let own = self.peers.iter().position(Option::is_none).unwrap_or(0);
        let others: Vec<usize> = (own + 1..self.peers.len()).chain(0..own).collect();
        let if_large = |length: usize| if length > SMALL_BYTES { length } else { 0 };
        for &rank in &others {
            let small = &outgoing[rank][if_large(outgoing[rank].len())..];
            let message = [&frames::header(self.round, outgoing[rank].len()), small].concat();
            self.complete(vec![Transfer { rank, to_send: &message, to_fill: &mut [] }]);
        }
        for &rank in others.iter().rev() {
            incoming[rank] = self.receive_if_small(rank);
        }
        let large = incoming.iter_mut().enumerate().filter(|&(rank, _)| rank != own).map(|(rank, values)| {
            let (to_send, to_fill) = (outgoing[rank], bytemuck::cast_slice_mut::<T, u8>(values));
            let large_bytes = if_large(to_fill.len());
            Transfer { rank, to_send: &to_send[..if_large(to_send.len())], to_fill: &mut to_fill[..large_bytes] }
        });
        self.complete(large.collect());
    }

    /// Reads a header. Returns its message if that is small, and else room for it.
    fn receive_if_small<T: Pod>(&mut self, rank: usize) -> Vec<T> {
        let mut header = [0; HEADER_BYTES];
        self.complete(vec![Transfer { rank, to_send: &[], to_fill: &mut header }]);
        let room = frames::length_in(header, self.round, size_of::<T>()).and_then(|length| {
            let too_large = |()| io::Error::other(format!("there is no memory for its message of {length} bytes"));
            bytemuck::try_zeroed_vec::<T>(length / size_of::<T>()).map_err(too_large)
        });
        let mut values = room.unwrap_or_else(|error| self.watch.link_failed(rank, &error));
        if size_of_val(&values[..]) <= SMALL_BYTES {
            self.complete(vec![Transfer { rank, to_send: &[], to_fill: bytemuck::cast_slice_mut(&mut values) }]);
        }
        values
    }

    /// Carries out `transfers` side by side.
    fn complete(&mut self, mut transfers: Vec<Transfer>) {
        let mut may_go_on = vec![true; transfers.len()];
        loop {
            for (transfer, _) in transfers.iter_mut().zip(may_go_on).filter(|(_, may_go_on)| *may_go_on) {
                let peer = self.peers[transfer.rank].as_mut().expect("a process does not send to itself");
                transfer.advance(peer).unwrap_or_else(|error| self.watch.link_failed(transfer.rank, &error));
            }
            transfers.retain(|transfer| !transfer.awaits().is_empty());
            if transfers.is_empty() {
                return;
            }
            let sockets = transfers.iter().filter_map(|transfer| Some((self.peers[transfer.rank].as_ref()?, transfer)));
            let mut polled: Vec<PollFd> =
                sockets.map(|(peer, transfer)| PollFd::new(peer.get_ref().socket(), transfer.awaits())).collect();
            match poll(&mut polled, None) {
                Ok(_) | Err(rustix::io::Errno::INTR) => {
                    may_go_on = polled.iter().map(|it| !it.revents().is_empty()).collect()
                }
                Err(error) => self.watch.link_failed(transfers[0].rank, &error.into()),
            }
        }
    }
}

impl Transfer<'_> {
    fn awaits(&self) -> PollFlags {
        let mut flags = PollFlags::empty();
        flags.set(PollFlags::OUT, !self.to_send.is_empty());
        flags.set(PollFlags::IN, !self.to_fill.is_empty());
        flags
    }

    /// Sends and receives as much as goes without waiting.
    fn advance(&mut self, peer: &mut BufReader<Wire>) -> io::Result<()> {
        while !self.to_send.is_empty() {
            let Some(count) = unless_blocked(peer.get_mut().write(self.to_send))? else { break };
            self.to_send = &self.to_send[count..];
        }
        while !self.to_fill.is_empty() {
            let Some(count) = unless_blocked(peer.read(self.to_fill))? else { break };
            self.to_fill = &mut std::mem::take(&mut self.to_fill)[count..];
        }
        Ok(())
    }
}

/// How many bytes a read or write moved, or `None` if it would have to wait.
fn unless_blocked(result: io::Result<usize>) -> io::Result<Option<usize>> {
    match result {
        Ok(0) => Err(io::Error::other("it closed the connection")),
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
