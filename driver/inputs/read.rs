//! From a job's files to networks, anchors and attributes in memory.

use super::{Inputs, NetworkInput};
use crate::exit::{Failure, Result, lost_storage};
use crate::session::Session;
use synpart_cluster::Checkpoints;
use synpart_formats::{Form, MAX_NODES, quote};
use synpart_graph::attributes::{self, AttributeRows, Kind};
use synpart_graph::{
    AnchorShare, Anchors, Budget, Duplicates, Input, Merge, Network, NetworkShare, NodeShare, Nodes, read_groups,
    read_network,
};

/// A job's input, read.
pub struct Social {
    pub networks: Vec<Network>,
    pub anchors: Anchors,
    pub kinds: Vec<Kind>,
}

/// One process's share of a job's input.
struct Shares {
    networks: Vec<NetworkShare>,
    anchors: AnchorShare,
    attributes: Vec<AttributeRows>,
}

impl Inputs {
    /// This process's share of the networks as undirected graphs, and of their anchors. If it `may_pack`, the rows are
    /// packed where plain ones would not fit. Collective.
    pub fn read_share(
        &self,
        session: &Session,
        checkpoints: &Checkpoints,
        may_pack: bool,
    ) -> Result<(Vec<NetworkShare>, AnchorShare)> {
        // Repeats that are added up make weights, and rows with weights are not packed.
        let budget = Budget { may_pack: may_pack && self.merge == Merge::Max, ..session.memory() };
        let mut shares = self.read_shares(session, checkpoints, &[], Duplicates::Undirected(self.merge), budget)?;
        budget.fit(&session.cluster, &mut shares.networks)?;
        Ok((shares.networks, shares.anchors))
    }

    /// The same with all nodes and anchors on every process. Collective.
    pub fn read(&self, session: &Session, checkpoints: &Checkpoints) -> Result<(Vec<Network>, Anchors)> {
        self.read_undirected(session, checkpoints, &[]).map(|social| (social.networks, social.anchors))
    }

    /// The same with each network's table of `attributes`, if it has one.
    pub fn read_undirected(
        &self,
        session: &Session,
        checkpoints: &Checkpoints,
        attributes: &[Option<Input>],
    ) -> Result<Social> {
        self.read_as(session, checkpoints, attributes, Duplicates::Undirected(self.merge))
    }

    /// The same with the directions of the links.
    pub fn read_social(
        &self,
        session: &Session,
        checkpoints: &Checkpoints,
        attributes: &[Option<Input>],
    ) -> Result<Social> {
        self.read_as(session, checkpoints, attributes, Duplicates::Directed(self.merge))
    }

    /// The true groups of each network that has a table of them.
    pub fn read_groups<'a>(
        &self,
        tables: &[Option<Input>],
        networks: impl Iterator<Item = &'a Nodes>,
    ) -> Result<Vec<Option<Vec<u32>>>> {
        let read = |(table, nodes): (&Option<Input>, _)| {
            table.as_ref().map(|it| Ok(read_groups(&self.read_text(it)?, nodes)?)).transpose()
        };
        tables.iter().zip(networks).map(read).collect()
    }

    fn read_as(
        &self,
        session: &Session,
        checkpoints: &Checkpoints,
        attributes: &[Option<Input>],
        duplicates: Duplicates,
    ) -> Result<Social> {
        let Shares { networks, anchors, attributes } =
            self.read_shares(session, checkpoints, attributes, duplicates, session.memory())?;
        let networks: Vec<Network> = networks.into_iter().map(|network| network.gathered(&session.cluster)).collect();
        let kinds = attributes::kinds(networks.iter().map(|network| &network.nodes).zip(&attributes));
        Ok(Social { networks, anchors: anchors.gathered(&session.cluster), kinds })
    }

    fn read_shares(
        &self,
        session: &Session,
        checkpoints: &Checkpoints,
        attributes: &[Option<Input>],
        duplicates: Duplicates,
        budget: Budget,
    ) -> Result<Shares> {
        let all_bytes: u64 = self.networks.iter().map(|network| network.input.bytes()).sum();
        let mut attribute_rows = Vec::new();
        let (cluster, mut networks) = (&session.cluster, Vec::new());
        cluster.phase("read");
        for (index, NetworkInput { name, input, options }) in self.networks.iter().enumerate() {
            let step = format!("network{index}");
            let network = match NetworkShare::restore(cluster, checkpoints, &step).map_err(lost_storage)? {
                Some(network) => network,
                None => {
                    let budget = Budget { inputs: (all_bytes as f64 / input.bytes().max(1) as f64).max(1.0), ..budget };
                    let network = read_network(cluster, name, input, options, duplicates, budget)?;
                    network.save(cluster, checkpoints, &step).map_err(lost_storage)?;
                    network
                }
            };
            let (NodeShare { facts, ids, .. }, entries) = (&network.nodes, network.edges.entry_count());
            let edges = match duplicates {
                Duplicates::Undirected(_) => format!("{} edges", entries / 2),
                Duplicates::Directed(_) => format!("{entries} directed links"),
            };
            tracing::info!(
                "read {} from {} as {}: {} nodes, {edges}",
                quote(name),
                facts.file,
                facts.read_as,
                ids.count()
            );
            if options.columns.is_some() && !matches!(facts.form, None | Some(Form::Edges | Form::Parquet)) {
                return Err(Failure::usage(format!(
                    "--columns is for edge lists and Parquet, and {} is {}",
                    facts.file, facts.read_as
                )));
            }
            let files =
                attributes.get(index).and_then(Option::as_ref).map(|table| self.read_text(table)).transpose()?;
            let (rows, network) = AttributeRows::read(cluster, &files.unwrap_or_default(), network)?;
            attribute_rows.push(rows);
            networks.push(network);
        }
        let is_matrix = |network: &NetworkShare| network.nodes.facts.form == Some(Form::Mtx);
        if self.networks.iter().any(|network| network.options.matrix_values) && !networks.iter().any(is_matrix) {
            return Err(Failure::usage("--mtx-values needs a network in the form mtx"));
        }
        let anchors = match &self.anchors {
            Some(input) => AnchorShare::read(cluster, &self.read_text(input)?, &mut networks)?,
            None if self.same_ids => AnchorShare::of_same_ids(cluster, &networks),
            None => AnchorShare::none(networks.len()),
        };
        // Each node has a row in each network's layer of the joined graph, and in that of the anchors.
        let rows =
            networks.iter().map(|network| network.nodes.ids.count() as u64).sum::<u64>() * (networks.len() as u64 + 1);
        if rows > 2 * MAX_NODES {
            return Err(Failure::usage(format!(
                "{} networks may have {} nodes in all",
                networks.len(),
                2 * MAX_NODES / (networks.len() as u64 + 1)
            )));
        }
        if self.anchors.is_some() || self.same_ids {
            match anchors.count(cluster) {
                0 => tracing::warn!("no one has accounts in two of the networks, so nothing aligns them"),
                people => tracing::info!("{people} people have accounts in several networks"),
            }
        }
        Ok(Shares { networks, anchors, attributes: attribute_rows })
    }
}
