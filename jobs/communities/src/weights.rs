//! What the links and each kind of attribute count for: the papers' omega, and CAT's rho.

use crate::networks::{Networks, View};
use crate::{Labels, Method, Request, leiden};
use synpart_algebra::Sparse;
use synpart_cluster::Cluster;
use synpart_graph::NONE;
use synpart_runtime::hash::{Random, Seed};
use synpart_runtime::job;

/// The meta paths over links, in the order of the paper's table.
pub const LINK_PATHS: [&str; 4] = ["follow", "follow-follow", "common-out", "common-in"];
/// Direct links' share of the links' weight. On mail networks with known departments, 0.5 to 0.8 did about alike.
const DIRECT: f64 = 0.6;
/// The pairs of nodes on which one source is tested against another.
const SAMPLE: usize = 4000;
const SAMPLED_EDGES: usize = 50_000;
/// A test counts if chance is this many standard errors away.
const SIGNIFICANT: f64 = 4.0;
/// The published adjustment raises a weight by this factor at a time, and here at most so often.
const RAISE: f64 = 1.05;
const MAX_RAISES: usize = 8;

#[derive(Debug, Clone, PartialEq)]
pub enum Weights {
    /// Each source by how far the others bear it out.
    Corroborated,
    Equal,
    /// As published: raised for as long as the communities' entropy falls.
    LowEntropy,
    /// For each of [`LINK_PATHS`], and then for each kind of attribute.
    Given(Vec<f64>),
}

#[derive(Debug, Clone)]
pub(crate) struct Mix {
    /// For each network, as in [`Weights::Given`].
    pub paths: Vec<Vec<f64>>,
    pub rho: f64,
}

/// The labels that `run` gives with the weights that `request` asks for.
pub(crate) fn choose(
    cluster: &Cluster,
    networks: &Networks,
    request: &Request,
    run: &dyn Fn(&Mix) -> Labels,
) -> Labels {
    let mut mix = first_mix(networks, request);
    let mut labels = run(&mix);
    let entropy = |labels: &Labels| match request.method {
        Method::Cat => synpart_metrics::entropy(&labels[request.target]),
        _ => labels.iter().map(|labels| synpart_metrics::entropy(labels)).sum(),
    };
    for parameter in (0..=mix.paths[0].len()).filter(|_| request.weights == Weights::LowEntropy) {
        for _ in job::until_cancelled(0..MAX_RAISES) {
            let mut raised = mix.clone();
            match parameter.checked_sub(1) {
                Some(path) => raised.paths.iter_mut().for_each(|paths| paths[path] *= RAISE),
                None if matches!(request.method, Method::Cat | Method::Siclus) && mix.rho * RAISE < 1.0 => {
                    raised.rho *= RAISE
                }
                None => break,
            }
            let found = run(&raised);
            if entropy(&found) >= entropy(&labels) {
                break;
            }
            (mix, labels) = (raised, found);
        }
    }
    for (index, paths) in mix.paths.iter().enumerate().filter(|_| !cluster.is_inner()) {
        let names = LINK_PATHS.into_iter().chain(networks.kinds.iter().map(String::as_str));
        let total = paths.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares: Vec<String> =
            names.zip(paths).map(|(name, weight)| format!("{name:?} {:.2}", weight / total)).collect();
        tracing::info!("weights in network {}: {}", index + 1, shares.join(", "));
    }
    labels
}

fn first_mix(networks: &Networks, request: &Request) -> Mix {
    // A diffusion takes single links, and makes its own longer paths.
    let equal_links = if request.method.is_diffusion() { [1.0, 0.0, 0.0, 0.0] } else { [1.0; 4] };
    let paths = match &request.weights {
        Weights::Given(paths) => vec![paths.clone(); networks.views.len()],
        Weights::Equal | Weights::LowEntropy => {
            vec![[&equal_links[..], &vec![1.0; networks.kinds.len()]].concat(); networks.views.len()]
        }
        Weights::Corroborated => {
            let spread = |(sources, view): (Vec<f64>, &View)| {
                let is_dense_part = request.method == Method::McdScale && view.is_large_and_dense();
                let direct = if request.method.is_diffusion() || is_dense_part { 1.0 } else { DIRECT };
                let over_links = [direct, (1.0 - direct) / 2.0, (1.0 - direct) / 4.0, (1.0 - direct) / 4.0];
                [&over_links.map(|share| share * sources[0]), &sources[1..]].concat()
            };
            corroborated(networks, Seed(request.seed)).into_iter().zip(&networks.views).map(spread).collect()
        }
    };
    Mix { paths, rho: request.rho }
}

