//! The small tables beside a network: anchors, and the parts of nodes.

use crate::fields::{Dialect, Field};
use crate::header::plain_name;
use crate::ids::IdList;
use crate::lines::{self, BYTE_ORDER_MARK, Line, lines, whole_number};
use crate::records::check_id;
use crate::{Fault, quote};

/// A title and a header must end within this many rows.
pub(crate) const HEADER_ROWS: usize = 10;

pub(crate) fn filled(row: &[Field]) -> usize {
    row.iter().filter(|field| !field.is_empty()).count()
}

/// The rows of a table that hold anything, with their fields.
pub fn rows(text: &[u8]) -> Result<impl Iterator<Item = (u64, Vec<Field<'_>>)>, Fault> {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    lines::check_text(text)?;
    // An id may begin with `#`, so here a comment has a blank behind its mark, or no delimiter at all.
    let is_comment = |line: &Line| {
        line.is_comment() && (line.text.get(1) == Some(&b' ') || !line.text.iter().any(|byte| b"\t,;".contains(byte)))
    };
    let content = lines(text).filter(move |line| !line.is_blank() && !is_comment(line));
    let sample: Vec<&[u8]> = content.clone().take(1000).map(|line| line.text).collect();
    let dialect = if sample.iter().filter(|line| line.contains(&b'\t')).count() * 2 > sample.len() {
        Dialect { delimiter: b'\t', quoted: false }.with_quotes_of(&sample)
    } else {
        Dialect::detect(&sample)
    };
    let rows = content.map(move |line| (line.number, dialect.fields(line.text)));
    Ok(rows.filter(|(_, fields)| fields.iter().any(|field| !field.is_empty())))
}

/// One row a person, one column a network.
#[derive(Debug, Default)]
pub struct AnchorTable {
    /// For each network, each person's id there; empty where there is no account.
    pub accounts: Vec<IdList>,
    pub lines: Vec<u64>,
    pub has_header: bool,
}

impl AnchorTable {
    /// Reads the columns of `networks`: by the header's names where there is one, else in their order.
    pub fn parse(text: &[u8], networks: &[&str]) -> Result<AnchorTable, Fault> {
        let mut rows = rows(text)?;
        let mut top: Vec<_> = rows.by_ref().take(HEADER_ROWS).collect();
        let column_of = |row: &[Field], name: &str| {
            let exact = row.iter().position(|field| **field == *name.as_bytes());
            let lower = |field: &Field| String::from_utf8_lossy(field).to_lowercase();
            exact.or_else(|| row.iter().position(|field| lower(field) == name.to_lowercase()))
        };
        let named = |row: &[Field]| networks.iter().map(|name| column_of(row, name)).collect::<Option<Vec<usize>>>();
        // Rows above a header are its title, and a title does not fill two cells.
        let is_title = |row: &[Field]| filled(row) < 2;
        let header = top.iter().enumerate().find_map(|(index, (_, row))| {
            let is_first = top[..index].iter().all(|(_, above)| is_title(above) || above.len() != row.len());
            Some((index, named(row).filter(|_| is_first)?, row.len()))
        });
        let mut table = AnchorTable { accounts: vec![IdList::default(); networks.len()], ..Default::default() };
        let (columns, width) = match (header, top.first()) {
            (Some((index, columns, width)), _) => {
                top.drain(..=index);
                table.has_header = true;
                (columns, width)
            }
            (None, Some((line, row)))
                if networks.iter().any(|name| !is_numeric_name(name) && column_of(row, name).is_some()) =>
            {
                let missing = networks.iter().find(|name| column_of(row, name).is_none()).unwrap_or(&"");
                let cause =
                    format!("the header has no column for the network {}; name it with NAME=PATH", quote(missing));
                return Err(Fault::new(*line, cause));
            }
            (None, _) => ((0..networks.len()).collect(), networks.len()),
        };
        for (line, row) in top.into_iter().chain(rows) {
            if row.iter().skip(width).any(|field| !field.is_empty()) {
                let expected =
                    if table.has_header { "the header has" } else { "no header names them, and the networks are" };
                return Err(Fault::new(line, format!("the row has {} columns, but {expected} {width}", row.len())));
            }
            for (accounts, &column) in table.accounts.iter_mut().zip(&columns) {
                let id = row.get(column).map_or(&[][..], |field| field);
                if !id.is_empty() {
                    check_id(id).map_err(|cause| Fault::new(line, cause))?;
                }
                accounts.push(id);
            }
            table.lines.push(line);
        }
        Ok(table)
    }
}

