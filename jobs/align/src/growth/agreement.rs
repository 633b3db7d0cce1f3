//! How far a blind matching can be trusted: a factor for its confidences, and a doubt if it is no better than chance.

use super::SURE;
use super::prior::{self, Prior};
use crate::pair::Pair;
use synpart_algebra::SparseShare;
use synpart_cluster::Cluster;
use synpart_graph::{NONE, NodeId};

/// For every node, its known or sure partner, or [`NONE`]. Collective.
fn partners(cluster: &Cluster, pair: &Pair, matching: &SparseShare) -> Vec<NodeId> {
    let sure = |node: usize| matching.row(node).iter().find(|entry| entry.1 > SURE).map(|entry| entry.0);
    matching.layout().gather(cluster, |node| pair.known_partner(node).or_else(|| sure(node)).unwrap_or(NONE))
}

/// Two blind runs on related networks make the same sure matches, and these explain more than they cost to name.
/// Collective.
pub(super) fn reliability(
    cluster: &Cluster,
    pair: &Pair,
    prior: &Prior,
    runs: [&SparseShare; 2],
) -> (f32, Option<String>) {
    let [first, second] = runs.map(|matching| partners(cluster, pair, matching));
    let open = (0..first.len()).filter(|&node| !pair.is_taken[0][node] && first[node] != NONE && second[node] != NONE);
    let both: Vec<bool> = open.map(|node| first[node] == second[node]).collect();
    let same = both.iter().filter(|&&is_same| is_same).count();
    let share = same as f32 / both.len().max(1) as f32;
    tracing::info!("two independent runs agree on {same} of {} sure matches", both.len());
    let doubt = match share > 0.5 {
        true => lack_of_evidence(cluster, pair, prior, &first),
        false => Some(format!("two independent runs agree on only {same} of {} sure matches", both.len())),
    };
    (if doubt.is_some() { share.min(0.5) / 2.0 } else { share }, doubt)
}

/// Among n accounts, some choice of m matches explains m ln n nats by luck. So the sure matches must explain more: by
/// the edges that they keep, against the chance that the degrees give, and by their attributes.
/// Collective.
fn lack_of_evidence(cluster: &Cluster, pair: &Pair, prior: &Prior, partners: &[NodeId]) -> Option<String> {
    let [a, b] = pair.sides;
    let matched = || (0..).zip(partners.iter().copied()).filter(|&(_, partner): &(NodeId, NodeId)| partner != NONE);
    let matches = matched().filter(|&(node, _)| !pair.is_taken[0][node as usize]).count() as f64;
    let here: Vec<_> = matched().filter(|&(node, _)| pair.local().contains(&(node as usize))).collect();
    let cosines = cluster.all_gather(prior::cosines(cluster, pair, &here));
    let of_profiles =
        |((u, v), cosine): ((NodeId, NodeId), f32)| prior.of_profiles(pair, u as usize, v as usize, cosine);
    let mut evidence: f64 = matched().zip(cosines).map(of_profiles).map(f64::from).sum();

    let [ours, kept] = pair.sums_over_matched_edges(cluster, partners, |_, is_kept| [1.0, is_kept.into()]);
    let surprise =
        |[u, v]: [NodeId; 2], is_kept: bool| [-f64::from(is_kept) * f64::from(b.chance_of_edge(u, v)).ln(), 0.0];
    evidence += pair.sums_over_matched_edges(cluster, partners, surprise)[0];
    let mut is_matched = vec![false; b.nodes()];
    matched().for_each(|(_, partner)| is_matched[partner as usize] = true);
    let among_matched = |&(u, v, _): &(u32, u32, f32)| u < v && is_matched[u as usize] && is_matched[v as usize];
    let theirs = cluster.sum(b.edges.rows.triples().filter(among_matched).count() as u64) as f64;
    let share = kept / f64::min(ours, theirs).max(1.0);
    let odds = |count: f64, chance: f64| if count > 0.0 { count * chance.ln() } else { 0.0 };
    evidence += odds(kept, share) + odds(f64::min(ours, theirs) - kept, 1.0 - share);
    // Copies of a tree explain next to nothing, but luck does not keep all edges of so many nodes.
    let is_copy = kept >= 0.95 * f64::max(ours, theirs).max(1.0) && 3.0 * matches > a.nodes().min(b.nodes()) as f64;
    let luck = matches * (a.nodes().max(b.nodes()) as f64).ln();
    (evidence <= luck && !is_copy).then(|| format!("{matches} sure matches keep {kept} edges, which luck could do"))
}
