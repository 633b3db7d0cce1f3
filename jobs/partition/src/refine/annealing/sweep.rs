//! One sub-round of annealing: which nodes to look at, and where each would go at the posted prices.

use super::prices::Prices;
use crate::PartId;
use crate::graph::Graph;
use crate::refine::connections::Label;
use crate::threads;
use bytemuck::{Pod, Zeroable};
use synpart_graph::hash::Seed;
use synpart_graph::{NodeId, memory, vector};

/// Parts are scored this many at a time, which the compiler turns into vector instructions.
pub(super) const LANES: usize = 16;
/// Up to this k, a part's number fits the low bits of its score.
const MAX_DENSE_PARTS: usize = 1 << 10;
/// Each part's own noise, as a share of the node's. It breaks ties, which are the rule among nodes of few edges.
const JITTER: f32 = 0.3;
/// Looking at a node takes as long as reading this many entries, and passing it over as long as that many.
const NODE_WORK: u64 = 16;
const SLEEPER_WORK: u64 = 3;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Proposal {
    pub node: NodeId,
    pub target: PartId,
    /// With its noise, before prices.
    pub gain: f32,
}

#[derive(Clone, Copy)]
struct Mover {
    node: NodeId,
    /// The root of the sum of its squared edge weights: by how much its connections differ by chance.
    spread: f32,
    volume: f32,
    /// By how much its own part led the best other when it was last looked at, less the drift expected since.
    margin: f32,
}

/// One task's nodes, with all that a sweep reads of them side by side.
pub(super) struct Block {
    movers: Vec<Mover>,
    weights: Vec<f32>,
}

impl Block {
    /// The free ones among `nodes`.
    pub fn all(graph: &Graph, nodes: &[NodeId], entries: usize) -> Vec<Block> {
        let mover = |&node: &NodeId| {
            let span = graph.edges.span(node);
            let add = |(volume, squares): (u64, u64), &weight: &u32| {
                (volume + u64::from(weight), squares.saturating_add(u64::from(weight).pow(2)))
            };
            let (volume, squares) = graph
                .edges
                .weights()
                .map_or((span.len() as u64, span.len() as u64), |weights| weights[span].iter().fold((0, 0), add));
            Mover { node, spread: (squares as f32).sqrt(), volume: volume as f32, margin: f32::MIN }
        };
        let block = |nodes: &[NodeId]| {
            let free = nodes.iter().filter(|&&node| graph.fixed_part(node).is_none());
            let weights = free.clone().flat_map(|&node| graph.weights.of(node)).map(|&weight| weight as f32).collect();
            Block { movers: free.map(mover).collect(), weights }
        };
        threads::blocks_of(nodes, entries, |&node| graph.edges.degree(node) + NODE_WORK as usize)
            .into_iter()
            .map(block)
            .collect()
    }

    /// In sixteenths, so that sums are exact.
    pub fn total_spread(&self) -> u64 {
        self.movers.iter().map(|mover| (mover.spread * 16.0) as u64).sum()
    }
}

/// The snapshot that one sub-round proposes from.
pub(super) struct Sweep<'a, L> {
    pub graph: &'a Graph,
    pub parts: &'a [L],
    pub prices: &'a Prices,
    pub temperature: f32,
    /// The share of its edges by which a node's margin is taken to have shrunk since the last sweep.
    pub drift: f32,
    pub seed: Seed,
}

/// One thread's memory for choosing nodes' parts.
pub(super) struct Chooser {
    /// A node's connection to each part; all 0 between nodes.
    sums: Vec<u32>,
    /// The movers to look at, with their noise.
    awake: Vec<(u32, f32)>,
    /// In entries read.
    pub work: u64,
    /// The entries of the nodes that proposed.
    pub stirred: u64,
}

impl Chooser {
    pub fn new(k: usize) -> Chooser {
        Chooser { sums: vec![0; k.next_multiple_of(LANES).max(256)], awake: Vec::new(), work: 0, stirred: 0 }
    }
}

/// A node's best other part, its connection to that, and its largest connection to any other.
struct Choice {
    target: usize,
    sum: u32,
    most: u32,
}

/// What the parts' scores for one node depend on.
struct Bid<'a> {
    own: usize,
    own_sum: f32,
    weight: &'a [f32],
    jitter: f32,
    salt: u32,
}

impl Bid<'_> {
    /// Bits that order as the score does.
    #[inline(always)]
    fn score(&self, part: u32, sum: u32, cost: f32) -> i32 {
        let tie = (part ^ self.salt).wrapping_mul(0x9e37_79b1) >> 8;
        let bits = (sum as f32 - self.own_sum - cost + self.jitter * tie as i32 as f32).to_bits() as i32;
        if part == self.own as u32 { i32::MIN } else { bits ^ ((bits >> 31) as u32 >> 1) as i32 }
    }
}

/// About exponentially distributed with mean 1. The bits of a float are a logarithm that is the same on every host.
#[inline(always)]
fn exponential(random: u32) -> f32 {
    (4_294_967_296f32.to_bits() - ((random | 1) as f32).to_bits()) as f32 * (std::f32::consts::LN_2 / (1 << 23) as f32)
}

