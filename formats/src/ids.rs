//! Node ids as text: a compact list of them, and the one order in which they are numbered and written.

use crate::{MAX_ID_BYTES, quote};
use std::cmp::{Ordering, Reverse};

/// Many short texts in one allocation.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
pub struct IdList {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl IdList {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }

    #[inline]
    pub fn push(&mut self, id: &[u8]) {
        self.bytes.extend_from_slice(id);
        self.ends.push(self.bytes.len());
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// One id a line. Such texts can be joined end to end.
    pub fn to_lines(&self) -> Vec<u8> {
        let mut text = Vec::with_capacity(self.bytes.len() + self.len());
        for id in self.iter() {
            text.extend_from_slice(id);
            text.push(b'\n');
        }
        text
    }

    pub fn from_lines(text: &[u8]) -> IdList {
        text.split_inclusive(|&byte| byte == b'\n').map(|line| &line[..line.len() - 1]).collect()
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for IdList {
    fn from_iter<I: IntoIterator<Item = T>>(ids: I) -> Self {
        let mut list = IdList::default();
        ids.into_iter().for_each(|id| list.push(id.as_ref()));
        list
    }
}

/// A whole number of any length, as its count of digits and its digits, without leading zeros.
type Magnitude<'a> = (usize, &'a [u8]);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind<'a> {
    Negative(Reverse<Magnitude<'a>>),
    Number(Magnitude<'a>),
    Text,
}

fn kind(id: &[u8]) -> Kind<'_> {
    let digits = id.strip_prefix(b"-").unwrap_or(id);
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return Kind::Text;
    }
    let significant = &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..];
    let magnitude = (significant.len(), significant);
    if digits.len() < id.len() { Kind::Negative(Reverse(magnitude)) } else { Kind::Number(magnitude) }
}

/// Whole numbers by value, then all other ids by their bytes. Equal values, as of `007` and `7`, go by their bytes.
pub fn compare(a: &[u8], b: &[u8]) -> Ordering {
    kind(a).cmp(&kind(b)).then_with(|| a.cmp(b))
}

/// A number that orders ids as [`compare`] does wherever it differs for them.
pub fn sort_key(id: &[u8]) -> u128 {
    match kind(id) {
        Kind::Negative(_) => 0,
        Kind::Number((0..=36, digits)) => 1 + digits.iter().fold(0, |sum, digit| sum * 10 + u128::from(digit - b'0')),
        Kind::Number(_) => 1 << 126,
        Kind::Text => 1 << 127 | u128::from_be_bytes(std::array::from_fn(|i| *id.get(i).unwrap_or(&0))) >> 1,
    }
}

pub fn is_number(id: &[u8]) -> bool {
    kind(id) != Kind::Text
}

/// The error is why this cannot be an id.
pub fn check_id(id: &[u8]) -> Result<(), String> {
    if id.is_empty() {
        Err("an id is empty".into())
    } else if id.len() > MAX_ID_BYTES {
        Err(format!("the id {} is longer than the limit of {MAX_ID_BYTES} bytes", quote(id)))
    } else if id.iter().any(|byte| matches!(byte, b'\t' | b'\r' | b'\n')) {
        Err(format!("the id {} holds a tab or a line break", quote(id)))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_by_value_and_before_text() {
        let sorted = ["-10", "-9", "0", "007", "7", "10", "9223372036854775808", "-", "1e3", "Zoë", "a"];
        for pair in sorted.windows(2) {
            let (a, b) = (pair[0].as_bytes(), pair[1].as_bytes());
            assert_eq!(compare(a, b), Ordering::Less, "{pair:?}");
            assert!(sort_key(a) <= sort_key(b), "{pair:?}");
        }
    }
}
