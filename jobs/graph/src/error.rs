//! Why an input could not be read.

use serde::{Deserialize, Serialize};
use std::fmt;
use synpart_cluster::StorageError;
use synpart_formats::Fault;

/// A line of a file, counted from 1.
///
/// A table in a caller's memory is read as text with a header, under the name of its option in backticks. Its caller
/// knows it by rows that count from 0, so that is how its lines are shown.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub file: String,
    pub line: u64,
}

impl Position {
    pub fn new(file: impl ToString, line: u64) -> Position {
        Position { file: file.to_string(), line }
    }

    pub fn is_in_memory(&self) -> bool {
        self.file.starts_with('`') && self.file.ends_with(['`', '"'])
    }

    pub fn error(self, cause: impl Into<String>) -> Error {
        Error::Line { position: self, cause: cause.into() }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_in_memory() {
            true => write!(f, "{}: row {}", self.file, self.line.saturating_sub(2)),
            false => write!(f, "{}: line {}", self.file, self.line),
        }
    }
}

#[derive(Debug, Clone, thiserror::Error, Serialize, Deserialize)]
pub enum Error {
    #[error("{position}: {cause}")]
    Line { position: Position, cause: String },
    /// A fault that no one line is to blame for.
    #[error("{file}: {cause}")]
    File { file: String, cause: String },
    /// The network would not fit into the memory that the job may take.
    #[error("{file}: {cause}")]
    TooLarge { file: String, cause: String },
    #[error(transparent)]
    Storage(#[from] StorageError),
}

impl Error {
    pub fn of_fault(file: impl ToString, fault: Fault) -> Error {
        Position::new(file, fault.line).error(fault.cause)
    }

    pub fn of_file(file: impl ToString, cause: impl Into<String>) -> Error {
        Error::File { file: file.to_string(), cause: cause.into() }
    }
}
