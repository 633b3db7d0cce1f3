//! `--from`: the earlier parts, and the list of what moved.

use crate::exit::Result;
use crate::inputs::Inputs;
use crate::part_files::write_joined;
use crate::summary::Summary;
use serde_json::json;
use synpart_cluster::{Cluster, Draft};
use synpart_formats::quote;
use synpart_graph::{Error, Input, Labels, NONE, NodeId, NodeShare, Parts};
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
    /// Collective.
    pub fn read(
        cluster: &Cluster,
        inputs: &Inputs,
        tables: &[Option<Input>],
        networks: &[NodeShare],
        max_moves: f64,
    ) -> Result<Earlier> {
        let (mut parts, mut dropped) = (Vec::new(), Vec::new());
        for (table, nodes) in tables.iter().flatten().zip(networks) {
            let labels = Labels::read(cluster, &inputs.read_text(table)?, nodes)?;
            if !cluster.any(labels.parts.iter().any(|&part| part != NONE)) {
                return Err(Error::of_file(
                    &table.location,
                    format!("not one of its nodes is in {}", quote(&nodes.name)),
                )
                .into());
            }
            dropped.push(labels.stranger_count);
            parts.push(labels.parts);
        }
        Ok(Earlier { start: Start::new(cluster, parts, max_moves), dropped })
    }

    /// Each of this process's old nodes that is in another part now, with both parts.
    fn moves<'a>(
        &'a self,
        network: usize,
        nodes: &NodeShare,
        parts: &'a Parts,
    ) -> impl Iterator<Item = (NodeId, u32, u32)> + use<'a> {
        let all = nodes.ids.own().zip(&self.start.parts[network]).map(|(node, &from)| (node, from, parts.get(node)));
        all.filter(|&(_, from, to)| from != NONE && from != to)
    }

    /// Returns the file's name. Collective.
    pub fn write_moves(
        &self,
        cluster: &Cluster,
        draft: &Draft,
        network: usize,
        nodes: &NodeShare,
        parts: &Parts,
    ) -> Result<String> {
        let name = moves_file(&nodes.name);
        write_joined(cluster, draft, &name, b"node\tfrom\tto\n", &|file| {
            self.moves(network, nodes, parts).try_for_each(|(node, from, to)| {
                file.write_all(&nodes.ids.here().get(node - nodes.ids.own().start))?;
                writeln!(file, "\t{from}\t{to}")
            })
        })?;
        Ok(name)
    }

    /// Adds the counts to `summary`, and says why if a network moved more than it was allowed to. Collective.
    pub fn account(&self, cluster: &Cluster, networks: &[NodeShare], parts: &[Parts], k: usize, summary: &mut Summary) {
        let mut entries = Vec::new();
        for (network, (nodes, parts)) in networks.iter().zip(parts).enumerate() {
            let (earlier, name) = (&self.start.parts[network], quote(&nodes.name));
            let (old, moved) =
                (self.start.old_nodes[network], cluster.sum(self.moves(network, nodes, parts).count() as u64) as usize);
            let old_k = earlier.iter().filter(|&&part| part != NONE).max().map_or(0, |&highest| highest as usize + 1);
            let old_k = cluster.reduce(vec![old_k], usize::max)[0];
            let cause = match old_k.cmp(&k) {
                std::cmp::Ordering::Less => format!("k grew from {old_k} to {k}, and the new parts must be filled"),
                std::cmp::Ordering::Greater => {
                    format!("k shrank from {old_k} to {k}, and the last parts must be emptied")
                }
                std::cmp::Ordering::Equal => "the earlier parts are above their limits, or against --fixed".into(),
            };
            let allowed = self.start.budgets[network];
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
