//! `--from`: the earlier parts, and the list of what moved.

use crate::exit::Result;
use crate::inputs::Inputs;
use crate::output::ResultFile;
use crate::summary::Summary;
use serde_json::json;
use synpart_formats::quote;
use synpart_graph::{Error, Input, Labels, NONE, NodeId, Nodes};
use synpart_partition::Start;

pub struct Earlier {
    pub start: Start,
    /// For each network, the earlier nodes that it no longer has.
    dropped: Vec<usize>,
}

pub fn moves_file(network: &str) -> String {
    format!("{network}.moves.tsv")
}

impl Earlier {
    pub fn read(inputs: &Inputs, tables: &[Option<Input>], networks: &[Nodes], max_moves: f64) -> Result<Earlier> {
        let mut earlier = Earlier { start: Start { parts: Vec::new(), max_moves }, dropped: Vec::new() };
        for (table, nodes) in tables.iter().flatten().zip(networks) {
            let labels = Labels::read(&inputs.read_text(table)?, nodes)?;
            if labels.parts.iter().all(|&part| part == NONE) {
                return Err(Error::of_file(
                    &table.location,
                    format!("not one of its nodes is in {}", quote(&nodes.name)),
                )
                .into());
            }
            earlier.dropped.push(labels.strangers.len());
            earlier.start.parts.push(labels.parts);
        }
        Ok(earlier)
    }

    /// Each old node that is in another part now, with both parts.
    fn moves<'a>(&'a self, network: usize, parts: &'a [u32]) -> impl Iterator<Item = (NodeId, u32, u32)> {
        let all = (0..).zip(&self.start.parts[network]).zip(parts).map(|((node, &from), &to)| (node, from, to));
        all.filter(|&(_, from, to)| from != NONE && from != to)
    }

    pub fn files<'a>(&'a self, networks: &'a [Nodes], parts: &'a [Vec<u32>]) -> impl Iterator<Item = ResultFile<'a>> {
        networks.iter().zip(parts).enumerate().map(move |(network, (nodes, parts))| -> ResultFile {
            let write = move |file: &mut dyn std::io::Write| {
                writeln!(file, "node\tfrom\tto")?;
                self.moves(network, parts).try_for_each(|(node, from, to)| {
                    file.write_all(&nodes.ids.get(node)).and_then(|()| writeln!(file, "\t{from}\t{to}"))
                })
            };
            (moves_file(&nodes.name), Box::new(write))
        })
    }

    /// Adds the counts to `summary`, and says why if a network moved more than it was allowed to.
    pub fn account(&self, networks: &[Nodes], parts: &[Vec<u32>], k: usize, summary: &mut Summary) {
        let mut entries = Vec::new();
        for (network, (nodes, parts)) in networks.iter().zip(parts).enumerate() {
            let (earlier, name) = (&self.start.parts[network], quote(&nodes.name));
            let (old, moved) =
                (earlier.iter().filter(|&&part| part != NONE).count(), self.moves(network, parts).count());
            let old_k = earlier.iter().filter(|&&part| part != NONE).max().map_or(0, |&highest| highest as usize + 1);
            let cause = match old_k.cmp(&k) {
                std::cmp::Ordering::Less => format!("k grew from {old_k} to {k}, and the new parts must be filled"),
                std::cmp::Ordering::Greater => {
                    format!("k shrank from {old_k} to {k}, and the last parts must be emptied")
                }
                std::cmp::Ordering::Equal => "the earlier parts are above their limits, or against --fixed".into(),
            };
            let allowed = self.start.budget(network);
            let excess = (moved > allowed).then(|| {
                format!("the balance needs {moved} moves in {name}, and --max-moves allows {allowed}: {cause}")
            });
            excess.iter().for_each(|excess| tracing::warn!("{excess}"));
            let (new, dropped) = (parts.len() - old, self.dropped[network]);
            summary
                .notes
                .push(format!("{name}: moved {moved} of {old} old nodes, placed {new} new ones, dropped {dropped}"));
            entries.push(json!({
                "name": nodes.name, "old_nodes": old, "moved": moved, "allowed": allowed, "new_nodes": new, "dropped_nodes": dropped, "warning": excess,
            }));
        }
        summary.add("moves", &entries);
    }
}
