//! Structural signatures: what the degrees around a node look like, which is much the same in a similar network.

use crate::side::Side;
use synpart_algebra::Dense;
use synpart_cluster::Cluster;

/// The neighbours' standings are summed up by this many of their quantiles.
const QUANTILES: usize = 8;

/// A row for each of `nodes`: its own standing, the quantiles of its neighbours', and the means two and three steps away.
/// Collective.
fn signatures(cluster: &Cluster, side: &Side, standing: &[f32], nodes: &[u32]) -> Dense {
    let averaged = |values: &[f32]| -> Vec<f32> {
        let sum = |node: usize| side.edges.of(node).map(|other| values[other as usize]).sum::<f32>();
        side.layout().gather(cluster, |node| sum(node) / side.degrees()[node].max(1.0))
    };
    let edges = side.edges.rows.fetched(cluster, nodes.iter().copied());
    let second = averaged(&averaged(standing));
    let third = averaged(&second);
    let mut rows = Dense::zeros(nodes.len(), QUANTILES + 3);
    rows.update_rows(|index, row| {
        let node = nodes[index] as usize;
        let mut around: Vec<f32> = edges.row(node).iter().map(|entry| standing[entry.0 as usize]).collect();
        around.sort_by(f32::total_cmp);
        for (quantile, value) in row[..QUANTILES].iter_mut().enumerate() {
            let start = quantile * around.len() / QUANTILES;
            let slice = &around[start..((quantile + 1) * around.len()).div_ceil(QUANTILES)];
            *value = f64::from(slice.iter().sum::<f32>() / slice.len().max(1) as f32);
        }
        row[QUANTILES..].copy_from_slice(&[standing[node], second[node], third[node]].map(f64::from));
    });
    // Each column in units of its own spread, so that networks of different density compare.
    let moment = |column: usize, power: i32| {
        (0..rows.rows).map(|row| rows.row(row)[column].powi(power)).sum::<f64>() / rows.rows as f64
    };
    let moments: Vec<(f64, f64)> =
        (0..rows.columns).map(|it| (moment(it, 1), (moment(it, 2) - moment(it, 1).powi(2)).max(1e-6).sqrt())).collect();
    let weight = |column: usize| if column < QUANTILES { 1.0 } else { 2.0 };
    Dense::from_fn(rows.rows, rows.columns, |row, it| weight(it) * (rows.row(row)[it] - moments[it].0) / moments[it].1)
}

/// For each two of `nodes`, about the logarithm of how much likelier their signatures are for one person. The scale is
/// the usual distance to the nearest, so signatures count for more the better the networks agree.
/// Collective.
pub(super) fn evidence(cluster: &Cluster, sides: [&Side; 2], standing: &[Vec<f32>; 2], nodes: &[Vec<u32>; 2]) -> Dense {
    let [ours, theirs] = [0, 1].map(|side| signatures(cluster, sides[side], &standing[side], &nodes[side]));
    let distance =
        |u: usize, v: usize| ours.row(u).iter().zip(theirs.row(v)).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    let mut distances = Dense::from_fn(ours.rows, theirs.rows, distance);
    let mut nearest: Vec<f64> =
        (0..ours.rows).map(|row| distances.row(row).iter().copied().fold(f64::MAX, f64::min)).collect();
    nearest.sort_by(f64::total_cmp);
    let usual = nearest.get(nearest.len() / 2).map_or(1.0, |median| median.max(1e-3));
    distances.update_rows(|_, row| row.iter_mut().for_each(|it| *it = -(*it / usual).ln_1p()));
    distances
}
