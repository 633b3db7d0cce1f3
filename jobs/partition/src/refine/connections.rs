//! How heavily a node is connected to each part: the inner loop of all refinement.

use crate::PartId;
use synpart_graph::{NodeId, Shard};

/// A part in as few bytes as k allows.
pub(super) trait Label: Copy + Eq + Default + Send + Sync {
    fn of(part: PartId) -> Self;
    fn part(self) -> PartId;
}

macro_rules! labels {
    ($($width:ty)*) => {$(
        impl Label for $width {
            #[inline(always)]
            fn of(part: PartId) -> Self {
                part as $width
            }

            #[inline(always)]
            fn part(self) -> PartId {
                self.into()
            }
        }
    )*};
}
labels!(u8 u16 u32);

/// A node's connection to its own part, and to the best other one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    pub own: u32,
    /// 0 if there is none.
    pub best: u32,
    pub target: PartId,
}

impl Standing {
    pub fn gain(self) -> i64 {
        i64::from(self.best) - i64::from(self.own)
    }
}

/// One thread's memory for summing a node's edges by part.
pub(super) struct Connections {
    /// All 0 between calls.
    sums: Vec<u32>,
}

impl Connections {
    pub fn new(k: usize) -> Connections {
        Connections { sums: vec![0; k] }
    }

    /// The node's standing among the parts that `admits`. Ties go by the parts' numbers, scrambled by `salt`.
    #[inline(always)]
    pub fn standing<L: Label>(
        &mut self,
        edges: &Shard<u32>,
        parts: &[L],
        node: NodeId,
        salt: u32,
        admits: impl Fn(PartId) -> bool,
    ) -> Standing {
        let (span, sums) = (edges.span(node), &mut self.sums[..]);
        edges.visit(span.clone(), |other, weight| {
            let sum = &mut sums[parts[other as usize].part() as usize];
            *sum = sum.wrapping_add(weight);
        });
        let own = std::mem::take(&mut sums[parts[node as usize].part() as usize]);
        let mut best = 0;
        let mut consider = |part: PartId, sum: &mut u32| {
            let key = u64::from(std::mem::take(sum)) << 32 | u64::from(part ^ salt);
            best = if key > best && admits(part) { key } else { best };
        };
        if span.len() >= sums.len() {
            (0..).zip(sums).for_each(|(part, sum)| consider(part, sum));
        } else {
            let adjacent = edges.targets()[span].iter().map(|&other| parts[other as usize].part());
            adjacent.for_each(|part| consider(part, &mut sums[part as usize]));
        }
        Standing { own, best: (best >> 32) as u32, target: best as u32 ^ salt }
    }
}