/// For each network, how far to trust its links and then each kind of attribute, from 0 to 1.
pub(crate) fn evidence(networks: &Networks, request: &Request) -> Vec<Vec<f64>> {
    let by_source = |paths: Vec<f64>| {
        let (links, kinds) = paths.split_at(LINK_PATHS.len());
        let most = kinds.iter().copied().fold(links.iter().sum::<f64>().max(f64::MIN_POSITIVE), f64::max);
        let uses_links = request.weights == Weights::Corroborated || links.iter().any(|&weight| weight > 0.0);
        std::iter::once(f64::from(uses_links)).chain(kinds.iter().map(|weight| weight / most)).collect()
    };
    first_mix(networks, request).paths.into_iter().map(by_source).collect()
}

/// The links of one network, or one kind of its attributes.
struct Source {
    network: usize,
    /// 0 for links, and from 1 for the kinds.
    kind: usize,
    /// Of length 1, so that their dot product is a likeness.
    profiles: Sparse,
    /// Some pairs of nodes that it holds to be alike.
    pairs: Vec<(u32, u32)>,
}

impl Source {
    fn new(network: usize, kind: usize, view: &View, random: &mut Random) -> Source {
        let profiles = match kind {
            0 => Sparse::from_sums(view.edges.shape(), |node, tally| {
                tally.add_all(view.edges.row(node), 1.0);
                tally.add(node as u32, view.edges.row(node).len().min(1) as f32);
            }),
            _ => view.profiles[kind - 1].clone(),
        };
        let holders = profiles.transposed();
        let mut pick = |row: &[(u32, f32)]| row.get(random.below(row.len())).map(|entry| entry.0);
        let step = view.nodes().div_ceil(SAMPLE).max(1);
        let pair = |node: usize| {
            let column = pick(profiles.row(node))?;
            Some((node as u32, pick(holders.row(column as usize))?)).filter(|(a, b)| a != b)
        };
        let pairs = (0..view.nodes()).step_by(step).filter_map(pair).collect();
        Source { network, kind, profiles: profiles.with_unit_rows(), pairs }
    }

    /// How much more alike this finds the pairs of `witness` than the same nodes paired at random, as an effect size.
    fn borne_out_by(&self, witness: &Source, networks: &Networks) -> f64 {
        let mut here: Vec<u32> = (0..witness.profiles.rows() as u32).collect();
        if witness.network != self.network {
            here.fill(NONE);
            networks.shared(witness.network, self.network).into_iter().for_each(|(a, b)| here[a] = b as u32);
        }
        let pairs = witness.pairs.iter().map(|&(a, b)| (here[a as usize], here[b as usize]));
        self.effect_on(&pairs.filter(|&(a, b)| a != NONE && b != NONE).collect::<Vec<_>>())
    }

    /// A finer test than its links' pairs give, which finds even attributes that say little of one node.
    fn is_alike_along(&self, edges: &Sparse) -> bool {
        let step = edges.entries().len().div_ceil(2 * SAMPLED_EDGES).max(1);
        let ends = edges.triples().filter(|(u, v, _)| u < v).step_by(step).map(|(u, v, _)| (u, v));
        self.effect_on(&ends.collect::<Vec<_>>()) > 0.0
    }

