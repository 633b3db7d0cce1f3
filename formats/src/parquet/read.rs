//! A Parquet file's rows as text.

use crate::header::{ColumnChoice, Columns};
use crate::ids::IdList;
use crate::ranged::{Ranged, damaged};
use crate::{ReadOptions, quote};
use bytes::Bytes;
use parquet::basic::ConvertedType;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

const BATCH_ROWS: usize = 1 << 15;

#[derive(Clone)]
struct Source {
    file: Arc<dyn Ranged>,
    position: u64,
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.file.size()
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.len().saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if count > 0 {
            self.file.fill(self.position, &mut buffer[..count])?;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl ChunkReader for Source {
    type T = BufReader<Source>;

    fn get_read(&self, position: u64) -> parquet::errors::Result<Self::T> {
        Ok(BufReader::new(Source { position, ..self.clone() }))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        Ok(self.file.bytes(start, length as u64)?.into())
    }
}

/// Passes a fault of the storage on as it was.
fn plain(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => {
            inner.downcast::<io::Error>().map_or_else(|other| damaged(other.to_string()), |io| *io)
        }
        other => damaged(format!("it is not a whole Parquet file: {other}")),
    }
}

pub struct Table(SerializedFileReader<Source>);

impl Table {
    pub fn open(file: Arc<dyn Ranged>) -> io::Result<Table> {
        SerializedFileReader::new(Source { file, position: 0 }).map(Table).map_err(plain)
    }

    fn columns(&self) -> impl Iterator<Item = (usize, &ColumnDescriptor)> {
        let all = self.0.metadata().file_metadata().schema_descr().columns().iter().map(|column| &**column).enumerate();
        // pandas adds its index as a column.
        all.filter(|(_, column)| column.max_rep_level() == 0 && !column.name().starts_with("__index_level_"))
    }

    /// The rows of each row group.
    pub fn groups(&self) -> Vec<u64> {
        self.0.metadata().row_groups().iter().map(|group| group.num_rows().max(0) as u64).collect()
    }

    /// The columns of an edge's two ends, and of its weight if it has one.
    pub fn edge_columns(&self, options: &ReadOptions) -> io::Result<Vec<usize>> {
        let (numbers, names): (Vec<usize>, Vec<_>) =
            self.columns().map(|(number, it)| (number, it.name().as_bytes().into())).unzip();
        let found = match options.columns {
            Some(choice) => choice.find(&names),
            None => Columns::named(&names, true).or((names.len() == 2).then_some(Columns::PLAIN)),
        };
        let chosen = found.and_then(|Columns { source, target, weight }| {
            let weight = weight.filter(|&it| !options.unweighted && (it < names.len() || options.columns.is_some()));
            [source, target].into_iter().chain(weight).map(|column| numbers.get(column).copied()).collect()
        });
        let names: Vec<String> = names.iter().map(quote).collect();
        chosen.ok_or_else(|| {
            damaged(format!("its columns are {}; say which to take with {}", names.join(", "), ColumnChoice::USAGE))
        })
    }

    /// A row group's lines, in batches.
    pub fn lines(
        &self,
        group: usize,
        columns: &[usize],
    ) -> io::Result<impl Iterator<Item = io::Result<Vec<u8>>> + use<>> {
        let (metadata, reader) = (self.0.metadata(), self.0.get_row_group(group).map_err(plain)?);
        let open = |&column: &usize| {
            let descriptor = metadata.file_metadata().schema_descr().column(column);
            reader.get_column_reader(column).map(|reader| (reader, descriptor)).map_err(plain)
        };
        let mut readers: Vec<_> = columns.iter().map(open).collect::<io::Result<_>>()?;
        let mut batch = move || {
            let cells: Vec<IdList> =
                readers.iter_mut().map(|(reader, column)| cells(reader, column)).collect::<io::Result<_>>()?;
            let (rows, mut text) = (cells.first().map_or(0, IdList::len), Vec::new());
            if cells.iter().any(|column| column.len() != rows) {
                return Err(damaged("its columns differ in length"));
            }
            for (row, (index, column)) in (0..rows).flat_map(|row| cells.iter().enumerate().map(move |it| (row, it))) {
                text.extend_from_slice(column.get(row));
                text.push(if index + 1 < cells.len() { b'\t' } else { b'\n' });
            }
            Ok((rows > 0).then_some(text))
        };
        Ok(std::iter::from_fn(move || batch().transpose()))
    }

