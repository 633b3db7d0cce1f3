//! The header that goes before each message of a round.

use std::io;

pub(super) const HEADER_BYTES: usize = 16;
/// No round comes near this, so a header that claims more is damaged.
const MAX_MESSAGE_BYTES: u64 = 1 << 40;

pub(super) fn header(round: u64, length: usize) -> [u8; HEADER_BYTES] {
    (u128::from(round) << 64 | length as u128).to_le_bytes()
}

/// The length of the message behind `header`, which must be of this `round`, and of whole items of `item_bytes`.
pub(super) fn length_in(header: [u8; HEADER_BYTES], round: u64, item_bytes: usize) -> io::Result<usize> {
    let header = u128::from_le_bytes(header);
    let (its_round, length) = ((header >> 64) as u64, header as u64);
    if its_round != round {
        return Err(io::Error::other(format!("it sent a message of round {its_round} in round {round}")));
    }
    if length > MAX_MESSAGE_BYTES || !length.is_multiple_of(item_bytes as u64) {
        return Err(io::Error::other(format!("it sent a message of {length} bytes")));
    }
    Ok(length as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_of_another_round_or_an_impossible_length_is_refused() {
        assert_eq!(length_in(header(7, 24), 7, 8).unwrap(), 24);
        assert!(length_in(header(8, 24), 7, 8).is_err());
        assert!(length_in(header(7, 20), 7, 8).is_err());
        assert!(length_in(header(7, 1 << 50), 7, 8).is_err());
    }
}
