//! A shard in a checkpoint, from which any number of processes can take their ranges.

use super::{Ranges, Rows, Shard, Weight};
use crate::NodeId;
use std::borrow::Cow;
use synpart_cluster::{Cluster, Saved, StorageError};

impl<W: Weight> Shard<W> {
    /// How many of a checkpoint's arrays a shard takes: the first ones.
    pub const ARRAYS: usize = 3;

    /// This process's pieces of a graph of one layer: degrees, neighbours and weights.
    pub fn pieces(&self) -> Vec<Cow<'_, [u8]>> {
        let degrees = self.local().flat_map(|node| (self.degree(node) as u32).to_ne_bytes()).collect();
        let weights = self.weights().unwrap_or_default();
        vec![Cow::Owned(degrees), bytemuck::cast_slice(&self.targets).into(), bytemuck::cast_slice(weights).into()]
    }

    /// The graph that [`Shard::pieces`] saved; `None` if it is damaged. Rounds.
    pub fn restore(cluster: &Cluster, saved: &Saved) -> Result<Option<Shard<W>>, StorageError> {
        let Some(degrees) = saved.all::<u32>(0)? else { return Ok(None) };
        let volumes = cluster.share(degrees.len()).map(|node| (node as NodeId, degrees[node] as usize));
        let bounds = Ranges::balanced(cluster, degrees.len(), volumes).bounds;
        let (first, end) = (bounds[cluster.rank()] as usize, bounds[cluster.rank() + 1] as usize);
        let entries_before = |node: usize| degrees[..node].iter().map(|&degree| degree as usize).sum::<usize>();
        let entries = entries_before(first)..entries_before(end);
        let Some(targets) = saved.range(1, entries.clone())? else { return Ok(None) };
        let weights = match saved.count::<W>(2) {
            0 => None,
            _ => match saved.range(2, entries)? {
                None => return Ok(None),
                weights => weights,
            },
        };
        Ok(Some(Shard::new(cluster, bounds, 1, Rows::of_lengths(&degrees[first..end], targets, weights))))
    }
}
