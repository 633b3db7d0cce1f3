//! Sparse matrices whose rows are shared out among the processes.

use crate::{Entry, Sparse, Tally};
use std::borrow::Cow;
use std::ops::Range;
use synpart_cluster::{Checkpoints, Cluster, Owners, StorageError};
use synpart_runtime::threads;

/// Sums by column are whole multiples of one over this, so that their order does not matter. They must stay below 2^31.
const GRID: f32 = (1u64 << 32) as f32;

/// The shape of a matrix, and which process has which of its rows.
#[derive(Debug, Clone)]
pub struct Layout {
    owners: Owners,
    local: Range<usize>,
    pub columns: usize,
}

impl Layout {
    pub fn new(cluster: &Cluster, owners: Owners, columns: usize) -> Layout {
        let local = owners.keys_of(cluster.rank());
        Layout { owners, local: local.start as usize..local.end as usize, columns }
    }

    pub fn with_columns(&self, columns: usize) -> Layout {
        Layout { columns, ..self.clone() }
    }

    /// On all processes together.
    pub fn rows(&self) -> usize {
        self.owners.key_count()
    }

    /// The rows that are here.
    pub fn local(&self) -> Range<usize> {
        self.local.clone()
    }

    /// The `value` of every row, each computed by its owner. Collective.
    pub fn gather<T: bytemuck::Pod + Send>(&self, cluster: &Cluster, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
        cluster.all_gather(threads::fill(self.local.len(), |index| value(self.local.start + index)))
    }
}

/// This process's rows of a matrix. They keep the numbers that they have in the whole.
#[derive(Debug, Clone)]
pub struct SparseShare {
    layout: Layout,
    rows: Sparse,
}

impl SparseShare {
    pub fn zeros(layout: &Layout) -> SparseShare {
        SparseShare { layout: layout.clone(), rows: Sparse::zeros(layout.local.len(), layout.columns) }
    }

