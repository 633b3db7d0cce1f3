//! The constants of `growth` that are chosen on real networks. `scripts/benchmark/holdout.py` chooses them, with each
//! set left out in turn.

#[derive(Debug, Clone, Copy)]
pub struct Constants {
    /// What a neighbour's evidence counts for in the first iteration.
    pub(crate) weight: f32,
    /// The logarithm of the odds that a match of even chance is wrong because the node's account is another, and how
    /// fast that falls with the logarithm of the match's own odds.
    pub(crate) rivals: f32,
    pub(crate) rivals_slope: f32,
    /// The same for the node meeting a stranger. The first is that where the mixture's estimate is 0.
    pub(crate) strangers: f32,
    pub(crate) strangers_slope: f32,
    /// How `strangers` rises with the mixture's estimate.
    pub(crate) mixture_slope: f32,
    /// In place of `strangers` where the mixture says little: the value if decoys are matched as often as unknown
    /// accounts, and how it rises with the logarithm of that ratio.
    pub(crate) decoys: f32,
    pub(crate) decoys_slope: f32,
}

impl Default for Constants {
    fn default() -> Constants {
        Constants {
            weight: 0.6,
            rivals: -1.36,
            rivals_slope: 3.0,
            strangers: 0.82,
            strangers_slope: 0.81,
            mixture_slope: 1.38,
            decoys: 2.04,
            decoys_slope: 2.81,
        }
    }
}

impl Constants {
    /// `None` if there is no constant of this name, or the value is out of its range.
    pub fn with(self, name: &str, value: f32) -> Option<Constants> {
        match name {
            _ if value.abs() > 10.0 => None,
            "weight" if value > 0.0 => Some(Constants { weight: value, ..self }),
            "rivals" => Some(Constants { rivals: value, ..self }),
            "rivals-slope" => Some(Constants { rivals_slope: value, ..self }),
            "strangers" => Some(Constants { strangers: value, ..self }),
            "strangers-slope" => Some(Constants { strangers_slope: value, ..self }),
            "mixture-slope" => Some(Constants { mixture_slope: value, ..self }),
            "decoys" => Some(Constants { decoys: value, ..self }),
            "decoys-slope" => Some(Constants { decoys_slope: value, ..self }),
            _ => None,
        }
    }
}
