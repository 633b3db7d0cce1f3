//! UMA's relaxed objective, by projected gradient descent on one transition matrix after another.
//!
//! For networks a < b < c it sums |T_ab' S_a T_ab - S_b|^2, the sparsity |T_ab|_1, and alpha times the transitivity
//! penalty |(T_ab T_bc)' S_a T_ab T_bc - T_ac' S_a T_ac|^2.

use super::baselines::likeness;
use crate::pair::Pair;
use crate::side::Side;
use std::borrow::Cow;
use synpart_algebra::{Dense, Sparse};
use synpart_cluster::Cluster;
use synpart_runtime::job;

pub(super) const ITERATIONS: usize = 20;
const DEGREE_BINS: usize = 10;
/// The paper's beta, gamma and theta, which it leaves open. Much more would empty the matrices.
const SPARSITY: f64 = 0.01;
const MAX_SHRINKS: usize = 12;

struct Objective<'a> {
    pairs: &'a [Pair<'a>],
    /// For each pair, all edges of its two networks.
    edges: Vec<[Cow<'a, Sparse>; 2]>,
    alpha: f64,
}

impl<'a> Objective<'a> {
    /// Collective.
    fn new(cluster: &Cluster, pairs: &'a [Pair<'a>], alpha: f64) -> Objective<'a> {
        let edges = pairs.iter().map(|pair| pair.sides.map(|side| side.edges.rows.gathered(cluster))).collect();
        Objective { pairs, edges, alpha }
    }
}

/// A matrix for each of `pairs`, which every process computes whole. `alpha` is the weight of transitivity. Collective.
pub(super) fn transitions(cluster: &Cluster, pairs: &[Pair], alpha: f64) -> Vec<Dense> {
    let objective = Objective::new(cluster, pairs, alpha);
    let (mut matrices, mut steps): (Vec<Dense>, _) = (pairs.iter().map(start).collect(), vec![0.01; pairs.len()]);
    for _ in job::until_cancelled(0..ITERATIONS) {
        let mut improved = 0;
        for (index, step) in steps.iter_mut().enumerate() {
            let mut gradient = Dense::zeros(matrices[index].rows, matrices[index].columns);
            let (before, old) = (objective.value(&matrices, index, Some(&mut gradient)), matrices[index].clone());
            let is_better = (0..MAX_SHRINKS).any(|_| {
                matrices[index] = projected(&pairs[index], old.clone().plus(-*step, &gradient));
                let is_better = objective.value(&matrices, index, None) < before;
                *step *= if is_better { 1.5 } else { 0.25 };
                is_better
            });
            if is_better { improved += 1 } else { matrices[index] = old }
        }
        cluster.report_sweep("uma", improved);
        if improved == 0 {
            break;
        }
    }
    matrices
}

/// The relative degree distance between the nodes of like bins, scaled so that a row sums to 1 at most.
fn start(pair: &Pair) -> Dense {
    let bins = |side: &Side| {
        let mut sorted = side.degrees().to_vec();
        sorted.sort_by(f32::total_cmp);
        let bin = |degree: &f32| sorted.partition_point(|other| other < degree) * DEGREE_BINS / sorted.len();
        side.degrees().iter().map(bin).collect::<Vec<usize>>()
    };
    let ([a, b], [ours, theirs]) = (pair.sides, pair.sides.map(bins));
    let size = |bin: usize| {
        [&ours, &theirs].map(|bins| bins.iter().filter(|&&it| it == bin).count()).into_iter().fold(1, usize::max)
    };
    let sizes: Vec<usize> = (0..DEGREE_BINS).map(size).collect();
    let entry = |u: usize, v: usize| {
        f64::from(ours[u] == theirs[v]) * f64::from(likeness(a.degrees()[u], b.degrees()[v])) / sizes[ours[u]] as f64
    };
    projected(pair, Dense::from_fn(a.nodes(), b.nodes(), entry))
}

/// Entries from 0 to 1, with the known anchors in place.
fn projected(pair: &Pair, mut matrix: Dense) -> Dense {
    matrix.update_rows(|node, row| {
        let is_free = |is_taken: bool| f64::from(!is_taken && !pair.is_taken[0][node]);
        row.iter_mut()
            .zip(&pair.is_taken[1])
            .for_each(|(value, &is_taken)| *value = value.clamp(0.0, 1.0) * is_free(is_taken));
        pair.known_partner(node).into_iter().for_each(|partner| row[partner as usize] = 1.0);
    });
    matrix
}

