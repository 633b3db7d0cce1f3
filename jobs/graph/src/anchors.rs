//! Anchors: the people who have accounts in several networks.

use crate::{Error, NONE, Network, NodeId, Nodes, Position, TextFile};
use rayon::prelude::*;
use synpart_cluster::Cluster;
use synpart_formats::ids::{IdList, is_number};
use synpart_formats::{quote, table::AnchorTable};

/// Each person's node in each network, or [`NONE`]. Sorted, so the order of a file's rows leaves no trace.
#[derive(Debug, Clone)]
pub struct Anchors {
    networks: usize,
    accounts: Vec<NodeId>,
}

impl Anchors {
    /// Keeps the `people` who have two accounts or more, each once.
    pub fn new<'a>(networks: usize, people: impl Iterator<Item = &'a [NodeId]>) -> Anchors {
        let has_two = |person: &&[NodeId]| person.iter().filter(|&&node| node != NONE).count() > 1;
        let mut people: Vec<&[NodeId]> = people.filter(has_two).collect();
        people.par_sort_unstable();
        people.dedup();
        Anchors { networks, accounts: people.concat() }
    }

    pub fn none(networks: usize) -> Anchors {
        Anchors { networks, accounts: Vec::new() }
    }

    pub fn people(&self) -> impl ExactSizeIterator<Item = &[NodeId]> + Clone {
        self.accounts.chunks_exact(self.networks)
    }

    /// The accounts in two networks of the people who have both, sorted.
    pub fn between(&self, [a, b]: [usize; 2]) -> Vec<(NodeId, NodeId)> {
        let pairs = self.people().map(|person| (person[a], person[b]));
        let mut pairs: Vec<_> = pairs.filter(|&(a, b)| a != NONE && b != NONE).collect();
        pairs.sort_unstable();
        pairs
    }

    /// Writes the table that [`Anchors::read`] reads.
    pub fn write(&self, networks: &[Nodes], file: &mut dyn std::io::Write) -> std::io::Result<()> {
        let names: Vec<&str> = networks.iter().map(|nodes| nodes.name.as_str()).collect();
        let mut text = (names.join("\t") + "\n").into_bytes();
        for person in self.people() {
            for (index, (&node, nodes)) in person.iter().zip(networks).enumerate() {
                if node != NONE {
                    nodes.ids.write(node, &mut text);
                }
                text.push(if index + 1 < networks.len() { b'\t' } else { b'\n' });
            }
        }
        file.write_all(&text)
    }

    /// Nodes with equal ids are one person.
    pub fn of_same_ids(networks: &[Network]) -> Anchors {
        let mut accounts = Vec::new();
        for (first, network) in networks.iter().enumerate().take(networks.len() - 1) {
            let ids: IdList = network.nodes.ids.iter().collect();
            let found: Vec<Vec<NodeId>> = networks.iter().map(|other| other.nodes.ids.find_all(&ids)).collect();
            let is_new = |&node: &usize| found[..first].iter().all(|earlier| earlier[node] == NONE);
            accounts.extend((0..ids.len()).filter(is_new).flat_map(|node| found.iter().map(move |nodes| nodes[node])));
        }
        Anchors::new(networks.len(), accounts.chunks_exact(networks.len()))
    }

    /// Reads a table of anchors. An account that its network lacks joins it as a node without edges. Rounds.
    pub fn read(cluster: &Cluster, files: &[TextFile], networks: &mut Vec<Network>) -> Result<Anchors, Error> {
        let table = Table::parse(files, networks)?;
        let mut columns = table.find(networks);
        table.check_names(networks, &columns)?;
        let add_missing = |(index, mut network): (usize, Network)| {
            let rows = table.accounts[index].iter().zip(&columns[index]);
            let missing: IdList =
                rows.filter(|&(id, &node)| node == NONE && !id.is_empty()).map(|(id, _)| id).collect();
            if !missing.is_empty() {
                let before = network.nodes.ids.len();
                network = network.with_nodes(cluster, &missing);
                let added = network.nodes.ids.len() - before;
                network.nodes.facts.anchor_only_nodes += added as u64;
                let name = quote(&network.nodes.name);
                tracing::warn!("{added} accounts of {name} are only in the anchors, and count as nodes without edges");
                columns[index] = network.nodes.ids.find_all(&table.accounts[index]);
            }
            network
        };
        *networks = std::mem::take(networks).into_iter().enumerate().map(add_missing).collect();
        let accounts: Vec<NodeId> =
            (0..table.rows.len()).flat_map(|row| columns.iter().map(move |nodes| nodes[row])).collect();
        table.check_distinct(networks, &accounts)?;
        Ok(Anchors::new(networks.len(), accounts.chunks_exact(networks.len())))
    }
}

