//! A block's bytes on disk. Most of a checkpoint is rising node numbers, whose differences nearly always fit 16 bits,
//! and half the bytes take half the time to write and to remove.
//!
//! The bytes go in runs. A run is a count, and then either itself, or the low halves of its words' differences followed
//! by that count of places with a high half.

use std::io::{self, Write};

const RUN_BYTES: usize = 1 << 16;
/// In place of the count, for a run that is stored as it is.
const PLAIN: u16 = u16::MAX;

pub(super) fn pack(bytes: &[u8], file: &mut dyn Write) -> io::Result<()> {
    let (mut differences, mut packed) = (Vec::<u32>::new(), Vec::<u16>::new());
    for run in bytes.chunks(RUN_BYTES) {
        let words = run.as_chunks::<4>().0;
        let later = words.iter().zip(words.get(1..).unwrap_or_default());
        differences.clear();
        differences.extend(words.first().map(|&first| u32::from_ne_bytes(first)));
        differences.extend(later.map(|(&a, &b)| u32::from_ne_bytes(b).wrapping_sub(u32::from_ne_bytes(a))));
        let large = differences.iter().filter(|&&difference| difference >> 16 != 0).count();
        if !run.len().is_multiple_of(4) || large > words.len() / 4 {
            file.write_all(&PLAIN.to_ne_bytes()).and_then(|()| file.write_all(run))?;
            continue;
        }
        packed.clear();
        packed.push(large as u16);
        packed.extend(differences.iter().map(|&difference| difference as u16));
        for (group, first) in differences.chunks(16).zip((0..).step_by(16)) {
            if group.iter().fold(0, |any, difference| any | difference) >> 16 != 0 {
                let high = (first..).zip(group).map(|(place, difference)| [place, (difference >> 16) as u16]);
                packed.extend(high.filter(|[_, high]| *high != 0).flatten());
            }
        }
        file.write_all(bytemuck::cast_slice(&packed))?;
    }
    Ok(())
}

/// The `length` bytes that were packed; `None` if `packed` cannot be that.
pub(super) fn unpack(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let halves =
        |bytes: &[u8]| bytes.as_chunks::<2>().0.iter().map(|&half| u16::from_ne_bytes(half)).collect::<Vec<_>>();
    let mut bytes = Vec::with_capacity(length.min(2 * packed.len()));
    while bytes.len() < length {
        let (count, size) = (halves(packed.split_off(..2)?)[0], RUN_BYTES.min(length - bytes.len()));
        if count == PLAIN {
            bytes.extend_from_slice(packed.split_off(..size)?);
            continue;
        }
        let mut words: Vec<u32> = halves(packed.split_off(..size / 2)?).into_iter().map(u32::from).collect();
        for &[place, high] in halves(packed.split_off(..4 * usize::from(count))?).as_chunks::<2>().0 {
            *words.get_mut(usize::from(place))? |= u32::from(high) << 16;
        }
        (1..words.len()).for_each(|index| words[index] = words[index].wrapping_add(words[index - 1]));
        bytes.extend_from_slice(bytemuck::cast_slice(&words));
    }
    (packed.is_empty() && bytes.len() == length).then_some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back_and_sorted_rows_take_about_half() {
        let rows: Vec<u32> = (0..50_000).map(|entry| entry % 100 * 9_973).collect();
        let noise: Vec<u32> = (0..50_000u32).map(|entry| entry.wrapping_mul(entry).wrapping_mul(0x9e37_79b1)).collect();
        let (rows, noise): (&[u8], &[u8]) = (bytemuck::cast_slice(&rows), bytemuck::cast_slice(&noise));
        for (bytes, most) in [(rows, 0.52), (noise, 1.001), (&rows[..70_001], 0.6), (&[], 0.0)] {
            let mut packed = Vec::new();
            pack(bytes, &mut packed).unwrap();
            assert!(packed.len() as f64 <= most * bytes.len() as f64);
            assert!(unpack(&packed, bytes.len()).as_deref() == Some(bytes));
            assert!(unpack(&packed, bytes.len() + 4).is_none());
        }
    }
}
