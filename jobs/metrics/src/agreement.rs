//! How far two labellings agree: of the same people in two networks, or of anything else.

use synpart_graph::{Anchors, NONE, NodeId};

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
    pub nmi: f64,
}

impl Agreement {
    pub fn of(anchors: &Anchors, parts: &[Vec<u32>]) -> Agreement {
        let is_together = |person: &&[NodeId]| {
            let mut places = person.iter().zip(parts).filter_map(|(&node, parts)| parts.get(node as usize));
            places.next().is_none_or(|first| places.all(|part| part == first))
        };
        let pair = |[a, b]: [usize; 2]| {
            let shared = anchors.people().filter(|person| person[a] != NONE && person[b] != NONE);
            let labels: Vec<_> =
                shared.map(|person| (parts[a][person[a] as usize], parts[b][person[b] as usize])).collect();
            let together = labels.iter().filter(|(a, b)| a == b).count();
            PairAgreement { networks: [a, b], people: labels.len(), together, nmi: nmi(&labels) }
        };
        Agreement {
            people: anchors.people().len(),
            together: anchors.people().filter(is_together).count(),
            pairs: (0..parts.len()).flat_map(|a| (a + 1..parts.len()).map(move |b| [a, b])).map(pair).collect(),
        }
    }
}

/// Mutual information over the geometric mean of the two entropies; 0 if either side has a single label.
pub fn nmi(labels: &[(u32, u32)]) -> f64 {
    let entropy = |key: fn(u64, u64) -> u64| {
        let mut keys: Vec<u64> = labels.iter().map(|&(a, b)| key(a.into(), b.into())).collect();
        keys.sort_unstable();
        let shares = keys.chunk_by(|a, b| a == b).map(|run| run.len() as f64 / labels.len() as f64);
        -shares.map(|share| share * share.ln()).sum::<f64>()
    };
    let (left, right, joint) = (entropy(|a, _| a), entropy(|_, b| b), entropy(|a, b| a << 32 | b));
    if left * right > 0.0 { ((left + right - joint) / (left * right).sqrt()).clamp(0.0, 1.0) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nmi_is_scikit_learns_with_the_geometric_mean() {
        let labels: Vec<_> = [0, 0, 0, 1, 1, 1].into_iter().zip([0, 0, 1, 1, 2, 2]).collect();
        assert!((nmi(&labels) - 0.529_540_578_057_561_8).abs() < 1e-12);
        assert_eq!(nmi(&[(0, 1), (0, 2)]), 0.0);
    }
}
