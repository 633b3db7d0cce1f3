//! Parquet: columns of numbers and text, and lists of them, as Spark, DuckDB and pandas write them.
//!
//! Rows are read as lines of tab-separated text, so they go the way of all other input.

mod cells;
mod columns;
mod read;
mod write;

pub use read::{EdgeColumns, Table};
pub use write::{Column, Kind, Writer};

pub const MAGIC: &[u8; 4] = b"PAR1";
