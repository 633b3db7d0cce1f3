//! One network's balance constraints, in whole numbers so that the bound is checked exactly.

use super::{Bounds, packing::pack_tightly};
use crate::PartId;
use crate::graph::Weights;
use synpart_formats::quote;
use synpart_graph::{NodeId, Nodes};

/// The imbalance is taken to nine decimal places, so that 0.03 is 3/100 and not the nearest binary fraction.
const IMBALANCE_STEPS: f64 = 1e9;
/// Weights are scaled to a total below this, which leaves room for sums and differences in 64 bits.
const MAX_TOTAL: f64 = (1u64 << 61) as f64;

/// What a node weighs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Balance {
    /// The input's node weights, or 1.
    #[default]
    Nodes,
    /// Its number of edges.
    Edges,
    Both,
}

/// What one dimension of the weights stands for.
#[derive(Debug, Clone, Copy)]
struct Dimension {
    /// Which of the input's node weights; `None` for the number of edges.
    column: Option<usize>,
    /// The whole weight that stands for 1 of the user's.
    unit: f64,
}

impl Dimension {
    /// Targets are rounded up for whole weights, and for those that were themselves rounded to become whole.
    fn rounds_up(&self) -> bool {
        self.unit == 1.0 || !decimal_units().any(|unit| unit == self.unit)
    }
}

pub struct Demand {
    pub(crate) weights: Weights,
    dimensions: Vec<Dimension>,
    /// Rounded down; `remainders` has the rest, in units of one over `share_sum`.
    targets: Weights,
    remainders: Vec<i64>,
    share_sum: i64,
    shares: Vec<f64>,
}

impl Demand {
    /// `degrees` is called only if `balance` counts edges.
    pub fn new(nodes: &Nodes, degrees: impl FnOnce() -> Vec<u32>, balance: Balance, shares: &[f64]) -> Demand {
        let (count, per_node) = (nodes.ids.len(), nodes.weights.per_node);
        let mut columns: Vec<(Dimension, Vec<i64>)> = Vec::new();
        for column in (0..per_node.max(1)).filter(|_| balance != Balance::Edges) {
            let (unit, values) = match per_node {
                0 => (1.0, vec![1; count]),
                _ => whole_numbers(nodes.weights.values.iter().copied().skip(column).step_by(per_node)),
            };
            columns.push((Dimension { column: Some(column), unit }, values));
        }
        if balance != Balance::Nodes {
            columns.push((Dimension { column: None, unit: 1.0 }, degrees().into_iter().map(i64::from).collect()));
        }
        let values = (0..count).flat_map(|node| columns.iter().map(move |(_, values)| values[node])).collect();
        let weights = Weights { dims: columns.len(), values };

        let whole_shares: Vec<i64> =
            whole_numbers(shares.iter().copied()).1.iter().map(|&share| share.max(1)).collect();
        let (totals, sum) = (weights.totals(), whole_shares.iter().sum::<i64>());
        let target = |share: i64, dim: usize| {
            let (product, sum) = (totals[dim] as u128 * share as u128, sum as u128);
            match columns[dim].0.rounds_up() {
                true => (product.div_ceil(sum) as i64, 0),
                false => ((product / sum) as i64, (product % sum) as i64),
            }
        };
        let (targets, remainders) =
            whole_shares.iter().flat_map(|&share| (0..weights.dims).map(move |dim| target(share, dim))).unzip();
        Demand {
            targets: Weights { dims: weights.dims, values: targets },
            remainders,
            share_sum: sum,
            shares: whole_shares.iter().map(|&share| share as f64 / sum as f64).collect(),
            dimensions: columns.into_iter().map(|(dimension, _)| dimension).collect(),
            weights,
        }
    }

