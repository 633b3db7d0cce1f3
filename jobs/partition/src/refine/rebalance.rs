//! Restoring the balance: overloaded parts evict the nodes that lose the least for the relief they bring.
//!
//! A move must lower the total overload, though it may overload its target. Overload has a price for each part and
//! dimension, which doubles wherever a step is stuck, until the overload is worth pushing somewhere that can shed it.

use super::connections::{Label, Standing};
use super::state::{Inspector, Move, State};
use crate::PartId;
use crate::balance::Bounds;
use crate::graph::Weights;
use crate::threads::PerThread;
use bytemuck::{Pod, Zeroable};
use synpart_graph::hash::Seed;
use synpart_graph::{NONE, NodeId};

/// The overload is shed in this many steps, because evicting a node makes its neighbours cheaper to evict.
const GENTLE_STEPS: usize = 3;
/// Costs are sorted into this many classes, to find without sorting which nodes can be among the cheapest.
const COST_CLASSES: usize = 128;
/// With more overloaded parts than this, the classes would take more time than they save.
const MAX_CLASSIFIED_PARTS: usize = 2048;
/// How many of the roomiest parts a node tries when none of its neighbours' will take it.
const REFUGES: usize = 4;

/// A node's cheapest way out of its overloaded part.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Offer {
    from: PartId,
    /// The loss for each unit of relief.
    cost: f32,
    /// The same, were it to go to a part where it has no neighbour.
    worst_cost: f32,
    relief: f32,
    node: NodeId,
    /// `NONE` for any part that will take it.
    target: PartId,
}

/// The loads, and what being over the limits costs.
struct Market<'a> {
    bounds: &'a Bounds,
    loads: Weights,
    prices: Vec<f64>,
    /// For each dimension the parts with the most room in it, then those with the most in their fullest.
    roomiest: Vec<Vec<PartId>>,
}

impl Market<'_> {
    /// Each dimension's price, and the load above the limit; negative if there is room.
    #[inline(always)]
    fn excesses(&self, part: PartId) -> impl Iterator<Item = (f64, i64)> {
        let prices = &self.prices[part as usize * self.loads.dims..];
        let excesses = self.loads.of(part).iter().zip(self.bounds.limits.of(part)).map(|(load, limit)| load - limit);
        prices.iter().copied().zip(excesses)
    }

    fn overload(&self, part: PartId) -> f64 {
        self.excesses(part).map(|(price, excess)| price * excess.max(0) as f64).sum()
    }

    /// By how much taking `weight` out of `part` lowers the overload.
    #[inline(always)]
    fn relief(&self, part: PartId, weight: &[i64]) -> f64 {
        self.excesses(part).zip(weight).map(|((price, excess), &weight)| price * excess.clamp(0, weight) as f64).sum()
    }

    #[inline(always)]
    fn admits(&self, part: PartId, weight: &[i64], relief: f64) -> bool {
        let strain = self
            .excesses(part)
            .zip(weight)
            .map(|((price, excess), &weight)| price * (excess + weight).clamp(0, weight) as f64);
        strain.sum::<f64>() < 0.5 * relief
    }

    fn rank_parts(&mut self) {
        let room = |part: PartId, dim: usize| {
            (self.bounds.limits.of(part)[dim] - self.loads.of(part)[dim]) as f64 * self.bounds.scales[dim]
        };
        let ranked = |room: &dyn Fn(PartId) -> f64| {
            let mut parts: Vec<(f64, PartId)> = (0..self.bounds.k() as PartId).map(|part| (room(part), part)).collect();
            parts.sort_by(|a, b| b.0.total_cmp(&a.0));
            parts.into_iter().map(|(_, part)| part).collect()
        };
        let dims = 0..self.loads.dims;
        let mut roomiest: Vec<Vec<PartId>> = dims.clone().map(|dim| ranked(&|part| room(part, dim))).collect();
        if dims.len() > 1 {
            roomiest.push(ranked(&|part| dims.clone().map(|dim| room(part, dim)).fold(f64::MAX, f64::min)));
        }
        self.roomiest = roomiest;
    }

    /// A part that takes `weight`, from among the `depth` roomiest of each ranking, counted from `skip`.
    #[inline]
    fn refuge(&self, from: PartId, weight: &[i64], relief: f64, skip: usize, depth: usize) -> Option<(usize, PartId)> {
        let k = self.bounds.k();
        let places = (skip..skip + depth.min(k)).map(|place| if place < k { place } else { place - k });
        let mut tried = places.flat_map(|place| self.roomiest.iter().rev().map(move |parts| (place, parts[place])));
        tried.find(|&(_, part)| part != from && self.admits(part, weight, relief))
    }

    fn raise_prices(&mut self, seed: Seed) {
        let is_over = self.loads.values.iter().zip(&self.bounds.limits.values).map(|(load, limit)| load > limit);
        for (index, (price, _)) in self.prices.iter_mut().zip(is_over).enumerate().filter(|(_, (_, is_over))| *is_over)
        {
            // Unevenly, so that the search does not go round in a circle.
            *price *= 1.5 + (seed.of(index as u64) % 256) as f64 / 128.0;
        }
        let highest = self.prices.iter().copied().fold(0.0, f64::max);
        if highest > 1e12 {
            self.prices.iter_mut().for_each(|price| *price = (*price / highest).max(1e-20));
        }
    }
}