/// S T, and the edges as T carries them over: T' S T.
fn carried(edges: &Sparse, matrix: &Dense) -> (Dense, Dense) {
    let spread = edges.times(matrix);
    let image = matrix.transposed().times(&spread);
    (spread, image)
}

impl Objective<'_> {
    /// The terms that the matrix `index` is in. Their gradient by it is added to `gradient`.
    fn value(&self, matrices: &[Dense], index: usize, mut gradient: Option<&mut Dense>) -> f64 {
        let mut add = |factor: f64, term: &dyn Fn() -> Dense| {
            gradient
                .iter_mut()
                .for_each(|sum| sum.values.iter_mut().zip(term().values).for_each(|(sum, term)| *sum += factor * term));
        };
        let (own, [ours, theirs]) = (&matrices[index], &self.edges[index]);
        let (spread, mut error) = carried(ours, own);
        theirs.triples().for_each(|(u, v, _)| error.row_mut(u as usize)[v as usize] -= 1.0);
        add(4.0, &|| spread.times(&error));
        add(SPARSITY, &|| Dense::from_fn(own.rows, own.columns, |_, _| 1.0));
        let mut value = error.dot(&error) + SPARSITY * own.values.iter().sum::<f64>();
        for [ab, bc, ac] in self.triangles().filter(|triangle| self.alpha > 0.0 && triangle.contains(&index)) {
            let edges = &self.edges[ab][0];
            let ((detour, through), (direct, straight)) =
                (carried(edges, &matrices[ab].times(&matrices[bc])), carried(edges, &matrices[ac]));
            let error = through.plus(-1.0, &straight);
            value += self.alpha * error.dot(&error);
            add(4.0 * self.alpha, &|| match index {
                _ if index == ab => detour.times(&error).times(&matrices[bc].transposed()),
                _ if index == bc => matrices[ab].transposed().times(&detour.times(&error)),
                _ => direct.times(&error).scaled(-1.0),
            });
        }
        value
    }

    /// For each a < b < c, the places of ab, bc and ac.
    fn triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        let networks = |index: usize| self.pairs[index].networks;
        let paths = (0..self.pairs.len()).flat_map(|ab| (0..self.pairs.len()).map(move |bc| (ab, bc)));
        paths.filter(move |&(ab, bc)| networks(ab)[1] == networks(bc)[0]).filter_map(move |(ab, bc)| {
            Some([ab, bc, (0..self.pairs.len()).find(|&ac| networks(ac) == [networks(ab)[0], networks(bc)[1]])?])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::side::Neighbours;
    use synpart_algebra::{Layout, SparseShare};
    use synpart_cluster::Owners;
    use synpart_graph::Anchors;
    use synpart_runtime::hash::Seed;

    #[test]
    fn each_gradient_is_the_finite_difference() {
        let cluster = Cluster::alone();
        let ring = |nodes: usize| {
            let layout = Layout::new(&cluster, Owners::even(&cluster, nodes), nodes);
            let around = |node: usize| [1, nodes - 1].map(|step| (((node + step) % nodes) as u32, 1.0));
            let edges = Neighbours::new(&cluster, SparseShare::from_rows(&layout, around));
            Side { edges, directed: None, profiles: SparseShare::zeros(&layout), has_profile: vec![0; nodes] }
        };
        let sides = [ring(4), ring(5), ring(3)];
        let pairs = [[0, 1], [0, 2], [1, 2]].map(|networks| Pair::new(&sides, networks, &Anchors::none(3)));
        let drawn = |pair: &Pair| {
            Dense::from_fn(pair.shape().0, pair.shape().1, |u, v| Seed(1).child(u).child(v).stream().unit())
        };
        let (objective, matrices) = (Objective::new(&cluster, &pairs, 0.7), pairs.each_ref().map(drawn));
        assert_eq!(objective.triangles().collect::<Vec<_>>(), [[0, 2, 1]]);
        for index in 0..3 {
            let mut gradient = matrices[index].clone().scaled(0.0);
            objective.value(&matrices, index, Some(&mut gradient));
            for (entry, slope) in gradient.values.iter().enumerate() {
                let at = |step: f64| {
                    let mut moved = matrices.clone();
                    moved[index].values[entry] += step;
                    objective.value(&moved, index, None)
                };
                assert!(((at(1e-6) - at(-1e-6)) / 2e-6 - slope).abs() < 1e-4 * (1.0 + slope.abs()));
            }
        }
    }
}
