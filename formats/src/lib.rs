//! Bytes to records and back. Nothing here opens a path or a socket.
//!
//! A network file is read in two steps. [`Layout::detect`] looks at its head once; [`Layout::parse`] then turns any
//! run of whole lines into [`Records`], so that threads and processes can each take a byte range.

mod attributes;
pub mod changes;
mod decode;
mod edges;
mod fault;
mod fields;
mod form;
mod header;
pub mod ids;
mod layout;
mod lines;
mod metis;
mod mtx;
mod nodes;
mod numbers;
pub mod parquet;
mod ranged;
mod records;
pub mod shards;
pub mod table;
pub mod write;

pub use attributes::AttributeTable;
pub use decode::{Decoding, Encoding};
pub use fault::{Fault, quote};
pub use form::{Compression, Form, network_name};
pub use header::{ColumnChoice, Header};
pub use layout::{Declared, Layout, ReadOptions, Shape};
pub use ranged::Ranged;
pub use records::{FIRST_NAME, Namer, Records};

/// The most nodes in one job: node numbers are 32 bits wide, and the top of that range marks special values.
pub const MAX_NODES: u64 = 2_000_000_000;
/// The longest line in bytes: enough for a node with 50 million neighbours under 20-byte ids.
pub const MAX_LINE_BYTES: usize = 1 << 30;
/// The longest id in bytes.
pub const MAX_ID_BYTES: usize = 1 << 16;
/// The most weights on one node, METIS's `ncon`.
pub const MAX_CONSTRAINTS: usize = 64;

/// The most bytes that an archive of `packed` bytes may unpack to. Networks pack some 3 to 20 times.
pub fn max_unpacked_bytes(packed: u64) -> u64 {
    packed.saturating_mul(200).max(2 << 30)
}
