//! One set of communities from several.

use rayon::prelude::*;
use synpart_algebra::{Sparse, Tally};
use synpart_metrics::Comparison;

const ITERATIONS: usize = 2;

pub(crate) fn agreement(a: &[u32], b: &[u32]) -> f64 {
    Comparison::of(&a.iter().copied().zip(b.iter().copied()).collect::<Vec<_>>()).nmi
}

/// Starts from the ballot that agrees best with the others. In each ballot, a node then votes for every community as
/// far as that overlaps its own.
pub(super) fn consensus(ballots: Vec<Vec<u32>>, k: usize) -> Vec<u32> {
    let support = |ballot: &Vec<u32>| ballots.iter().map(|other| agreement(ballot, other)).sum::<f64>();
    let supports: Vec<f64> = ballots.par_iter().map(support).collect();
    let central = (0..ballots.len()).max_by(|&a, &b| supports[a].total_cmp(&supports[b])).unwrap_or(0);
    let (mut labels, mut tally) = (ballots[central].clone(), Tally::new(k));
    for _ in 0..ITERATIONS {
        let overlaps = |ballot: &Vec<u32>| {
            let counts = Sparse::from_triples((k, k), ballot.iter().zip(&labels).map(|(&a, &b)| (a, b, 1.0)).collect());
            let (rows, columns) = (counts.row_sums(), counts.transposed().row_sums());
            counts.mapped(|row, column, count| count / (rows[row] * columns[column]).sqrt() as f32)
        };
        let overlaps: Vec<Sparse> = ballots.iter().map(overlaps).collect();
        for (node, label) in labels.iter_mut().enumerate() {
            ballots.iter().zip(&overlaps).for_each(|(ballot, it)| tally.add_all(it.row(ballot[node] as usize), 1.0));
            *label = tally.drain().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(*label, |(best, _)| best);
        }
    }
    labels
}