    /// The most by which a part is heavier than its target, as a share of that.
    pub fn imbalance(&self, parts: &[PartId]) -> f64 {
        let loads = self.loads(parts);
        let over = |((&load, &target), &remainder): ((&i64, &i64), &i64)| {
            let rest = remainder as f64 / self.share_sum as f64;
            if load > target { ((load - target) as f64 - rest) / (target as f64 + rest) } else { 0.0 }
        };
        loads.values.iter().zip(&self.targets.values).zip(&self.remainders).map(over).fold(0.0, f64::max)
    }

    pub(crate) fn loads(&self, parts: &[PartId]) -> Weights {
        self.weights.by_group(parts.iter().copied(), self.shares.len())
    }

    pub(crate) fn bounds(&self, imbalance: f64) -> Bounds {
        let (totals, steps) = (self.weights.totals(), (imbalance * IMBALANCE_STEPS).round() as u64);
        let factor = IMBALANCE_STEPS as u128 + u128::from(steps);
        let limit = |((&target, &remainder), &total): ((&i64, &i64), &i64)| {
            let scaled = target as u128 * factor + remainder as u128 * factor / self.share_sum as u128;
            (scaled / IMBALANCE_STEPS as u128).min(total as u128) as i64
        };
        let values = self.targets.values.iter().zip(&self.remainders).zip(totals.iter().cycle()).map(limit).collect();
        Bounds::new(Weights { dims: self.weights.dims, values }, self.shares.clone(), &totals)
    }

    /// Refuses what no partition can meet: a node, or the nodes fixed to one part, heavier than a part may be.
    /// The error is the cause.
    pub(crate) fn check(&self, nodes: &Nodes, bounds: &Bounds, fixed: &[PartId]) -> Result<(), String> {
        let name = quote(&nodes.name);
        for (dim, dimension) in self.dimensions.iter().enumerate() {
            let room = bounds.limits.iter().map(|limits| limits[dim]).max().unwrap_or(0);
            let heaviest = (0..self.weights.len() as NodeId).max_by_key(|&node| (self.weights.of(node)[dim], !node));
            let Some(node) = heaviest.filter(|&node| self.weights.of(node)[dim] > room) else { continue };
            let (weight, room) = (self.weights.of(node)[dim] as f64 / dimension.unit, room as f64 / dimension.unit);
            let is_listed = |column: &usize| nodes.weights.of(node).get(*column) != Some(&1.0);
            let position = dimension.column.filter(is_listed).and_then(|column| nodes.facts.heaviest.get(column));
            let place = position.map_or_else(|| nodes.facts.file.clone(), ToString::to_string);
            let has =
                if dimension.column.is_some() { format!("weighs {weight}") } else { format!("has {weight} edges") };
            let id = quote(nodes.ids.get(node));
            return Err(format!("{place}: the node {id} {has}, which is heavier than a part may be ({room})"));
        }
        let loads = self.loads(fixed);
        match (0..bounds.k() as PartId).find(|&part| bounds.excess(&loads, part) > 0.0) {
            Some(part) => Err(format!("the nodes of {name} that are fixed to part {part} are heavier than it may be")),
            None => Ok(()),
        }
    }

    /// The partitioner's last resort. It does not depend on the imbalance, so the one that it reaches is sure to do.
    pub(crate) fn packed(&self, fixed: &[PartId]) -> Vec<PartId> {
        pack_tightly(&self.weights, &self.bounds(0.0), fixed)
    }
}

fn decimal_units() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(1.0), |unit| Some(unit * 10.0)).take(10)
}

/// A factor that makes `values` whole, and the products. It is 1 for whole numbers, and exact for short decimals.
fn whole_numbers(values: impl Iterator<Item = f64> + Clone) -> (f64, Vec<i64>) {
    let total: f64 = values.clone().sum();
    let is_whole = |value: f64| (value - value.round()).abs() <= value * 1e-15;
    let exact = decimal_units()
        .take_while(|unit| total * unit < MAX_TOTAL)
        .find(|unit| values.clone().all(|value| is_whole(value * unit)));
    let unit = exact.unwrap_or((MAX_TOTAL / 1024.0 / total).min(f64::MAX));
    (unit, values.map(|value| (value * unit).round() as i64).collect())
}