    /// As [`Sparse::from_rows_with`].
    pub fn from_rows_with<S: Send>(
        layout: &Layout,
        scratch: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, usize, &mut Vec<Entry>) + Sync,
    ) -> SparseShare {
        let (shape, first) = ((layout.local.len(), layout.columns), layout.local.start);
        let rows = Sparse::from_rows_with(shape, scratch, |scratch, index, out| fill(scratch, first + index, out));
        SparseShare { layout: layout.clone(), rows }
    }

    pub fn from_rows<I: IntoIterator<Item = Entry>>(layout: &Layout, row: impl Fn(usize) -> I + Sync) -> SparseShare {
        SparseShare::from_rows_with(layout, || (), |(), index, out| out.extend(row(index)))
    }

    /// As [`Sparse::from_sums`].
    pub fn from_sums(layout: &Layout, add: impl Fn(usize, &mut Tally) + Sync) -> SparseShare {
        let rows = Sparse::from_sums((layout.local.len(), layout.columns), |index, tally| {
            add(layout.local.start + index, tally);
        });
        SparseShare { layout: layout.clone(), rows }
    }

    /// The matrix of all processes' `triples`, which are shuffled by row. Repeats are added. Collective.
    pub fn from_triples(
        cluster: &Cluster,
        layout: &Layout,
        triples: impl Iterator<Item = (u32, u32, f32)>,
    ) -> SparseShare {
        let (mut by_rank, first) = (vec![Vec::new(); cluster.size()], layout.local.start as u32);
        for (row, column, value) in triples {
            by_rank[layout.owners.rank_of(row)].push([row, column, value.to_bits()]);
        }
        let arrived = cluster.all_to_all(by_rank).into_iter().flatten();
        let local = arrived.map(|[row, column, bits]| (row - first, column, f32::from_bits(bits)));
        let rows = Sparse::from_triples((layout.local.len(), layout.columns), local.collect());
        SparseShare { layout: layout.clone(), rows }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// A local row.
    #[inline]
    pub fn row(&self, row: usize) -> &[Entry] {
        self.rows.row(row - self.layout.local.start)
    }

    /// An entry of a local row.
    #[inline]
    pub fn get(&self, row: usize, column: u32) -> f32 {
        self.rows.get(row - self.layout.local.start, column)
    }

    /// Of the local rows.
    pub fn entries(&self) -> &[Entry] {
        self.rows.entries()
    }

    /// Of the local rows.
    pub fn triples(&self) -> impl Iterator<Item = (u32, u32, f32)> {
        self.rows.triples().map(|(index, column, value)| (self.layout.local.start as u32 + index, column, value))
    }

    /// As [`Sparse::mapped`].
    pub fn mapped(self, function: impl Fn(usize, usize, f32) -> f32 + Sync) -> SparseShare {
        let first = self.layout.local.start;
        SparseShare { rows: self.rows.mapped(|index, column, value| function(first + index, column, value)), ..self }
    }

    pub fn with_unit_rows(self) -> SparseShare {
        SparseShare { rows: self.rows.with_unit_rows(), ..self }
    }

    /// The transpose, with its rows shared out as those of `like`. Collective.
    pub fn transposed(&self, cluster: &Cluster, like: &Layout) -> SparseShare {
        let layout = like.with_columns(self.layout.rows());
        match cluster.size() {
            1 => SparseShare { layout, rows: self.rows.transposed() },
            _ => SparseShare::from_triples(cluster, &layout, self.triples().map(|(row, column, it)| (column, row, it))),
        }
    }

    /// For each column, the sum of the `terms` that all rows give it. None may be negative. Collective.
    pub fn column_sums<I: Iterator<Item = Entry>>(
        &self,
        cluster: &Cluster,
        terms: impl Fn(usize) -> I + Sync,
    ) -> Vec<f32> {
        let (Layout { local, columns, .. }, entries) = (&self.layout, self.entries().len());
        // Each task has a sum for every column, so it should add a few terms for each.
        let tasks = (entries / (2 * columns).max(1 << 14)).clamp(1, rayon::current_num_threads());
        let of_tasks = threads::map(0..tasks, |task| {
            let mut sums = vec![0i64; *columns];
            for row in local.start + local.len() * task / tasks..local.start + local.len() * (task + 1) / tasks {
                terms(row).for_each(|(column, term)| sums[column as usize] += (term * GRID) as i64);
            }
            sums
        });
        let add = |mut sums: Vec<i64>, more: Vec<i64>| {
            threads::update(&mut sums, |column, sum| *sum += more[column]);
            sums
        };
        let sums = cluster.all_reduce(of_tasks.into_iter().reduce(add).unwrap_or_default(), i64::wrapping_add);
        threads::fill(*columns, |column| sums[column] as f32 / GRID)
    }

    /// A matrix of the whole shape that has at least the `wanted` rows, which their owners send. Others may be empty.
    /// Collective.
    pub fn fetched(&self, cluster: &Cluster, wanted: impl IntoIterator<Item = u32>) -> Cow<'_, Sparse> {
        if cluster.size() == 1 {
            return Cow::Borrowed(&self.rows);
        }
        let mut is_wanted = vec![0u8; self.layout.rows()];
        wanted.into_iter().for_each(|row| is_wanted[row as usize] = 1);
        let of_rank = |rank: usize| {
            let rows = self.layout.owners.keys_of(rank);
            is_wanted[rows.start as usize..rows.end as usize].to_vec()
        };
        let asked = cluster.all_to_all((0..cluster.size()).map(of_rank).collect());
        let answers = threads::map(asked, |is_wanted| self.encoded(|index| is_wanted[index] != 0).into());
        let answers = cluster.exchange("fetch rows", answers, &mut []);
        let lengths: Vec<u32> = answers.iter().flat_map(|answer| &answer[0]).copied().collect();
        let mut entries = Vec::with_capacity(answers.iter().map(|answer| answer[1].len() / 2).sum());
        answers.into_iter().for_each(|answer| entries.extend(decoded(&answer[1])));
        Cow::Owned(Sparse::of_lengths(self.layout.columns, lengths, entries))
    }

    /// The same for a share that is not needed any more. Collective.
    pub fn into_fetched(self, cluster: &Cluster, wanted: impl IntoIterator<Item = u32>) -> Sparse {
        if cluster.size() == 1 { self.rows } else { self.fetched(cluster, wanted).into_owned() }
    }

    /// The whole matrix, on every process. Collective.
    pub fn gathered(&self, cluster: &Cluster) -> Cow<'_, Sparse> {
        self.fetched(cluster, 0..self.layout.rows() as u32)
    }

    /// The lengths of the local rows and their entries, with those left empty that are not `wanted`.
    fn encoded(&self, is_wanted: impl Fn(usize) -> bool) -> [Vec<u32>; 2] {
        let row = |index: usize| if is_wanted(index) { self.rows.row(index) } else { &[] };
        let lengths: Vec<u32> = (0..self.rows.rows()).map(|index| row(index).len() as u32).collect();
        let mut words: Vec<[u32; 2]> = Vec::with_capacity(lengths.iter().map(|&length| length as usize).sum());
        for index in 0..self.rows.rows() {
            words.extend(row(index).iter().map(|&(column, value)| [column, value.to_bits()]));
        }
        [lengths, words.into_flattened()]
    }

    /// What an earlier run has saved under `name`, on any number of processes. Without that, it is computed and saved.
    /// Collective.
    pub fn checkpointed(
        cluster: &Cluster,
        (checkpoints, name): (&Checkpoints, &str),
        layout: &Layout,
        compute: impl FnOnce() -> SparseShare,
    ) -> Result<SparseShare, StorageError> {
        let restored = checkpoints.load(cluster, name, |(): (), saved| {
            let Some(lengths) = saved.range::<u32>(0, layout.local())? else { return Ok(None) };
            let (words, _) = cluster.place_of(lengths.iter().map(|&length| 2 * length as usize).sum());
            let rows = |words: Vec<u32>| Sparse::of_lengths(layout.columns, lengths, decoded(&words).collect());
            Ok(saved.range(1, words)?.map(rows))
        })?;
        if let Some(rows) = restored {
            return Ok(SparseShare { layout: layout.clone(), rows });
        }
        let computed = compute();
        let bytes = |words: Vec<u32>| bytemuck::cast_slice::<u32, u8>(&words).to_vec();
        checkpoints.save(cluster, name, || ((), computed.encoded(|_| true).map(bytes).into()))?;
        Ok(computed)
    }
}

fn decoded(words: &[u32]) -> impl Iterator<Item = Entry> {
    words.as_chunks::<2>().0.iter().map(|&[column, bits]| (column, f32::from_bits(bits)))
}
