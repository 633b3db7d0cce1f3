//! The scores that need a distance between nodes, which the papers leave open.
//!
//! Ours is one minus the cosine between two neighbourhoods, each with its own node. The mean distance to a community
//! is then a product with its centroid, so no pairs of nodes are gone through.
//!
//! A neighbourhood is a vector with a *coordinate* for each node, and each process adds up its own coordinates. Terms
//! are rounded to a grid on which floats add exactly, so the sums are the same on any number of processes.

use rayon::prelude::*;
use synpart_algebra::{Dense, Entry, Sparse};
use synpart_cluster::Cluster;
use synpart_graph::{NONE, NodeId, Parts, Shard};
use synpart_runtime::hash::Seed;
use synpart_runtime::threads::{self, PerThread};
use synpart_runtime::{memory, vector};

/// Beyond these the scores would take longer than all others together: the centroids' products are k x k.
const MAX_ENTRIES: u64 = 50_000_000;
const MAX_COMMUNITIES: usize = 4096;
/// The silhouette of a larger network is that of a sample of this many nodes.
const SAMPLE: u64 = 20_000;
/// One round adds up this many products of a sampled node and a community.
const PRODUCTS_PER_ROUND: usize = 1 << 19;
/// A sparse matrix is quicker to add up in whole rows if it has one in so many of its entries.
const FULL_ENOUGH: usize = 4;
/// Up to this many communities, the products of all centroids stay in a core's cache.
const CACHED_COMMUNITIES: usize = 256;
/// The communities' sums are whole multiples of one over this. They total less than 2^31, so 53 bits hold any sum.
const GRID: f32 = (1 << 22) as f32;

/// The normalised Davies-Bouldin index and the silhouette of communities with these `sizes`. Collective.
pub(crate) fn scores(cluster: &Cluster, edges: &Shard<f64>, labels: &Parts, sizes: &[u64]) -> Option<(f64, f64)> {
    let filled = sizes.iter().filter(|&&size| size > 0).count();
    if edges.entry_count() > MAX_ENTRIES || sizes.len() > MAX_COMMUNITIES || filled < 2 {
        return None;
    }
    // What makes each node's neighbourhood a vector of length 1.
    let scale_of = |node: NodeId| (edges.degree(node) as f32 + 1.0).sqrt().recip();
    let scales = cluster.all_gather(edges.local().map(scale_of).collect());
    // Side by side, since each neighbour's are a cache miss.
    let members: Vec<[u32; 2]> = threads::fill(labels.len(), |node| {
        [labels.get(node as NodeId), ((scales[node] * GRID).round() / GRID).to_bits()]
    });
    let member = |node: NodeId| -> Entry { (members[node as usize][0], f32::from_bits(members[node as usize][1])) };
    let sums = Sparse::from_sums((edges.local().len(), sizes.len()), |coordinate, tally| {
        let node = edges.local().start + coordinate as NodeId;
        tally.add_each(edges.neighbours(node).iter().map(|&other| member(other)));
        tally.add_all(&[member(node)], 1.0);
    });
    let (sizes, whole_rows) = (sizes.iter().map(|&size| size as f64).collect(), whole_rows(&sums));
    let geometry = Geometry { edges, labels, sizes, scales, sums, whole_rows };
    Some((geometry.davies_bouldin(cluster), geometry.silhouette(cluster)))
}

struct Geometry<'a> {
    edges: &'a Shard<'a, f64>,
    labels: &'a Parts,
    sizes: Vec<f64>,
    scales: Vec<f32>,
    /// For each local coordinate, its sum over the members of each community.
    sums: Sparse,
    /// The same as a dense matrix, if they are full enough.
    whole_rows: Option<Vec<f32>>,
}

fn whole_rows(sums: &Sparse) -> Option<Vec<f32>> {
    let cells = sums.rows() * sums.columns;
    let mut rows = (cells <= FULL_ENOUGH * sums.entries().len()).then(|| vec![0.0; cells])?;
    rows.par_chunks_mut(sums.columns).enumerate().with_min_len(1 << 10).for_each(|(coordinate, row)| {
        sums.row(coordinate).iter().for_each(|&(label, sum)| row[label as usize] = sum);
    });
    Some(rows)
}

