//! The figures of a partition, kept current while its networks change.
//!
//! `state` knows which edges, nodes and people there are, and so what a change really changes. `dataflow` turns that
//! into changes of the figures. Neither looks at more than a batch touches.

mod dataflow;
mod state;

pub use state::Network;

use dataflow::{Dataflow, Figure};
use serde::Serialize;
use state::{Account, State};
use std::collections::BTreeMap;
use synpart_formats::changes::{Change, Id};
use synpart_graph::Anchors;
use synpart_metrics::Comparison;

/// What a part's load is counted in.
#[derive(Debug, Clone)]
pub struct Balance {
    pub by_nodes: bool,
    pub by_edges: bool,
    /// For each network, each part's share.
    pub shares: Vec<Vec<f64>>,
}

#[derive(Debug, Serialize)]
pub struct Figures {
    pub networks: Vec<NetworkFigures>,
    pub anchors: AnchorFigures,
    /// The nodes that came with this batch.
    pub placed: Vec<Placed>,
}

#[derive(Debug, Serialize)]
pub struct NetworkFigures {
    pub name: String,
    pub nodes: usize,
    pub edges: u64,
    pub k: usize,
    pub cut: f64,
    pub cut_ratio: f64,
    pub imbalance: f64,
    pub cut_edges: u64,
}

#[derive(Debug, Serialize)]
pub struct AnchorFigures {
    pub people: u64,
    pub together: u64,
    pub split: u64,
    pub agreement: f64,
    /// Of the first two networks.
    pub nmi: f64,
}

#[derive(Debug, Serialize)]
pub struct Placed {
    pub network: String,
    pub node: String,
    pub part: u32,
}

pub struct Drift {
    state: State,
    dataflow: Dataflow,
    balance: Balance,
    /// Each figure's count and weight.
    totals: BTreeMap<Figure, (i64, f64)>,
}

impl Drift {
    /// `networks` are whole in this process.
    pub fn new(networks: Vec<Network>, anchors: &Anchors, balance: Balance) -> Drift {
        let mut totals = BTreeMap::new();
        for (index, network) in networks.iter().enumerate() {
            let mut sums = [(0, 0.0); 2];
            for (node, &part) in (0..).zip(&network.parts) {
                for (other, weight) in network.edges.edges(node).filter(|&(other, _)| other > node) {
                    let sum = &mut sums[usize::from(network.parts[other as usize] != part)];
                    *sum = (sum.0 + 1, sum.1 + weight);
                }
            }
            totals.extend(
                [false, true].map(|is_cut| (Figure::Edges { network: index, is_cut }, sums[usize::from(is_cut)])),
            );
        }
        let (mut state, mut dataflow) = (State::new(networks, &balance), Dataflow::new());
        for person in anchors.people() {
            let accounts: Vec<Account> =
                person.iter().copied().enumerate().filter(|it| it.1 != synpart_graph::NONE).collect();
            state.add_person(accounts, &mut dataflow);
        }
        Drift { state, dataflow, balance, totals }
    }

    /// Whether it changed anything. The error is the cause.
    pub fn apply(&mut self, change: &Change) -> Result<bool, String> {
        match change {
            Change::Edge { network, ends, weight } => {
                Ok(self.state.set_edge(*network, ends, *weight, &mut self.dataflow))
            }
            Change::Anchor { accounts, is_added } => self.state.set_anchor(accounts, *is_added, &mut self.dataflow),
            Change::EndOfBatch => Ok(false),
        }
    }

    /// Ends the batch.
    pub fn figures(&mut self) -> Figures {
        for (figure, weight, times) in self.dataflow.finish_batch() {
            let (count, sum) = self.totals.entry(figure).or_default();
            *count += times;
            *sum = if *count == 0 { 0.0 } else { (*sum + weight * times as f64).max(0.0) };
        }
        let total = |figure: Figure| self.totals.get(&figure).map_or((0, 0.0), |&(count, sum)| (count as u64, sum));
        let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        let of_network = |(index, shares): (usize, &Vec<f64>)| {
            let [inner, cut] = [false, true].map(|is_cut| total(Figure::Edges { network: index, is_cut }));
            let network = self.state.network(index);
            NetworkFigures {
                name: network.nodes.name.clone(),
                nodes: network.parts.len(),
                edges: inner.0 + cut.0,
                k: shares.len(),
                cut: cut.1,
                cut_ratio: ratio(cut.1, inner.1 + cut.1),
                imbalance: self.state.imbalance(index, shares),
                cut_edges: cut.0,
            }
        };
        let [split, together] = [false, true].map(|is_together| total(Figure::People { is_together }).0);
        let table = self.totals.iter().filter_map(|(figure, &(count, _))| match *figure {
            Figure::FirstTwo(a, b) if count > 0 => Some(((a, b), count as u64)),
            _ => None,
        });
        let (people, nmi) = (split + together, Comparison::of_table(table).nmi);
        let anchors = AnchorFigures { people, together, split, agreement: ratio(together as f64, people as f64), nmi };
        let networks: Vec<NetworkFigures> = self.balance.shares.iter().enumerate().map(of_network).collect();
        let named = |(network, id, part): (usize, Id, u32)| Placed {
            network: networks[network].name.clone(),
            node: String::from_utf8_lossy(&id).into_owned(),
            part,
        };
        let placed = self.state.placed.drain(..).map(named).collect();
        Figures { networks, anchors, placed }
    }
}
