//! Transitive generic stable matching.
//!
//! Both accounts of a pair rank it by the same number. Gale and Shapley's result is then unique, and is what taking
//! the pairs from the strongest down gives. That extends to any number of networks: a pair joins two people unless
//! they have accounts in the same network, so the result is one-to-one and transitive by construction.

use bytemuck::{Pod, Zeroable};
use synpart_algebra::{Layout, SparseShare, keep_largest};
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, NONE, NodeId};

struct Person {
    accounts: Vec<NodeId>,
    /// The confidence of the weakest pair that it was joined by.
    weakest: f32,
    is_known: bool,
}

pub(crate) struct People {
    people: Vec<Person>,
    /// For each network, each account's person or `NONE`.
    person_of: Vec<Vec<u32>>,
}

/// Two accounts that would accept each other.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Offer {
    accounts: [NodeId; 2],
    confidence: f32,
}

/// The pairs that reach `threshold` and are among the `accepted` best of both their accounts, on every process. The
/// second account's owner in `columns` judges for it. Collective.
pub(crate) fn acceptable(
    cluster: &Cluster,
    (confidence, columns): (&SparseShare, &Layout),
    accepted: usize,
    threshold: f32,
) -> Vec<Offer> {
    let best = |scores: &SparseShare, count: usize| {
        SparseShare::from_rows(scores.layout(), |row| {
            let mut entries = scores.row(row).iter().copied().filter(|it| it.1 >= threshold && it.1 > 0.0).collect();
            keep_largest(&mut entries, count, row as u64);
            entries
        })
    };
    let received = best(&best(confidence, usize::MAX).transposed(cluster, columns), accepted);
    let (proposed, received) = (best(confidence, accepted), received.transposed(cluster, confidence.layout()));
    let mutual = proposed.triples().filter(|&(u, v, _)| received.get(u as usize, v) > 0.0);
    cluster.all_gather(mutual.map(|(u, v, confidence)| Offer { accounts: [u, v], confidence }).collect())
}

