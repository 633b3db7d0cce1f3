//! The constants of the refinement by attributes that are chosen on real networks. `scripts/benchmark/holdout.py`
//! chooses them, with each set left out in turn.

#[derive(Debug, Clone, Copy)]
pub struct Constants {
    /// A count of an attribute's value is taken to this power.
    pub(crate) count_power: f32,
    /// An edge in t triangles counts as 1 / (1 + t times this).
    pub(crate) redundancy: f32,
}

impl Default for Constants {
    fn default() -> Constants {
        Constants { count_power: 0.85, redundancy: 2.0 }
    }
}

impl Constants {
    /// `None` if there is no constant of this name, or the value is out of its range.
    pub fn with(self, name: &str, value: f32) -> Option<Constants> {
        match name {
            "count-power" if (0.0..=1.0).contains(&value) => Some(Constants { count_power: value, ..self }),
            "redundancy" if (0.0..=100.0).contains(&value) => Some(Constants { redundancy: value, ..self }),
            _ => None,
        }
    }
}
