//! The options of `align`.

use super::choices::{AlignMethod, Choice};
use super::{DEFAULT_SEED, ranges, refuse_any};
use crate::error::Result;
use serde::{Deserialize, Serialize};

/// How to find anchors. The fields are the command's flags, and serde knows them by the same names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlignOptions {
    /// How candidates are scored.
    pub method: AlignMethod,
    /// How many candidates to list for each node. The default is 10.
    pub top: usize,
    /// The least confidence of a match. Without it, 0.5 for growth and 0 for the other methods.
    pub threshold: Option<f64>,
    /// An account stays alone rather than take any but so many of its best candidates. The default is 1.
    pub accept: usize,
    /// Another seed breaks ties otherwise. The default is 1.
    pub seed: u64,
}

impl Default for AlignOptions {
    fn default() -> AlignOptions {
        AlignOptions { method: AlignMethod::default(), top: 10, threshold: None, accept: 1, seed: DEFAULT_SEED }
    }
}

impl AlignOptions {
    /// The method that runs.
    pub(crate) fn chosen_method(&self) -> AlignMethod {
        if self.method == AlignMethod::Auto { AlignMethod::Growth } else { self.method }
    }

    pub(crate) fn threshold(&self) -> f64 {
        self.threshold.unwrap_or(if self.chosen_method() == AlignMethod::Growth { 0.5 } else { 0.0 })
    }

    pub(crate) fn check(&self, networks: usize, has_attributes: bool) -> Result<()> {
        ranges::CANDIDATES.check("top", [self.top as f64])?;
        ranges::CANDIDATES.check("accept", [self.accept as f64])?;
        ranges::SHARE.check("threshold", self.threshold)?;
        refuse_any([
            (networks < 2, "align needs two networks or more".into()),
            (
                has_attributes && self.chosen_method() != AlignMethod::Growth,
                format!("`method={}` has no use for `attributes`", self.method.word()),
            ),
        ])
    }
}
