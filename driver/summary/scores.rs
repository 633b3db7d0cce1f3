//! Scoring a partition: the `networks` and `anchors` of a summary.

use super::Loads;
use serde::{Serialize, Serializer};
use synpart_cluster::Cluster;
use synpart_graph::{AnchorShare, Layer, NodeShare, Parts, Shard};
use synpart_metrics::{Agreement, Cut, PairAgreement, Reach, Serving, hashed_parts};
use synpart_partition::{Demand, Hierarchy, Targets};

/// The figures of hashing come from a sample of at least so many queries for each part.
const SAMPLED_QUERIES_PER_PART: usize = 4096;

/// How good a partition is: what `evaluate` prints too.
#[derive(Debug, Serialize)]
pub struct Scores {
    pub networks: Vec<NetworkScore>,
    pub anchors: AnchorScore,
    #[serde(skip)]
    pub pairs: Vec<PairAgreement>,
}

#[derive(Debug, Serialize)]
pub struct NetworkScore {
    pub name: String,
    pub nodes: usize,
    pub edges: u64,
    pub k: usize,
    #[serde(serialize_with = "whole_if_it_is")]
    pub cut: f64,
    pub cut_ratio: f64,
    pub imbalance: f64,
    cut_edges: u64,
    pub communication_volume: u64,
    pub fanout: f64,
    pub fanout_p99: usize,
    pub busiest_requests: f64,
    pub hashed: Hashed,
    /// For each tier of a hierarchy, from the top.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tiers: Vec<TierCut>,
    /// The nodes that all other figures leave out. Only `evaluate` meets any.
    pub nodes_without_part: usize,
    empty_parts: usize,
    read_as: String,
    cleaned: Cleaned,
    /// For the report: each part's loads, its accounts of people with several, and its edges to the others.
    #[serde(skip)]
    pub loads: Loads,
    #[serde(skip)]
    pub anchors_by_part: Vec<u64>,
    #[serde(skip)]
    pub traffic: synpart_metrics::Traffic,
}

/// The figures of parts that a hash of the nodes has chosen. The cut ratio is the expected one.
#[derive(Debug, Serialize)]
pub struct Hashed {
    pub cut_ratio: f64,
    pub fanout: f64,
    pub busiest_requests: f64,
}

/// The edges between the groups of one tier, such as racks.
#[derive(Debug, Serialize)]
pub struct TierCut {
    pub groups: usize,
    #[serde(serialize_with = "whole_if_it_is")]
    pub cut: f64,
    pub cut_ratio: f64,
}

/// What a network's parts are measured by, besides its edges.
#[derive(Clone, Copy)]
pub struct Yardstick<'a> {
    pub targets: &'a Targets,
    pub hierarchy: &'a Hierarchy,
    /// What each query reads, unless that is all of its node's neighbours.
    pub links: Option<&'a Shard<'a, f64>>,
}

#[derive(Debug, Serialize)]
struct Cleaned {
    self_loops: u64,
    duplicate_edges: u64,
    one_way_edges: u64,
    anchor_only_nodes: u64,
    attribute_only_nodes: u64,
    weight_only_nodes: u64,
    comment_lines: u64,
}

#[derive(Debug, Serialize)]
pub struct AnchorScore {
    pub people: usize,
    pub together: usize,
    split: usize,
    pub agreement: f64,
    /// Of the first two networks.
    pub nmi: f64,
    pairs: Vec<PairScore>,
}

#[derive(Debug, Serialize)]
struct PairScore {
    networks: [String; 2],
    people: usize,
    together: usize,
    nmi: f64,
}

