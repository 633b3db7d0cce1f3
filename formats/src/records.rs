//! What a run of lines holds, as flat arrays of tokens.

use crate::lines::whole_number;
use crate::{MAX_ID_BYTES, quote};

/// An id that is a plain number below this is its own token, which spares most inputs any hashing.
/// The tokens from here up stand for the other ids, and come from a [`Namer`].
pub const FIRST_NAME: u32 = 100_000_000;

/// Hands out tokens for the ids that are not small plain numbers.
pub trait Namer {
    /// A token of at least [`FIRST_NAME`] for `id`.
    fn name(&mut self, id: &[u8]) -> u32;
}

/// The records of some lines, in their order. See [`crate::Shape`] for the two ways to fill it.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Records {
    /// Each row's node, except where rows are numbered.
    pub heads: Vec<u32>,
    /// Where each row ends in `targets`.
    pub ends: Vec<u32>,
    /// Each row's line.
    pub row_lines: Vec<u32>,
    /// The rows' neighbours, or both ends of each pair.
    pub targets: Vec<u32>,
    /// A weight for each neighbour or pair; empty if all are 1.
    pub weights: Vec<f64>,
    /// The weights of each row's node; empty if the form has none.
    pub node_weights: Vec<f64>,
    pub lines: u64,
    pub comments: u64,
}

impl Records {
    pub(crate) fn clear(&mut self) {
        self.heads.clear();
        self.ends.clear();
        self.row_lines.clear();
        self.targets.clear();
        self.weights.clear();
        self.node_weights.clear();
        (self.lines, self.comments) = (0, 0);
    }

    /// Records the weight of link number `link`. Those that were passed over weigh 1.
    pub(crate) fn weigh(&mut self, link: usize, weight: f64) {
        if weight != 1.0 {
            self.weights.resize(link, 1.0);
            self.weights.push(weight);
        }
    }

    pub(crate) fn fill_weights(&mut self, links: usize) {
        if !self.weights.is_empty() {
            self.weights.resize(links, 1.0);
        }
    }

    pub(crate) fn end_row(&mut self, line: u64) {
        self.ends.push(self.targets.len() as u32);
        self.row_lines.push(line as u32);
    }
}

/// The token of an id that is known to be sound.
#[inline(always)]
pub(crate) fn token(id: &[u8], namer: &mut impl Namer) -> u32 {
    let is_plain = matches!(id, [b'0'] | [b'1'..=b'9', ..]) && id.len() <= FIRST_NAME.ilog10() as usize;
    match is_plain.then(|| whole_number(id)) {
        Some(Some(number)) => number as u32,
        _ => namer.name(id),
    }
}

pub(crate) fn check_id(id: &[u8]) -> Result<(), String> {
    if id.is_empty() {
        Err("an id is empty".into())
    } else if id.len() > MAX_ID_BYTES {
        Err(format!("the id {} is longer than the limit of {MAX_ID_BYTES} bytes", quote(id)))
    } else if id.iter().any(|byte| matches!(byte, b'\t' | b'\r')) {
        Err(format!("the id {} holds a tab or a line break", quote(id)))
    } else {
        Ok(())
    }
}

pub(crate) fn checked_token(id: &[u8], namer: &mut impl Namer) -> Result<u32, String> {
    check_id(id).map(|()| token(id, namer))
}
