//! The presets, each a list of stages with their settings.

use crate::coarsen::{Clustering, Coarsener};
use crate::initial::{Initial, Pool};
use crate::refine::{Annealing, Jet, Refinement};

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
    /// The refinement of the coarse levels, and of the finest.
    pub coarse: Refinement,
    pub finest: Refinement,
}

/// Whole passes of the multilevel method.
#[derive(Debug, Clone)]
pub(crate) struct Passes {
    /// Independent runs, of which the best is kept. There is at least one.
    pub runs: Vec<Stages>,
    /// Further passes, each over a hierarchy that keeps the best parts so far.
    pub v_cycles: Vec<Stages>,
}

/// Annealing from `temperature` for up to `max_sweeps`, or for about `millions` of entries read, then Jet.
fn annealed(temperature: f32, max_sweeps: usize, millions: f64) -> Refinement {
    let annealing = Annealing { temperature, max_sweeps, entries: millions * 1e6, passes: 2.0 };
    Refinement { annealing: Some(annealing), jet: Some(Jet { temperature: 0.25, patience: 0.5 }) }
}

impl Preset {
    /// The settings were chosen by the geometric means of cut and time over the real networks of the benchmarks. The
    /// cut is flat around them: first temperatures from 0.45 to 1.1 differ by 0.2%.
    pub(crate) fn passes(self) -> Passes {
        let default = Stages {
            coarsener: Coarsener::Clustering(Clustering { rounds: 3, max_shrink: 2.5, sample: 64 }),
            initial: Initial::Pool(Pool { attempts: 2, starts: 8 }),
            coarse: annealed(0.7, 30, 15.0),
            finest: annealed(0.5, 100, 80.0),
        };
        let jet_alone = Refinement { annealing: None, ..default.coarse };
        let once = |stages| Passes { runs: vec![stages], v_cycles: Vec::new() };
        match self {
            Preset::Default => once(default),
            Preset::Fast => once(Stages {
                coarsener: Coarsener::Clustering(Clustering { rounds: 3, max_shrink: 4.0, sample: 32 }),
                initial: Initial::Pool(Pool { attempts: 1, starts: 4 }),
                coarse: annealed(0.4, 8, 4.0),
                finest: annealed(0.3, 16, 10.0),
            }),
            // A long anneal polishes whatever it is given, so several short ones first look for the best basin.
            Preset::Strong => Passes {
                runs: [0.5, 1.0, 0.35, 0.7, 1.4, 0.5]
                    .map(|heat| Stages { finest: annealed(heat, 120, 100.0), ..default.clone() })
                    .into(),
                v_cycles: vec![Stages { coarse: jet_alone, finest: annealed(0.4, 1500, 900.0), ..default }],
            },
            Preset::Spmn => once(Stages {
                coarsener: Coarsener::Matching,
                initial: Initial::Published,
                coarse: Refinement::default(),
                finest: Refinement::default(),
            }),
        }
    }
}
