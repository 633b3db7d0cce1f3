//! CAT (Zhan, Zhang, Yu and Xie): the communities of a new network from its users' intimacy, which diffuses over the
//! links, attributes and anchors of all networks.

mod factorisation;
mod intimacy;

use crate::society::Society;
use crate::weights::Mix;
use crate::{Labels, Method, Request};
pub(crate) use intimacy::MAX_STEPS;
use intimacy::{Block, Diffusion};
use synpart_algebra::{Dense, Symmetric, kmeans};
use synpart_cluster::Cluster;
use synpart_graph::hash::Seed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intimacy {
    /// From the slowest modes of the diffusion.
    Approximate,
    /// Step by step, as a dense matrix.
    Exact,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clustering {
    Factorisation,
    Spectral,
}

pub(crate) fn detect(cluster: &Cluster, society: &Society, mix: &Mix, request: &Request) -> Labels {
    let seed = Seed(request.seed);
    cluster.phase("intimacy");
    let diffusion = Diffusion::new(society, mix, request.k.iter().copied().max().unwrap_or(1), seed);
    cluster.phase("cluster");
    let own = |network: usize| {
        communities(&diffusion.block(network, request.intimacy), request.k[network], request.clustering, seed)
    };
    let networks = 0..society.views.len();
    if request.method == Method::Siclus {
        return networks.map(own).collect();
    }
    // The other networks are only CAT's sources, so a rough intimacy will do for them.
    let source = |network: usize| {
        communities(&diffusion.block(network, Intimacy::Approximate), request.k[network], Clustering::Spectral, seed)
    };
    networks.map(|network| if network == request.target { own(network) } else { source(network) }).collect()
}

fn communities(intimacy: &Block, k: usize, clustering: Clustering, seed: Seed) -> Vec<u32> {
    let operator = Symmetric { size: intimacy.size(), lowest: 0.0, apply: &|block: &Dense| intimacy.times(block) };
    let spectral = kmeans(&operator.leading(k, seed).vectors.with_unit_rows(), k, seed);
    match clustering {
        Clustering::Spectral => spectral,
        Clustering::Factorisation => kmeans(&factorisation::factor(intimacy, &spectral, k).with_unit_rows(), k, seed),
    }
}