/// The rows of all files.
struct Table<'a> {
    accounts: Vec<IdList>,
    rows: Vec<(&'a str, u64)>,
    has_header: bool,
}

impl<'a> Table<'a> {
    fn parse(files: &'a [TextFile], networks: &[Network]) -> Result<Table<'a>, Error> {
        let names: Vec<&str> = networks.iter().map(|network| network.nodes.name.as_str()).collect();
        let mut table = Table { accounts: vec![IdList::default(); names.len()], rows: Vec::new(), has_header: false };
        for TextFile { file, text } in files {
            let part = AnchorTable::parse(text, &names).map_err(|fault| Error::of_fault(file, fault))?;
            table.has_header |= part.has_header;
            table.rows.extend(part.lines.iter().map(|&line| (file.as_str(), line)));
            table
                .accounts
                .iter_mut()
                .zip(&part.accounts)
                .for_each(|(all, more)| more.iter().for_each(|id| all.push(id)));
        }
        Ok(table)
    }

    fn position(&self, row: usize) -> Position {
        Position::new(self.rows[row].0, self.rows[row].1)
    }

    fn find(&self, networks: &[Network]) -> Vec<Vec<NodeId>> {
        networks.iter().zip(&self.accounts).map(|(network, ids)| network.nodes.ids.find_all(ids)).collect()
    }

    /// Catches the wrong table, the wrong column, and a header with other names than the networks'.
    fn check_names(&self, networks: &[Network], columns: &[Vec<NodeId>]) -> Result<(), Error> {
        for ((network, ids), nodes) in networks.iter().zip(&self.accounts).zip(columns) {
            let is_unrelated = network.edges.entry_count() > 0 && nodes.iter().all(|&node| node == NONE);
            if let Some(row) = ids.iter().position(|id| !id.is_empty()).filter(|_| is_unrelated) {
                let (name, example) = (quote(&network.nodes.name), quote(ids.get(row)));
                // pandas writes a column of numbers so once it has an empty cell.
                let hint = match ids.get(row).ends_with(b".0") {
                    true => "ids are text, so write whole numbers without .0",
                    false => "are the columns swapped?",
                };
                let cause =
                    format!("not one anchor of the network {name} is among its nodes, {example} for one; {hint}");
                return Err(self.position(row).error(cause));
            }
        }
        let is_stranger = |(ids, nodes): (&IdList, &Vec<NodeId>)| {
            !is_number(ids.get(0)) && nodes[0] == NONE && !ids.get(0).is_empty()
        };
        let rest_are = |(ids, nodes): (&IdList, &Vec<NodeId>)| {
            (1..ids.len()).all(|row| nodes[row] != NONE || ids.get(row).is_empty() || is_number(ids.get(row)))
        };
        let columns = || self.accounts.iter().zip(columns);
        if !self.has_header && self.rows.len() > 1 && columns().all(is_stranger) && columns().all(rest_are) {
            let names: Vec<String> = networks.iter().map(|network| quote(&network.nodes.name)).collect();
            let cause = format!(
                "this looks like a header, but does not name the networks {}; name them with NAME=PATH",
                names.join(", ")
            );
            return Err(self.position(0).error(cause));
        }
        Ok(())
    }

    /// A row may be repeated, but no account may be two people's.
    fn check_distinct(&self, networks: &[Network], accounts: &[NodeId]) -> Result<(), Error> {
        let person = |row: usize| &accounts[row * networks.len()..][..networks.len()];
        let mut owners: Vec<Vec<u32>> = networks.iter().map(|network| vec![NONE; network.nodes.ids.len()]).collect();
        for row in 0..self.rows.len() {
            for (index, &node) in person(row).iter().enumerate().filter(|(_, node)| **node != NONE) {
                let earlier = std::mem::replace(&mut owners[index][node as usize], row as u32);
                if earlier != NONE && person(earlier as usize) != person(row) {
                    let (account, name) = (quote(self.accounts[index].get(row)), quote(&networks[index].nodes.name));
                    let other = self.position(earlier as usize);
                    let cause =
                        format!("the account {account} of {name} is in two people's rows: this one and {other}");
                    return Err(self.position(row).error(cause));
                }
            }
        }
        Ok(())
    }
}
