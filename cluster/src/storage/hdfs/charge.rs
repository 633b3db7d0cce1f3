//! Whether a file is erasure-coded, or still open. The client tells neither, but both show in the space that it is
//! charged: parity adds to that, and a block that is being written counts as full.

use super::calls::Calls;
use crate::storage::{Failure, Trouble};

const CELL_BYTES: u64 = 1 << 20;
/// The data and parity cells of a stripe under Hadoop's policies.
const POLICIES: [(u64, u64); 4] = [(6, 3), (3, 2), (10, 4), (2, 1)];

#[derive(Debug, Clone, Copy)]
pub(super) struct Charge {
    /// Without a block that is being written.
    readable_bytes: u64,
    charged_bytes: u64,
    block_bytes: u64,
    replicas: u64,
}

impl Charge {
    /// Fails for a file that is still being written.
    pub fn of_finished(calls: &Calls, path: &str, readable_bytes: u64) -> Result<Charge, Failure> {
        let status = calls.call(|client| client.get_file_info(path))?;
        let charged_bytes = calls.call(|client| client.get_content_summary(path))?.space_consumed;
        let (block_bytes, replicas) = (status.blocksize.unwrap_or(0), status.replication.unwrap_or(1).max(1).into());
        let charge = Charge { readable_bytes, charged_bytes, block_bytes, replicas };
        if charge.is_open() || status.length as u64 != readable_bytes {
            let cause = "it is still being written; wait for its writer, or close it with `hdfs debug recoverLease`";
            return Err(Failure(Trouble::Refused, cause.into()));
        }
        Ok(charge)
    }

    fn is_open(self) -> bool {
        let Charge { readable_bytes, charged_bytes, block_bytes, replicas } = self;
        let coded = |(data, parity): (u64, u64)| (readable_bytes / data + block_bytes) * (data + parity);
        let is_at_group = |&(data, _): &(u64, u64)| replicas == 1 && readable_bytes.is_multiple_of(data * block_bytes);
        let as_replicated = (readable_bytes + block_bytes) * replicas == charged_bytes;
        let as_coded = POLICIES.into_iter().filter(is_at_group).any(|policy| coded(policy) == charged_bytes);
        // A closed file's parity may happen to be as large as a block.
        (as_replicated || as_coded) && self.stripe_bytes().is_none()
    }

    /// The data in a stripe, if the file is erasure-coded.
    pub fn stripe_bytes(self) -> Option<u64> {
        let bytes = self.readable_bytes;
        let fits = |&(data, parity): &(u64, u64)| {
            let stripe = data * CELL_BYTES;
            bytes + parity * (bytes / stripe * CELL_BYTES + (bytes % stripe).min(CELL_BYTES)) == self.charged_bytes
        };
        POLICIES
            .iter()
            .copied()
            .find(fits)
            .filter(|_| self.replicas == 1 && bytes > 0)
            .map(|(data, _)| data * CELL_BYTES)
    }
}