/// Moves nodes until every part is within its limits, or for `max_steps`. Rounds.
pub(super) fn rebalance<L: Label>(state: &mut State<L>, max_steps: usize) {
    let bounds = state.bounds;
    if bounds.overload(&state.loads) == 0.0 {
        return;
    }
    // A node of average weight brings a relief of about 1.
    let prices = bounds
        .scales
        .iter()
        .map(|scale| scale * state.graph.node_count() as f64)
        .cycle()
        .take(state.loads.values.len());
    let mut market = Market { bounds, loads: state.loads.clone(), prices: prices.collect(), roomiest: Vec::new() };
    for step in 0..max_steps {
        let overloads: Vec<f64> = (0..bounds.k() as PartId).map(|part| market.overload(part)).collect();
        if overloads.iter().all(|&overload| overload == 0.0) {
            break;
        }
        let quotas: Vec<f64> =
            overloads.iter().map(|overload| overload / GENTLE_STEPS.saturating_sub(step).max(1) as f64).collect();
        let seed = state.fresh_seed().child(step);
        market.rank_parts();
        let offers = cheapest(state.cluster.gather(local_offers(state, &market, &quotas, seed)), &quotas);
        let moves = accept(&mut market, &state.graph.weights, offers, quotas, step > GENTLE_STEPS);
        state.apply(&moves);
        if moves.is_empty() || step > GENTLE_STEPS {
            market.raise_prices(seed);
        }
    }
}

/// Offers are collected for this many times a quota, since some will find their target full.
const SURPLUS: f64 = 2.0;

/// Each part's cheapest offers, up to its quota with the surplus. The cheapest of everyone's cheapest are the
/// cheapest of all, so processes may each do this before they gather.
fn cheapest(mut offers: Vec<Offer>, quotas: &[f64]) -> Vec<Offer> {
    offers.sort_unstable_by_key(|offer| (ordered(offer.cost), offer.node));
    let mut covered = vec![0.0; quotas.len()];
    offers.retain(|offer| {
        let covered = &mut covered[offer.from as usize];
        std::mem::replace(covered, *covered + f64::from(offer.relief)) < SURPLUS * quotas[offer.from as usize]
    });
    offers
}

/// Bits that order as `cost` does.
#[inline(always)]
fn ordered(cost: f32) -> u32 {
    if cost.is_sign_negative() { !cost.to_bits() } else { cost.to_bits() | 1 << 31 }
}

/// Four classes for each doubling of the cost.
#[inline(always)]
fn class(cost: f32) -> usize {
    (ordered(cost).saturating_sub(ordered(1.0 / 64.0)) as usize >> 21).min(COST_CLASSES - 1)
}

/// A node in an overloaded part that would bring relief.
struct Candidate<'a> {
    node: NodeId,
    from: PartId,
    weight: &'a [i64],
    relief: f64,
    /// Below one unit of loss; it breaks ties differently in each step.
    dither: f32,
}

impl Candidate<'_> {
    #[inline(always)]
    fn cost(&self, loss: i64) -> f32 {
        (loss as f32 + self.dither) / self.relief as f32
    }
}

