//! The flags that say what becomes of a result.

use super::values::choice;
use clap::Args;
use serde::Serialize;
use synpart::internal::{Choice, PartFiles, PartsFormat};

/// What to do about OUT and the work folder.
#[derive(Debug, Args, Clone, Serialize)]
pub struct OutputFlags {
    /// Replace a finished result in OUT, once the new one is whole
    #[arg(long)]
    pub overwrite: bool,
    /// Check the inputs and print the plan, and do no more
    #[arg(long)]
    pub dry_run: bool,
    /// Keep checkpoints here; the same command run again resumes from them
    #[arg(long, value_name = "PATH")]
    pub work_dir: Option<String>,
}

#[derive(Debug, Args, Serialize)]
pub struct PartFileFlags {
    /// The form of the parts
    #[arg(long, default_value = PartsFormat::default().word(), value_parser = choice::<PartsFormat>())]
    parts_format: PartsFormat,
    /// Let each process write its own rows, into a folder NAME.parts
    #[arg(long)]
    split_output: bool,
    /// Also write the parts as one Parquet file
    #[arg(long)]
    write_parquet: bool,
}

impl PartFileFlags {
    pub fn files(&self) -> PartFiles {
        let PartFileFlags { parts_format, split_output, write_parquet } = *self;
        PartFiles { parts_format, split_output, write_parquet }
    }
}
