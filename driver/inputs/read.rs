//! From a job's inputs to networks, anchors and attributes in memory.

use super::directions::take_links;
use super::{AnchorInput, Inputs, NetworkInput, Purpose, Source};
use crate::error::{Error, Result};
use crate::job::choices::Reads;
use crate::session::Session;
use std::sync::Arc;
use synpart_cluster::{Checkpoints, Cluster};
use synpart_formats::{Form, MAX_NODES, quote};
use synpart_graph::attributes::Kind;
use synpart_graph::{AnchorShare, Anchors, Budget, Merge, Network, NetworkShare, NodeShare, Shard};
#[cfg(feature = "files")]
use synpart_ingest::Request;
use synpart_ingest::{Arrays, Duplicates, NodeArrays, read_groups};
use synpart_ingest::{AttributeRows, attribute_kinds, read_anchors};

/// A job's input with all nodes and anchors on every process, and a share of the edges and attributes.
pub struct Social<'a> {
    pub networks: Vec<Network<'a>>,
    pub anchors: Anchors,
    pub kinds: Vec<Kind>,
}

/// What a job needs of its undirected networks.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    /// Whether they must leave the memory for that, and whether their rows may be packed where plain ones would not.
    pub will_partition: bool,
    pub may_pack: bool,
    pub reads: Reads,
    /// Whether the anchors' confidences count.
    pub confidences: bool,
}

/// One process's share of undirected networks.
#[derive(Clone)]
pub struct Shared<'a> {
    pub nodes: Vec<NodeShare>,
    pub edges: Vec<Shard<'a, f64>>,
    /// For each network what its queries read, or nothing if that is all neighbours.
    pub links: Arc<[Shard<'static, f64>]>,
    pub anchors: AnchorShare,
}

/// One process's share of a job's input.
pub(crate) struct Shares<'a> {
    pub networks: Vec<NetworkShare<'a>>,
    pub anchors: AnchorShare,
    pub kinds: Vec<Kind>,
}

/// Makes the networks directed or undirected.
type Direction = fn(Merge) -> Duplicates;

