//! Whether an edge list begins with a header, and which columns that names.

use crate::fields::Field;
use crate::lines::is_numeric;

/// The value of `--header`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Header {
    #[default]
    Auto,
    Yes,
    No,
}

/// The columns of an edge list, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Columns {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
}

/// Pairs of names that no one would give to two nodes. Compared without case, blanks or punctuation.
const ENDS: [(&str, &str); 22] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("from", "to"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("srcid", "dstid"),
    ("startid", "endid"),
    ("numericid1", "numericid2"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("followerid", "followeeid"),
    ("user", "friend"),
    ("userid", "friendid"),
    ("sender", "receiver"),
];
/// Pairs that name columns where the rows below them are numbers, and may be two nodes elsewhere.
const ENDS_OVER_NUMBERS: [(&str, &str); 9] = [
    ("u", "v"),
    ("i", "j"),
    ("v1", "v2"),
    ("id1", "id2"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("user1", "user2"),
    ("head", "tail"),
    ("start", "end"),
];
const WEIGHTS: [&str; 7] = ["weight", "weights", "w", "value", "count", "strength", "edgeweight"];

impl Columns {
    pub const PLAIN: Columns = Columns { source: 0, target: 1, weight: Some(2) };

    /// The columns that `row` names, if it holds one of the usual pairs of names.
    pub fn named(row: &[Field], over_numbers: bool) -> Option<Columns> {
        let letters = |field: &Field| -> Vec<u8> {
            let kept = field.iter().filter(|byte| !byte.is_ascii_punctuation() && !byte.is_ascii_whitespace());
            kept.map(u8::to_ascii_lowercase).collect()
        };
        if row.iter().any(|field| is_numeric(field)) {
            return None;
        }
        let names: Vec<Vec<u8>> = row.iter().map(letters).collect();
        let column = |name: &str| names.iter().position(|found| found == name.as_bytes());
        let mut pairs = ENDS.iter().chain(ENDS_OVER_NUMBERS.iter().filter(|_| over_numbers));
        let (source, target) = pairs.find_map(|(source, target)| column(source).zip(column(target)))?;
        // A third column that the header leaves out is what it is without a header.
        let weight = WEIGHTS.into_iter().find_map(column).or((row.len() == 2).then_some(2));
        Some(Columns { source, target, weight })
    }
}
