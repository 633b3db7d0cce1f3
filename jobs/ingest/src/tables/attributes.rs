//! Reading attributes: the words, times, places and whatever else accounts have besides links.
//!
//! Each process parses a share of the rows. Users and values are numbered by their owners, so none sees them all.

use super::pieces::{Piece, Place, parse_share};
use crate::{Blame, Error, TableFile};
use synpart_cluster::{Cluster, transposed};
use synpart_formats::ids::{IdList, is_number};
use synpart_formats::{AttributeTable, quote};
use synpart_graph::attributes::Kind;
use synpart_graph::{IdShare, Ids, NONE, NetworkShare, NodeId, NodeShare, Tagged, sort_across};
use synpart_runtime::threads;

/// This process's share of one network's rows, before its nodes have their final numbers.
#[derive(Default)]
pub struct AttributeRows(Vec<Piece<AttributeTable>>);

impl AttributeRows {
    /// Reads the rows. A user that the network lacks joins it as a node without edges. Collective.
    pub fn read<'a>(
        cluster: &Cluster,
        files: &[Box<dyn TableFile>],
        mut network: NetworkShare<'a>,
    ) -> Result<(Self, NetworkShare<'a>), Error> {
        if files.is_empty() {
            return Ok((AttributeRows::default(), network));
        }
        let rows =
            AttributeRows(parse_share(cluster, files, |text| AttributeTable::parse(text), |table| &table.lines)?);
        let (nodes, name) = (rows.nodes(cluster, &network.nodes.ids), quote(&network.nodes.name));
        let header = rows.0.iter().zip(&nodes).find(|(piece, nodes)| begins_with_a_header(piece, nodes));
        if let Some(place) = first_of_all(cluster, header.map(|(piece, _)| piece.places[0])) {
            let cause = "this looks like a header; name its columns user, kind, value and count, or remove it";
            return Err(place.position(files).error(cause));
        }
        let users = || rows.0.iter().flat_map(|piece| piece.rows.clone().map(|row| piece.table.users.get(row)));
        let strangers = users().zip(nodes.iter().flatten()).filter(|(_, node)| **node == NONE);
        let missing: IdList = strangers.map(|(user, _)| user).collect();
        let [all, all_missing] = cluster.sums([users().count() as u64, missing.len() as u64]);
        if all_missing == all && network.edges.entry_count() > 0 {
            let places = rows.0.iter().flat_map(|piece| piece.places.iter().copied());
            let example: Option<(Place, String)> = places.zip(users().map(quote)).next();
            if let Some((place, user)) = first_of_all(cluster, example) {
                let cause = format!("not one user is among the nodes of {name}, {user} for one");
                return Err(place.position(files).error(cause));
            }
        }
        if all_missing > 0 {
            let before = network.nodes.ids.count();
            network = network.with_nodes(cluster, vec![Tagged::untagged(missing)]);
            let added = network.nodes.ids.count() - before;
            network.nodes.facts.attribute_only_nodes += added as u64;
            tracing::warn!("{added} users of {name} are only in its attributes, and count as nodes without edges");
        }
        Ok((rows, network))
    }

    /// For each piece, the node of each row's user, or [`NONE`]. Collective.
    fn nodes(&self, cluster: &Cluster, ids: &IdShare) -> Vec<Vec<NodeId>> {
        let users: Vec<IdList> =
            threads::map(&self.0, |piece| piece.rows.clone().map(|row| piece.table.users.get(row)).collect());
        ids.find_all(cluster, &users.iter().collect::<Vec<_>>())
    }
}

/// The least of the processes' values. Collective.
fn first_of_all<T: Ord + serde::Serialize + serde::de::DeserializeOwned>(
    cluster: &Cluster,
    mine: Option<T>,
) -> Option<T> {
    cluster.all_gather_values(&mine).into_iter().flatten().min()
}

/// Whether a piece begins its file with a row unlike the next ones: words alone, a kind of its own, and the only user who
/// is no node or number.
fn begins_with_a_header(Piece { table, rows, .. }: &Piece<AttributeTable>, nodes: &[NodeId]) -> bool {
    let is_like_a_user = |row: usize| nodes[row] != NONE || is_number(table.users.get(row));
    let others = || 1..nodes.len();
    rows.start == 0
        && !table.has_header
        && nodes.len() > 1
        && !is_like_a_user(0)
        && others().all(|row| table.kinds.get(row) != table.kinds.get(0))
        && others().any(is_like_a_user)
}

/// The kinds of all `networks`, by name. Values are numbered by their text, so the order of lines leaves no trace.
/// Collective.
pub fn attribute_kinds<'a>(
    cluster: &Cluster,
    networks: impl Iterator<Item = (&'a NodeShare, &'a AttributeRows)> + Clone,
) -> Vec<Kind> {
    let pieces: Vec<&Piece<AttributeTable>> = networks.clone().flat_map(|(_, rows)| &rows.0).collect();
    let names_here = pieces.iter().flat_map(|piece| piece.rows.clone().map(|row| piece.table.kinds.get(row)));
    let names_here: IdList = Ids::from_unsorted(&names_here.collect()).iter().collect();
    let names = Ids::from_unsorted(&IdList::from_lines(&cluster.all_gather(names_here.to_lines())));
    if names.is_empty() {
        return Vec::new();
    }
    // For each piece, its network and its rows' nodes.
    let of_network = |(network, (nodes, rows)): (usize, (&NodeShare, &AttributeRows))| {
        rows.nodes(cluster, &nodes.ids).into_iter().map(move |nodes| (network, nodes))
    };
    let holders: Vec<(usize, Vec<NodeId>)> = networks.clone().enumerate().flat_map(of_network).collect();
    let rows_by_kind = threads::map(&pieces, |piece| {
        let mut by_kind = vec![Vec::new(); names.len()];
        piece
            .rows
            .clone()
            .for_each(|row| by_kind[names.find(piece.table.kinds.get(row)).unwrap_or(0) as usize].push(row));
        by_kind
    });
    let kind = |(name, rows): (std::borrow::Cow<[u8]>, Vec<Vec<usize>>)| {
        let texts: Vec<IdList> = threads::map(pieces.iter().zip(&rows), |(piece, rows)| {
            rows.iter().map(|&row| piece.table.values.get(row)).collect()
        });
        let (values, _) = sort_across(cluster, texts.iter().cloned().map(Tagged::untagged).collect(), 0);
        let (numbers, mut holdings) =
            (values.find_all(cluster, &texts.iter().collect::<Vec<_>>()), vec![Vec::new(); networks.clone().count()]);
        for ((piece, (network, nodes)), (rows, numbers)) in pieces.iter().zip(&holders).zip(rows.iter().zip(numbers)) {
            for (&row, value) in rows.iter().zip(numbers).filter(|(row, _)| piece.table.counts[**row] > 0.0) {
                let count = piece.table.counts[row].clamp(1e-6, 1e12) as f32;
                holdings[*network].push((nodes[row - piece.rows.start], value, count));
            }
        }
        Kind { name: String::from_utf8_lossy(&name).into_owned(), values: values.count(), holdings }
    };
    names.iter().zip(transposed(rows_by_kind, names.len())).map(kind).collect()
}