fn whole_if_it_is<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if *value == *value as u64 as f64 {
        serializer.serialize_u64(*value as u64)
    } else {
        serializer.serialize_f64(*value)
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

impl NetworkScore {
    /// A part is *hot* if it gets more than this many times its due of the requests.
    pub const HOT: f64 = 1.5;

    /// Collective.
    pub fn of(cluster: &Cluster, nodes: &NodeShare, layer: Layer, parts: &Parts, by: Yardstick) -> NetworkScore {
        let (Yardstick { targets, hierarchy, links }, k, facts) = (by, by.targets.k(), &nodes.facts);
        let reach_in = |layer: Layer, parts: &Parts, step: u32| {
            Reach::of_sample(cluster, layer, &layer.placed(parts), k, &nodes.sizes, step)
        };
        let serving_of =
            |reach: &Reach, parts: &Parts| Serving::of(cluster, reach, parts, &nodes.sizes, &targets.shares);
        let (placed, sizes) = (layer.placed(parts), parts.sizes(cluster, k));
        let reach = Reach::of(cluster, layer, &placed, k, &nodes.sizes);
        let cut = Cut::with_reach(cluster, layer, &placed, &reach);
        let serving =
            serving_of(links.map(|links| reach_in(Layer::alone(links), parts, 1)).as_ref().unwrap_or(&reach), parts);
        let hashed = &hashed_parts(parts.len(), &targets.shares);
        // A few queries of high rates may decide, and a sample would miss them.
        let step =
            if nodes.sizes.is_empty() { (parts.len() / (SAMPLED_QUERIES_PER_PART * k.max(16))).max(1) } else { 1 };
        let hashed = serving_of(&reach_in(links.map_or(layer, Layer::alone), hashed, step as u32), hashed);
        let all_shares: f64 = targets.shares.iter().sum();
        let together: f64 = targets.shares.iter().map(|share| (share / all_shares).powi(2)).sum();
        let of_tier = |group_of: Vec<u32>| {
            let groups = group_of[k - 1] as usize + 1;
            let placed = Parts::new(groups, placed.len(), |node| group_of[placed.get(node) as usize]);
            let Cut { cut, weight, .. } = Cut::of(cluster, layer, &placed, groups, &[]);
            TierCut { groups, cut, cut_ratio: ratio(cut, weight) }
        };
        let fill = Demand::new(cluster, nodes, layer, targets).fill(cluster, parts);
        NetworkScore {
            name: nodes.name.clone(),
            nodes: parts.len(),
            edges: cut.edges,
            k,
            cut: cut.cut,
            cut_ratio: ratio(cut.cut, cut.weight),
            imbalance: fill.imbalance,
            cut_edges: cut.cut_edges,
            communication_volume: cut.communication_volume,
            fanout: serving.fanout,
            fanout_p99: serving.fanout_p99,
            busiest_requests: serving.busiest().1,
            hashed: Hashed {
                cut_ratio: if cut.edges > 0 { (1.0 - together).max(0.0) } else { 0.0 },
                fanout: hashed.fanout,
                busiest_requests: hashed.busiest().1,
            },
            tiers: hierarchy.groups_of_parts().into_iter().map(of_tier).collect(),
            nodes_without_part: 0,
            empty_parts: sizes.iter().filter(|&&size| size == 0).count(),
            read_as: facts.read_as.clone(),
            cleaned: Cleaned {
                self_loops: facts.self_loops,
                duplicate_edges: facts.duplicate_edges,
                one_way_edges: facts.one_way_edges,
                anchor_only_nodes: facts.anchor_only_nodes,
                attribute_only_nodes: facts.attribute_only_nodes,
                weight_only_nodes: facts.weight_only_nodes,
                comment_lines: facts.comment_lines,
            },
            loads: Loads { nodes: sizes, edges: reach.entries, halos: reach.halos, serving, fill },
            anchors_by_part: vec![0; k],
            traffic: synpart_metrics::Traffic::of(cluster, layer, &placed, k),
        }
    }

    /// The same for a network that is a graph of its own, in `k` parts of equal targets. Collective.
    pub fn of_graph(cluster: &Cluster, nodes: &NodeShare, edges: &Shard<f64>, parts: &Parts, k: usize) -> NetworkScore {
        let yardstick = Yardstick { targets: &Targets::equal(k), hierarchy: &Hierarchy::default(), links: None };
        NetworkScore::of(cluster, nodes, Layer::alone(edges), parts, yardstick)
    }

    /// In words, if a part is hot.
    pub fn hot_part(&self) -> Option<String> {
        let ((part, heat), name) = (self.loads.serving.busiest(), synpart_formats::quote(&self.name));
        (heat > NetworkScore::HOT)
            .then(|| format!("part {part} of {name} is hot: it gets {heat:.2} times its due of the requests"))
    }
}

impl Scores {
    /// Collective.
    pub fn of_share(
        cluster: &Cluster,
        mut networks: Vec<NetworkScore>,
        anchors: &AnchorShare,
        parts: &[Parts],
    ) -> Scores {
        let Agreement { people, together, pairs, by_part } = Agreement::of(cluster, anchors, parts);
        for (network, accounts) in networks.iter_mut().zip(by_part) {
            network.anchors_by_part[..accounts.len()].copy_from_slice(&accounts);
        }
        let named = |pair: &PairAgreement| PairScore {
            networks: pair.networks.map(|network| networks[network].name.clone()),
            people: pair.people,
            together: pair.together,
            nmi: pair.comparison.nmi,
        };
        let (agreement, nmi) =
            (ratio(together as f64, people as f64), pairs.first().map_or(0.0, |pair| pair.comparison.nmi));
        let anchors = AnchorScore {
            people,
            together,
            split: people - together,
            agreement,
            nmi,
            pairs: pairs.iter().map(named).collect(),
        };
        Scores { networks, anchors, pairs }
    }

    /// The largest of the networks'.
    pub fn k(&self) -> usize {
        self.networks.iter().map(|network| network.k).max().unwrap_or(0)
    }
}
