//! The presets. Each is a list of stages with their settings, and all policy is here.

use crate::bisect::{Effort, KernighanLin, MultilevelBisector};
use crate::coarsen::{Clustering, Coarsener, Matching, Shrink, Thinning};
use crate::initial::{Initial, RecursiveBisection};
use crate::refine::{Annealing, Jet, PairSearch, Rebalancer, Refiners, Venture, VolumeAnnealing};
use crate::rules::{ALWAYS, Rule, Rules, When};
use crate::tune as t;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Preset {
    Fast,
    #[default]
    Default,
    Strong,
    /// The published method, without refinement.
    Spmn,
}

/// Whole passes of the multilevel method.
#[derive(Clone)]
pub(crate) struct Passes {
    /// Independent runs, of which the best is kept. There is at least one.
    pub runs: Vec<Stages>,
    /// Further passes, each over a hierarchy that keeps the best parts so far.
    pub v_cycles: Vec<Stages>,
    /// Restores a balance that is lost after the last level, and lowers the cut by moves that keep it.
    pub repair: Refiners,
}

#[derive(Clone)]
pub(crate) struct Stages {
    pub coarsening: Rules<Coarsener>,
    pub coarsest: Rules<Coarsest>,
    pub initial: Initial,
    /// The refinement of the coarse levels if they get any, and of the finest.
    pub coarse: Option<Rules<Refiners>>,
    pub finest: Rules<Refiners>,
}

/// How many nodes the initial partitioner should get. More for each part give it finer choices, and cost its time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coarsest {
    pub nodes_a_part: usize,
    /// In all, unless that is fewer than `least_a_part`.
    pub most_nodes: usize,
    pub least_nodes: usize,
    pub least_a_part: usize,
    /// A level with so few for each part is not coarsened: the next would cost more than it saves.
    pub enough_a_part: usize,
}

impl Coarsest {
    pub fn nodes(self, k: usize) -> usize {
        (self.nodes_a_part * k).clamp(self.least_nodes, self.most_nodes).max(self.least_a_part * k)
    }
}

macro_rules! refiners {
    ($($stage:expr),* $(,)?) => { Refiners(vec![$(Arc::new($stage)),*]) };
}

/// Passes over the edges are what the time goes to, and the edges would not shrink with the nodes.
const LARGE_AND_DENSE: When = When { least_entries: 4_000_000, least_mean_degree: 16.0, ..ALWAYS };
/// Its edges would hardly shrink either, so small steps would give many levels of the same cost.
const DENSE: When = When { least_entries: 500_000, least_mean_degree: 16.0, ..ALWAYS };
const LARGE: When = When { least_entries: 2_000_000, ..ALWAYS };
/// Jet's many rounds would not be worth the little that it gains after annealing.
const TOO_LARGE_FOR_JET: When = When { least_entries: 1_000_000, ..ALWAYS };
/// Annealing would spend its time on nodes that have nowhere to go.
const THIN_BORDERS: When = When { most_border_share: 0.3, ..ALWAYS };

const CLUSTERING: Clustering =
    Clustering { rounds: 3, sub_rounds: 8, shrink: Shrink::AtMost(2.5), sampled_neighbours: 64 };
const THINNING: Thinning = Thinning { entries_a_node: 96, least_entries: 500_000, least_crossing_share: 0.3 };
const COARSEST: Coarsest = Coarsest { nodes_a_part: 160, most_nodes: 3000, least_nodes: 0, least_a_part: 16, enough_a_part: 32 };
const BISECTOR: MultilevelBisector = MultilevelBisector { start_nodes: 80, starts: 8 };
pub(crate) const ANNEALING: Annealing =
    Annealing { temperature: 0.5, max_sweeps: 100, sub_rounds: 4, entries: 80e6, passes: 2.0 };
