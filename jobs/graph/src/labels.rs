//! A part for each node, read from and written as a table.

use crate::{Error, Ids, NONE, NodeId, Nodes, Position, TextFile};
use std::io;
use synpart_formats::table::{PartTable, label_rows};
use synpart_formats::{quote, write::whole};

/// The parts that a table gives a network's nodes.
pub struct Labels {
    /// [`NONE`] for a node that the table leaves out.
    pub parts: Vec<u32>,
    /// The highest part, and a row that has it.
    pub highest: Option<(u32, Position)>,
    /// The rows whose node the network lacks: their id, part and place.
    pub strangers: Vec<(Vec<u8>, u32, Position)>,
}

impl Labels {
    pub fn read(files: &[TextFile], nodes: &Nodes) -> Result<Labels, Error> {
        let mut labels = Labels { parts: vec![NONE; nodes.ids.len()], highest: None, strangers: Vec::new() };
        let mut unnamed_rows = 0;
        for TextFile { file, text } in files {
            let table = PartTable::parse(text).map_err(|fault| Error::of_fault(file, fault))?;
            let found = match &table.nodes {
                Some(ids) => nodes.ids.find_all(ids),
                None => (unnamed_rows..unnamed_rows + table.parts.len()).map(|row| row as NodeId).collect(),
            };
            unnamed_rows += if table.nodes.is_none() { found.len() } else { 0 };
            for (row, (&node, &part)) in found.iter().zip(&table.parts).enumerate() {
                let (Some(part), position) = (part, || Position::new(file, table.lines[row])) else { continue };
                match (labels.parts.get_mut(node as usize), &table.nodes) {
                    (Some(place), _) if *place == NONE || *place == part => *place = part,
                    (Some(_), _) => {
                        return Err(position().error(format!("the node {} has two parts", quote(nodes.ids.get(node)))));
                    }
                    (None, Some(ids)) => labels.strangers.push((ids.get(row).to_vec(), part, position())),
                    (None, None) => {}
                }
                if labels.highest.as_ref().is_none_or(|(highest, _)| part > *highest) {
                    labels.highest = Some((part, position()));
                }
            }
        }
        if unnamed_rows > 0 && unnamed_rows != nodes.ids.len() {
            let (name, count) = (quote(&nodes.name), nodes.ids.len());
            let cause = format!("it has {unnamed_rows} lines of one number, and the network {name} has {count} nodes");
            return Err(Error::of_file(&files[0].file, cause));
        }
        Ok(labels)
    }

    /// Fails if a row names a node that the network lacks.
    pub fn without_strangers(self, nodes: &Nodes) -> Result<Labels, Error> {
        match self.strangers.first() {
            Some((id, _, position)) => {
                Err(position.clone().error(format!("the network {} has no node {}", quote(&nodes.name), quote(id))))
            }
            None => Ok(self),
        }
    }
}

/// A number for each node's true group, from `node<TAB>group` rows with any text for a group; [`NONE`] for a node
/// without a row. Rows of other nodes are passed over.
pub fn read_groups(files: &[TextFile], nodes: &Nodes) -> Result<Vec<u32>, Error> {
    let (mut groups, mut numbers) = (vec![NONE; nodes.ids.len()], std::collections::HashMap::new());
    for TextFile { file, text } in files {
        for (line, row) in label_rows(text).map_err(|fault| Error::of_fault(file, fault))? {
            let [id, group] = &row[..] else {
                return Err(Position::new(file, line)
                    .error("every row must be node<TAB>group, unless a header names those columns"));
            };
            let (Some(node), next) = (nodes.ids.find(id).filter(|_| !group.is_empty()), numbers.len() as u32) else {
                continue;
            };
            let number = *numbers.entry(group.to_vec()).or_insert(next);
            if ![NONE, number].contains(&std::mem::replace(&mut groups[node as usize], number)) {
                return Err(Position::new(file, line).error(format!("the node {} has two groups", quote(id))));
            }
        }
    }
    match files.first().filter(|_| numbers.is_empty()) {
        Some(first) => Err(Error::of_file(&first.file, format!("not one row is of a node of {}", quote(&nodes.name)))),
        None => Ok(groups),
    }
}

/// Writes `node<TAB>part` under a header, or without `ids` one number a line, as gpmetis does.
pub fn write_labels(ids: Option<&Ids>, parts: &[u32], file: &mut dyn io::Write) -> io::Result<()> {
    let mut text = ids.map_or(Vec::new(), |_| b"node\tpart\n".to_vec());
    for (node, &part) in (0..).zip(parts) {
        if let Some(ids) = ids {
            ids.write(node, &mut text);
            text.push(b'\t');
        }
        whole(part, &mut text);
        text.push(b'\n');
        if text.len() >= 1 << 18 {
            file.write_all(&text)?;
            text.clear();
        }
    }
    file.write_all(&text)
}
