//! METIS's array of options. What is not read here is a hint about METIS's own algorithm, or is for its orderings.

use crate::failure::Failure;
use std::ops::RangeInclusive;
use synpart::Objective;

pub const OPTION_COUNT: usize = 40;
const PTYPE: usize = 0;
const OBJTYPE: usize = 1;

/// The slots that have moved between METIS's versions.
#[derive(Clone, Copy)]
struct Layout {
    ncuts: usize,
    seed: usize,
    minconn: usize,
    contig: usize,
    ufactor: usize,
    numbering: usize,
}

/// Under the values of `SYNPART_METIS_LAYOUT`. Nothing in a call tells which header its caller was built with.
const LAYOUTS: [(&[&str], Layout); 3] = [
    (&["", "5.1.0"], Layout { ncuts: 7, seed: 8, minconn: 10, contig: 11, ufactor: 16, numbering: 17 }),
    (&["5.1.1", "5.2.1"], Layout { ncuts: 8, seed: 9, minconn: 12, contig: 13, ufactor: 18, numbering: 19 }),
    (&["master"], Layout { ncuts: 8, seed: 9, minconn: 11, contig: 12, ufactor: 17, numbering: 18 }),
];

/// METIS's two algorithms. Here they differ only in their defaults for the imbalance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Kway,
    Recursive,
}

pub struct Options {
    pub scheme_for_meshes: Scheme,
    pub objective: Objective,
    /// The best partition of so many seeds is kept.
    pub tries: u64,
    pub seed: Option<u64>,
    pub is_contiguous: bool,
    thousandths: Option<i32>,
    /// The number of the first node and the first part.
    pub base: i32,
    /// The first option that was not honoured. The call is answered as if it had its default, and then fails.
    pub refusal: Option<Failure>,
}

impl Options {
    pub fn read(slots: Option<&[i32]>) -> Options {
        let (layout, mut refusal) = layout();
        let mut read = |slot: usize, name: &str, allowed: RangeInclusive<i32>| {
            let value = slots.map(|slots| slots[slot]).filter(|&value| value != -1)?;
            if !allowed.contains(&value) {
                let cause = format!(
                    "METIS_OPTION_{name} is {value}, and only {} to {} is supported",
                    allowed.start(),
                    allowed.end()
                );
                refusal.get_or_insert(Failure::input(cause));
            }
            allowed.contains(&value).then_some(value)
        };
        // Nothing here lowers the number of a part's neighbouring parts.
        read(layout.minconn, "MINCONN", 0..=0);
        Options {
            scheme_for_meshes: if read(PTYPE, "PTYPE", 0..=1) == Some(0) { Scheme::Recursive } else { Scheme::Kway },
            objective: if read(OBJTYPE, "OBJTYPE", 0..=1) == Some(1) { Objective::Volume } else { Objective::Cut },
            tries: read(layout.ncuts, "NCUTS", 1..=i32::MAX).map_or(1, |tries| tries as u64),
            seed: read(layout.seed, "SEED", i32::MIN..=i32::MAX).map(|seed| seed.cast_unsigned().into()),
            is_contiguous: read(layout.contig, "CONTIG", 0..=1) == Some(1),
            thousandths: read(layout.ufactor, "UFACTOR", 0..=i32::MAX),
            base: read(layout.numbering, "NUMBERING", 0..=1).unwrap_or(0),
            refusal,
        }
    }

    /// The imbalance for nodes with so many weights, by METIS's defaults.
    pub fn imbalance(&self, scheme: Scheme, constraints: usize) -> f64 {
        let default = match (scheme, constraints) {
            (Scheme::Kway, _) => 30,
            (Scheme::Recursive, 1) => 1,
            (Scheme::Recursive, _) => 10,
        };
        f64::from(self.thousandths.unwrap_or(default)) / 1000.0
    }
}

fn layout() -> (Layout, Option<Failure>) {
    let asked = std::env::var_os("SYNPART_METIS_LAYOUT").unwrap_or_default();
    match LAYOUTS.iter().find(|(versions, _)| versions.iter().any(|version| asked == *version)) {
        Some((_, layout)) => (*layout, None),
        None => {
            let cause = format!("SYNPART_METIS_LAYOUT is {asked:?}, and not 5.1.0, 5.1.1, 5.2.1 or master");
            (LAYOUTS[0].1, Some(Failure::input(cause)))
        }
    }
}