const COARSE_ANNEALING: Annealing = Annealing { temperature: 0.7, max_sweeps: 16, entries: 8e6, ..ANNEALING };
pub(crate) const JET: Jet = Jet { temperature: 0.25, patience: 0.5, max_rounds: 100 };
pub(crate) const PAIR_SEARCH: PairSearch = PairSearch {
    max_rounds: 4,
    least_gain: 0.005,
    max_depth: 4,
    max_share: 0.3,
    effort: Effort { max_passes: 4, patience: 200 },
    flow_room: None,
};
/// On a coarse level finer ones will follow. On the finest, the balance is the promise.
const COARSE_REBALANCER: Rebalancer = Rebalancer { max_steps: 30 };
pub(crate) const FINEST_REBALANCER: Rebalancer = Rebalancer { max_steps: 400 };

fn flows(pairs: PairSearch) -> PairSearch {
    PairSearch {
        flow_room: Some(t("FR", 0.5)),
        max_depth: t("FD", 8.0) as u32,
        max_share: t("FS", 0.3),
        max_rounds: t("FN", 2.0) as usize,
        ..pairs
    }
}

fn coarsening(clustering: Clustering) -> Rules<Coarsener> {
    let by = |clustering: Clustering| Coarsener { grouping: Arc::new(clustering), thinning: Some(THINNING) };
    Rules(vec![
        Rule { when: LARGE_AND_DENSE, then: by(Clustering { shrink: Shrink::ByMeanDegree, ..clustering }) },
        Rule { when: DENSE, then: by(Clustering { shrink: Shrink::AtMost(6.0), ..clustering }) },
        Rule {
            when: When { least_entries: t("LE", 2e6) as u64, ..LARGE },
            then: by(Clustering { shrink: Shrink::AtMost(t("LS", 6.0)), rounds: t("LR", 2.0) as usize, sub_rounds: t("LSR", 4.0) as usize, ..clustering }),
        },
        Rule { when: When { most_mean_degree: t("SD", 8.0), ..ALWAYS }, then: by(Clustering { sub_rounds: t("LSR", 4.0) as usize, rounds: t("SR", 3.0) as usize, shrink: Shrink::AtMost(t("SS", 2.5)), ..clustering }) },
        Rule { when: ALWAYS, then: by(clustering) },
    ])
}

/// Annealing, with the search between pairs for when that loses ground.
fn annealed(annealing: Annealing, pairs: PairSearch, rebalancer: Rebalancer) -> Refiners {
    refiners![Venture { attempt: refiners![annealing, rebalancer], if_worse: refiners![rebalancer, pairs] }]
}

/// There is no Jet, since the next level's noise would undo its polish.
fn coarse_refinement(annealing: Annealing, pairs: PairSearch) -> Option<Rules<Refiners>> {
    Some(Rules(vec![
        Rule {
            when: When { most_border_share: t("CFB", 0.0), most_mean_degree: t("CFD", 16.0), ..ALWAYS },
            then: refiners![COARSE_REBALANCER, flows(pairs)],
        },
        Rule { when: THIN_BORDERS, then: refiners![COARSE_REBALANCER, pairs] },
        Rule { when: LARGE_AND_DENSE, then: refiners![annealing, COARSE_REBALANCER] },
        Rule { when: ALWAYS, then: annealed(annealing, pairs, COARSE_REBALANCER) },
    ]))
}

/// A sweep takes four to eight rounds, so the levels that processes share get fewer sweeps than `annealing` has.
fn finest_refinement(annealing: Annealing, pairs: PairSearch) -> Rules<Refiners> {
    let with_sweeps = |percent: usize| Annealing { max_sweeps: annealing.max_sweeps * percent / 100, ..annealing };
    let rebalancer = FINEST_REBALANCER;
    let with_jet = Venture { attempt: refiners![annealing, rebalancer, JET], if_worse: refiners![rebalancer, JET] };
    Rules(vec![
        Rule { when: When { most_border_share: t("FFB", 0.0), most_mean_degree: t("FFD", 4.5), ..ALWAYS }, then: refiners![rebalancer, flows(pairs)] },
        Rule { when: THIN_BORDERS, then: refiners![rebalancer, pairs] },
        Rule { when: LARGE_AND_DENSE, then: refiners![with_sweeps(40), rebalancer] },
        Rule { when: TOO_LARGE_FOR_JET, then: annealed(with_sweeps(60), pairs, rebalancer) },
        Rule { when: ALWAYS, then: refiners![with_jet] },
    ])
}

