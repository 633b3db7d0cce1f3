//! Replacing a method's tuned constants, for the benchmark that chooses them.

use crate::error::{Error, Result};
use synpart_formats::quote;

/// `defaults` with each of the `given` NAME=VALUE applied by `with`, which knows the names.
pub fn with_constants<C>(defaults: C, given: &[String], with: fn(C, &str, f32) -> Option<C>) -> Result<C> {
    given.iter().try_fold(defaults, |constants, item| {
        let named = item.split_once('=').and_then(|(name, value)| Some((name, value.parse::<f32>().ok()?)));
        let changed =
            named.filter(|(_, value)| value.is_finite()).and_then(|(name, value)| with(constants, name, value));
        changed.ok_or_else(|| {
            Error::input(format!("`constant`: {} is no constant with a value in its range", quote(item)))
        })
    })
}
