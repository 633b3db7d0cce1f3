//! Contracting groups. The map step sums each process's own nodes' edges by group, and the reduce step adds up the
//! sums of all processes at the group's owner.

use super::sparsification::Sampler;
use crate::graph::TASK_ENTRIES;
use std::sync::atomic::Ordering::Relaxed;
use synpart_cluster::Cluster;
use synpart_graph::{NodeId, Rows, Shard};
use synpart_runtime::memory::{self, Shared};
use synpart_runtime::threads::{self, PerThread};
use synpart_runtime::vector;

/// A task's rows should still be in its core's cache when they are copied on.
const MAX_TASK_ENTRIES: usize = 1 << 16;
/// A thread sums in a table of at most this many slots, whatever the size of the graph.
const MAX_SLOTS: usize = 1 << 16;
/// A group uses this many slots for each of its entries, so that few collide and a small group stays in the cache.
const SLOTS_PER_ENTRY: usize = 32;

/// The graph of the `count` groups, without loops. Every weight must be at least 1, and sums saturate. Collective.
pub fn contract(cluster: &Cluster, graph: &Shard<u32>, coarse_node_of: &[NodeId], count: usize) -> Shard<'static, u32> {
    contract_sampled(cluster, graph, coarse_node_of, count, None)
}

/// The same, sparsified by `sampler` if there is one. Collective.
pub(super) fn contract_sampled(
    cluster: &Cluster,
    graph: &Shard<u32>,
    coarse_node_of: &[NodeId],
    count: usize,
    sampler: Option<Sampler>,
) -> Shard<'static, u32> {
    let members = by_group(graph, coarse_node_of, count);
    let entries = threads::task_size(graph.words(), TASK_ENTRIES);
    let entries = if sampler.is_some() { entries } else { entries.min(MAX_TASK_ENTRIES) };
    let mean_degree = graph.entry_count() as f64 / graph.node_count().max(1) as f64;
    let tasks = whole_groups(&members, (entries as f64 / (mean_degree + 1.0)) as usize + 1);
    let adders = PerThread::default();
    let degree = |&member: &Member| (group_of(member), graph.span(member as NodeId).len());
    let sum_edges = |members: &&[Member], rows: &mut Rows<u32>| {
        let add_rows = |adder: &mut Adder| {
            vector::widest(
                #[inline(always)]
                || adder.add_rows(graph, coarse_node_of, members, sampler, rows),
            );
        };
        adders.with(|| Adder::new(count), add_rows);
    };
    Shard::map_reduce(cluster, "contract", (count, &tasks), |&members| members.iter().map(degree), sum_edges)
}

/// A local node behind its group.
type Member = u64;

#[inline(always)]
fn group_of(member: Member) -> NodeId {
    (member >> 32) as NodeId
}

/// The local nodes, sorted by group. Their order within a group is left to chance, since sums do not depend on it.
fn by_group(graph: &Shard<u32>, coarse_node_of: &[NodeId], count: usize) -> Vec<Member> {
    let (mut starts, tasks) = (vec![0; count], threads::ranges(graph.local()));
    let sizes = u32::share(&mut starts);
    threads::each(tasks.clone(), |nodes| {
        nodes.for_each(|node| _ = sizes[coarse_node_of[node as usize] as usize].fetch_add(1, Relaxed));
    });
    threads::prefix_sums(&mut starts);
    let mut members = vec![0; graph.local().len()];
    let (next, places) = (u32::share(&mut starts), u64::share(&mut members));
    threads::each(tasks, |nodes| {
        for (node, group) in nodes.map(|node| (node, coarse_node_of[node as usize])) {
            (u64::from(group) << 32 | u64::from(node))
                .store(places, next[group as usize].fetch_add(1, Relaxed) as usize);
        }
    });
    members
}

/// `members` in tasks of about `size` that part no group.
fn whole_groups(mut members: &[Member], size: usize) -> Vec<&[Member]> {
    let mut tasks = Vec::new();
    while let Some(&last) = members.get(size - 1).or(members.last()) {
        let end = members.partition_point(|&member| group_of(member) <= group_of(last));
        tasks.extend(members.split_off(..end));
    }
    tasks
}

/// One thread's memory for summing a group's edges.
struct Adder {
    /// A neighbouring group and the sum so far, which is 0 in a free slot.
    slots: Vec<[u32; 2]>,
    /// The slots in use, then spare room.
    used: Vec<u32>,
    /// Groups above their weights: first those that found their slot taken, in the end all.
    edges: Vec<u64>,
    kept: Vec<(NodeId, u32)>,
}

impl Adder {
    fn new(groups: usize) -> Adder {
        let slots = groups.next_power_of_two().min(MAX_SLOTS);
        Adder { slots: vec![[0; 2]; slots], used: vec![0; slots + 1], edges: Vec::new(), kept: Vec::new() }
    }

