//! One process's share of a network's ids. An id lives only with the owner of its node.

use super::Ids;
use crate::{NONE, NodeId};
use std::ops::Range;
use synpart_cluster::{Cluster, Owners, Saved, StorageError};
use synpart_formats::ids::{IdList, compare};
use synpart_runtime::threads;

#[derive(Debug, Clone)]
pub struct IdShare {
    /// The nodes of the whole network.
    count: usize,
    /// This process's [`Cluster::share`] of them, and their ids.
    own: Range<NodeId>,
    ids: Ids,
}

impl IdShare {
    /// `ids` are those of this process's share of `count` nodes.
    pub fn new(cluster: &Cluster, count: usize, ids: Ids) -> IdShare {
        let own = Owners::even(cluster, count).keys_of(cluster.rank());
        debug_assert_eq!(own.len(), ids.len());
        IdShare { count, own, ids }
    }

    /// The numbers that `number_of` gives the nodes below `count`, which must rise.
    pub fn of_numbers(cluster: &Cluster, count: usize, number_of: impl Fn(usize) -> u32 + Sync) -> IdShare {
        let share = cluster.share(count);
        IdShare::new(cluster, count, Ids::Numbers(threads::fill(share.len(), |index| number_of(share.start + index))))
    }

    /// This process's share of ids that it holds whole.
    pub fn of_whole(cluster: &Cluster, all: &Ids) -> IdShare {
        let share = cluster.share(all.len());
        let ids = match all {
            Ids::Numbers(numbers) => Ids::Numbers(numbers[share].to_vec()),
            Ids::Text(_) => Ids::from_sorted(share.len(), |index| all.get((share.start + index) as NodeId)),
        };
        IdShare::new(cluster, all.len(), ids)
    }

    /// On all processes together.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The nodes whose ids are here.
    pub fn own(&self) -> Range<NodeId> {
        self.own.clone()
    }

    /// The ids that are here, the first of them at 0.
    pub fn here(&self) -> &Ids {
        &self.ids
    }

    /// Appends the id of one of this process's own nodes to `text`.
    pub fn write(&self, node: NodeId, text: &mut Vec<u8>) {
        self.ids.write(node - self.own.start, text);
    }

    /// The share of a network that has only the nodes which `keeps` names. Collective.
    pub fn filtered(&self, cluster: &Cluster, keeps: impl Fn(NodeId) -> bool) -> IdShare {
        let kept = self.own().filter(|&node| keeps(node)).map(|node| self.ids.get(node - self.own.start));
        super::sort_across(cluster, vec![super::Tagged::untagged(kept.collect())], 0).0
    }

    /// The id of any one node, which all processes ask for. Collective.
    pub fn id_of(&self, cluster: &Cluster, node: NodeId) -> Vec<u8> {
        cluster.all_gather(if self.own.contains(&node) {
            self.ids.get(node - self.own.start).into()
        } else {
            Vec::new()
        })
    }

    /// All ids on every process, for the commands that hold a network's nodes whole. Collective.
    pub fn gathered(self, cluster: &Cluster) -> Ids {
        match (cluster.any(matches!(self.ids, Ids::Text(_))), self.ids) {
            (_, ids) if cluster.size() == 1 => ids,
            (false, Ids::Numbers(numbers)) => Ids::Numbers(cluster.all_gather(numbers)),
            (_, ids) => {
                let all = IdList::from_lines(&cluster.all_gather(ids.iter().collect::<IdList>().to_lines()));
                Ids::from_sorted(all.len(), |node| all.get(node))
            }
        }
    }

    /// For each of `lists`, the node of each id, or [`NONE`]. Collective.
    pub fn find_all(&self, cluster: &Cluster, lists: &[&IdList]) -> Vec<Vec<NodeId>> {
        let find_here = |ids: &IdList| {
            ids.iter().map(|id| self.ids.find(id).map_or(NONE, |index| self.own.start + index)).collect::<Vec<_>>()
        };
        if cluster.size() == 1 {
            return threads::map(lists, |ids| find_here(ids));
        }
        let firsts = cluster.all_gather_apart(self.ids.iter().next().unwrap_or_default().into_owned());
        let holders: Vec<usize> = (0..firsts.len()).filter(|&rank| !firsts[rank].is_empty()).collect();
        let rank_of = |id: &[u8]| {
            let place = holders.partition_point(|&rank| compare(&firsts[rank], id).is_le());
            holders.get(place.saturating_sub(1)).copied().unwrap_or(0)
        };
        let split = |ids: &&IdList| {
            let (ranks, mut lines) = (ids.iter().map(rank_of).collect::<Vec<_>>(), vec![Vec::new(); firsts.len()]);
            ids.iter().zip(&ranks).for_each(|(id, &rank)| lines[rank].extend(id.iter().chain(b"\n")));
            (ranks, lines)
        };
        let (ranks, questions): (Vec<_>, Vec<_>) = threads::map(lists, split).into_iter().unzip();
        let answer = |asked| threads::map(asked, |lines: Vec<u8>| find_here(&IdList::from_lines(&lines)));
        let answers = cluster.ask("find ids", questions, &mut [], answer);
        threads::map(answers.into_iter().zip(ranks), |(answers, ranks)| {
            synpart_cluster::in_order_asked(&answers, ranks.into_iter())
        })
    }

    /// This process's two pieces of a checkpoint: the lengths of its ids, and their bytes.
    pub(crate) fn pieces(&self) -> [Vec<u8>; 2] {
        let (lengths, bytes): (Vec<Vec<u8>>, Vec<Vec<u8>>) = threads::map(threads::ranges(self.own()), |nodes| {
            let (mut lengths, mut bytes) = (Vec::new(), Vec::new());
            for node in nodes {
                let before = bytes.len();
                self.write(node, &mut bytes);
                lengths.extend(((bytes.len() - before) as u32).to_ne_bytes());
            }
            (lengths, bytes)
        })
        .into_iter()
        .unzip();
        [synpart_runtime::memory::concat(&lengths), synpart_runtime::memory::concat(&bytes)]
    }

    /// The ids that [`IdShare::pieces`] saved from `array` on; `None` if they are damaged. Collective.
    pub(crate) fn restore(cluster: &Cluster, saved: &Saved, array: usize) -> Result<Option<IdShare>, StorageError> {
        let count = saved.count::<u32>(array);
        let Some(lengths) = saved.range::<u32>(array, cluster.share(count))? else { return Ok(None) };
        let lengths_here = || lengths.iter().map(|&length| length as usize);
        let Some(bytes) = saved.range::<u8>(array + 1, cluster.place_of(lengths_here().sum()).0)? else {
            return Ok(None);
        };
        let starts = synpart_runtime::memory::running_totals(0, lengths_here());
        let ids = Ids::from_sorted(lengths.len(), |index| &bytes[starts[index]..][..lengths[index] as usize]);
        Ok(Some(IdShare::new(cluster, count, ids)))
    }
}
