//! Adding up one sparse row.

use crate::Entry;

/// What a [`Tally`] can add up. Whole numbers are the quicker where many terms fall into one column.
pub trait Term: Copy + Default + PartialOrd {
    fn plus(self, other: Self) -> Self;
}

impl Term for f32 {
    #[inline(always)]
    fn plus(self, other: f32) -> f32 {
        self + other
    }
}

impl Term for u32 {
    #[inline(always)]
    fn plus(self, other: u32) -> u32 {
        self.saturating_add(other)
    }
}

/// Sums by column, of positive terms. Emptying it costs only what was added.
pub struct Tally<T = f32> {
    sums: Vec<T>,
    /// The first `count` are the columns with a sum. One place is spare, so that adding needs no branch.
    touched: Vec<u32>,
    count: usize,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, column: u32, term: f32) {
        self.add_all(&[(column, term)], 1.0);
    }

    #[inline]
    pub fn add_all(&mut self, entries: &[Entry], factor: f32) {
        self.add_each(entries.iter().map(|&(column, value)| (column, factor * value)));
    }

    /// Adds each entry's value under the label of its column.
    #[inline]
    pub fn add_by_label(&mut self, entries: &[Entry], labels: &[u32]) {
        self.add_each(entries.iter().map(|&(column, value)| (labels[column as usize], value)));
    }
}

impl<T: Term> Tally<T> {
    pub fn new(columns: usize) -> Tally<T> {
        Tally { sums: vec![T::default(); columns], touched: vec![0; columns + 1], count: 0 }
    }

    #[inline(always)]
    pub fn add_each(&mut self, terms: impl Iterator<Item = (u32, T)>) {
        let (sums, touched, mut count) = (&mut self.sums[..], &mut self.touched[..], self.count);
        for (column, term) in terms {
            let sum = sums[column as usize];
            touched[count] = column;
            count += usize::from((sum == T::default()) & (term > T::default()));
            sums[column as usize] = sum.plus(term);
        }
        self.count = count;
    }

    #[inline]
    pub fn get(&self, column: u32) -> T {
        self.sums[column as usize]
    }

    /// The columns that have a sum, in the order of their first terms.
    pub fn columns(&self) -> &[u32] {
        &self.touched[..self.count]
    }

    /// Must be run to its end.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, T)> {
        let Tally { sums, touched, count } = self;
        touched[..std::mem::take(count)].iter().map(|&column| (column, std::mem::take(&mut sums[column as usize])))
    }

    pub fn clear(&mut self) {
        self.drain().for_each(drop);
    }
}

/// Keeps the `count` largest, in no order. Ties go by the columns, scrambled by `salt`.
pub fn keep_largest(entries: &mut Vec<Entry>, count: usize, salt: u64) {
    if entries.len() > count {
        let tie = |column: u32| (column ^ salt as u32).wrapping_mul(0x9e37_79b1);
        entries.select_nth_unstable_by(count, |a, b| b.1.total_cmp(&a.1).then_with(|| tie(a.0).cmp(&tie(b.0))));
        entries.truncate(count);
    }
}
