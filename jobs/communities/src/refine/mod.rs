//! A discrete refinement of any method's communities, with each person's accounts as one node.
//!
//! Rounding a relaxed solution leaves two kinds of error. Single nodes are misplaced, and `blocks` moves those. And
//! whole communities are fused or split, which no single move mends. So where the links are strong enough for Leiden
//! runs to agree with each other, these runs and the method's result take a `vote`. Where there are
//! `attributes`, that result then competes with communities that start from them.

mod attributes;
mod blocks;
mod joint;
mod vote;

pub(crate) use vote::agreement;

use crate::leiden::{Effort, Graph, PASSES, exactly, graph_of, sizeable};
use crate::networks::{Networks, View};
use crate::numbering::{aligned, count};
use crate::{Labels, Request};
use attributes::Attributes;
use blocks::Model;
use synpart_cluster::Cluster;
use synpart_graph::{Anchors, Numbering};
use synpart_runtime::hash::Seed;
use synpart_runtime::threads;

/// Leiden runs are added for about this many entries of the graph in all, within these bounds.
const EFFORT: usize = 3_000_000;
const VOTERS: std::ops::RangeInclusive<usize> = 2..=15;
/// They take part if their mean NMI with each other is at least this, and so is the share of nodes that they put into
/// communities of some size.
pub(crate) const RELIABLE: f64 = 0.7;
/// That size is a fifth of the mean. The runs then split a little too finely, which a vote mends better than fusion.
const SIZEABLE: usize = 5;
/// At theta = 1, the gain in log-likelihood for which an account leaves its person's community.
const LOYALTY: f64 = 10.0;
/// The block model takes all edges and values for independent. Beside what attributes have found, that overstates an
/// account's own evidence by an order of magnitude.
const LOYALTY_WITH_ATTRIBUTES: f64 = 100.0;

/// `trust` has, for each network, the weight of its links and of each kind of attribute.
pub(crate) fn refine(networks: &Networks, labels: Labels, trust: &[Vec<f64>], request: &Request) -> Labels {
    let (sizes, seed) = (networks.sizes(), Seed(request.seed));
    if sizes.len() > 1 && (request.theta == 0.0 || networks.anchors.people().len() == 0) {
        let alone = |(network, labels): (usize, Vec<u32>)| {
            refine(&networks.only(network), vec![labels], &trust[network..=network], request).remove(0)
        };
        return labels.into_iter().enumerate().map(alone).collect();
    }
    let labels = aligned(labels, &networks.anchors);
    let ks: Vec<usize> = labels.iter().map(|labels| count(labels)).collect();
    let k = ks.iter().copied().fold(1, usize::max);
    let numbering = Numbering::new(&sizes, &networks.anchors);
    let is_rough = request.is_rough_on(networks);
    let model = Model::new(networks, &numbering, trust, k, is_rough);

    let links_count = trust.iter().all(|trust| trust[0] > 0.0);
    let mut ballots = vec![best_known(networks, &numbering, &labels)];
    if links_count {
        ballots.extend(leiden_runs(&model, k, is_rough, seed));
    }
    let edges_settle = ballots.len() > 1;
    threads::each(&mut ballots, |labels| model.improve(labels, 0.0, seed));
    let voted = vote::consensus(ballots, k);
    let attributes = Attributes::of(networks, &numbering, trust, request.constants);
    let loyalty = if attributes.is_some() { LOYALTY_WITH_ATTRIBUTES } else { LOYALTY };
    let joint = match attributes {
        Some(attributes) if links_count => attributes.communities(&model.graph.edges, voted, edges_settle, k, seed),
        Some(attributes) => attributes.communities_without_edges(k, seed),
        None => voted,
    };

    // An account may still leave its person's community, where its own network speaks clearly enough.
    let apart = Numbering::new(&sizes, &Anchors::none(sizes.len()));
    let mut labels: Vec<u32> = numbering.node_of.iter().flatten().map(|&node| joint[node as usize]).collect();
    if sizes.len() > 1 {
        // A sample of the edges has only its share of their evidence.
        let loyalty = loyalty * networks.views.iter().filter_map(|view| view.sampled_share).fold(1.0, f64::min);
        Model::new(networks, &apart, trust, k, is_rough).improve(&mut labels, request.theta * loyalty, seed);
    }
    let of_network = |((view, node_of), k): ((&View, &Vec<u32>), usize)| {
        let labels = node_of.iter().map(|&node| labels[node as usize]).collect();
        exactly(&Cluster::inner(), labels, k, || graph_of(&view.edges))
    };
    networks.views.iter().zip(&apart.node_of).zip(ks).map(of_network).collect()
}

/// Each person's community in the network with the most communities, or else where they have the most edges.
fn best_known(networks: &Networks, numbering: &Numbering, labels: &Labels) -> Vec<u32> {
    let mut best = vec![((0, 0), 0); numbering.nodes];
    for ((view, node_of), labels) in networks.views.iter().zip(&numbering.node_of).zip(labels) {
        let k = count(labels);
        for (account, (&node, &label)) in node_of.iter().zip(labels).enumerate() {
            best[node as usize] = best[node as usize].max(((k, view.edges.row(account).len()), label));
        }
    }
    best.into_iter().map(|(_, label)| label).collect()
}

/// Several runs' `k` communities, or none if the links do not settle them.
fn leiden_runs(model: &Model, k: usize, is_rough: bool, seed: Seed) -> Vec<Vec<u32>> {
    let graph = Graph::of_matrix(&model.graph.edges, &model.graph.volumes, is_rough);
    let (effort, passes) = if is_rough { (Effort::ROUGH, 1) } else { (Effort::for_graph(&graph), PASSES) };
    let (resolution, first) = graph.near(&Cluster::inner(), (k, SIZEABLE), effort, seed);
    if sizeable(&first, k, SIZEABLE).1 < RELIABLE {
        return Vec::new();
    }
    let affordable = if is_rough { 0 } else { EFFORT / model.graph.edges.entries().len().max(1) };
    let voters = affordable.clamp(*VOTERS.start(), *VOTERS.end());
    let run = |run: usize| {
        let alone = Cluster::inner();
        graph.merged(
            &alone,
            if run == 0 { first.clone() } else { graph.leiden(&alone, passes, resolution, seed.child(run)) },
            k,
        )
    };
    let runs: Vec<Vec<u32>> = threads::map(0..voters, run);
    let agreed = runs.windows(2).map(|pair| agreement(&pair[0], &pair[1])).sum::<f64>() / (voters - 1) as f64;
    if agreed < RELIABLE { Vec::new() } else { runs }
}