/// A product of centroids is at most 1, so it is exact on the grid of the floats from 1 to 2.
#[inline(always)]
fn on_grid(term: f64) -> f64 {
    (term + 1.0) - 1.0
}

impl Geometry<'_> {
    /// Collective.
    fn silhouette(&self, cluster: &Cluster) -> f64 {
        let (k, nodes) = (self.sizes.len(), self.labels.len() as u64);
        let sample: Vec<NodeId> =
            (0..nodes).filter(|&node| Seed(0).of(node) % nodes < SAMPLE).map(|it| it as NodeId).collect();
        let coordinates = self.local_coordinates(&sample);
        let mut by_community = vec![(0.0, 0.0); k];
        for (nodes, coordinates) in
            sample.chunks(PRODUCTS_PER_ROUND / k).zip(coordinates.chunks(PRODUCTS_PER_ROUND / k))
        {
            let mut products = Dense::zeros(nodes.len(), k);
            products.update_rows(|index, products| self.add_sums(&coordinates[index], products));
            let products = cluster.all_reduce(products.values, |a, b| a + b);
            let score = |(&node, products): (&NodeId, &[f64])| self.silhouette_of(node, products);
            for (&node, score) in
                nodes.iter().zip(nodes.par_iter().zip(products.par_chunks(k)).map(score).collect::<Vec<_>>())
            {
                let (sum, count) = &mut by_community[self.labels.get(node) as usize];
                (*sum, *count) = (*sum + score, *count + 1.0);
            }
        }
        mean(by_community.iter().filter(|(_, count)| *count > 0.0).map(|(sum, count)| sum / count).collect())
    }

    /// Adds the communities' sums at these `coordinates` to `products`.
    fn add_sums(&self, coordinates: &[u32], products: &mut [f64]) {
        let Some(rows) = &self.whole_rows else {
            let terms = coordinates.iter().flat_map(|&coordinate| self.sums.row(coordinate as usize));
            return terms.for_each(|&(label, term)| products[label as usize] += f64::from(term));
        };
        let k = products.len();
        let span = |coordinate: u32| coordinate as usize * k..(coordinate as usize + 1) * k;
        vector::widest(
            #[inline(always)]
            || {
                for (index, &coordinate) in coordinates.iter().enumerate() {
                    coordinates.get(index + 4).into_iter().for_each(|&later| memory::prefetch_run(rows, span(later)));
                    for (sum, &term) in products.iter_mut().zip(&rows[span(coordinate)]) {
                        *sum += f64::from(term);
                    }
                }
            },
        );
    }

    /// For each node of the `sample`, those of its coordinates that are here.
    fn local_coordinates(&self, sample: &[NodeId]) -> Vec<Vec<u32>> {
        let (edges, local) = (self.edges, self.edges.local());
        let (mut coordinates, mut remote_places) = (vec![Vec::new(); sample.len()], vec![NONE; self.labels.len()]);
        for (place, &node) in sample.iter().enumerate() {
            if local.contains(&node) {
                let around = edges.neighbours(node).iter().chain([&node]).filter(|other| local.contains(other));
                coordinates[place] = around.map(|other| other - local.start).collect();
            } else {
                remote_places[node as usize] = place as u32;
            }
        }
        // Another process's node has its coordinates here where the local rows name it.
        let pairs = threads::map(threads::ranges(local.clone()), |nodes| {
            let mut pairs = Vec::new();
            for node in nodes.filter(|&node| edges.may_have_remote_neighbour(node)) {
                let places = edges.neighbours(node).iter().map(|&other| remote_places[other as usize]);
                places.filter(|&place| place != NONE).for_each(|place| pairs.push([place, node - local.start]));
            }
            pairs
        });
        pairs.into_iter().flatten().for_each(|[place, coordinate]| coordinates[place as usize].push(coordinate));
        coordinates
    }

    /// `products` are those of the node's neighbourhood, not yet scaled, with each community's sum.
    fn silhouette_of(&self, node: NodeId, products: &[f64]) -> f64 {
        let (own, sizes) = (self.labels.get(node) as usize, &self.sizes);
        let cosines = |label: usize| products[label] * f64::from(self.scales[node as usize]);
        let inside = 1.0 - (cosines(own) - 1.0) / (sizes[own] - 1.0);
        let others = (0..sizes.len()).filter(|&label| label != own && products[label] > 0.0);
        let outside = others.map(|label| 1.0 - cosines(label) / sizes[label]).fold(1.0, f64::min);
        let is_defined = sizes[own] > 1.0 && inside.max(outside) > 1e-5;
        if is_defined { (outside - inside) / inside.max(outside) } else { 0.0 }
    }

    /// The local coordinates' terms in the products of all centroids.
    fn products_of_centroids(&self) -> Dense {
        let (sums, k) = (&self.sums, self.sizes.len());
        let (mut products, shares) =
            (Dense::zeros(k, k), self.sizes.iter().map(|size| size.recip()).collect::<Vec<_>>());
        let Some(rows) = self.whole_rows.as_ref().filter(|_| k <= CACHED_COMMUNITIES) else {
            let by_community = sums.transposed();
            products.update_rows(|label, products| {
                for &(coordinate, sum) in by_community.row(label) {
                    for &(other, theirs) in sums.row(coordinate as usize) {
                        let term = f64::from(sum) * shares[label] * (f64::from(theirs) * shares[other as usize]);
                        products[other as usize] += on_grid(term);
                    }
                }
            });
            return products;
        };
        // Only the lower triangle is added up, in rows that are filled to whole vectors.
        let (width, triangles) = (k.next_multiple_of(8), PerThread::default());
        let add_block = |coordinates: std::ops::Range<u32>, triangle: &mut Vec<f64>| {
            let mut centroids = vec![0.0; width];
            vector::widest(
                #[inline(always)]
                || {
                    for coordinate in coordinates.start as usize..coordinates.end as usize {
                        for ((centroid, &sum), share) in centroids.iter_mut().zip(&rows[coordinate * k..]).zip(&shares)
                        {
                            *centroid = if sum > 0.0 { f64::from(sum) * share } else { 0.0 };
                        }
                        for label in sums.row(coordinate).iter().map(|entry| entry.0 as usize) {
                            let row =
                                triangle[label * width..][..(label + 1).next_multiple_of(8)].as_chunks_mut::<8>().0;
                            for (products, others) in row.iter_mut().zip(centroids.as_chunks::<8>().0) {
                                *products =
                                    std::array::from_fn(|it| products[it] + on_grid(centroids[label] * others[it]));
                            }
                        }
                    }
                },
            );
        };
        threads::each(threads::ranges(0..sums.rows() as u32), |block| {
            triangles.with(|| vec![0.0; k * width], |triangle| add_block(block, triangle));
        });
        let triangles: Vec<Vec<f64>> = triangles.into_all().collect();
        Dense::from_fn(k, k, |a, b| triangles.iter().map(|triangle| triangle[a.max(b) * width + a.min(b)]).sum())
    }

    /// Collective.
    fn davies_bouldin(&self, cluster: &Cluster) -> f64 {
        let (sizes, k, mut products) = (&self.sizes, self.sizes.len(), self.products_of_centroids());
        products.values = cluster.all_reduce(std::mem::take(&mut products.values), |a, b| a + b);
        let length = |label: usize| products.row(label)[label].sqrt();
        let scatter = |label: usize| (1.0 - length(label)).max(0.0);
        let separation = |a: usize, b: usize| {
            let twice = 2.0 * (1.0 - products.row(a)[b] / (length(a) * length(b))).max(0.0);
            twice / (scatter(a) + scatter(b) + twice).max(1e-6)
        };
        let filled = || (0..k).filter(|&label| sizes[label] > 0.0);
        mean(filled().map(|a| filled().filter(|&b| b != a).map(|b| separation(a, b)).fold(1.0, f64::min)).collect())
    }
}

fn mean(values: Vec<f64>) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}
