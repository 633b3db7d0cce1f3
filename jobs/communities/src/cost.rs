//! What a method would cost, from the input's size alone, so that a hopeless run is refused before it starts.

use crate::cat::MAX_STEPS;
use crate::{Error, Input, Intimacy, Method, Request};
use synpart_cluster::Cluster;

/// About an hour on one core.
const MAX_OPERATIONS: f64 = 2e13;
/// A product with a sparse matrix or a scattered access, in operations of a dense product.
const SPARSE: f64 = 5.0;

/// Of all networks together.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    nodes: f64,
    /// The nodes of the largest network.
    largest: f64,
    /// Of edges and attributes.
    entries: f64,
    values: f64,
    processes: f64,
}

impl Size {
    /// Collective.
    pub fn of(cluster: &Cluster, input: &Input) -> Size {
        let sizes = || input.nodes.iter().map(|nodes| nodes.ids.count() as f64);
        let holdings = input.kinds.iter().flat_map(|kind| &kind.holdings).map(|it| it.len() as u64);
        let holdings = 2.0 * cluster.sum(holdings.sum()) as f64;
        Size {
            nodes: sizes().sum(),
            largest: sizes().fold(0.0, f64::max),
            entries: input.edges.iter().map(|edges| edges.entry_count() as f64).sum::<f64>() + holdings,
            values: input.kinds.iter().map(|kind| kind.values as f64).sum(),
            processes: cluster.size() as f64,
        }
    }

    pub fn divided(self, groups: usize) -> Size {
        let [nodes, largest, entries, values] =
            [self.nodes, self.largest, self.entries, self.values].map(|it| it / groups as f64);
        Size { nodes, largest, entries, values, ..self }
    }

    /// Bytes and operations.
    fn cost(self, request: &Request) -> (f64, f64) {
        let Size { nodes, largest, entries, values, processes } = self;
        let k = request.k.iter().copied().max().unwrap_or(0) as f64;
        // Some hundred products with a block of about k columns, and a dozen such blocks.
        let blocks = |rows: f64, entries: f64| {
            (32.0 * entries + 120.0 * rows * k, 200.0 * k * (SPARSE * entries + 4.0 * rows * k))
        };
        let (bytes, operations) = match request.method {
            Method::Mcd | Method::McdScale => blocks(nodes, entries + 300.0 * nodes),
            Method::Cat | Method::Siclus | Method::Sinfl if request.intimacy == Intimacy::Exact => {
                let (bytes, operations) = blocks(nodes + values, entries);
                (
                    bytes + 16.0 * largest * largest,
                    operations + largest * (SPARSE * MAX_STEPS * entries + 200.0 * largest * k),
                )
            }
            Method::Cat | Method::Siclus | Method::Sinfl => blocks(nodes + values, entries),
            Method::SpectralModularity | Method::NormalisedCut | Method::RatioCut => blocks(nodes, entries),
            Method::KMeans | Method::KMedoids | Method::TopLeaders => {
                // Hubs make the paths of two edges some ten times as many as the mean degree would.
                let paths = 10.0 * entries * entries / nodes.max(1.0);
                let centres = if request.method == Method::KMeans { 16.0 * largest * k } else { 0.0 };
                (32.0 * entries + centres, SPARSE * (10.0 * paths + 30.0 * k * (entries + nodes)))
            }
            Method::Modularity if !request.refine => (16.0 * entries / processes + 50.0 * nodes, 0.0),
            Method::Modularity | Method::LabelPropagation | Method::Equivalence => (40.0 * entries, 0.0),
        };
        let refined = f64::from(request.refine) * k;
        (bytes + refined * (16.0 * values + 100.0 * k), operations + 200.0 * refined * (entries + nodes))
    }
}

/// Refuses the request if it is too costly for any process. Collective.
pub(crate) fn check(cluster: &Cluster, size: &Size, request: &Request) -> Result<(), Error> {
    cluster.agree(check_here(size, request)).map_err(Error::TooCostly)
}

fn check_here(size: &Size, request: &Request) -> Result<(), String> {
    let fits = |size: Size, request: &Request| {
        let (bytes, operations) = size.cost(request);
        bytes <= request.memory.bytes as f64 && operations <= MAX_OPERATIONS
    };
    if fits(*size, request) {
        return Ok(());
    }
    let groups = (size.largest / 10_000.0).ceil().max(2.0) as usize;
    let scaled = Request {
        method: Method::McdScale,
        k: request.k.iter().map(|k| k.div_ceil(groups)).collect(),
        ..request.clone()
    };
    let instead = if fits(*size, &Request { intimacy: Intimacy::Approximate, ..request.clone() }) {
        "`intimacy=approximate`"
    } else if request.method != Method::McdScale && !request.k.is_empty() && fits(size.divided(groups), &scaled) {
        "`method=mcd-scale`"
    } else if fits(*size, &Request { method: Method::Modularity, refine: false, ..request.clone() }) {
        "`method=modularity`"
    } else {
        "synpart partition"
    };
    let (bytes, operations) = size.cost(request);
    let excess = request.memory.excess(bytes, operations, MAX_OPERATIONS);
    Err(format!("the method is too costly for this input: {excess}; {instead} fits"))
}
