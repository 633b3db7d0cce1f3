//! Tokens for the ids that are not small numbers.
//!
//! Threads look ids up in one table that stands still during a wave of chunks, and what they miss is added between
//! waves. A lookup is a cache miss, so the parser only notes its ids, and they are looked up with prefetching.

use crate::memory;
use synpart_formats::{FIRST_NAME, Namer, ids::IdList};

const INLINE_BYTES: usize = 12;
/// No UTF-8 text has these bytes, so they tell a hashed id from an inline one.
const HASHED: u32 = u32::MAX;
/// The slots in one cache line.
const GROUP: usize = 4;
/// Lookups are prefetched this many at a time: only a tight loop overlaps their TLB misses.
const BURST: usize = 128;
const PREFETCH_DISTANCE: usize = 16;

/// A short id itself, or a long one's hash. All zeros in a free slot.
#[derive(Clone, Copy, Default)]
struct Slot {
    head: u64,
    tail: u32,
    /// In the table the id's number; in [`Noted`], where a long id's bytes are.
    index: u32,
}

impl Slot {
    #[inline(always)]
    fn of(id: &[u8]) -> Slot {
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| id[at + i]));
        // Overlapping loads in place of a copy of unknown length.
        let last = |missing: usize| word(id.len() - 4).unbounded_shr(8 * missing as u32);
        let (head, tail) = match id.len() {
            0..4 => (id.iter().rev().fold(0, |head, &byte| head << 8 | u64::from(byte)), 0),
            length @ 4..8 => (u64::from(word(0)) | u64::from(last(8 - length)) << 32, 0),
            length @ 8..=INLINE_BYTES => (u64::from(word(0)) | u64::from(word(4)) << 32, last(INLINE_BYTES - length)),
            _ => (xxhash_rust::xxh3::xxh3_64(id) | 1, HASHED),
        };
        Slot { head, tail, index: 0 }
    }

    /// Where the search for it begins: at the start of a group.
    #[inline]
    fn hash(&self) -> usize {
        let product =
            u128::from(self.head ^ 0x9e37_79b9_7f4a_7c15) * u128::from(u64::from(self.tail) ^ 0xbf58_476d_1ce4_e5b9);
        ((product >> 64) ^ product) as usize & !(GROUP - 1)
    }
}

/// The ids that the parser met in one chunk.
#[derive(Default)]
pub(super) struct Noted {
    slots: Vec<Slot>,
    long: IdList,
    /// Each one's number in the table, once it is resolved.
    numbers: Vec<u32>,
    misses: Vec<u32>,
}

impl Namer for Noted {
    #[inline(always)]
    fn name(&mut self, id: &[u8]) -> u32 {
        let slot = Slot { index: self.long.len() as u32, ..Slot::of(id) };
        if slot.tail == HASHED {
            self.long.push(id);
        }
        self.slots.push(slot);
        FIRST_NAME + self.slots.len() as u32 - 1
    }
}

impl Noted {
    pub fn clear(&mut self) {
        self.slots.clear();
        self.long.clear();
    }

    /// Turns the tokens that this gave out into those of the table.
    pub fn translate(&self, tokens: &mut [u32]) {
        if !self.slots.is_empty() {
            let named = tokens.iter_mut().filter(|token| **token >= FIRST_NAME);
            named.for_each(|token| *token = FIRST_NAME + self.numbers[(*token - FIRST_NAME) as usize]);
        }
    }
}

/// The ids that this process has met, numbered in that order.
pub(super) struct Names {
    pub ids: IdList,
    table: Vec<Slot>,
}

impl Names {
    pub fn new() -> Names {
        Names { ids: IdList::default(), table: vec![Slot::default(); 1024] }
    }

