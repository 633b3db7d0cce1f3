//! Sparse matrices, stored by rows.

use crate::{Dense, Tally};
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_graph::Shard;
use synpart_runtime::job::Context;
use synpart_runtime::{memory, threads, vector};

/// A column and its value.
pub type Entry = (u32, f32);

const BLOCK: usize = 64;

/// Each row's columns rise.
#[derive(Debug, Clone, PartialEq)]
pub struct Sparse {
    pub columns: usize,
    offsets: Vec<usize>,
    entries: Vec<Entry>,
}

impl Sparse {
    pub fn zeros(rows: usize, columns: usize) -> Sparse {
        Sparse { columns, offsets: vec![0; rows + 1], entries: Vec::new() }
    }

    /// Rows of these `lengths`, whose sorted `entries` stand end to end.
    pub fn of_lengths(columns: usize, lengths: impl IntoIterator<Item = u32>, entries: Vec<Entry>) -> Sparse {
        let offsets = memory::running_totals(0, lengths.into_iter().map(|length| length as usize).chain([0]));
        debug_assert_eq!(offsets.last(), Some(&entries.len()));
        Sparse { columns, offsets, entries }
    }

    /// `fill` pushes one row's entries in any order, each column once. It may use its thread's `scratch`, and must not
    /// start a parallel loop.
    pub fn from_rows_with<S: Send>(
        (rows, columns): (usize, usize),
        scratch: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, usize, &mut Vec<Entry>) + Sync,
    ) -> Sparse {
        let (job, scratches) = (Context::current(), threads::PerThread::default());
        let block = |scratch: &mut S, block: usize| {
            let (mut lengths, mut entries, mut row) = (Vec::new(), Vec::new(), Vec::new());
            for index in block * BLOCK..rows.min((block + 1) * BLOCK) {
                if !job.as_ref().is_some_and(|job| job.is_cancelled()) {
                    fill(scratch, index, &mut row);
                }
                row.sort_unstable_by_key(|&(column, _)| column);
                lengths.push(row.len());
                entries.append(&mut row);
            }
            entries.shrink_to_fit();
            (lengths, entries)
        };
        let on_a_thread = |index: usize| scratches.with(&scratch, |scratch| block(scratch, index));
        let blocks: Vec<_> = (0..rows.div_ceil(BLOCK)).into_par_iter().map(on_a_thread).collect();
        let mut matrix = Sparse::zeros(0, columns);
        matrix.entries.reserve_exact(blocks.iter().map(|(_, entries)| entries.len()).sum());
        for (lengths, entries) in blocks {
            lengths.iter().for_each(|length| matrix.offsets.push(matrix.offsets[matrix.offsets.len() - 1] + length));
            matrix.entries.extend(entries);
        }
        matrix
    }

    pub fn from_rows<I: IntoIterator<Item = Entry>>(shape: (usize, usize), row: impl Fn(usize) -> I + Sync) -> Sparse {
        Sparse::from_rows_with(shape, || (), |(), index, out| out.extend(row(index)))
    }

    /// `add` adds each row up in a tally.
    pub fn from_sums(shape: (usize, usize), add: impl Fn(usize, &mut Tally) + Sync) -> Sparse {
        let fill = |tally: &mut Tally, row: usize, out: &mut Vec<Entry>| {
            add(row, tally);
            out.extend(tally.drain());
        };
        Sparse::from_rows_with(shape, || Tally::new(shape.1), fill)
    }

    /// Repeats are added.
    pub fn from_triples((rows, columns): (usize, usize), mut triples: Vec<(u32, u32, f32)>) -> Sparse {
        triples.par_sort_unstable_by_key(|&(row, column, value)| (row, column, value.to_bits()));
        let mut matrix = Sparse::zeros(rows, columns);
        for run in triples.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            matrix.entries.push((run[0].1, run.iter().map(|triple| triple.2).sum()));
            matrix.offsets[run[0].0 as usize + 1] += 1;
        }
        (0..rows).for_each(|row| matrix.offsets[row + 1] += matrix.offsets[row]);
        matrix
    }

    /// The whole of a sharded graph, with its weights scaled to a mean of 1. Edges of weight 0 are left out.
    ///
    /// Collective: every process must call it.
    pub fn of_graph(cluster: &Cluster, graph: &Shard<f64>) -> Sparse {
        let gathered = (cluster.size() > 1).then(|| graph.gathered(cluster));
        let graph = gathered.as_ref().unwrap_or(graph);
        let Some(weights) = graph.all_weights() else {
            let ends = (0..graph.node_count() as u32).map(|node| graph.span(node).end);
            let entries = graph.targets().par_iter().with_min_len(1 << 16).map(|&other| (other, 1.0)).collect();
            return Sparse { columns: graph.node_count(), offsets: std::iter::once(0).chain(ends).collect(), entries };
        };
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        Sparse::from_rows((graph.node_count(), graph.node_count()), |node| {
            let edges = graph.edges(node as u32).filter(|&(_, weight)| weight > 0.0);
            edges.map(move |(other, weight)| (other, (weight / mean).max(1e-6) as f32))
        })
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns)
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.offsets[row]..self.offsets[row + 1]]
    }

    /// Asks the processor for a row that is about to be read.
    #[inline]
    pub fn prefetch_row(&self, row: usize) {
        memory::prefetch_run(&self.entries, self.offsets[row]..self.offsets[row + 1]);
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn triples(&self) -> impl Iterator<Item = (u32, u32, f32)> {
        (0..self.rows()).flat_map(|row| self.row(row).iter().map(move |&(column, value)| (row as u32, column, value)))
    }

    #[inline]
    pub fn get(&self, row: usize, column: u32) -> f32 {
        let row = self.row(row);
        row.binary_search_by_key(&column, |entry| entry.0).map_or(0.0, |index| row[index].1)
    }

    pub fn row_sums(&self) -> Vec<f64> {
        (0..self.rows()).map(|row| self.row(row).iter().map(|entry| f64::from(entry.1)).sum()).collect()
    }

    /// Each entry replaced by a function of its row, column and value.
    pub fn mapped(mut self, function: impl Fn(usize, usize, f32) -> f32 + Sync) -> Sparse {
        let (blocks, offsets) = (threads::ranges(0..self.rows() as u32), &self.offsets);
        let sizes = blocks.iter().map(|rows| offsets[rows.end as usize] - offsets[rows.start as usize]);
        threads::each(memory::split_by(&mut self.entries, sizes).into_iter().zip(&blocks), |(entries, rows)| {
            let mut entries = entries.iter_mut();
            for row in rows.start as usize..rows.end as usize {
                let of_row = entries.by_ref().take(offsets[row + 1] - offsets[row]);
                of_row.for_each(|(column, value)| *value = function(row, *column as usize, *value));
            }
        });
        self
    }

    pub fn with_unit_rows(self) -> Sparse {
        let length = |row: usize| self.row(row).iter().map(|entry| entry.1 * entry.1).sum::<f32>().sqrt().max(1e-20);
        let lengths: Vec<f32> = (0..self.rows()).map(length).collect();
        self.mapped(|row, _, value| value / lengths[row])
    }

    pub fn transposed(&self) -> Sparse {
        let mut offsets = vec![0; self.columns + 2];
        self.entries.iter().for_each(|&(column, _)| offsets[column as usize + 2] += 1);
        (2..offsets.len()).for_each(|index| offsets[index] += offsets[index - 1]);
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for (row, column, value) in self.triples() {
            entries[offsets[column as usize + 1]] = (row, value);
            offsets[column as usize + 1] += 1;
        }
        offsets.pop();
        Sparse { columns: self.rows(), offsets, entries }
    }

    /// The mean of a square matrix and its transpose.
    pub fn symmetrised(&self) -> Sparse {
        let transposed = self.transposed();
        Sparse::from_sums(self.shape(), |row, tally| {
            tally.add_all(self.row(row), 0.5);
            tally.add_all(transposed.row(row), 0.5);
        })
    }

    /// The dot product of one of its rows with one of `other`'s.
    pub fn row_dot(&self, row: usize, other: &Sparse, other_row: usize) -> f32 {
        self.row(row).iter().map(|&(column, value)| value * other.get(other_row, column)).sum()
    }

    pub fn times(&self, block: &Dense) -> Dense {
        let mut product = Dense::zeros(self.rows(), block.columns);
        product.update_rows(|row, sums| {
            vector::widest(
                #[inline(always)]
                || {
                    // Four rows at a time, which spares most of the loads and stores of the sums.
                    // Plain loops, because an adapter that is not inlined would lose the wide vectors.
                    let ((fours, rest), width) = (self.row(row).as_chunks::<4>(), sums.len());
                    let terms = |entry: &Entry| &block.values[entry.0 as usize * width..][..width];
                    for [a, b, c, d] in fours {
                        let [p, q, r, s] = [f64::from(a.1), f64::from(b.1), f64::from(c.1), f64::from(d.1)];
                        let (a, b, c, d) = (terms(a), terms(b), terms(c), terms(d));
                        for i in 0..sums.len() {
                            sums[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
                        }
                    }
                    for entry in rest {
                        for (sum, term) in sums.iter_mut().zip(terms(entry)) {
                            *sum += f64::from(entry.1) * term;
                        }
                    }
                },
            );
        });
        product
    }
}
