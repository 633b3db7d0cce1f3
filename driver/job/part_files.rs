//! The options that say which files hold a result's parts.

use super::choices::PartsFormat;
use serde_json::{Value, json};

#[derive(Debug, Clone, Copy, Default)]
pub struct PartFiles {
    pub parts_format: PartsFormat,
    /// Whether each process writes its own rows, into a folder.
    pub split_output: bool,
    /// Whether the parts are also written as one Parquet file.
    pub write_parquet: bool,
}

impl PartFiles {
    /// Adds these options to a job's `settings`. The defaults of the last two leave no trace, so that a result from
    /// before they existed is still known as the same job's.
    pub(crate) fn added_to(&self, mut settings: Value) -> Value {
        settings["write_parquet"] = json!(self.write_parquet);
        if self.split_output || self.parts_format != PartsFormat::Tsv {
            settings["split_output"] = json!(self.split_output);
            settings["parts_format"] = json!(self.parts_format);
        }
        settings
    }
}
