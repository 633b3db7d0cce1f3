//! The presets, each a list of stages with their settings.

use crate::coarsen::{Clustering, Coarsener};
use crate::initial::{Initial, Pool};
use crate::refine::Jet;
use crate::tune;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Preset {
    Fast,
    #[default]
    Default,
    Strong,
    /// The published method, without refinement.
    Spmn,
}

#[derive(Debug, Clone)]
pub(crate) struct Stages {
    pub coarsener: Coarsener,
    pub initial: Initial,
    /// Run in turn at every level.
    pub refiners: Vec<Jet>,
    /// Independent runs, of which the best is kept.
    pub repeats: usize,
    /// Further passes over a hierarchy that keeps the parts found so far.
    pub v_cycles: usize,
}

impl Preset {
    pub(crate) fn stages(self) -> Stages {
        let jet = |temperature, patience| Jet { temperature, patience };
        let clustering = Clustering {
            rounds: tune("ROUNDS", 3.0) as usize,
            max_shrink: tune("SHRINK", 2.5),
            sample: tune("SAMPLE", 128.0) as usize,
        };
        let patience = tune("PAT", 8.0) as usize;
        let default = Stages {
            coarsener: Coarsener::Clustering(clustering),
            initial: Initial::Pool(Pool { attempts: tune("ATT", 2.0) as usize, starts: tune("STARTS", 8.0) as usize }),
            refiners: vec![jet(tune("C1", 0.75), patience), jet(tune("C2", 0.375), patience), jet(0.0, patience)],
            repeats: tune("REP", 1.0) as usize,
            v_cycles: tune("VC", 0.0) as usize,
        };
        match self {
            Preset::Default => default,
            Preset::Fast => Stages {
                initial: Initial::Pool(Pool { attempts: 1, starts: 4 }),
                refiners: vec![jet(0.25, 3)],
                ..default
            },
            Preset::Strong => Stages { repeats: 2, v_cycles: 2, ..default },
            Preset::Spmn => {
                Stages { coarsener: Coarsener::Matching, initial: Initial::Published, refiners: Vec::new(), ..default }
            }
        }
    }
}
