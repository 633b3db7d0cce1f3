//! Which files each job's result has.

use super::{Stored, part_files, part_folders};
use crate::error::Result;
use crate::inputs::Purpose;
use crate::layout;
use crate::run::partition::{PartitionJob, Partitioned};
use synpart_cluster::{Cluster, Draft};

impl Stored for PartitionJob<'_> {
    fn file_names(&self) -> Result<Vec<String>> {
        let networks = self.inputs.names();
        let mut names: Vec<String> = networks.iter().map(|network| self.files.name(network)).collect();
        names.extend(networks.into_iter().filter(|_| self.inputs.has(Purpose::From)).map(layout::moves));
        names.extend(self.writes_shards.then(|| layout::SHARDS.into()));
        Ok(names)
    }

    fn write(&self, cluster: &Cluster, draft: &Draft, found: &Partitioned) -> Result<Vec<String>> {
        let (Partitioned { nodes, partition, earlier }, k, mut written) = (found, self.options.k, Vec::new());
        for (network, (nodes, parts)) in nodes.iter().zip(&partition.parts).enumerate() {
            written.extend(self.files.write(cluster, draft, nodes, parts, k)?);
            if let Some(earlier) = earlier {
                let name = layout::moves(&nodes.name);
                part_files::write_joined(cluster, draft, &name, b"node\tfrom\tto\n", &|file| {
                    earlier.moves(network, nodes, parts).try_for_each(|(node, from, to)| {
                        file.write_all(&nodes.ids.here().get(node - nodes.ids.own().start))?;
                        writeln!(file, "\t{from}\t{to}")
                    })
                })?;
                written.push(name);
            }
        }
        if self.writes_shards {
            part_folders::write(cluster, draft, nodes, partition, k)?;
            written.push(layout::SHARDS.into());
        }
        Ok(written)
    }
}

#[cfg(feature = "communities")]
impl Stored for crate::run::communities::CommunitiesJob<'_> {
    fn file_names(&self) -> Result<Vec<String>> {
        Ok(self.inputs.names().into_iter().map(|network| self.files.name(network)).collect())
    }

    fn write(&self, cluster: &Cluster, draft: &Draft, found: &Self::Found) -> Result<Vec<String>> {
        let mut written = Vec::new();
        for (nodes, labels) in found.nodes.iter().zip(&found.labels) {
            let count = labels.iter().max().map_or(1, |&highest| highest as usize + 1);
            let parts = synpart_graph::Parts::of_slice(count, labels);
            written.extend(self.files.write(cluster, draft, &nodes.share(cluster), &parts, count)?);
        }
        Ok(written)
    }
}

#[cfg(feature = "align")]
impl Stored for crate::run::align::AlignJob<'_> {
    fn file_names(&self) -> Result<Vec<String>> {
        let (networks, mut files) = (self.inputs.names(), vec![layout::ANCHORS.to_owned()]);
        for (index, a) in networks.iter().enumerate() {
            for b in &networks[index + 1..] {
                let matches = layout::matches([a, b]);
                if files.contains(&matches) {
                    let message = format!("two pairs of networks would share {matches}; name them without --");
                    return Err(crate::Error::input(message));
                }
                files.extend([matches, layout::candidates([a, b])]);
            }
        }
        Ok(files)
    }

    /// An alignment is found by one process.
    fn write(&self, _: &Cluster, draft: &Draft, found: &Self::Found) -> Result<Vec<String>> {
        let write = |name: &str, content: synpart_cluster::Content| {
            draft.write(name, content).map_err(crate::error::lost_storage)
        };
        write(layout::ANCHORS, &|file| found.alignment.anchors.write(&found.nodes, file))?;
        for pair in &found.alignment.pairs {
            write(&layout::matches(found.names_of(pair)), &|file| found.write_matches(pair, file))?;
            write(&layout::candidates(found.names_of(pair)), &|file| found.write_candidates(pair, file))?;
        }
        self.file_names()
    }
}
