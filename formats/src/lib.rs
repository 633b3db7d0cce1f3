//! Bytes to records and back. Nothing here opens a path or a socket.
//!
//! A network file is read in two steps. [`Layout::detect`] looks at its head once; [`Layout::parse`] then turns any
//! run of whole lines into [`Records`], so that threads and processes can each take a byte range.

mod archive;
mod attributes;
mod budget;
pub mod changes;
mod codecs;
mod decode;
pub mod delta;
mod detect;
mod dimacs;
mod documents;
mod edges;
mod fault;
mod fields;
mod form;
mod header;
pub mod id_rules;
pub mod ids;
mod layout;
mod lines;
mod metis;
mod mtx;
mod nodes;
mod numbers;
mod options;
pub mod parquet;
mod python;
mod ranged;
mod records;
pub mod shards;
pub mod signatures;
pub mod table;
pub mod write;

pub use archive::Member;
pub use attributes::AttributeTable;
pub use decode::{Decoding, Encoding};
pub use documents::{Document, DocumentError};
pub use edges::marks::MarkedLines;
pub use fault::{Fault, quote};
pub use fields::Delimiter;
pub use form::{Compression, Form, is_documentation, network_name, without_packing};
pub use header::{ColumnChoice, is_end_name};
pub use id_rules::IdRules;
pub use layout::{Declared, Layout, Shape};
pub use lines::begins_with_mark;
pub use options::{Choice, Inherited, Place, ReadOptions};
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
