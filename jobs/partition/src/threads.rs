//! Mapping blocks of work on all threads, with results in the order of the blocks.

use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

/// About this many entries make a task: enough to outweigh handing it to a thread, few enough to even out hubs.
pub(crate) const BLOCK_ENTRIES: usize = 1 << 14;

/// Working memory for each thread, made on first use. Results must not depend on what an earlier block left in it.
pub(crate) struct PerThread<S> {
    slots: Vec<Mutex<Option<S>>>,
}

impl<S: Send> PerThread<S> {
    pub fn new() -> Self {
        PerThread { slots: (0..rayon::current_num_threads()).map(|_| Mutex::new(None)).collect() }
    }

    pub fn with<T>(&self, make: impl FnOnce() -> S, work: impl FnOnce(&mut S) -> T) -> T {
        let slot = &self.slots[rayon::current_thread_index().unwrap_or(0) % self.slots.len()];
        work(slot.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(make))
    }

    /// The sum of what `take` takes from each thread's memory.
    pub fn sum(&self, take: impl Fn(&mut S) -> u64) -> u64 {
        self.slots
            .iter()
            .filter_map(|slot| slot.lock().unwrap_or_else(PoisonError::into_inner).as_mut().map(&take))
            .sum()
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut S> {
        self.slots.iter_mut().filter_map(|slot| slot.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut())
    }
}

/// All that `emit` pushes for each of `blocks`, in their order.
pub(crate) fn collect<B: Send, T: Copy + Send>(mut blocks: Vec<B>, emit: impl Fn(B, &mut Vec<T>) + Sync) -> Vec<T> {
    let of_block = |block| {
        let mut out = Vec::new();
        emit(block, &mut out);
        out
    };
    match blocks.len() {
        0 | 1 => blocks.pop().map(of_block).unwrap_or_default(),
        _ => blocks.into_par_iter().map(of_block).collect::<Vec<_>>().concat(),
    }
}

/// The size of a task in a loop over this many `entries`: a large loop needs no more than a few for each thread.
pub(crate) fn block_entries(entries: usize) -> usize {
    BLOCK_ENTRIES.max(entries / (16 * rayon::current_num_threads()))
}

/// `items` in consecutive blocks of about [`BLOCK_ENTRIES`].
pub(crate) fn blocks<T>(items: &[T], entries: impl Fn(&T) -> usize) -> Vec<&[T]> {
    blocks_of(items, BLOCK_ENTRIES, entries)
}

pub(crate) fn blocks_of<T>(items: &[T], size: usize, entries: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut filled = 0;
    let ends_block = |item: &T| {
        filled = if filled >= size { 0 } else { filled } + entries(item) + 4;
        filled >= size
    };
    items.split_inclusive(ends_block).collect()
}