impl<L: Label> Sweep<'_, L> {
    pub fn propose(&self, chooser: &mut Chooser, block: &mut Block, proposals: &mut Vec<Proposal>) {
        // The usual numbers of dimensions are spelled out so that their loops are unrolled.
        vector::widest(
            #[inline(always)]
            || match self.prices.dims {
                1 => self.propose_in(1, chooser, block, proposals),
                2 => self.propose_in(2, chooser, block, proposals),
                dims => self.propose_in(dims, chooser, block, proposals),
            },
        );
    }

    #[inline(always)]
    fn cost(&self, weight: &[f32], part: usize) -> f32 {
        weight
            .iter()
            .enumerate()
            .fold(0.0, |cost, (dim, weight)| cost + weight * self.prices.posted[dim * self.prices.stride + part])
    }

    #[inline(always)]
    fn propose_in(&self, dims: usize, chooser: &mut Chooser, block: &mut Block, proposals: &mut Vec<Proposal>) {
        let (edges, Block { movers, weights }, Chooser { sums, awake, work, stirred }) =
            (&self.graph.edges, block, chooser);
        // A node sleeps while its margin outweighs its noise and all that it could save on prices.
        awake.resize(awake.len().max(movers.len()), (0, 0.0));
        let (mut count, lowest) = (0, &self.prices.lowest[..dims]);
        for (index, (mover, weight)) in movers.iter_mut().zip(weights.chunks_exact(dims)).enumerate() {
            let least = weight.iter().zip(lowest).fold(0.0, |least, (weight, price)| least + weight * price);
            let saving = self.cost(weight, self.parts[mover.node as usize].part() as usize) - least;
            let noise = self.temperature * mover.spread * exponential(self.seed.of(mover.node) as u32);
            mover.margin -= self.drift * mover.volume;
            awake[count] = (index as u32, noise);
            count += usize::from(mover.margin < noise + saving);
        }
        *work += SLEEPER_WORK * movers.len() as u64;

        let awake = &awake[..count];
        for (place, &(index, noise)) in awake.iter().enumerate() {
            edges.prefetch_ahead(awake, place, |&(later, _)| movers[later as usize].node);
            if let Some(&(later, _)) = awake.get(place + 3) {
                memory::prefetch_run(edges.targets(), edges.span(movers[later as usize].node));
            }
            let (mover, weight) = (&mut movers[index as usize], &weights[index as usize * dims..][..dims]);
            let (span, own) = (edges.span(mover.node), self.parts[mover.node as usize].part() as usize);
            let (parts, counters) = (self.parts, &mut sums[..]);
            edges.visit(span.clone(), |other, weight| {
                let sum = &mut counters[parts[other as usize].part() as usize];
                *sum = sum.wrapping_add(weight);
            });
            let own_sum = std::mem::take(&mut sums[own]) as f32;
            let (jitter, salt) =
                (JITTER * self.temperature * mover.spread / (1 << 24) as f32, (self.seed.of(mover.node) >> 32) as u32);
            let bid = Bid { own, own_sum, weight, jitter, salt };
            let Choice { target, sum, most } = match self.prices.k <= MAX_DENSE_PARTS.min(4 * LANES + 8 * span.len()) {
                true => self.among_all(&bid, sums),
                false => self.among_adjacent(&bid, &edges.targets()[span.clone()], sums),
            };
            let gain = sum as f32 - own_sum + noise;
            mover.margin = own_sum - most as f32;
            *work += span.len() as u64 + NODE_WORK;
            if target != own && gain > self.cost(weight, target) - self.cost(weight, own) {
                proposals.push(Proposal { node: mover.node, target: target as PartId, gain });
                mover.margin = f32::MIN;
                *stirred += span.len() as u64;
            }
        }
    }

    /// Scores every part, a vector at a time, and clears `sums`.
    #[inline(always)]
    fn among_all(&self, bid: &Bid, sums: &mut [u32]) -> Choice {
        const PART_BITS: i32 = MAX_DENSE_PARTS as i32 - 1;
        let Prices { posted, stride, k, .. } = self.prices;
        let (posted, groups) = (posted.as_chunks::<LANES>().0, &mut sums.as_chunks_mut::<LANES>().0[..stride / LANES]);
        let (mut best, mut most) = ([i32::MIN; LANES], [0; LANES]);
        for (group, sums) in groups.iter().enumerate() {
            let mut costs = [0.0; LANES];
            for (dim, weight) in bid.weight.iter().enumerate() {
                let prices = &posted[dim * (stride / LANES) + group];
                costs = std::array::from_fn(|lane| costs[lane] + weight * prices[lane]);
            }
            for lane in 0..LANES {
                let part = (group * LANES + lane) as u32;
                let score = if part < *k as u32 { bid.score(part, sums[lane], costs[lane]) } else { i32::MIN };
                best[lane] = best[lane].max(score & !PART_BITS | part as i32);
                most[lane] = most[lane].max(sums[lane]);
            }
        }
        let target = (best.into_iter().fold(i32::MIN, i32::max) & PART_BITS) as usize;
        let sum = groups.as_flattened()[target];
        groups.fill([0; LANES]);
        Choice { target, sum, most: most.into_iter().fold(0, u32::max) }
    }

    /// Scores the neighbours' parts, and two at random for all others, and clears `sums`.
    #[inline(always)]
    fn among_adjacent(&self, bid: &Bid, neighbours: &[NodeId], sums: &mut [u32]) -> Choice {
        let (mut best, mut most) = ((i64::from(i32::MIN) << 32 | bid.own as i64, 0), 0);
        let mut consider = |part: u32| {
            let sum = std::mem::take(&mut sums[part as usize]);
            let key = i64::from(bid.score(part, sum, self.cost(bid.weight, part as usize))) << 32 | i64::from(part);
            (best, most) = (std::hint::select_unpredictable(key > best.0, (key, sum), best), most.max(sum));
        };
        neighbours.iter().for_each(|&other| consider(self.parts[other as usize].part()));
        for bits in [bid.salt, bid.salt.wrapping_mul(0x85eb_ca6b)] {
            consider(((u64::from(bits) * self.prices.k as u64) >> 32) as u32);
        }
        Choice { target: best.0 as u32 as usize, sum: best.1, most }
    }
}