impl People {
    /// `offers` has those of each two networks. An account without one stays alone.
    pub fn matched(sizes: &[usize], known: &Anchors, offers: impl Iterator<Item = ([usize; 2], Vec<Offer>)>) -> People {
        let mut people = People { people: Vec::new(), person_of: sizes.iter().map(|&size| vec![NONE; size]).collect() };
        known
            .people()
            .for_each(|accounts| people.add(Person { accounts: accounts.to_vec(), weakest: 1.0, is_known: true }));
        let mut pairs = Vec::new();
        for ([a, b], offers) in offers {
            pairs.extend(
                offers.into_iter().map(|Offer { accounts: [u, v], confidence }| (confidence, [(a, u), (b, v)])),
            );
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        pairs.into_iter().for_each(|(confidence, accounts)| people.join(accounts, confidence));
        people
    }

    fn add(&mut self, person: Person) {
        let accounts = person.accounts.iter().zip(&mut self.person_of).filter(|(node, _)| **node != NONE);
        accounts.for_each(|(&node, person_of)| person_of[node as usize] = self.people.len() as u32);
        self.people.push(person);
    }

    fn join(&mut self, accounts: [(usize, NodeId); 2], confidence: f32) {
        let mut joined = vec![NONE; self.person_of.len()];
        let owners = accounts.map(|(network, node)| self.person_of[network][node as usize] as usize);
        for (owner, alone) in owners.into_iter().zip(accounts) {
            let theirs: Vec<(usize, NodeId)> = match self.people.get(owner) {
                Some(Person { is_known: true, .. }) => return,
                Some(person) => person.accounts.iter().copied().enumerate().filter(|it| it.1 != NONE).collect(),
                None => vec![alone],
            };
            if theirs.into_iter().any(|(network, node)| std::mem::replace(&mut joined[network], node) != NONE) {
                return;
            }
        }
        owners
            .into_iter()
            .for_each(|owner| self.people.get_mut(owner).into_iter().for_each(|old| old.accounts.fill(NONE)));
        self.add(Person { accounts: joined, weakest: confidence, is_known: false });
    }

    pub fn anchors(&self) -> Anchors {
        Anchors::new(self.person_of.len(), self.people.iter().map(|person| &person.accounts[..]))
    }

    /// Those of the local rows of `confidence`. A pair that only follows from others is as sure as the weakest of them.
    pub fn matches(&self, [a, b]: [usize; 2], confidence: &SparseShare) -> Vec<(NodeId, NodeId, f32)> {
        let matched = |(node, &person): (NodeId, &u32)| {
            let Person { accounts, weakest, .. } =
                self.people.get(person as usize).filter(|it| it.accounts[b] != NONE)?;
            Some((node, accounts[b], confidence.get(node as usize, accounts[b]).max(*weakest)))
        };
        let local = confidence.layout().local();
        (local.start as NodeId..).zip(&self.person_of[a][local]).filter_map(matched).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use synpart_runtime::hash::Seed;

    const NODES: usize = 7;

    fn offers(scores: &SparseShare, accepted: usize, threshold: f32) -> Vec<Offer> {
        acceptable(&Cluster::alone(), (scores, scores.layout()), accepted, threshold)
    }

    fn scores(seed: u64) -> SparseShare {
        let layout = Layout::new(&Cluster::alone(), synpart_cluster::Owners::new(vec![0, NODES as u32]), NODES);
        let score = |row: usize, column: u32| Seed(seed).child(row).child(column as usize).stream().unit() as f32;
        SparseShare::from_rows(&layout, |row| (0..NODES as u32).map(move |column| (column, score(row, column))))
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn two_networks_have_no_blocking_pair_and_no_unacceptable_match(seed: u64, accepted in 1..NODES, threshold in 0f32..1.0) {
            let scores = scores(seed);
            let people = People::matched(&[NODES; 2], &Anchors::none(2), [([0, 1], offers(&scores, accepted, threshold))].into_iter());
            let matches = people.matches([0, 1], &scores);
            for (u, v, score) in scores.triples() {
                let better = |own: &dyn Fn(u32, u32) -> bool| scores.triples().filter(|it| own(it.0, it.1) && it.2 > score).count();
                let is_acceptable = score >= threshold && better(&|a, _| a == u) < accepted && better(&|_, b| b == v) < accepted;
                let is_content = matches.iter().any(|it| (it.0 == u || it.1 == v) && it.2 >= score);
                let is_broken = if is_acceptable { !is_content } else { matches.contains(&(u, v, score)) };
                prop_assert!(!is_broken);
            }
        }

        #[test]
        fn three_networks_are_one_to_one_transitive_and_leave_no_pair_that_could_be_joined(seed: u64) {
            let (pairs, known) = ([[0, 1], [1, 2], [0, 2]], Anchors::new(3, [&[0, 1, NONE][..]].into_iter()));
            let tables = [0, 1, 2].map(|pair| scores(seed ^ pair));
            let people = People::matched(&[NODES; 3], &known, pairs.into_iter().zip(tables.iter().map(|table| offers(table, NODES, 0.6))));
            let [ab, bc, ac] = [0, 1, 2].map(|pair| people.matches(pairs[pair], &tables[pair]));
            for matches in [&ab, &bc, &ac] {
                prop_assert!(matches.iter().all(|a| matches.iter().filter(|b| a.0 == b.0 || a.1 == b.1).count() == 1));
            }
            for (u, v, w) in (0..343).map(|it| (it / 49, it / 7 % 7, it % 7)) {
                let has = |matches: &[(u32, u32, f32)], a, b| usize::from(matches.iter().any(|it| (it.0, it.1) == (a, b)));
                prop_assert_ne!(has(&ab, u, v) + has(&bc, v, w) + has(&ac, u, w), 2);
            }
            let anchors = people.anchors();
            prop_assert!(anchors.people().any(|person| person == [0, 1, NONE]));
            for ([a, b], table) in pairs.into_iter().zip(&tables) {
                let is_alone = |network: usize, node: u32| anchors.people().all(|person| person[network] != node);
                prop_assert!(table.triples().all(|(u, v, score)| score < 0.6 || !is_alone(a, u) || !is_alone(b, v)));
            }
        }
    }
}