impl<'a> Inputs<'a> {
    /// This process's share of the networks as undirected graphs, and of their anchors. Collective.
    pub(crate) fn read_share(&self, session: &Session, checkpoints: &Checkpoints, needs: Needs) -> Result<Shared<'a>> {
        // Packing a caller's rows would add to what they take.
        let can_be_packed = |network: &NetworkInput| !matches!(network.source, Source::Arrays(_));
        let may_pack = needs.may_pack && needs.reads == Reads::All && self.networks.iter().all(can_be_packed);
        let (cluster, budget) = (&session.cluster, Budget { may_pack, ..session.memory() });
        let direction: Direction =
            if needs.reads == Reads::Out { Duplicates::Directed } else { Duplicates::Undirected };
        let Shares { mut networks, anchors, .. } =
            self.read_shares(cluster, checkpoints, direction, budget, needs.confidences)?;
        let directed = networks.iter_mut().filter(|_| needs.reads == Reads::Out);
        let links = directed.map(|network| take_links(cluster, network)).collect();
        if needs.will_partition {
            let fitted = budget.fit(cluster, &mut networks);
            fitted.map_err(|shortage| synpart_ingest::Error::too_large(&networks[0].nodes.facts.file, shortage))?;
        }
        let (nodes, edges) = networks.into_iter().map(|network| (network.nodes, network.edges)).unzip();
        Ok(Shared { nodes, edges, links, anchors })
    }

    /// The same with all nodes and anchors on every process. Collective.
    pub fn read_undirected(&self, session: &Session) -> Result<Social<'a>> {
        self.read_whole(session, &Checkpoints::none(), Duplicates::Undirected)
    }

    /// The same with the directions of the links. Collective.
    pub fn read_directed(&self, session: &Session, checkpoints: &Checkpoints) -> Result<Social<'a>> {
        self.read_whole(session, checkpoints, Duplicates::Directed)
    }

    /// This process's share of the networks with their directions, of their anchors and of their attributes. Collective.
    #[cfg(feature = "communities")]
    pub(crate) fn read_directed_share(&self, session: &Session, checkpoints: &Checkpoints) -> Result<Shares<'a>> {
        self.read_shares(&session.cluster, checkpoints, Duplicates::Directed, session.memory(), false)
    }

    /// The true groups of this process's share of each of the `networks` that has a table of them. Collective.
    pub(crate) fn read_groups(&self, cluster: &Cluster, networks: &[NodeShare]) -> Result<Vec<Option<Vec<u32>>>> {
        let read = |(index, nodes): (usize, &NodeShare)| {
            let files = self.text_of_table(Purpose::Truth, index, (nodes.ids.here(), nodes.listed()))?;
            Ok(files.map(|files| read_groups(cluster, &files, nodes)).transpose()?)
        };
        networks.iter().enumerate().map(read).collect()
    }

    fn read_whole(&self, session: &Session, checkpoints: &Checkpoints, direction: Direction) -> Result<Social<'a>> {
        let cluster = &session.cluster;
        let Shares { networks, anchors, kinds } =
            self.read_shares(cluster, checkpoints, direction, session.memory(), false)?;
        let networks: Vec<Network> = networks.into_iter().map(|network| network.gathered(cluster)).collect();
        Ok(Social { networks, anchors: anchors.gathered(cluster), kinds })
    }

    fn read_shares(
        &self,
        cluster: &Cluster,
        checkpoints: &Checkpoints,
        direction: Direction,
        budget: Budget,
        with_confidences: bool,
    ) -> Result<Shares<'a>> {
        cluster.phase("read");
        self.check_node_options()?;
        let (mut networks, mut attributes, mut node_weights) = (Vec::new(), Vec::new(), Vec::new());
        for (index, input) in self.networks.iter().enumerate() {
            let duplicates = direction(input.reading.merge);
            let network = self.read_network(cluster, checkpoints, index, duplicates, budget)?;
            announce(input, &network, duplicates)?;
            let (weights, network) = self.read_node_weights(cluster, index, network)?;
            node_weights.push(weights);
            let nodes = (network.nodes.ids.here(), network.nodes.listed());
            let text = self.text_of_table(Purpose::Attributes, index, nodes)?.unwrap_or_default();
            let (rows, network) = AttributeRows::read(cluster, &text, network)?;
            attributes.push(rows);
            networks.push(network);
        }
        let is_matrix = |network: &NetworkShare| network.nodes.facts.form == Some(Form::Mtx);
        if self.networks.iter().any(|network| network.reading.options.matrix_values) && !networks.iter().any(is_matrix)
        {
            return Err(Error::input("`mtx_values` needs a network in the form mtx"));
        }
        let anchors = self.read_anchors(cluster, &mut networks, with_confidences)?;
        for (index, (network, weights)) in networks.iter_mut().zip(node_weights).enumerate() {
            self.finish_nodes(cluster, index, &mut network.nodes, weights)?;
        }
        let kinds = match self.has(Purpose::Attributes) {
            true => attribute_kinds(cluster, networks.iter().map(|network| &network.nodes).zip(&attributes)),
            false => Vec::new(),
        };
        Ok(Shares { networks, anchors, kinds })
    }

    #[cfg_attr(not(feature = "files"), allow(unused_variables))]
    fn read_network(
        &self,
        cluster: &Cluster,
        checkpoints: &Checkpoints,
        index: usize,
        duplicates: Duplicates,
        budget: Budget,
    ) -> Result<NetworkShare<'a>> {
        let NetworkInput { name, source, reading } = &self.networks[index];
        #[cfg(feature = "files")]
        let request = Request { name, options: &reading.options, filter: reading.filter.as_ref(), duplicates, budget };
        match source {
            Source::Arrays(arrays) => {
                let unweighted =
                    Arrays { weights: None, nodes: NodeArrays { weights: None, ..arrays.nodes }, ..*arrays };
                let arrays = if reading.options.unweighted { &unweighted } else { arrays };
                Ok(arrays.network(cluster, name, duplicates, budget)?)
            }
            #[cfg(feature = "files")]
            Source::Frame(frame) => frame.read(cluster, request, self.all_tables().next().is_some()),
            #[cfg(feature = "files")]
            Source::Files(input) => {
                use crate::error::lost_storage;
                let step = format!("network{index}");
                if let Some(network) = NetworkShare::restore(cluster, checkpoints, &step).map_err(lost_storage)? {
                    return Ok(network);
                }
                let all_bytes: u64 = self.networks.iter().filter_map(NetworkInput::files).map(|it| it.bytes()).sum();
                let budget = Budget { inputs: (all_bytes as f64 / input.bytes().max(1) as f64).max(1.0), ..budget };
                let network = synpart_ingest::read_network(cluster, input, Request { budget, ..request })?;
                network.save(cluster, checkpoints, &step).map_err(lost_storage)?;
                Ok(network)
            }
        }
    }

    /// The accounts that only the anchors mention join their `networks`. Collective.
    fn read_anchors(
        &self,
        cluster: &Cluster,
        networks: &mut Vec<NetworkShare>,
        with_confidences: bool,
    ) -> Result<AnchorShare> {
        let anchors = match &self.anchors {
            AnchorInput::Table(table) => {
                read_anchors(cluster, &self.text_of_people(table, "anchors")?, networks, with_confidences)?
            }
            AnchorInput::SameIds => AnchorShare::of_same_ids(cluster, networks),
            AnchorInput::None => AnchorShare::none(networks.len()),
        };
        // Each node has a row in each network's layer of the joined graph, and in that of the anchors.
        let max_nodes = 2 * MAX_NODES / (networks.len() as u64 + 1);
        if networks.iter().map(|network| network.nodes.ids.count() as u64).sum::<u64>() > max_nodes {
            return Err(Error::input(format!("{} networks may have {max_nodes} nodes in all", networks.len())));
        }
        if self.has_anchors() {
            match anchors.count(cluster) {
                0 => tracing::warn!("no one has accounts in two of the networks, so nothing aligns them"),
                people => tracing::info!("{people} people have accounts in several networks"),
            }
        }
        Ok(anchors)
    }
}

/// Says how a network was read, and fails if that was in a form that has no columns to choose.
fn announce(input: &NetworkInput, network: &NetworkShare, duplicates: Duplicates) -> Result<()> {
    let (NodeShare { name, facts, ids, .. }, entries) = (&network.nodes, network.edges.entry_count());
    let edges = match duplicates {
        Duplicates::Undirected(_) => format!("{} edges", entries / 2),
        Duplicates::Directed(_) => format!("{entries} directed links"),
    };
    let place = if facts.is_in_memory { String::new() } else { format!(" from {}", facts.file) };
    tracing::info!("read {}{place} as {}: {} nodes, {edges}", quote(name), facts.read_as, ids.count());
    if input.reading.options.columns.is_some() && !matches!(facts.form, None | Some(Form::Edges | Form::Parquet)) {
        let message = format!("`columns` is for edge lists and Parquet, and {} is {}", facts.file, facts.read_as);
        return Err(Error::input(message));
    }
    Ok(())
}
