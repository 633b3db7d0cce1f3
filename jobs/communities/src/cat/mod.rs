//! CAT (Zhan, Zhang, Yu and Xie): the communities of a new network from its users' intimacy, which diffuses over the
//! links, attributes and anchors of all networks.

mod factorisation;
mod intimacy;

use crate::networks::Networks;
use crate::weights::{self, Mix};
use crate::{Labels, Method, Request};
pub(crate) use intimacy::MAX_STEPS;
use intimacy::{Block, Diffusion};
use synpart_algebra::{Dense, Symmetric, kmeans};
use synpart_cluster::Cluster;
use synpart_runtime::hash::Seed;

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
    /// k-means on the leading eigenvectors.
    Spectral,
    /// The normalised cut of the intimacy.
    NormalisedCut,
    /// k-means on the intimacy's own rows.
    KMeans,
}

pub(crate) fn detect(cluster: &Cluster, networks: &Networks, mix: &Mix, request: &Request) -> Labels {
    let seed = Seed(request.seed);
    cluster.phase("intimacy");
    let diffusion = Diffusion::new(networks, mix, request.k.iter().copied().max().unwrap_or(1), seed);
    cluster.phase("cluster");
    let own = |network: usize| {
        communities(&diffusion.block(network, request.intimacy), request.k[network], request.clustering, seed)
    };
    let networks = 0..networks.views.len();
    if request.method != Method::Cat {
        return networks.map(own).collect();
    }
    // The other networks are only CAT's sources, so a rough intimacy will do for them.
    let source = |network: usize| {
        communities(&diffusion.block(network, Intimacy::Approximate), request.k[network], Clustering::Spectral, seed)
    };
    networks.map(|network| if network == request.target { own(network) } else { source(network) }).collect()
}

/// SINFL, the paper's baseline without anchors: the same, with each network's own intimacy alone.
pub(crate) fn detect_apart(cluster: &Cluster, networks: &Networks, request: &Request) -> Labels {
    let of_network = |(network, &k): (usize, &usize)| {
        let (alone, request) = (networks.only(network), Request { k: vec![k], ..request.clone() });
        weights::choose(cluster, &alone, &request, &|mix| detect(cluster, &alone, mix, &request)).remove(0)
    };
    request.k.iter().enumerate().map(of_network).collect()
}

fn communities(intimacy: &Block, k: usize, clustering: Clustering, seed: Seed) -> Vec<u32> {
    let spectral = |apply: &dyn Fn(&Dense) -> Dense| {
        let leading = Symmetric { size: intimacy.size(), lowest: 0.0, apply: Box::new(apply) }.leading(k, seed);
        kmeans(&leading.vectors.with_unit_rows(), k, seed)
    };
    match clustering {
        Clustering::Spectral => spectral(&|block| intimacy.times(block)),
        Clustering::Factorisation => {
            let start = spectral(&|block| intimacy.times(block));
            kmeans(&factorisation::factor(intimacy, &start, k).with_unit_rows(), k, seed)
        }
        Clustering::NormalisedCut => {
            // A user's intimacy with itself is 1, so only the approximation can make a degree smaller.
            let degrees = intimacy.times(&Dense::from_fn(intimacy.size(), 1, |_, _| 1.0)).values;
            let scaled = |block: &Dense| {
                Dense::from_fn(block.rows, block.columns, |user, it| {
                    block.row(user)[it] / degrees[user].max(1.0).sqrt()
                })
            };
            spectral(&|block| scaled(&intimacy.times(&scaled(block))))
        }
        Clustering::KMeans => match intimacy {
            Block::Whole(rows) => kmeans(rows, k, seed),
            // The rows of FF' are as far apart as those of F times the root of F'F.
            Block::Factor(factor) => {
                let root = factor.gram(factor).mapped_spectrum(|value| value.max(0.0).sqrt());
                kmeans(&factor.times(&root), k, seed)
            }
        },
    }
}