fn local_offers<L: Label>(state: &mut State<L>, market: &Market, quotas: &[f64], seed: Seed) -> Vec<Offer> {
    let graph = state.graph;
    let candidate = |block: &Inspector<L>, node: NodeId| {
        let from = block.parts[node as usize].part();
        if quotas[from as usize] == 0.0 || graph.fixed_part(node).is_some() {
            return None;
        }
        let weight = graph.weights.of(node);
        let (relief, dither) = (market.relief(from, weight), (seed.of(node) as u16 as f32 + 1.0) / 131_072.0);
        (relief > 0.0).then_some(Candidate { node, from, weight, relief, dither })
    };
    let has_refuge = |it: &Candidate| market.refuge(it.from, it.weight, it.relief, 0, REFUGES).is_some();
    let admits =
        |it: &Candidate, standing: Standing| standing.best > 0 && market.admits(standing.target, it.weight, it.relief);

    // From the remembered standings, the class of cost within which each part is sure to cover its quota.
    let overloaded: Vec<usize> = (0..quotas.len()).filter(|&part| quotas[part] > 0.0).collect();
    let mut last_class = vec![COST_CLASSES; quotas.len()];
    if overloaded.len() <= MAX_CLASSIFIED_PARTS {
        let mut row_of = vec![0; quotas.len()];
        overloaded.iter().enumerate().for_each(|(row, &part)| row_of[part] = row);
        let mut reliefs = PerThread::new();
        state.inspect::<()>(|block, _| {
            reliefs.with(
                || vec![[0.0; COST_CLASSES]; overloaded.len()],
                |reliefs| {
                    for it in block.nodes.clone().filter_map(|node| candidate(block, node)) {
                        let (old, drift) = block.remembered(it.node);
                        let most_lost = match admits(&it, old) {
                            true => 2 * i64::from(drift) - old.gain(),
                            false if has_refuge(&it) => i64::from(old.own) + i64::from(drift),
                            false => continue,
                        };
                        if drift != u32::MAX {
                            reliefs[row_of[it.from as usize]][class(it.cost(most_lost))] += it.relief;
                        }
                    }
                },
            );
        });
        let reliefs: Vec<_> = reliefs.all().collect();
        for (row, &part) in overloaded.iter().enumerate() {
            // The margin outweighs any rounding in the sums, whose order varies.
            let mut missing = 1.001 * SURPLUS * quotas[part];
            let covers = |&class: &usize| {
                missing -= reliefs.iter().map(|of_thread| of_thread[row][class]).sum::<f64>();
                missing < 0.0
            };
            last_class[part] = (0..COST_CLASSES).find(covers).unwrap_or(COST_CLASSES);
        }
    }

    let offers = state.inspect(|block, offers| {
        for node in block.nodes.clone() {
            let Some(it) = candidate(block, node) else { continue };
            let is_cheap = |loss: i64| class(it.cost(loss)) <= last_class[it.from as usize];
            let (old, drift) = block.remembered(node);
            if !is_cheap(-old.gain() - 2 * i64::from(drift)) {
                continue;
            }
            let mut standing = block.current(node);
            if standing.best > 0 && is_cheap(-standing.gain()) && !admits(&it, standing) {
                standing = block.among(node, |part| market.admits(part, it.weight, it.relief));
            }
            if is_cheap(-standing.gain()) && (standing.best > 0 || has_refuge(&it)) {
                let (cost, worst_cost) = (it.cost(-standing.gain()), it.cost(standing.own.into()));
                let target = if standing.best > 0 { standing.target } else { NONE };
                offers.push(Offer { from: it.from, cost, worst_cost, relief: it.relief as f32, node, target });
            }
        }
    });
    cheapest(offers, quotas)
}

/// Takes the offers in order while they still help. One whose target has filled up goes elsewhere if that costs no
/// more than its part's dearest offer, or if the step is `urgent`.
fn accept(market: &mut Market, weights: &Weights, offers: Vec<Offer>, mut quotas: Vec<f64>, urgent: bool) -> Vec<Move> {
    let mut dearest = vec![0.0; quotas.len()];
    offers.iter().for_each(|offer| dearest[offer.from as usize] = offer.cost);
    let (mut moves, mut skip) = (Vec::new(), 0);
    for Offer { from, worst_cost, node, target, .. } in offers {
        let weight = weights.of(node);
        let relief = market.relief(from, weight);
        if quotas[from as usize] <= 0.0 || relief == 0.0 {
            continue;
        }
        let target = if target != NONE && market.admits(target, weight, relief) {
            target
        } else if let Some((place, part)) = (urgent || worst_cost <= dearest[from as usize])
            .then(|| market.refuge(from, weight, relief, skip, 16 * REFUGES))
            .flatten()
        {
            skip = place;
            part
        } else {
            continue;
        };
        market.loads.shift(from, target, weight);
        quotas[from as usize] -= relief;
        moves.push([node, target]);
    }
    moves
}
