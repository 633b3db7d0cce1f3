//! From each process's tokens to node numbers that depend on the set of ids alone.

use super::names::Names;
use crate::{Ids, NodeId, Rows, vector};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use synpart_cluster::Cluster;
use synpart_formats::{FIRST_NAME, ids::IdList};

const BLOCK: usize = 1 << 16;

/// The ids that any process has met; rewrites the tokens in `rows` as their numbers. Rounds.
pub(super) fn number(cluster: &Cluster, rows: &mut Rows<f64>, names: Names) -> Ids {
    let present = small_numbers(cluster, rows);
    let numbers = present.iter().zip((0..).step_by(64)).flat_map(|(&word, first)| {
        let rest = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rest.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros())
    });
    let numbers: Vec<u32> = numbers.collect();
    let mut all_names = gather_distinct(cluster, &names.ids);
    let (ids, node_of_rank, node_of_name) = if all_names.is_empty() {
        (Ids::Numbers(numbers.clone()), (0..numbers.len() as NodeId).collect(), Vec::new())
    } else {
        let spelled: IdList = numbers.iter().map(u32::to_string).collect();
        spelled.iter().for_each(|id| all_names.push(id));
        let ids = Ids::from_unsorted(&all_names);
        drop(all_names);
        let mut node_of_name = vec![0; names.ids.len()];
        let name_of_node: Vec<_> =
            (0..ids.len() as NodeId).into_par_iter().map(|node| names.number_of(&ids.get(node))).collect();
        (0..)
            .zip(name_of_node)
            .for_each(|(node, name)| name.into_iter().for_each(|name| node_of_name[name as usize] = node));
        let node_of_rank = ids.find_all(&spelled);
        (ids, node_of_rank, node_of_name)
    };
    drop(names);

    let first = numbers.first().copied().unwrap_or(0);
    if node_of_name.is_empty()
        && ids.len() == numbers.len()
        && numbers.last().is_none_or(|&last| (last - first) as usize + 1 == ids.len())
    {
        if first > 0 {
            rewrite(rows, |token| token - first);
        }
    } else if numbers.is_empty() {
        rewrite(rows, |token| node_of_name[(token - FIRST_NAME) as usize]);
    } else {
        let count =
            |before: &mut u32, word: &u64| Some((*word, std::mem::replace(before, *before + word.count_ones())));
        let ranked: Vec<(u64, u32)> = present.iter().scan(0, count).collect();
        let is_rank_node = ids.len() == numbers.len();
        rewrite(rows, |token| match token.checked_sub(FIRST_NAME) {
            Some(name) => node_of_name[name as usize],
            None => {
                let (word, before) = ranked[token as usize / 64];
                let rank = before + (word & ((1 << (token % 64)) - 1)).count_ones();
                if is_rank_node { rank } else { node_of_rank[rank as usize] }
            }
        });
    }
    ids
}

fn rewrite(rows: &mut Rows<f64>, node_of: impl Fn(u32) -> NodeId + Sync) {
    rows.heads.par_chunks_mut(BLOCK).chain(rows.targets.par_chunks_mut(BLOCK)).for_each(|tokens| {
        vector::widest(
            #[inline(always)]
            || tokens.iter_mut().for_each(|token| *token = node_of(*token)),
        );
    });
}

/// A bit for each number that is its own token, set if any process has met it.
fn small_numbers(cluster: &Cluster, rows: &Rows<f64>) -> Vec<u64> {
    let blocks = || rows.heads.par_chunks(BLOCK).chain(rows.targets.par_chunks(BLOCK));
    let end_of = |tokens: &[u32]| {
        vector::widest(
            #[inline(always)]
            || tokens.iter().fold(0, |end, &token| end.max(if token < FIRST_NAME { token + 1 } else { 0 })),
        )
    };
    let end = cluster.reduce(vec![blocks().map(end_of).max().unwrap_or(0)], u32::max)[0];
    let words: Vec<AtomicU64> = (0..end.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
    if end > 0 {
        blocks().for_each(|tokens| {
            for &token in tokens.iter().filter(|&&token| token < FIRST_NAME) {
                let (word, bit) = (&words[token as usize / 64], 1 << (token % 64));
                // Nearly always set already, and a load is far cheaper than a locked write.
                if word.load(Relaxed) & bit == 0 {
                    word.fetch_or(bit, Relaxed);
                }
            }
        });
    }
    cluster.reduce(words.into_iter().map(AtomicU64::into_inner).collect(), |a, b| a | b)
}

/// Everyone's names, each once. A name goes to the process of its hash, which drops the repeats.
fn gather_distinct(cluster: &Cluster, names: &IdList) -> IdList {
    let hash = xxhash_rust::xxh3::xxh3_64;
    let mut outgoing = vec![Vec::new(); cluster.size()];
    for name in names.iter() {
        let lines = &mut outgoing[(hash(name) % cluster.size() as u64) as usize];
        lines.extend_from_slice(name);
        lines.push(b'\n');
    }
    let mine = IdList::from_lines(&cluster.exchange(outgoing).concat());
    let mut order: Vec<(u64, &[u8])> = mine.iter().map(|name| (hash(name), name)).collect();
    order.par_sort_unstable();
    order.dedup();
    IdList::from_lines(&cluster.gather(order.iter().map(|(_, name)| name).collect::<IdList>().to_lines()))
}
