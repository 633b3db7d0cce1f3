//! HNMP-Sim: over the meta paths, the weighted sum of the paths between two users over all paths that leave them.
//!
//! Paths through a hub, a common word or an hour would make it dense. So a row follows a bounded sample of its
//! paths, and keeps its strongest entries, scaled up to the sum of all.

use crate::networks::View;
use synpart_algebra::{Entry, Sparse, Tally, keep_largest};
use synpart_runtime::hash::Seed;

/// About how many instances of one meta path are followed from a node.
const FOLLOWED: usize = 8192;
/// How many of their ends are kept.
const KEPT: usize = 64;

/// A meta path of two steps.
struct Path<'a> {
    first: &'a Sparse,
    second: &'a Sparse,
    /// The number of its instances from each node to the others.
    leaving: Vec<f32>,
}

impl<'a> Path<'a> {
    fn new(first: &'a Sparse, second: &'a Sparse) -> Path<'a> {
        let onward = second.row_sums();
        let leaving = |node: usize| {
            let through = |&(middle, weight): &Entry| {
                f64::from(weight) * (onward[middle as usize] - f64::from(second.get(middle as usize, node as u32)))
            };
            first.row(node).iter().map(through).sum::<f64>().max(0.0) as f32
        };
        Path { first, second, leaving: (0..first.rows()).map(leaving).collect() }
    }

    /// Counts the instances from `node` by their ends. Of a long second step it takes a run from a random place.
    fn count(&self, node: usize, tally: &mut Tally, seed: Seed) {
        let (steps, seed) = (self.first.row(node), seed.child(node));
        let all: usize = steps.iter().map(|&(middle, _)| self.second.row(middle as usize).len()).sum();
        let allowed = if all <= FOLLOWED { all } else { FOLLOWED.div_ceil(steps.len()) };
        for &(middle, weight) in steps {
            let ends = self.second.row(middle as usize);
            if ends.len() <= allowed {
                tally.add_all(ends, weight);
            } else {
                let (before, after) = ends.split_at(seed.of(middle) as usize % ends.len());
                let weight = weight * ends.len() as f32 / allowed as f32;
                tally.add_all(&after[..allowed.min(after.len())], weight);
                tally.add_all(&before[..allowed.saturating_sub(after.len())], weight);
            }
        }
    }
}

/// `weights` are those of the four paths over links, and then of each kind of attribute. The result is symmetric.
pub(super) fn hnmp(view: &View, weights: &[f64], seed: Seed) -> Sparse {
    let out = view.links.as_ref().unwrap_or(&view.edges);
    let back = view.links.as_ref().filter(|_| weights[1..4].iter().any(|&weight| weight > 0.0)).map(Sparse::transposed);
    let back = back.as_ref().unwrap_or(out);
    let holders: Vec<Sparse> = view.profiles.iter().map(Sparse::transposed).collect();
    // Where all links are mutual, the three paths of two links are one.
    let over_links = match std::ptr::eq(out, back) || out == back {
        true => vec![(out, out, weights[1..4].iter().sum())],
        false => vec![(out, out, weights[1]), (out, back, weights[2]), (back, out, weights[3])],
    };
    let over_values = view.profiles.iter().zip(&holders).zip(&weights[4..]).map(|((a, b), &weight)| (a, b, weight));
    let paths = over_links.into_iter().chain(over_values).filter(|&(.., weight)| weight > 0.0);
    let paths: Vec<(Path, f32)> =
        paths.map(|(first, second, weight)| (Path::new(first, second), weight as f32)).collect();
    let leaving = out.row_sums();

    // A row has twice the paths one way, and the mean with the transpose makes that the sum of both ways.
    let fill = |(sums, counts, row): &mut (Tally, Tally, Vec<Entry>), node: usize, entries: &mut Vec<Entry>| {
        for &(other, weight) in out.row(node) {
            sums.add(other, (2.0 * weights[0] / (leaving[node] + leaving[other as usize])) as f32 * weight);
        }
        for (path, weight) in &paths {
            path.count(node, counts, seed);
            let share =
                |(other, count): Entry| (other, count / (path.leaving[node] + path.leaving[other as usize]).max(count));
            row.clear();
            row.extend(counts.drain().filter(|&(other, _)| other as usize != node).map(share));
            let all: f32 = row.iter().map(|entry| entry.1).sum();
            keep_largest(row, KEPT, seed.of(node as u64));
            sums.add_all(row, 2.0 * weight * all / row.iter().map(|entry| entry.1).sum::<f32>().max(f32::MIN_POSITIVE));
        }
        entries.extend(sums.drain());
    };
    let scratch = || (Tally::new(view.nodes()), Tally::new(view.nodes()), Vec::new());
    Sparse::from_rows_with(out.shape(), scratch, fill).symmetrised()
}

#[cfg(test)]
mod tests {
    use super::*;
    use synpart_algebra::Dense;

    #[test]
    fn each_meta_path_follows_the_definition() {
        let drawn = |columns: usize, seed: u64| {
            let has = move |row: usize, column: usize| {
                row != column && Seed(seed).child(row).of(column as u64).is_multiple_of(3)
            };
            Sparse::from_rows((12, columns), |row| {
                (0..columns).filter(move |&it| has(row, it)).map(|it| (it as u32, 1.0))
            })
        };
        let dense =
            |it: &Sparse| Dense::from_fn(it.rows(), it.columns, |row, column| it.get(row, column as u32).into());
        let view = View {
            links: Some(drawn(12, 1)),
            edges: drawn(12, 1).symmetrised(),
            sampled_share: None,
            counts: Vec::new(),
            profiles: vec![drawn(5, 2)],
        };
        let (a, words) = (dense(view.links.as_ref().unwrap()), dense(&view.profiles[0]));
        let instances =
            [a.clone(), a.times(&a), a.times(&a.transposed()), a.gram(&a), words.times(&words.transposed())];
        for (index, counts) in instances.iter().enumerate() {
            let weights: Vec<f64> = (0..5).map(|path| f64::from(path == index)).collect();
            let found = hnmp(&view, &weights, Seed(1));
            let leaving = |x: usize| counts.row(x).iter().sum::<f64>() - counts.row(x)[x];
            for (x, y) in (0..12).flat_map(|x| (0..x).map(move |y| (x, y))) {
                let expected = (counts.row(x)[y] + counts.row(y)[x]) / (leaving(x) + leaving(y)).max(1.0);
                assert!((f64::from(found.get(x, y as u32)) - expected).abs() < 1e-6, "path {index}, {x} and {y}");
            }
        }
    }
}