impl Preset {
    /// The settings were chosen by the geometric means of cut and time over the graphs of the benchmarks. The cut is
    /// flat around them: first temperatures from 0.45 to 1.1 differ by 0.2%.
    pub(crate) fn passes(self) -> Passes {
        let bisection = RecursiveBisection {
            bisector: Arc::new(MultilevelBisector {
                starts: t("ST", 8.0) as usize,
                start_nodes: t("SN", 80.0) as usize,
                ..BISECTOR
            }),
            work_share: t("WS", 0.02),
            attempts: t("AT", 2.0) as usize..=6,
        };
        let default = Stages {
            coarsening: coarsening(Clustering {
                rounds: t("CR", 3.0) as usize,
                sub_rounds: t("CSR", 8.0) as usize,
                shrink: Shrink::AtMost(t("CS", 2.5)),
                ..CLUSTERING
            }),
            coarsest: Rules(vec![
                Rule { when: When { least_mean_degree: t("DD", 20.0), ..ALWAYS }, then: Coarsest { nodes_a_part: t("DA", 28.0) as usize, least_nodes: t("DL", 500.0) as usize, ..COARSEST } },
                Rule { when: ALWAYS, then: Coarsest { most_nodes: t("MN", 3000.0) as usize, ..COARSEST } },
            ]),
            initial: Initial { bisection: bisection.clone(), propagates_labels: false, most_parts_at_once: t("MP", 256.0) as usize, regions: t("RG", 64.0) as usize },
            coarse: coarse_refinement(
                Annealing { entries: t("CAE", 3e6), max_sweeps: t("CAS", 16.0) as usize, ..COARSE_ANNEALING },
                PairSearch {
                    max_rounds: t("CPN", 4.0) as usize,
                    max_depth: t("CPD", 4.0) as u32,
                    least_gain: t("PG", 0.005),
                    ..PAIR_SEARCH
                },
            ),
            finest: finest_refinement(
                Annealing {
                    entries: t("AE", 30e6),
                    max_sweeps: t("AS", 100.0) as usize,
                    temperature: t("ATE", 0.7) as f32,
                    ..ANNEALING
                },
                PairSearch {
                    max_rounds: t("PN", 4.0) as usize,
                    max_depth: t("PD", 4.0) as u32,
                    least_gain: t("PG", 0.005),
                    ..PAIR_SEARCH
                },
            ),
        };
        let once =
            |stages| Passes { runs: vec![stages], v_cycles: Vec::new(), repair: refiners![FINEST_REBALANCER, JET] };
        match self {
            Preset::Default => once(default),
            Preset::Fast => {
                let bisector = Arc::new(MultilevelBisector { starts: 4, ..BISECTOR });
                let pairs = PairSearch { max_rounds: 2, ..PAIR_SEARCH };
                let coarse = Annealing { temperature: 0.4, max_sweeps: 8, entries: 4e6, ..ANNEALING };
                let finest = Annealing { temperature: 0.3, max_sweeps: 16, entries: 10e6, ..ANNEALING };
                once(Stages {
                    coarsening: coarsening(Clustering {
                        shrink: Shrink::AtMost(4.0),
                        sampled_neighbours: 32,
                        ..CLUSTERING
                    }),
                    initial: Initial {
                        bisection: RecursiveBisection { bisector, attempts: 1..=2, ..bisection },
                        ..default.initial
                    },
                    coarse: coarse_refinement(coarse, pairs),
                    finest: finest_refinement(finest, pairs),
                    ..default
                })
            }
            // A long anneal polishes whatever it is given, so several short ones first look for the best basin.
            Preset::Strong => {
                let pairs = PairSearch { max_rounds: 12, least_gain: 0.001, max_depth: 8, ..PAIR_SEARCH };
                let coarse = Annealing { max_sweeps: 30, entries: 15e6, ..COARSE_ANNEALING };
                let run = |temperature: f32| Stages {
                    coarse: coarse_refinement(coarse, pairs),
                    finest: finest_refinement(
                        Annealing { temperature, max_sweeps: 120, entries: 100e6, ..ANNEALING },
                        pairs,
                    ),
                    ..default.clone()
                };
                let long = Annealing { temperature: 0.4, max_sweeps: 1500, entries: 900e6, sub_rounds: 8, ..ANNEALING };
                let polish = Venture {
                    attempt: refiners![long, FINEST_REBALANCER, JET],
                    if_worse: refiners![FINEST_REBALANCER, JET],
                };
                let v_cycle = Stages {
                    coarse: Some(Rules::always(refiners![COARSE_REBALANCER, JET])),
                    finest: Rules(vec![
                        Rule { when: THIN_BORDERS, then: refiners![polish.clone(), pairs] },
                        Rule { when: ALWAYS, then: refiners![polish] },
                    ]),
                    ..default.clone()
                };
                Passes {
                    runs: [0.5, 1.0, 0.35, 0.7, 1.4, 0.5].map(run).into(),
                    v_cycles: vec![v_cycle],
                    ..once(default.clone())
                }
            }
            Preset::Spmn => Passes {
                runs: vec![Stages {
                    coarsening: Rules::always(Coarsener { grouping: Arc::new(Matching), thinning: None }),
                    coarsest: Rules::always(Coarsest { nodes_a_part: 20, most_nodes: usize::MAX, least_nodes: 200, least_a_part: 20, enough_a_part: 0 }),
                    initial: Initial {
                        bisection: RecursiveBisection {
                            bisector: Arc::new(KernighanLin),
                            work_share: 0.0,
                            attempts: 1..=1,
                        },
                        propagates_labels: true,
 most_parts_at_once: usize::MAX, regions: 1,
                    },
                    coarse: None,
                    finest: Rules::always(refiners![FINEST_REBALANCER]),
                }],
                v_cycles: Vec::new(),
                repair: refiners![FINEST_REBALANCER],
            },
        }
    }

