//! Records to text, in every form of text that we read.

use crate::ids::IdList;
use crate::lines::{is_numeric, words};
use crate::{Form, quote};

/// What a form's header and lines depend on.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub nodes: u64,
    pub edges: u64,
    /// Weights on each node; 0 if all weigh 1.
    pub node_weights: usize,
    pub has_edge_weights: bool,
    /// An edge list is written as CSV, with a header.
    pub is_csv: bool,
}

/// A node and its edges. Nodes are numbered from 0, and empty weights are all 1.
pub struct Row<'a> {
    pub node: u32,
    pub node_weights: &'a [f64],
    pub neighbours: &'a [u32],
    pub edge_weights: &'a [f64],
}

/// Writes one network in one form, a row at a time.
pub struct Writer {
    form: Form,
    outline: Outline,
    /// Each node's id as this form spells it; empty where the form numbers the nodes.
    spelled: IdList,
}

impl Writer {
    /// Fails for an id that `form` cannot hold.
    pub fn new<T: AsRef<[u8]>>(form: Form, outline: Outline, ids: impl Iterator<Item = T>) -> Result<Writer, String> {
        let mut spelled = IdList::default();
        for id in ids.take_while(|_| !matches!(form, Form::Metis | Form::Mtx)) {
            let id = id.as_ref();
            if form == Form::Nodes {
                let escape = |&byte: &u8| b": \\".contains(&byte).then_some(b'\\').into_iter().chain([byte]);
                spelled.push(&id.iter().flat_map(escape).collect::<Vec<u8>>());
                continue;
            }
            if form == Form::Edges && outline.is_csv {
                let doubled = id.iter().flat_map(|&byte| (byte == b'"').then_some(byte).into_iter().chain([byte]));
                match id.iter().any(|byte| b"\",;#% ".contains(byte)) {
                    true => spelled.push(&[b'"'].into_iter().chain(doubled).chain([b'"']).collect::<Vec<u8>>()),
                    false => spelled.push(id),
                }
                continue;
            }
            let splits = match form {
                Form::Adjacency => id.iter().any(|byte| b" ,;".contains(byte)) || id.ends_with(b":"),
                _ => id.contains(&b' ') && words(id).all(is_numeric),
            };
            if splits || matches!(id, [b'#' | b'%', ..]) || id.trim_ascii() != id {
                return Err(format!("the form {form} cannot hold the id {}; node lines hold any", quote(id)));
            }
            spelled.push(id);
        }
        Ok(Writer { form, outline, spelled })
    }

    /// What of the network this form leaves out.
    pub fn losses(&self) -> Vec<&'static str> {
        let held = match self.form {
            Form::Metis => usize::MAX,
            Form::Nodes => 1,
            _ => 0,
        };
        let lost = [
            (
                self.outline.node_weights > held,
                if held == 1 { "all node weights but the first" } else { "node weights" },
            ),
            (self.outline.has_edge_weights && self.form == Form::Adjacency, "edge weights"),
        ];
        lost.into_iter().filter_map(|(is_lost, what)| is_lost.then_some(what)).collect()
    }

    pub fn header(&self) -> String {
        let Outline { nodes, edges, node_weights, has_edge_weights, is_csv } = self.outline;
        match (self.form, node_weights, u8::from(has_edge_weights)) {
            (Form::Metis, 0, 0) => format!("{nodes} {edges}\n"),
            (Form::Metis, 0 | 1, flag) => format!("{nodes} {edges} 0{node_weights}{flag}\n"),
            (Form::Metis, _, flag) => format!("{nodes} {edges} 01{flag} {node_weights}\n"),
            (Form::Mtx, ..) => {
                let field = if has_edge_weights { "real" } else { "pattern" };
                format!("%%MatrixMarket matrix coordinate {field} symmetric\n{nodes} {nodes} {edges}\n")
            }
            (Form::Edges, _, 0) if is_csv => "source,target\n".into(),
            (Form::Edges, ..) if is_csv => "source,target,weight\n".into(),
            _ => String::new(),
        }
    }

    pub fn row(&self, row: &Row, text: &mut Vec<u8>) {
        match self.form {
            Form::Edges => {
                let delimiter = if self.outline.is_csv { b',' } else { b'\t' };
                // An edge list holds a node without edges as a self loop.
                if row.neighbours.is_empty() {
                    self.pair(row.node, row.node, self.outline.has_edge_weights.then_some(&1.0), delimiter, text);
                }
                for (i, &other) in row.neighbours.iter().enumerate().filter(|(_, other)| **other > row.node) {
                    self.pair(row.node, other, row.edge_weights.get(i), delimiter, text);
                }
            }
            Form::Mtx => {
                for (i, &other) in row.neighbours.iter().enumerate().filter(|(_, other)| **other < row.node) {
                    self.pair(row.node, other, row.edge_weights.get(i), b' ', text);
                }
            }
            Form::Nodes => {
                self.id(row.node, text);
                text.push(b'\t');
                number(row.node_weights.first().copied().unwrap_or(1.0), text);
                text.push(b'\t');
                self.list(row, Some(b':'), text);
            }
            Form::Adjacency => {
                self.id(row.node, text);
                text.extend((!row.neighbours.is_empty()).then_some(b' '));
                self.list(row, None, text);
            }
            Form::Metis => {
                for &weight in row.node_weights {
                    number(weight, text);
                    text.push(b' ');
                }
                self.list(row, Some(b' '), text);
            }
            form => unreachable!("the form {form} is not written as text"),
        }
    }

    fn pair(&self, node: u32, other: u32, weight: Option<&f64>, delimiter: u8, text: &mut Vec<u8>) {
        self.id(node, text);
        text.push(delimiter);
        self.id(other, text);
        if let Some(&weight) = weight {
            text.push(delimiter);
            number(weight, text);
        }
        text.push(b'\n');
    }

    fn list(&self, row: &Row, before_weight: Option<u8>, text: &mut Vec<u8>) {
        for (i, &other) in row.neighbours.iter().enumerate() {
            text.extend((i > 0).then_some(b' '));
            self.id(other, text);
            if let Some((mark, &weight)) = before_weight.zip(row.edge_weights.get(i)) {
                text.push(mark);
                number(weight, text);
            }
        }
        text.push(b'\n');
    }

    fn id(&self, node: u32, text: &mut Vec<u8>) {
        if self.spelled.is_empty() {
            whole(node + 1, text)
        } else {
            text.extend_from_slice(self.spelled.get(node as usize))
        }
    }
}

/// Appends a whole number in decimal.
pub fn whole(value: impl Into<u64>, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(value.into()).as_bytes());
}

fn number(value: f64, text: &mut Vec<u8>) {
    if value == value as u64 as f64 { whole(value as u64, text) } else { text.extend(value.to_string().bytes()) }
}
