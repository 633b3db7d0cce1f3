//! Writing a network in any form.

use crate::{Error, Network, NodeId};
use rayon::prelude::*;
use std::io::{self, Write};
use synpart_cluster::Location;
use synpart_formats::write::{Outline, Row, Writer};
use synpart_formats::{Compression, Form};

const BLOCK_ENTRIES: usize = 1 << 17;

/// Writes a network that this process holds whole. The file's suffix decides its compression.
pub fn export(network: &Network, form: Form, file: &Location) -> Result<(), Error> {
    let Network { nodes, edges } = network;
    let outline = Outline {
        nodes: nodes.ids.len() as u64,
        edges: edges.entry_count() / 2,
        node_weights: nodes.weights.per_node,
        has_edge_weights: edges.weights().is_some(),
        is_csv: Form::is_csv(file.name()),
    };
    let writer = Writer::new(form, outline, nodes.ids.iter()).map_err(|cause| Error::of_file(file, cause))?;
    writer.losses().iter().for_each(|lost| tracing::warn!("the form {form} leaves out {lost}"));
    let mut weights = edges.weights().into_iter().flatten().chain(&nodes.weights.values);
    if form == Form::Metis && weights.any(|weight| weight.fract() != 0.0) {
        tracing::warn!("{file} has fractional weights, which synpart reads and gpmetis does not");
    }
    let compression = Compression::of_file(file.name());
    let block_text = |block: &std::ops::Range<NodeId>| {
        let mut text = Vec::new();
        for node in block.clone() {
            let edge_weights = edges.weights().map_or(&[][..], |weights| &weights[edges.span(node)]);
            let row =
                Row { node, node_weights: nodes.weights.of(node), neighbours: edges.neighbours(node), edge_weights };
            writer.row(&row, &mut text);
        }
        compression.pack(text)
    };
    let write = |out: &mut dyn Write| {
        out.write_all(&compression.pack(writer.header().into_bytes())?)?;
        for wave in edges.blocks(BLOCK_ENTRIES).chunks(4 * rayon::current_num_threads()) {
            let texts: Vec<Vec<u8>> = wave.par_iter().map(block_text).collect::<io::Result<_>>()?;
            texts.iter().try_for_each(|text| out.write_all(text))?;
        }
        Ok(())
    };
    Ok(file.write_whole(&write)?)
}
