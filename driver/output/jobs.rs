//! Which files each job's result has.

use super::{Stored, part_folders};
use crate::error::Result;
use crate::inputs::Purpose;
use crate::layout;
use crate::run::partition::{PartitionJob, Partitioned};
use crate::run::sweep::{self, SweepJob};
use serde_json::Value;
use synpart_cluster::{Cluster, Content, Draft};

/// Writes a file that every process has whole, on the first.
fn write_alone(cluster: &Cluster, draft: &Draft, name: &str, content: Content) -> Result<()> {
    let written = cluster.is_first().then(|| draft.write(name, content));
    written.unwrap_or(Ok(())).map_err(crate::error::lost_storage)
}

impl Stored for PartitionJob<'_> {
    fn file_names(&self) -> Result<Vec<String>> {
        let networks = self.inputs.names();
        let mut names: Vec<String> = networks.iter().map(|network| self.files.name(network)).collect();
        names.extend(networks.iter().map(|network| layout::loads(network)));
        for network in networks.into_iter().filter(|_| self.inputs.has(Purpose::From)) {
            names.extend(self.files.names_of_moves(network));
        }
        names.extend(self.writes_shards.then(|| layout::SHARDS.into()));
        Ok(names)
    }

    fn write(&self, cluster: &Cluster, draft: &Draft, found: &Partitioned) -> Result<Vec<String>> {
        let (Partitioned { nodes, partition, earlier, loads }, k, mut written) = (found, self.options.k, Vec::new());
        for (network, (nodes, parts)) in nodes.iter().zip(&partition.parts).enumerate() {
            written.extend(self.files.write(cluster, draft, nodes, parts, k)?);
            written.push(layout::loads(&nodes.name));
            write_alone(cluster, draft, &layout::loads(&nodes.name), &|file| {
                file.write_all(loads[network].as_bytes())
            })?;
            if let Some(earlier) = earlier {
                written.extend(self.files.write_moves(cluster, draft, nodes, &|file| {
                    earlier.moves(network, nodes, parts).try_for_each(|(node, from, to)| {
                        file.write_all(&nodes.ids.here().get(node - nodes.ids.own().start))?;
                        writeln!(file, "\t{from}\t{to}")
                    })
                })?);
            }
        }
        if self.writes_shards {
            part_folders::write(cluster, draft, nodes, partition, k)?;
            written.push(layout::SHARDS.into());
        }
        Ok(written)
    }
}

impl<'a> Stored for &'a SweepJob<'a> {
    fn file_names(&self) -> Result<Vec<String>> {
        Ok(vec![layout::SWEEP.into()])
    }

    fn write(&self, cluster: &Cluster, draft: &Draft, rows: &Vec<Value>) -> Result<Vec<String>> {
        let cell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let lines = rows.iter().map(|row| sweep::COLUMNS.map(|column| cell(&row[column])).join("\t") + "\n");
        let text = sweep::COLUMNS.join("\t") + "\n" + &lines.collect::<String>();
        write_alone(cluster, draft, layout::SWEEP, &|file| file.write_all(text.as_bytes()))?;
        self.file_names()
    }
}

#[cfg(feature = "communities")]
impl Stored for crate::run::communities::CommunitiesJob<'_> {
    fn file_names(&self) -> Result<Vec<String>> {
        Ok(self.inputs.names().into_iter().map(|network| self.files.name(network)).collect())
    }

    fn write(&self, cluster: &Cluster, draft: &Draft, found: &Self::Found) -> Result<Vec<String>> {
        let mut written = Vec::new();
        for (nodes, (parts, count)) in found.nodes.iter().zip(&found.communities) {
            written.extend(self.files.write(cluster, draft, nodes, parts, *count)?);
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

    fn write(&self, cluster: &Cluster, draft: &Draft, found: &Self::Found) -> Result<Vec<String>> {
        use super::part_files::write_joined;
        use crate::run::align::Aligned;
        write_alone(cluster, draft, layout::ANCHORS, &|file| found.alignment.anchors.write(&found.nodes, file))?;
        for pair in &found.alignment.pairs {
            let [matches, candidates] = [layout::matches, layout::candidates].map(|name| name(found.names_of(pair)));
            write_joined(cluster, draft, &matches, Aligned::MATCHES_HEADER, &|file| found.write_matches(pair, file))?;
            write_joined(cluster, draft, &candidates, Aligned::CANDIDATES_HEADER, &|file| {
                found.write_candidates(pair, file)
            })?;
        }
        self.file_names()
    }
}