    /// Resolves what the table holds, and leaves the rest to [`Names::add_misses`].
    pub fn look_up(&self, noted: &mut Noted) {
        let Noted { slots, long, numbers, misses } = noted;
        numbers.clear();
        misses.clear();
        let mut places = [0; BURST];
        for burst in slots.chunks(BURST) {
            places.iter_mut().zip(burst).for_each(|(place, slot)| *place = slot.hash() & (self.table.len() - 1));
            places.iter().for_each(|&place| memory::prefetch(&self.table, place));
            let first = numbers.len();
            numbers.extend(burst.iter().zip(places).enumerate().map(|(i, (slot, place))| {
                // Nearly every short id is in its first group, which is searched without a branch to mispredict.
                let is_it = |there: &Slot| (there.head ^ slot.head) | u64::from(there.tail ^ slot.tail) == 0;
                let number_in = |there: &Slot| (there.index + 1) & u32::from(is_it(there)).wrapping_neg();
                let number = self.table[place..][..GROUP].iter().fold(0, |number, there| number | number_in(there));
                if number != 0 && slot.tail != HASHED {
                    return number - 1;
                }
                let found = self.table[self.place(slot, long)];
                if found.head == 0 {
                    misses.push((first + i) as u32);
                }
                found.index
            }));
        }
    }

    pub fn add_misses(&mut self, noted: &mut Noted) {
        for (i, &miss) in noted.misses.iter().enumerate() {
            if let Some(&later) = noted.misses.get(i + PREFETCH_DISTANCE) {
                memory::prefetch(&self.table, noted.slots[later as usize].hash() & (self.table.len() - 1));
            }
            let slot = noted.slots[miss as usize];
            let place = self.place(&slot, &noted.long);
            if self.table[place].head == 0 {
                self.table[place] = Slot { index: self.ids.len() as u32, ..slot };
                let inline = (u128::from(slot.tail) << 64 | u128::from(slot.head)).to_le_bytes();
                let inline = inline.split(|&byte| byte == 0).next().unwrap_or_default();
                self.ids.push(if slot.tail == HASHED { noted.long.get(slot.index as usize) } else { inline });
            }
            noted.numbers[miss as usize] = self.table[place].index;
            if self.ids.len() * 8 > self.table.len() * 5 {
                self.grow();
            }
        }
    }

    /// The number of an id that has been met.
    pub fn number_of(&self, id: &[u8]) -> Option<u32> {
        let slot = Slot::of(id);
        let found = self.table[self.probe(&slot, |index| self.ids.get(index) == id)];
        (found.head != 0).then_some(found.index)
    }

    #[inline]
    fn place(&self, slot: &Slot, long: &IdList) -> usize {
        self.probe(slot, |index| self.ids.get(index) == long.get(slot.index as usize))
    }

    /// Where `slot`'s id is, or would go. `is_same` checks a long id whose hash matches.
    #[inline]
    fn probe(&self, slot: &Slot, is_same: impl Fn(usize) -> bool) -> usize {
        let mut place = slot.hash();
        loop {
            place &= self.table.len() - 1;
            let there = &self.table[place];
            let matches = (there.head, there.tail) == (slot.head, slot.tail);
            if matches && (slot.tail != HASHED || is_same(there.index as usize)) || there.head == 0 {
                return place;
            }
            place += 1;
        }
    }

    fn grow(&mut self) {
        let larger = vec![Slot::default(); 2 * self.table.len()];
        for slot in std::mem::replace(&mut self.table, larger).into_iter().filter(|slot| slot.head != 0) {
            let place = self.probe(&slot, |_| false);
            self.table[place] = slot;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(32) })]

        #[test]
        fn every_token_leads_back_to_its_id(waves in prop::collection::vec(prop::collection::vec("[abë]{1,15}", 0..700), 1..4)) {
            let (mut names, mut noted) = (Names::new(), Noted::default());
            for ids in &waves {
                noted.clear();
                let mut tokens: Vec<u32> = ids.iter().map(|id| noted.name(id.as_bytes())).collect();
                names.look_up(&mut noted);
                names.add_misses(&mut noted);
                noted.translate(&mut tokens);
                for (id, token) in ids.iter().zip(tokens) {
                    prop_assert_eq!(names.ids.get((token - FIRST_NAME) as usize), id.as_bytes());
                }
            }
            prop_assert_eq!(names.ids.len(), waves.iter().flatten().collect::<std::collections::BTreeSet<_>>().len());
        }
    }
}