fn is_numeric_name(name: &str) -> bool {
    crate::ids::is_number(name.as_bytes())
}

/// `node<TAB>part` rows, or gpmetis's one number a line.
#[derive(Debug, Default)]
pub struct PartTable {
    /// `None` in gpmetis's form, where row i is the i-th node.
    pub nodes: Option<IdList>,
    /// `None` for -1, which other tools write for a node that is free.
    pub parts: Vec<Option<u32>>,
    pub lines: Vec<u64>,
}

/// The usual names of a table's column of nodes, and of its column of parts or groups.
const LABEL_NAMES: [&[&str]; 2] = [
    &["node", "nodeid", "user", "userid", "id", "vertex", "account"],
    &["part", "partition", "block", "community", "cluster", "group", "label", "class"],
];

/// The rows of a table of labels, each cut down to the node and its label where a header names those columns.
pub fn label_rows(text: &[u8]) -> Result<impl Iterator<Item = (u64, Vec<Field<'_>>)>, Fault> {
    let mut rows = rows(text)?;
    let mut top: Vec<_> = rows.by_ref().take(HEADER_ROWS).collect();
    let named = |row: &[Field]| {
        let column = |usual: &[&str]| {
            usual.iter().find_map(|name| row.iter().position(|field| plain_name(field) == name.as_bytes()))
        };
        column(LABEL_NAMES[0]).zip(column(LABEL_NAMES[1]))
    };
    let is_title = |row: &[Field]| filled(row) < 2 || !row.iter().skip(1).any(|field| lines::is_numeric(field));
    let header = (0..top.len())
        .take_while(|&index| index == 0 || is_title(&top[index - 1].1) || top[index - 1].1.len() != top[index].1.len());
    let header = header.filter_map(|index| Some((index, named(&top[index].1)?))).next();
    top.drain(..header.map_or(0, |(index, _)| index + 1));
    Ok(top.into_iter().chain(rows).map(move |(line, mut row)| {
        if let Some((_, (node, label))) = header.filter(|(_, columns)| (*columns, row.len()) != ((0, 1), 2)) {
            row = [node, label].map(|column| row.get(column).cloned().unwrap_or_default()).into();
        }
        while header.is_none() && row.pop_if(|field| field.is_empty()).is_some() {}
        (line, row)
    }))
}

impl PartTable {
    pub fn parse(text: &[u8]) -> Result<PartTable, Fault> {
        let mut table = PartTable::default();
        let mut rows = label_rows(text)?.peekable();
        rows.next_if(|(_, row)| {
            row.len() == 2 && !row.iter().any(|field| field.is_empty() || lines::is_numeric(field))
        });
        table.nodes = rows.peek().is_none_or(|(_, row)| row.len() > 1).then(IdList::default);
        for (line, row) in rows {
            let part = match (&mut table.nodes, &row[..]) {
                (Some(nodes), [node, part]) => {
                    nodes.push(node);
                    part
                }
                (None, [part]) => part,
                _ => {
                    let hint = "a title or more columns need a header with the names node and part";
                    return Err(Fault::new(
                        line,
                        format!("every row must be node<TAB>part, or every row one number; {hint}"),
                    ));
                }
            };
            let number = whole_number(part).filter(|&number| number < crate::MAX_NODES);
            if number.is_none() && part[..] != *b"-1" {
                return Err(Fault::new(line, format!("{} is not a part: they count from 0", quote(part))));
            }
            table.parts.push(number.map(|number| number as u32));
            table.lines.push(line);
        }
        Ok(table)
    }
}
