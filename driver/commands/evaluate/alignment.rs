//! `synpart evaluate --alignment`.

use super::Options;
use crate::commands::stored::{ANCHORS, candidates_file};
use crate::exit::{Failure, Result};
use crate::inputs::{Inputs, Social};
use crate::session::Session;
use crate::summary;
use serde_json::{Value, json};
use synpart_cluster::Checkpoints;
use synpart_formats::table::{AnchorTable, rows};
use synpart_graph::{Error, Input, NodeId, Nodes, Position, TextFile};
use synpart_metrics::AlignmentScore;

/// Numbers a network's accounts, and behind them those that only a table has.
struct Accounts<'a> {
    nodes: &'a Nodes,
    others: std::collections::HashMap<Vec<u8>, NodeId>,
}

impl Accounts<'_> {
    fn count(&self) -> usize {
        self.nodes.ids.len() + self.others.len()
    }

    fn number(&mut self, id: &[u8]) -> NodeId {
        let next = self.count() as NodeId;
        self.nodes.ids.find(id).unwrap_or_else(|| *self.others.entry(id.to_vec()).or_insert(next))
    }
}

pub fn evaluate(session: &Session, inputs: &mut Inputs, folder: &str, options: &Options) -> Result<Value> {
    if inputs.networks.len() < 2 || options.anchors.anchors.is_none() && !options.anchors.same_ids {
        return Err(Failure::usage("--alignment needs two networks or more, and the true --anchors or --same-ids"));
    }
    let folder = session.locate(folder)?;
    let attributes = inputs.tables(session, "--attributes", &options.attributes)?;
    let Social { networks, anchors: truth, .. } = inputs.read_undirected(session, &Checkpoints::none(), &attributes)?;
    let names: Vec<&str> = networks.iter().map(|network| network.nodes.name.as_str()).collect();
    let people = |input: Input| -> Result<Vec<AnchorTable>> {
        let parse = |TextFile { file, text }| {
            AnchorTable::parse(&text, &names).map_err(|fault| Error::of_fault(file, fault).into())
        };
        inputs.read_text(&input)?.into_iter().map(parse).collect()
    };
    let found = people(Input::find(&folder.join(ANCHORS))?)?;
    let known = options.known.as_deref().map_or(Ok(Vec::new()), |path| people(session.input(path)?))?;

    let mut pairs = Vec::new();
    for [a, b] in (0..names.len()).flat_map(|a| (a + 1..names.len()).map(move |b| [a, b])) {
        let [a, b] = if folder.join(&candidates_file([names[b], names[a]])).exists()? { [b, a] } else { [a, b] };
        let mut sides = [a, b].map(|network| Accounts { nodes: &networks[network].nodes, others: Default::default() });
        let mut between = |tables: &[AnchorTable]| {
            let rows = tables.iter().flat_map(|table| table.accounts[a].iter().zip(table.accounts[b].iter()));
            let rows = rows.filter(|(u, v)| !u.is_empty() && !v.is_empty());
            let mut pairs: Vec<_> = rows.map(|(u, v)| (sides[0].number(u), sides[1].number(v))).collect();
            pairs.sort_unstable();
            pairs.dedup();
            pairs
        };
        let (found, known) = (between(&found), between(&known));
        let candidates = read_candidates(
            &inputs.read_text(&Input::find(&folder.join(&candidates_file([names[a], names[b]])))?)?,
            &mut sides,
        )?;
        let score = AlignmentScore::of(
            sides.each_ref().map(Accounts::count),
            &truth.between([a, b]),
            &known,
            &found,
            &candidates,
        );
        let mut entry = json!({ "networks": [names[a], names[b]] });
        entry
            .as_object_mut()
            .zip(json!(score).as_object())
            .into_iter()
            .for_each(|(entry, score)| entry.extend(score.clone()));
        pairs.push(entry);
    }
    Ok(json!({ "format": summary::FORMAT, "command": "evaluate", "alignment": { "pairs": pairs } }))
}

/// Each pair once, with its best rank.
fn read_candidates(files: &[TextFile], sides: &mut [Accounts; 2]) -> Result<Vec<(NodeId, NodeId, usize, f64)>> {
    let mut candidates = Vec::new();
    for TextFile { file, text } in files {
        for (line, row) in rows(text).map_err(|fault| Error::of_fault(file, fault))?.skip(1) {
            let number =
                |column: usize| str::from_utf8(row.get(column)?).ok()?.parse::<f64>().ok().filter(|it| it.is_finite());
            let Some((rank, score)) = number(2).filter(|&rank| rank >= 1.0).zip(number(3)) else {
                return Err(Position::new(file, line)
                    .error("a row must be node<TAB>candidate<TAB>rank<TAB>score")
                    .into());
            };
            candidates.push((sides[0].number(&row[0]), sides[1].number(&row[1]), rank as usize, score));
        }
    }
    candidates.sort_by_key(|&(node, other, rank, _)| (node, other, rank));
    candidates.dedup_by_key(|&mut (node, other, ..)| (node, other));
    Ok(candidates)
}