    /// What follows the multilevel method when the objective is the volume.
    pub(crate) fn volume_annealing(self) -> VolumeAnnealing {
        let (max_sweeps, entries) = match self {
            Preset::Fast => (20, 20e6),
            Preset::Default | Preset::Spmn => (crate::tune("VS", 100.0) as usize, crate::tune("VE", 150e6)),
            Preset::Strong => (1000, 2000e6),
        };
        VolumeAnnealing {
            temperature: crate::tune("VT", 0.5) as f32,
            max_sweeps,
            sub_rounds: 8,
            entries,
            passes: entries / 15e6,
            rebalancer: FINEST_REBALANCER,
        }
    }

    /// What wins back the cut that making the parts connected has cost.
    pub(crate) fn polish(self) -> Refiners {
        refiners![PAIR_SEARCH]
    }

    /// How `--from` refines an earlier partition.
    pub(crate) fn repartitioning(self) -> Repartitioning {
        let Passes { mut runs, repair, .. } = self.passes();
        let quick = refiners![FINEST_REBALANCER, Jet { temperature: 0.0, patience: 0.05, ..JET }];
        // On a large graph a pass is dear, and a partition that was good gains little from noise.
        let quick_if_large = |otherwise: Rules<Refiners>| {
            Rules([vec![Rule { when: LARGE_AND_DENSE, then: quick.clone() }], otherwise.0].concat())
        };
        let (free, pruned) = (runs.swap_remove(0).finest, Rules::always(repair));
        Repartitioning {
            balance: refiners![FINEST_REBALANCER],
            within_budget: [free.clone(), pruned.clone()].map(quick_if_large),
            over_budget: [free, pruned],
        }
    }
}

pub(crate) struct Repartitioning {
    pub balance: Refiners,
    /// The free refinement, and that after each step of taking moves back: if the balance took no more moves than
    /// the budget has, and if it did.
    pub within_budget: [Rules<Refiners>; 2],
    pub over_budget: [Rules<Refiners>; 2],
}