    /// The whole table under a header, or its first `limit` bytes and a little more.
    pub fn text(&self, limit: u64) -> io::Result<Vec<u8>> {
        let (columns, names): (Vec<usize>, Vec<&str>) = self.columns().map(|(number, it)| (number, it.name())).unzip();
        let mut text = (names.join("\t") + "\n").into_bytes();
        for group in 0..self.groups().len() {
            let mut batches = self.lines(group, &columns)?;
            while let Some(batch) = batches.next().filter(|_| (text.len() as u64) < limit) {
                text.extend(batch?);
            }
        }
        Ok(text)
    }
}

/// The next batch of a column, spelled out. A null is an empty cell, and a whole float has no fraction.
fn cells(reader: &mut ColumnReader, column: &ColumnDescriptor) -> io::Result<IdList> {
    use ConvertedType::{DECIMAL, UINT_32, UINT_64};
    let kind = column.converted_type();
    let whole = |value: i128, cell: &mut Vec<u8>| match kind {
        DECIMAL if column.type_scale() != 0 => write!(cell, "{}", value as f64 / 10f64.powi(column.type_scale())),
        _ => cell.write_all(itoa::Buffer::new().format(value).as_bytes()),
    };
    let text = |bytes: &[u8], cell: &mut Vec<u8>| match bytes {
        [first, ..] if kind == DECIMAL => {
            whole(bytes.iter().fold(i128::from(*first as i8 >> 7), |sum, &it| sum << 8 | i128::from(it)), cell)
        }
        _ if bytes.iter().any(|byte| b"\t\n\r".contains(byte)) => {
            Err(damaged(format!("{} holds a tab or a line break", quote(bytes))))
        }
        _ => cell.write_all(bytes),
    };
    let hexadecimal = |bytes: &[u8], cell: &mut Vec<u8>| {
        let dash = |index: usize| if bytes.len() == 16 && [4, 6, 8, 10].contains(&index) { "-" } else { "" };
        bytes.iter().enumerate().try_for_each(|(index, byte)| write!(cell, "{}{byte:02x}", dash(index)))
    };
    match reader {
        ColumnReader::BoolColumnReader(it) => spell(it, column, |&value, cell| whole(value.into(), cell)),
        ColumnReader::Int32ColumnReader(it) if kind == UINT_32 => {
            spell(it, column, |&value, cell| whole((value as u32).into(), cell))
        }
        ColumnReader::Int32ColumnReader(it) => spell(it, column, |&value, cell| whole(value.into(), cell)),
        ColumnReader::Int64ColumnReader(it) if kind == UINT_64 => {
            spell(it, column, |&value, cell| whole((value as u64).into(), cell))
        }
        ColumnReader::Int64ColumnReader(it) => spell(it, column, |&value, cell| whole(value.into(), cell)),
        ColumnReader::Int96ColumnReader(it) => spell(it, column, |value, cell| whole(value.to_seconds().into(), cell)),
        ColumnReader::FloatColumnReader(it) => spell(it, column, |value, cell| write!(cell, "{value}")),
        ColumnReader::DoubleColumnReader(it) => spell(it, column, |value, cell| write!(cell, "{value}")),
        ColumnReader::ByteArrayColumnReader(it) => spell(it, column, |value, cell| text(value.data(), cell)),
        ColumnReader::FixedLenByteArrayColumnReader(it) if kind == DECIMAL => {
            spell(it, column, |value, cell| text(value.data(), cell))
        }
        ColumnReader::FixedLenByteArrayColumnReader(it) => {
            spell(it, column, |value, cell| hexadecimal(value.data(), cell))
        }
    }
}

fn spell<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    write: impl Fn(&T::T, &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<IdList> {
    let (mut levels, mut values, mut cell, mut cells) = (Vec::new(), Vec::new(), Vec::new(), IdList::default());
    let (rows, ..) = reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values).map_err(plain)?;
    let mut values = values.iter();
    for row in 0..rows {
        cell.clear();
        if levels.get(row).is_none_or(|&level| level == column.max_def_level()) {
            values.next().map_or(Ok(()), |value| write(value, &mut cell))?;
        }
        cells.push(&cell);
    }
    Ok(cells)
}
