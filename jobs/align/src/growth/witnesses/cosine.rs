//! Odds from the cosine of two neighbourhoods, for networks with too few known anchors to learn from.

use super::{Channel, Witnesses, add_rows, channels, quick_ln};
use crate::pair::Pair;
use synpart_algebra::{Sparse, SparseShare, Tally};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;

/// The cosine at which a pair is as likely as staying alone. It was chosen by Hits@1 and Hits@10 on social and
/// co-author networks together.
const EVEN: f32 = 0.12;

pub(crate) struct Cosine<'a> {
    /// Each channel with its reach.
    channels: Vec<(Channel<'a>, Sparse)>,
    /// What each node of the first network counts for as a witness. A hub is everyone's neighbour, and proves little.
    credit: Vec<f32>,
    power: f32,
    account_terms: [Vec<f32>; 2],
}

impl<'a> Cosine<'a> {
    /// The odds are the cosine to this `power`, so a higher one hardens the matching. Only the `open` local
    /// nodes will be counted. Collective.
    pub fn new(
        cluster: &Cluster,
        pair: &Pair<'a>,
        matching: &SparseShare,
        open: &[u32],
        power: f32,
        seed: Seed,
    ) -> Cosine<'a> {
        let credits: [Vec<f32>; 2] = pair.sides.map(|side| {
            let mean = side.degrees().iter().sum::<f32>() / side.nodes().max(1) as f32;
            side.degrees().iter().map(|degree| ((1.0 + mean) / (1.0 + degree)).powf(0.1)).collect()
        });
        let channels = channels(pair);
        let account_terms = [0, 1].map(|side| {
            let term = |node: usize| {
                let neighbours = channels.iter().flat_map(|channel| channel.neighbours[side].of(node));
                let with_a_twin: f32 = neighbours.map(|other| credits[side][other as usize].powi(2)).sum();
                -power / 2.0 * (with_a_twin + 0.5).ln() - if side == 0 { power * EVEN.ln() } else { 0.0 }
            };
            pair.sides[side].layout().gather(cluster, term)
        });
        let [credit, their_credit] = credits;
        let with_reach = |channel: Channel<'a>| {
            let reach = channel.reach(cluster, (pair, matching), |other| their_credit[other], seed);
            let reach = reach.into_fetched(cluster, channel.around(open));
            (channel, reach)
        };
        Cosine { channels: channels.into_iter().map(with_reach).collect(), credit, power, account_terms }
    }
}

impl Witnesses for Cosine<'_> {
    fn count(&self, node: usize, sums: &mut Tally, _: &mut Tally) {
        for (channel, reach) in &self.channels {
            let neighbours = channel.neighbours[0].of(node);
            add_rows(sums, reach, neighbours.map(|other| (other, self.credit[other as usize])));
        }
    }

    #[inline(always)]
    fn log_odds(&self, sum: f32) -> f32 {
        self.power * quick_ln(sum + 0.01)
    }

    fn account_terms(&self) -> &[Vec<f32>; 2] {
        &self.account_terms
    }
}
