//! k-means: Lloyd's algorithm from the starts of greedy k-means++.

use crate::Dense;
use crate::dense::dot;
use synpart_runtime::hash::Seed;
use synpart_runtime::job;
use synpart_runtime::threads;

const MAX_ITERATIONS: usize = 40;
/// Starts are repeated for about this many multiplications per iteration, and at most eight times.
const EFFORT: usize = 60_000_000;

/// A cluster for each row of `points`. None is empty, unless there are fewer than `k` points.
pub fn kmeans(points: &Dense, k: usize, seed: Seed) -> Vec<u32> {
    kmeans_from_starts(points, k, (EFFORT / (points.values.len() * k).max(1)).clamp(1, 8), seed)
}

/// The same as the best of so many `starts`.
pub fn kmeans_from_starts(points: &Dense, k: usize, starts: usize, seed: Seed) -> Vec<u32> {
    if points.rows <= k {
        return (0..points.rows as u32).collect();
    }
    let norms: Vec<f64> = (0..points.rows).map(|row| dot(points.row(row), points.row(row))).collect();
    let run = |start: usize| lloyd(points, &norms, spread_centres(points, &norms, k, seed.child(start)));
    let runs = threads::map(0..starts, run);
    runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, labels)| labels).unwrap_or_default()
}

/// The squared distance of each point from each centre.
fn distances(points: &Dense, norms: &[f64], centres: &Dense) -> Dense {
    let own: Vec<f64> = (0..centres.rows).map(|row| dot(centres.row(row), centres.row(row))).collect();
    let mut products = points.times(&centres.transposed());
    products.update_rows(|row, products| {
        products
            .iter_mut()
            .zip(&own)
            .for_each(|(product, own)| *product = (norms[row] + own - 2.0 * *product).max(0.0));
    });
    products
}

fn spread_centres(points: &Dense, norms: &[f64], k: usize, seed: Seed) -> Dense {
    let (mut random, trials) = (seed.stream(), 2 + k.ilog2() as usize * 2 / 3);
    let (mut nearest, mut chosen) = (vec![4.0 * norms.iter().copied().fold(0.0, f64::max); points.rows], Vec::new());
    for _ in 0..k {
        let total: f64 = nearest.iter().sum();
        let mut draw = || {
            let mut rest = random.unit() * total;
            let reached = nearest.iter().position(|weight| {
                rest -= weight;
                rest < 0.0
            });
            reached.unwrap_or_else(|| random.below(points.rows))
        };
        let candidates: Vec<usize> = (0..trials).map(|_| draw()).collect();
        let distances = distances(points, norms, &points.select_rows(candidates.iter().copied()));
        let left = |trial: usize| (0..points.rows).map(|row| nearest[row].min(distances.row(row)[trial])).sum::<f64>();
        let best =
            (0..trials).map(|trial| (left(trial), trial)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |it| it.1);
        nearest.iter_mut().enumerate().for_each(|(row, nearest)| *nearest = nearest.min(distances.row(row)[best]));
        chosen.push(candidates[best]);
    }
    points.select_rows(chosen)
}

/// The sum of squared distances, and the clusters.
fn lloyd(points: &Dense, norms: &[f64], mut centres: Dense) -> (f64, Vec<u32>) {
    let (k, mut best) = (centres.rows, (f64::INFINITY, Vec::new()));
    for _ in job::until_cancelled(0..MAX_ITERATIONS) {
        let distances = distances(points, norms, &centres);
        let nearest = |row: usize| {
            let closer = |best: (f64, u32), (&distance, centre): (&f64, u32)| {
                if distance < best.0 { (distance, centre) } else { best }
            };
            distances.row(row).iter().zip(0..).fold((f64::INFINITY, 0), closer)
        };
        let (errors, mut labels): (Vec<f64>, Vec<u32>) = (0..points.rows).map(nearest).unzip();
        let sizes = fill_empty(&mut labels, &errors, k);
        let error: f64 = errors.iter().sum();
        if std::mem::replace(&mut best, (error, labels)).0 * (1.0 - 1e-4) <= error {
            break;
        }
        centres = Dense::zeros(k, points.columns);
        for (row, &label) in best.1.iter().enumerate() {
            let terms = centres.row_mut(label as usize).iter_mut().zip(points.row(row));
            terms.for_each(|(sum, value)| *sum += value / sizes[label as usize] as f64);
        }
    }
    best
}

/// Gives each empty cluster the worst-placed point that is not alone. Returns the sizes.
fn fill_empty(labels: &mut [u32], errors: &[f64], k: usize) -> Vec<usize> {
    let mut sizes = vec![0; k];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    if sizes.contains(&0) {
        let mut order: Vec<usize> = (0..labels.len()).collect();
        order.sort_by(|&a, &b| errors[b].total_cmp(&errors[a]));
        let mut order = order.into_iter();
        for empty in 0..k {
            if let Some(point) = (sizes[empty] == 0).then(|| order.find(|&it| sizes[labels[it] as usize] > 1)).flatten()
            {
                sizes[std::mem::replace(&mut labels[point], empty as u32) as usize] -= 1;
                sizes[empty] = 1;
            }
        }
    }
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_heaps_are_the_clusters_and_equal_points_still_fill_all() {
        let heaps = Dense::from_fn(60, 2, |row, column| (row % 3 * 10 * column) as f64 + row as f64 / 60.0);
        let labels = kmeans(&heaps, 3, Seed(1));
        assert!((0..60).all(|a| (0..60).all(|b| (labels[a] == labels[b]) == (a % 3 == b % 3))));
        let labels = kmeans(&Dense::zeros(5, 2), 4, Seed(1));
        assert!((0..4).all(|label| labels.contains(&label)));
    }
}
