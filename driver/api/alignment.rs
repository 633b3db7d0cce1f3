//! What `align` gives its caller.

use super::results::id_of;
use super::{Summary, Table};
use crate::error::{Error, Result};
use crate::run::align::Aligned;
use crate::run::evaluate::alignment::AlignmentTables;
use std::fmt;
use std::io::{self, Write};
use synpart_align::PairAlignment;
use synpart_formats::table::{Author, TableText};
use synpart_graph::{NONE, NodeId};
use synpart_ingest::TextFile;

/// The people that `align` has found, and the candidates behind them.
pub struct Alignment {
    pub(super) found: Aligned,
    pub(super) summary: Summary,
}

/// Two accounts that may be one person's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The id in the first network.
    pub node: String,
    /// The id in the second.
    pub other: String,
    /// A match's confidence, from 0 to 1, or a candidate's score.
    pub score: f32,
}

impl Alignment {
    /// Each person's id in each network, the known people among them.
    pub fn people(&self) -> impl Iterator<Item = Vec<Option<String>>> {
        let accounts = |person: &[NodeId]| {
            person
                .iter()
                .zip(&self.found.nodes)
                .map(|(&node, nodes)| (node != NONE).then(|| id_of(&nodes.ids, node)))
                .collect()
        };
        self.found.alignment.anchors.people().map(accounts)
    }

    /// The same as a table for [`Networks::with_anchors`](crate::Networks::with_anchors).
    pub fn anchors(&self) -> Table {
        Table::from_rows(self.people().map(|person| person.into_iter().map(Option::unwrap_or_default)))
    }

    /// The matches between two networks. `None` unless both were in the job, in this order.
    pub fn matches(&self, first: &str, second: &str) -> Option<Vec<Match>> {
        let pair = self.found.pair([first, second])?;
        Some(
            pair.matches
                .iter()
                .map(|&(node, other, confidence)| self.match_of(pair, [node, other], confidence))
                .collect(),
        )
    }

    /// For each node of the first network its candidates in the second, the best first. `None` as for the matches.
    pub fn candidates(&self, first: &str, second: &str) -> Option<Vec<Match>> {
        let (pair, mut all) = (self.found.pair([first, second])?, Vec::new());
        for (node, list) in (0..).zip(&pair.candidates) {
            all.extend(list.iter().map(|&(other, score)| self.match_of(pair, [node, other], score)));
        }
        Some(all)
    }

    /// How many people were found, and how.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    fn match_of(&self, pair: &PairAlignment, accounts: [NodeId; 2], score: f32) -> Match {
        let [node, other] = [0, 1].map(|side| id_of(&self.found.nodes[pair.networks[side]].ids, accounts[side]));
        Match { node, other, score }
    }
}

impl fmt::Debug for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Alignment").field("summary", &self.summary).finish_non_exhaustive()
    }
}

impl Aligned {
    fn pair(&self, names: [&str; 2]) -> Option<&PairAlignment> {
        self.alignment.pairs.iter().find(|pair| self.names_of(pair) == names)
    }
}

fn text_of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Vec<TextFile>> {
    let mut text = TableText { author: Author::We, ..TableText::default() };
    write(&mut text.bytes).expect("writing to memory does not fail");
    Ok(vec![TextFile { origin: synpart_graph::Origin::Memory("`alignment`".into()), text }])
}

impl AlignmentTables for Aligned {
    fn people(&self) -> Result<Vec<TextFile>> {
        text_of(|text| self.alignment.anchors.write(&self.nodes, text))
    }

    fn known(&self) -> Result<Vec<TextFile>> {
        text_of(|text| self.known.write(&self.nodes, text))
    }

    fn has_candidates(&self, networks: [&str; 2]) -> Result<bool> {
        Ok(self.pair(networks).is_some())
    }

    fn candidates(&self, networks @ [a, b]: [&str; 2]) -> Result<Vec<TextFile>> {
        let pair = self.pair(networks).ok_or_else(|| Error::input(format!("`alignment` is not of {a:?} and {b:?}")))?;
        text_of(|text| text.write_all(Aligned::CANDIDATES_HEADER).and_then(|()| self.write_candidates(pair, text)))
    }
}
