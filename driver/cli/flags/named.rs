//! The name and the path in a `[NAME=]PATH` argument.

use std::time::Duration;
use synpart_cluster::{Location, Storage};

/// `[NAME=]PATH`. A URL, an existing path or a glob that matches is a path even if it holds `=`.
pub fn split_named(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=').filter(|(name, _)| !name.contains('/') && !is_path(argument)) {
        Some((name, path)) => (Some(name), path),
        None => (None, argument),
    }
}

/// Whether `text` is a URL, or stands for something on this host.
pub fn is_path(text: &str) -> bool {
    let matches_any = |glob: Location| glob.has_wildcard() && glob.matches().is_ok_and(|found| !found.is_empty());
    Storage::is_url(text)
        || std::path::Path::new(text).exists()
        || Storage::new(Duration::ZERO).locate(text).is_ok_and(matches_any)
}
