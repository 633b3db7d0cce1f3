//! A network's ids, in the order that numbers its nodes.

use crate::NodeId;
use rayon::prelude::*;
use std::borrow::Cow;
use synpart_formats::FIRST_NAME;
use synpart_formats::ids::{IdList, compare, sort_key};

/// Sorted by [`compare`], each once.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ids {
    /// Plain numbers, which most inputs have and which take a quarter of the room.
    Numbers(Vec<u32>),
    Text(IdList),
}

/// The value of an id that is written the way a number is printed.
fn plain_number(id: &[u8]) -> Option<u32> {
    str::from_utf8(id).ok().filter(|_| matches!(id, [b'0'] | [b'1'..=b'9', ..]))?.parse().ok()
}

impl Ids {
    /// Sorts `ids` and drops repeats.
    pub fn from_unsorted(ids: &IdList) -> Ids {
        let mut order: Vec<(u128, u32)> =
            (0..ids.len()).into_par_iter().map(|i| (sort_key(ids.get(i)), i as u32)).collect();
        let id = |&(_, index): &(u128, u32)| ids.get(index as usize);
        order.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| compare(id(a), id(b))));
        order.dedup_by(|a, b| a.0 == b.0 && id(a) == id(b));
        Ids::from_sorted(order.iter().map(id).collect())
    }

    pub(crate) fn from_sorted(ids: IdList) -> Ids {
        let numbers =
            ids.iter().map(|id| plain_number(id).filter(|&number| number < FIRST_NAME)).collect::<Option<_>>();
        numbers.map_or(Ids::Text(ids), Ids::Numbers)
    }

    pub fn len(&self) -> usize {
        match self {
            Ids::Numbers(numbers) => numbers.len(),
            Ids::Text(texts) => texts.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, node: NodeId) -> Cow<'_, [u8]> {
        match self {
            Ids::Numbers(numbers) => numbers[node as usize].to_string().into_bytes().into(),
            Ids::Text(texts) => texts.get(node as usize).into(),
        }
    }

    /// Appends a node's id to `text`.
    pub fn write(&self, node: NodeId, text: &mut Vec<u8>) {
        match self {
            Ids::Numbers(numbers) => synpart_formats::write::whole(numbers[node as usize], text),
            Ids::Text(texts) => text.extend_from_slice(texts.get(node as usize)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, [u8]>> {
        (0..self.len() as NodeId).map(|node| self.get(node))
    }

    pub fn find(&self, id: &[u8]) -> Option<NodeId> {
        match self {
            Ids::Numbers(numbers) => {
                let number = plain_number(id)?;
                // Most numberings have no gaps.
                let guess = number.wrapping_sub(*numbers.first()?);
                let found = numbers.get(guess as usize).is_some_and(|&there| there == number).then_some(guess);
                found.or_else(|| numbers.binary_search(&number).ok().map(|node| node as NodeId))
            }
            Ids::Text(texts) => {
                let (mut low, mut high) = (0, texts.len());
                while low < high {
                    let middle = low.midpoint(high);
                    if compare(texts.get(middle), id).is_lt() { low = middle + 1 } else { high = middle }
                }
                (low < texts.len() && texts.get(low) == id).then_some(low as NodeId)
            }
        }
    }

    /// The node of each of `ids`, or [`crate::NONE`].
    pub fn find_all(&self, ids: &IdList) -> Vec<NodeId> {
        (0..ids.len())
            .into_par_iter()
            .with_min_len(1024)
            .map(|i| self.find(ids.get(i)).unwrap_or(crate::NONE))
            .collect()
    }
}
