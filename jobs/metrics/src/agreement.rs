//! How far the networks agree on the parts of their people.

use crate::Comparison;
use synpart_graph::{Anchors, NodeId};

/// Where the people with several accounts went.
#[derive(Debug, Clone)]
pub struct Agreement {
    pub people: usize,
    /// Those who have all their accounts in one part.
    pub together: usize,
    /// For each two networks, the first two first.
    pub pairs: Vec<PairAgreement>,
}

#[derive(Debug, Clone)]
pub struct PairAgreement {
    pub networks: [usize; 2],
    pub people: usize,
    pub together: usize,
    pub comparison: Comparison,
}

impl Agreement {
    pub fn of(anchors: &Anchors, parts: &[Vec<u32>]) -> Agreement {
        let is_together = |person: &&[NodeId]| {
            let mut places = person.iter().zip(parts).filter_map(|(&node, parts)| parts.get(node as usize));
            places.next().is_none_or(|first| places.all(|part| part == first))
        };
        let pair = |[a, b]: [usize; 2]| {
            let labels: Vec<_> = anchors
                .between([a, b])
                .into_iter()
                .map(|(u, v)| (parts[a][u as usize], parts[b][v as usize]))
                .collect();
            let together = labels.iter().filter(|(a, b)| a == b).count();
            PairAgreement { networks: [a, b], people: labels.len(), together, comparison: Comparison::of(&labels) }
        };
        Agreement {
            people: anchors.people().len(),
            together: anchors.people().filter(is_together).count(),
            pairs: (0..parts.len()).flat_map(|a| (a + 1..parts.len()).map(move |b| [a, b])).map(pair).collect(),
        }
    }
}