    #[inline(always)]
    fn add_rows(
        &mut self,
        graph: &Shard<u32>,
        coarse_node_of: &[NodeId],
        members: &[Member],
        sampler: Option<Sampler>,
        rows: &mut Rows<u32>,
    ) {
        let mut start = 0;
        for group in members.chunk_by(|&a, &b| group_of(a) == group_of(b)) {
            let used = self.sum(graph, coarse_node_of, members, start..start + group.len(), sampler);
            match (used, self.edges.is_empty()) {
                (0..=8, true) => self.end_short_row::<8>(group_of(group[0]), used, rows),
                (0..=32, true) => self.end_short_row::<32>(group_of(group[0]), used, rows),
                _ => self.end_row(group_of(group[0]), used, rows),
            }
            start += group.len();
        }
    }

    /// Sums the edges of `members[group]`, and returns how many slots that took.
    #[inline(always)]
    fn sum(
        &mut self,
        graph: &Shard<u32>,
        coarse_node_of: &[NodeId],
        members: &[Member],
        group: std::ops::Range<usize>,
        sampler: Option<Sampler>,
    ) -> usize {
        let Adder { slots, used, edges, kept } = self;
        let entries = members[group.clone()].iter().map(|&member| graph.degree(member as NodeId)).sum::<usize>();
        let mask = (SLOTS_PER_ENTRY * entries).next_power_of_two().min(slots.len()) - 1;
        let (slots, used, mut count) = (&mut slots[..=mask], &mut used[..], 0);
        // Whether a neighbour is new cannot be predicted, so that takes no branch.
        let mut add = |other: NodeId, weight: u32| {
            let neighbour = coarse_node_of[other as usize];
            let place = (neighbour + (neighbour >> 9) * u32::from(mask < 1 << 14)) as usize & mask;
            let [holder, sum] = slots[place];
            if std::hint::select_unpredictable(sum == 0, neighbour, holder) != neighbour {
                return edges.push(u64::from(neighbour) << 32 | u64::from(weight));
            }
            used[count] = place as u32;
            count += usize::from(sum == 0);
            slots[place] = [neighbour, sum.saturating_add(weight)];
        };
        for index in group {
            graph.prefetch_ahead(members, index, |&later| later as NodeId);
            let (node, row) = (members[index] as NodeId, graph.row(members[index] as NodeId));
            match sampler {
                None => row.visit(&mut add),
                Some(sampler) => {
                    members.get(index + 1).into_iter().for_each(|&next| graph.prefetch_row(next as NodeId));
                    sampler.sample(node, &row, kept);
                }
            }
        }
        for (index, &(other, weight)) in kept.iter().enumerate() {
            if let Some(&(later, _)) = kept.get(index + 32) {
                memory::prefetch(coarse_node_of, later as usize);
            }
            add(other, weight);
        }
        kept.clear();
        count
    }

    /// Sorts by counting the lower neighbours of each, which is vectorised and has no branch to mispredict.
    #[inline(always)]
    fn end_short_row<const MOST: usize>(&mut self, own: NodeId, used: usize, rows: &mut Rows<u32>) {
        let (mut neighbours, mut sums, mut count) = ([i32::MAX; MOST], [0; MOST], used);
        for (index, &place) in self.used[..used].iter().enumerate() {
            let [neighbour, sum] = std::mem::take(&mut self.slots[place as usize]);
            neighbours[index % MOST] = if neighbour == own { i32::MAX } else { neighbour as i32 };
            (sums[index % MOST], count) = (sum, count - usize::from(neighbour == own));
        }
        let (mut targets, mut weights) = ([0; MOST], [0; MOST]);
        for (&neighbour, &sum) in neighbours.iter().zip(&sums).take(used) {
            let rank = neighbours.iter().map(|&other| u32::from(other < neighbour)).sum::<u32>() as usize % MOST;
            (targets[rank], weights[rank]) = (neighbour as NodeId, sum);
        }
        rows.push_first(count, targets, weights);
        rows.end_row(own);
    }

    #[inline(always)]
    fn end_row(&mut self, own: NodeId, used: usize, rows: &mut Rows<u32>) {
        self.edges.extend(self.used[..used].iter().map(|&place| {
            let [neighbour, sum] = std::mem::take(&mut self.slots[place as usize]);
            u64::from(neighbour) << 32 | u64::from(sum)
        }));
        self.edges.sort_unstable();
        for same in self.edges.chunk_by(|&a, &b| group_of(a) == group_of(b)).filter(|same| group_of(same[0]) != own) {
            rows.push_entry(group_of(same[0]), same.iter().fold(0u32, |sum, &edge| sum.saturating_add(edge as u32)));
        }
        self.edges.clear();
        rows.end_row(own);
    }
}
