//! Parquet: flat columns of whole numbers, floats and text, as Spark, DuckDB and pandas write them.
//!
//! Rows are read as lines of tab-separated text, so they go the way of all other input.

mod read;
mod write;

pub use read::Table;
pub use write::{Column, Kind, Writer};

pub const MAGIC: &[u8; 4] = b"PAR1";
