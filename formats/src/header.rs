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

/// The value of `--columns`: the two ends and perhaps a weight, each by its name or by its number from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ColumnChoice(&'static str);

impl std::str::FromStr for ColumnChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let names: Vec<&str> = text.split(',').map(str::trim).collect();
        if !(2..=3).contains(&names.len()) || names.iter().any(|name| ["", "0"].contains(name)) || names[0] == names[1]
        {
            return Err("expected SOURCE,TARGET or SOURCE,TARGET,WEIGHT: names, or numbers from 1");
        }
        // Once for each flag, and it lets the options of reading be copied.
        Ok(ColumnChoice(text.to_owned().leak()))
    }
}

impl ColumnChoice {
    pub(crate) const USAGE: &str = "--columns SOURCE,TARGET[,WEIGHT]";

    /// The columns in a table with the header `row`. Numbers need none.
    pub(crate) fn find(self, row: &[Field]) -> Option<Columns> {
        let column = |name: &str| {
            let by_name = || row.iter().position(|field| plain_name(field) == plain_name(name.as_bytes()));
            name.trim().parse::<usize>().ok().map_or_else(by_name, |number| number.checked_sub(1))
        };
        let columns: Vec<usize> = self.0.split(',').map(column).collect::<Option<_>>()?;
        Some(Columns { source: columns[0], target: columns[1], weight: columns.get(2).copied() })
    }
}

/// Words for a column of accounts, which nodes are seldom called.
const WORDS: [&str; 24] = [
    "account",
    "actor",
    "author",
    "child",
    "contact",
    "dst",
    "follower",
    "friend",
    "from",
    "id",
    "member",
    "name",
    "node",
    "nodeid",
    "parent",
    "person",
    "recipient",
    "sender",
    "source",
    "src",
    "target",
    "to",
    "user",
    "userid",
];

/// Whether `field` is such a word, perhaps with the `1`, `2`, `a` or `b` that tells two columns apart.
pub(crate) fn is_column_word(field: &[u8]) -> bool {
    let name = plain_name(field);
    let stem = name.split_last().filter(|(last, _)| b"12ab".contains(last)).map(|(_, stem)| stem);
    WORDS.iter().any(|word| word.as_bytes() == name || Some(word.as_bytes()) == stem)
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

/// A column's name without case, blanks or punctuation.
pub(crate) fn plain_name(field: &[u8]) -> Vec<u8> {
    let kept = field.iter().filter(|byte| !byte.is_ascii_punctuation() && !byte.is_ascii_whitespace());
    kept.map(u8::to_ascii_lowercase).collect()
}

impl Columns {
    pub const PLAIN: Columns = Columns { source: 0, target: 1, weight: Some(2) };

    /// The columns that `row` names, if it holds one of the usual pairs of names.
    pub fn named(row: &[Field], over_numbers: bool) -> Option<Columns> {
        if row.iter().any(|field| is_numeric(field)) {
            return None;
        }
        let names: Vec<Vec<u8>> = row.iter().map(|field| plain_name(field)).collect();
        let column = |name: &str| names.iter().position(|found| found == name.as_bytes());
        let mut pairs = ENDS.iter().chain(ENDS_OVER_NUMBERS.iter().filter(|_| over_numbers));
        let (source, target) = pairs.find_map(|(source, target)| column(source).zip(column(target)))?;
        // A third column that the header leaves out is what it is without a header.
        let weight = WEIGHTS.into_iter().find_map(column).or((row.len() == 2).then_some(2));
        Some(Columns { source, target, weight })
    }
}
