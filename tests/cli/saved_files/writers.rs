//! Archives and Parquet files, written without the product's code.

use parquet::basic::Compression;
use parquet::data_type::{DataType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use std::io::{Cursor, Write};
use std::sync::Arc;

pub fn bzip2(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packed.write_all(text.as_ref()).unwrap();
    packed.finish().unwrap()
}

pub fn xz(text: &str) -> Vec<u8> {
    let mut packed = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

pub fn deflate(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

/// Blocks of 40 bytes, each in pieces of 25.
fn hadoop_blocks(text: &str, pack: fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut file = Vec::new();
    for block in text.as_bytes().chunks(40) {
        file.extend((block.len() as u32).to_be_bytes());
        for piece in block.chunks(25).map(pack) {
            file.extend((piece.len() as u32).to_be_bytes());
            file.extend(piece);
        }
    }
    file
}

pub fn hadoop_snappy(text: &str) -> Vec<u8> {
    hadoop_blocks(text, |piece| snap::raw::Encoder::new().compress_vec(piece).unwrap())
}

pub fn hadoop_lz4(text: &str) -> Vec<u8> {
    hadoop_blocks(text, lz4_flex::block::compress)
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated);
    for (name, content) in members {
        archive.start_file(*name, options).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

pub type RowGroup<'a> = SerializedRowGroupWriter<'a, Vec<u8>>;

/// One row group of these `fields`, whose columns `fill` writes in their order.
pub fn parquet(fields: &str, codec: Compression, fill: impl FnOnce(&mut RowGroup)) -> Vec<u8> {
    let schema = parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}")).unwrap();
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties)).unwrap();
    let mut group = file.next_row_group().unwrap();
    fill(&mut group);
    group.close().unwrap();
    file.into_inner().unwrap()
}

/// `levels` are those of definition and of repetition, for a column of lists.
pub fn column<T: DataType>(group: &mut RowGroup, values: &[T::T], levels: Option<(&[i16], &[i16])>) {
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(values, levels.map(|it| it.0), levels.map(|it| it.1)).unwrap();
    column.close().unwrap();
}

pub fn parquet_pairs([first, second]: [&str; 2], pairs: &[(u32, u32)], codec: Compression) -> Vec<u8> {
    let (sources, targets): (Vec<i64>, Vec<i64>) = pairs.iter().map(|&(u, v)| (i64::from(u), i64::from(v))).unzip();
    parquet(&format!("required int64 {first}; required int64 {second};"), codec, |group| {
        column::<Int64Type>(group, &sources, None);
        column::<Int64Type>(group, &targets, None);
    })
}

pub fn parquet_edges(pairs: &[(u32, u32)]) -> Vec<u8> {
    parquet_pairs(["src", "dst"], pairs, Compression::SNAPPY)
}
