//! The name and the path in a `[NAME=]PATH` argument.

use crate::exit::{Failure, Result};
use std::time::Duration;
use synpart_cluster::{Location, Storage};
use synpart_formats::{Form, network_name, quote};

/// A name must leave room for a suffix in a file's name.
const MAX_NAME_BYTES: usize = 100;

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

/// The name of a network that the user has not named. Its `form` is asked for only where the suffix is no proof.
pub fn default_name(location: &Location, form: impl FnOnce() -> Option<Form>) -> String {
    if location.is_standard_input() {
        return "stdin".into();
    }
    if location.has_wildcard() && !location.exists().unwrap_or(true) {
        // `day=*/part-*` in the present folder has no folder to go by, and `follows-*.csv` has a word of its own.
        let (folder, path) = (location.before_wildcard(), location.to_string());
        let word = path.split(|letter: char| !letter.is_alphanumeric()).next().filter(|word| !word.is_empty());
        let by_folder = Some(network_name(folder.name(), None)).filter(|name| !["", ".", ".."].contains(name));
        return by_folder.or(word).unwrap_or("network").into();
    }
    let is_no_proof = Form::of_any_suffix(location.name()).is_some_and(|form| !Form::WRITTEN.contains(&form));
    network_name(location.name(), is_no_proof.then(form).flatten()).into()
}

/// A name becomes part of a file's name and a cell of a table.
pub fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(|letter| letter == '/' || letter.is_control())
    {
        let rule = format!("1 to {MAX_NAME_BYTES} bytes without a slash or a control character");
        return Err(Failure::usage(format!(
            "{} cannot name a network, which takes {rule}; use NAME=PATH",
            quote(name)
        )));
    }
    Ok(())
}