    /// 0 unless it is significant.
    fn effect_on(&self, pairs: &[(u32, u32)]) -> f64 {
        let moments = |shift: usize| {
            let shifted = (0..pairs.len()).map(|i| (pairs[i].0, pairs[(i + shift) % pairs.len()].1));
            let likeness =
                |(a, b): (u32, u32)| f64::from(self.profiles.row_dot(a as usize, &self.profiles, b as usize));
            let values: Vec<f64> = shifted.filter(|(a, b)| a != b).map(likeness).collect();
            let mean = |power: i32| values.iter().map(|value| value.powi(power)).sum::<f64>() / values.len() as f64;
            (mean(1), mean(2) - mean(1).powi(2))
        };
        // An irrational share of the way round, so that no period in the ids is met.
        let ((mean, variance), (chance, noise)) = (moments(0), moments((pairs.len() as f64 * 0.381_966) as usize));
        let effect = (mean - chance) / (variance + noise + 1e-9).sqrt();
        if effect * (pairs.len() as f64).sqrt() > SIGNIFICANT { effect.min(1.0) } else { 0.0 }
    }
}

/// Whether the communities in two thirds of the edges hold more of the other edges than chance would put there.
fn has_communities(edges: &Sparse, seed: Seed) -> bool {
    let is_held_out = |u: u32, v: u32| seed.child(u.min(v) as usize).of(u.max(v)).is_multiple_of(3);
    let seen = Sparse::from_rows(edges.shape(), |node| {
        edges.row(node).iter().copied().filter(move |entry| !is_held_out(node as u32, entry.0))
    });
    let labels = leiden::graph_of(&seen).leiden(&Cluster::inner(), leiden::PASSES, 1.0, seed);
    let (mut ends, mut inside) = (vec![0.0; labels.len()], 0.0);
    for (u, v, _) in edges.triples().filter(|&(u, v, _)| is_held_out(u, v)) {
        ends[labels[u as usize] as usize] += 1.0;
        inside += f64::from(u < v && labels[u as usize] == labels[v as usize]);
    }
    let all_ends = ends.iter().sum::<f64>().max(1.0);
    let by_chance = ends.iter().map(|ends| ends * ends / all_ends / 2.0).sum::<f64>();
    inside - by_chance > SIGNIFICANT * (by_chance + 1.0).sqrt()
}

/// For each network, a weight for its links and for each kind. Since no source vouches for itself, and none is judged
/// by the communities that it gives, these cannot reward a collapse into one community.
fn corroborated(networks: &Networks, seed: Seed) -> Vec<Vec<f64>> {
    let kinds = networks.kinds.len() + 1;
    if kinds == 1 {
        return vec![vec![1.0]; networks.views.len()];
    }
    let mut random = seed.named("weights").stream();
    let places = (0..networks.views.len()).flat_map(|network| (0..kinds).map(move |kind| (network, kind)));
    let sources: Vec<Source> =
        places.map(|(network, kind)| Source::new(network, kind, &networks.views[network], &mut random)).collect();
    // People may keep their habits from network to network, whatever their community, so a kind's own counts less.
    let support = |source: &Source| {
        let others = sources.iter().filter(|other| (other.network, other.kind) != (source.network, source.kind));
        let effect = |other: &Source| source.borne_out_by(other, networks).max(other.borne_out_by(source, networks));
        others.map(|other| effect(other) * if other.kind == source.kind { 0.25 } else { 1.0 }).sum::<f64>()
    };
    let supports: Vec<f64> = sources.iter().map(support).collect();
    let is_borne_out = |(source, &support): (&Source, &f64)| {
        source.kind > 0 && (support > 0.0 || source.is_alike_along(&networks.views[source.network].edges))
    };
    // Attributes that nothing bears out are left out, unless the links have no communities to offer either.
    if !sources.iter().zip(&supports).any(is_borne_out)
        && networks.views.iter().any(|view| has_communities(&view.edges, seed))
    {
        return vec![(0..kinds).map(|kind| f64::from(kind == 0)).collect(); networks.views.len()];
    }
    let weigh = |(supports, view): (&[f64], &View)| {
        let most = supports.iter().copied().fold(0.0, f64::max);
        let mut weights: Vec<f64> =
            supports.iter().map(|support| if most > 0.0 { support / most } else { 1.0 }).collect();
        // Links always count, but a few of them say little even where they are right.
        let degree = view.edges.entries().len() as f64 / view.nodes().max(1) as f64;
        weights[0] = weights[0].max(0.5) * degree / (degree + 4.0);
        weights
    };
    supports.chunks(kinds).zip(&networks.views).map(weigh).collect()
}
