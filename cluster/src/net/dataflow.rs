//! The timely dataflow that carries every round: an input, an exchange by rank, and a sink.
//!
//! A step ends when its last block has come from every peer. That takes one network delay, where waiting for
//! timely's frontier would take two, so the dataflow's time never advances.

use super::link::Link;
use bytemuck::{Pod, Zeroable};
use std::{cell::RefCell, collections::VecDeque, io, mem::ManuallyDrop, rc::Rc};
use timely::bytes::arc::Bytes;
use timely::communication::allocator::zero_copy::initialize::{CommsGuard, initialize_networking_from_sockets};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::communication::{Hooks, Push};
use timely::container::{Accountable, CapacityContainerBuilder};
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message, Stamp};
use timely::dataflow::{InputHandle, operators::Operator};
use timely::worker::{Config, Worker};

/// Four blocks with their headers fill one of timely's buffers of 1 MiB.
pub(super) const BLOCK_BYTES: usize = (256 << 10) - 256;
/// timely has no back-pressure, so a process sends about this much and then waits for its peers.
const STEP_BYTES: usize = 8 << 20;

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Label {
    from: u32,
    to: u32,
    /// Where the payload belongs in all that `from` has for `to` in this round, and how much that is.
    offset: u64,
    total: u64,
    length: u32,
    ends_step: u16,
    /// Whether the sender has more for anyone, so that all take another step.
    continues: u16,
}

#[derive(Clone, Default)]
struct Block {
    label: Label,
    outgoing: Vec<u8>,
    incoming: Option<Bytes>,
}

impl Accountable for Block {
    fn record_count(&self) -> i64 {
        // Blocks go to other processes only, so this tells a real one from the default.
        i64::from(self.label.from != self.label.to)
    }
}

impl ContainerBytes for Block {
    fn from_bytes(mut bytes: Bytes) -> Self {
        let label: Label = bytemuck::pod_read_unaligned(&bytes.extract_to(size_of::<Label>()));
        Block { label, outgoing: Vec::new(), incoming: Some(bytes.extract_to(label.length as usize)) }
    }

    fn length_in_bytes(&self) -> usize {
        size_of::<Label>() + self.outgoing.len().next_multiple_of(8)
    }

    fn into_bytes<W: io::Write>(&self, writer: &mut W) {
        let padding = &[0; 8][..self.outgoing.len().next_multiple_of(8) - self.outgoing.len()];
        for bytes in [bytemuck::bytes_of(&self.label), &self.outgoing, padding] {
            writer.write_all(bytes).expect("timely reserved length_in_bytes");
        }
    }
}

struct ByRank;

impl Distributor<Block> for ByRank {
    fn partition<T: Clone, P: Push<Message<T, Block>>>(&mut self, block: &mut Block, stamp: &Stamp<T>, to: &mut [P]) {
        let rank = block.label.to as usize;
        Message::push_at(block, stamp.clone(), &mut to[rank]);
    }

    fn flush<T: Clone, P: Push<Message<T, Block>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

pub(crate) struct Dataflow {
    // Dropping these would wait for every peer to shut timely down. The watch ends a job instead.
    input: ManuallyDrop<InputHandle<u64, CapacityContainerBuilder<Block>>>,
    worker: ManuallyDrop<Worker>,
    _threads: ManuallyDrop<CommsGuard>,
    /// Blocks from each rank, in the order sent. A peer may be one step ahead.
    inbox: Rc<RefCell<Vec<VecDeque<Block>>>>,
}

impl Dataflow {
    pub(super) fn start(rank: usize, links: Vec<Option<Link>>) -> io::Result<Dataflow> {
        let inbox = Rc::new(RefCell::new(vec![VecDeque::new(); links.len()]));
        let mut hooks = Hooks::default();
        hooks.refill.limit = Some(1);
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, threads) = initialize_networking_from_sockets(local, links, rank, 1, hooks)?;
        // Without a clock, a worker spins where it should sleep.
        let clock = Some(std::time::Instant::now());
        let mut worker = Worker::new(Config::default(), Allocator::Tcp(builders.remove(0).build()), clock);
        let mut input = InputHandle::new();
        let arrived = Rc::clone(&inbox);
        worker.dataflow::<u64, _, _>(|scope| {
            input.to_stream(scope).sink(DistributorPact(|_| ByRank), "inbox", move |(blocks, _)| {
                blocks.for_each(|_, block: &mut Block| {
                    arrived.borrow_mut()[block.label.from as usize].push_back(std::mem::take(block));
                });
            });
        });
        let (input, worker) = (ManuallyDrop::new(input), ManuallyDrop::new(worker));
        Ok(Dataflow { input, worker, _threads: ManuallyDrop::new(threads), inbox })
    }

    /// Sends `outgoing[r]` to rank r and fills `incoming[r]` from it. Returns the number of steps that took.
    pub fn exchange<T: Pod>(&mut self, outgoing: &[&[u8]], incoming: &mut [Vec<T>]) -> u64 {
        let per_peer = (STEP_BYTES / BLOCK_BYTES / (outgoing.len() - 1)).max(1) * BLOCK_BYTES;
        let mut steps = 0;
        loop {
            let sent_more = self.send(outgoing, steps * per_peer, per_peer);
            steps += 1;
            if !(self.receive(incoming) | sent_more) {
                return steps as u64;
            }
        }
    }

    fn send(&mut self, outgoing: &[&[u8]], start: usize, count: usize) -> bool {
        let continues = outgoing.iter().any(|bytes| bytes.len() > start + count);
        let rank = self.worker.index();
        for to in (1..outgoing.len()).map(|distance| (rank + distance) % outgoing.len()) {
            let total = outgoing[to].len();
            let (mut offset, end) = (start.min(total), total.min(start + count));
            loop {
                let length = BLOCK_BYTES.min(end - offset);
                let label = Label {
                    from: rank as u32,
                    to: to as u32,
                    offset: offset as u64,
                    total: total as u64,
                    length: length as u32,
                    ends_step: u16::from(offset + length == end),
                    continues: continues.into(),
                };
                let payload = outgoing[to][offset..][..length].to_vec();
                self.input.send_batch(&mut Block { label, outgoing: payload, incoming: None });
                offset += length;
                if offset == end {
                    break;
                }
            }
        }
        self.input.flush();
        self.worker.step();
        continues
    }

    fn receive<T: Pod>(&mut self, incoming: &mut [Vec<T>]) -> bool {
        let mut awaited: Vec<usize> = (0..incoming.len()).filter(|&rank| rank != self.worker.index()).collect();
        let mut continues = false;
        loop {
            awaited.retain(|&rank| {
                while let Some(Block { label, incoming: payload, .. }) = self.inbox.borrow_mut()[rank].pop_front() {
                    if incoming[rank].is_empty() {
                        incoming[rank] = bytemuck::zeroed_vec(label.total as usize / size_of::<T>());
                    }
                    let place = &mut bytemuck::cast_slice_mut::<T, u8>(&mut incoming[rank])[label.offset as usize..];
                    place[..label.length as usize].copy_from_slice(payload.as_deref().unwrap_or_default());
                    continues |= label.continues != 0;
                    if label.ends_step != 0 {
                        return false;
                    }
                }
                true
            });
            if awaited.is_empty() {
                return continues;
            }
            self.worker.step_or_park(None);
        }
    }
}
