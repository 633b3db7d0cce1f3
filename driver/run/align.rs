//! Running `align`.

use super::constants::with_constants;
use super::{Job, empty_network};
use crate::error::{Error, ErrorKind, Result, lost_storage};
use crate::inputs::{Inputs, Purpose, Social};
use crate::job::AlignOptions;
use crate::job::choices::{AlignMethod, Choice};
use crate::session::Session;
use crate::summary::{NetworkScore, Scores, Summary};
use serde_json::{Value, json};
use std::io::{self, Write};
use synpart_align::{Alignment, Constants, Method, PairAlignment, Request};
use synpart_cluster::{Checkpoints, Cluster};
use synpart_formats::quote;
use synpart_graph::{AnchorShare, Anchors, Facts, Merge, NodeId, Nodes, Parts};

/// The anchors of its `inputs` are the known ones.
pub struct AlignJob<'a> {
    pub inputs: &'a Inputs<'a>,
    pub options: &'a AlignOptions,
    /// NAME=VALUE for each tuned constant of growth that is to be replaced.
    pub constants: &'a [String],
}

pub struct Aligned {
    pub nodes: Vec<Nodes>,
    pub known: Anchors,
    pub alignment: Alignment,
}

impl<'a> Job for AlignJob<'a> {
    type Read = Social<'a>;
    type Found = Aligned;

    fn inputs(&self) -> &Inputs<'_> {
        self.inputs
    }

    fn check(&self) -> Result<()> {
        let (inputs, method) = (self.inputs, self.options.chosen_method());
        inputs.check_purposes("align", &[Purpose::Attributes])?;
        inputs.warn_of_unused_node_values("align");
        self.options.check(inputs.networks.len(), inputs.has(Purpose::Attributes))?;
        if !self.constants.is_empty() && method != AlignMethod::Growth {
            return Err(Error::input(format!("`method={}` has no use for `constant`", method.word())));
        }
        self.constants().map(drop)
    }

    fn description(&self) -> String {
        let (method, seed) = (self.options.chosen_method().word(), self.options.seed);
        format!("align by {method}, seed {seed}, {}{}", self.settings(), self.constants.join(","))
    }

    fn read(&self, session: &Session, checkpoints: &Checkpoints) -> Result<Social<'a>> {
        let social = self.inputs.read_directed(session, checkpoints)?;
        match social.networks.iter().find(|network| network.nodes.ids.is_empty()) {
            Some(empty) => Err(empty_network(&empty.nodes.facts, ": it has no nodes to align")),
            None => Ok(social),
        }
    }

    fn facts(read: &Self::Read) -> Vec<&Facts> {
        read.networks.iter().map(|network| &network.nodes.facts).collect()
    }

    fn compute(&self, session: &Session, checkpoints: &Checkpoints, read: Social) -> Result<(Aligned, Summary)> {
        let (Social { networks, anchors: known, kinds }, cluster) = (read, &session.cluster);
        // A summary describes networks by their parts, so here each is one.
        let parts: Vec<Parts> = networks.iter().map(|network| Parts::new(1, network.nodes.ids.len(), |_| 0)).collect();
        let edges: Vec<_> = networks
            .iter()
            .map(|network| network.edges.undirected(cluster, &network.nodes.facts, Merge::Max))
            .collect();
        let (nodes, links): (Vec<_>, Vec<_>) = networks.into_iter().map(|it| (it.nodes, it.edges)).unzip();
        let whole = |index: usize| {
            NetworkScore::of_graph(cluster, &nodes[index].share(cluster), &edges[index], &parts[index], 1)
        };
        let scores = (0..nodes.len()).map(whole).collect();
        let input = synpart_align::Input { links: &links, edges: &edges, kinds: &kinds, known: &known };
        let alignment = synpart_align::align(cluster, checkpoints, &input, &self.request(session)?).map_err(
            |error| match error {
                synpart_align::Error::TooCostly(message) => Error::new(ErrorKind::Infeasible, message),
                synpart_align::Error::Storage(error) => lost_storage(error),
            },
        )?;

        let scores = Scores::of_share(cluster, scores, &AnchorShare::of_whole(cluster, &alignment.anchors), &parts);
        let method = self.options.chosen_method().word();
        let mut summary =
            Summary::new("align", method, self.options.seed, self.settings(), (self.inputs, &nodes), scores);
        let pairs: Vec<Value> =
            alignment.pairs.iter().map(|pair| describe(cluster, pair, &nodes, &known, &mut summary.notes)).collect();
        summary.add("alignment", &json!({ "known": known.people().len(), "pairs": pairs }));
        Ok((Aligned { nodes, known, alignment }, summary))
    }
}

impl AlignJob<'_> {
    fn constants(&self) -> Result<Constants> {
        with_constants(Constants::default(), self.constants, Constants::with)
    }

    fn request(&self, session: &Session) -> Result<Request> {
        Ok(Request {
            method: match self.options.method {
                AlignMethod::Auto | AlignMethod::Growth => Method::Growth,
                AlignMethod::Uma => Method::Uma,
                AlignMethod::UmaPairwise => Method::Pairwise,
                AlignMethod::Degree => Method::Degree,
                AlignMethod::PageRank => Method::PageRank,
            },
            top: self.options.top,
            threshold: self.options.threshold() as f32,
            accepted: self.options.accept,
            memory: session.memory(),
            seed: self.options.seed,
            constants: self.constants()?,
        })
    }

    /// The options that bear on the result, besides the method and the seed.
    fn settings(&self) -> Value {
        json!({ "top": self.options.top, "threshold": self.options.threshold(), "accept": self.options.accept })
    }
}

/// The pair's entry in the summary. It also warns of a doubt, and adds a line to `notes`. Collective.
fn describe(
    cluster: &Cluster,
    pair: &PairAlignment,
    nodes: &[Nodes],
    known: &Anchors,
    notes: &mut Vec<String>,
) -> Value {
    let (names, known) = (pair.networks.map(|network| &nodes[network].name), known.between(pair.networks));
    let ([a, b], mut tenths) = (names.map(quote), [0u64; 10]);
    let found = pair.matches.iter().filter(|&&(u, v, _)| known.binary_search(&(u, v)).is_err());
    found.for_each(|&(.., confidence)| tenths[((confidence * 10.0) as usize).min(9)] += 1);
    let tenths = cluster.sums(tenths);
    let found: u64 = tenths.iter().sum();
    let warning =
        pair.doubt.as_ref().map(|doubt| format!("the evidence for {a} and {b} is no better than chance: {doubt}"));
    warning.iter().for_each(|warning| tracing::warn!("{warning}"));
    notes.push(format!("{a} and {b}: {found} anchors found, {} known", known.len()));
    json!({
        "networks": names,
        "known": known.len(),
        "found": found,
        "by_confidence": tenths,
        "warning": warning,
    })
}

impl Aligned {
    pub const MATCHES_HEADER: &[u8] = b"node\tmatch\tconfidence\n";
    pub const CANDIDATES_HEADER: &[u8] = b"node\tcandidate\trank\tscore\n";

    pub fn names_of(&self, pair: &PairAlignment) -> [&str; 2] {
        pair.networks.map(|network| self.nodes[network].name.as_str())
    }

    /// This process's rows, without the header.
    pub fn write_matches(&self, pair: &PairAlignment, file: &mut dyn Write) -> io::Result<()> {
        for &(node, other, confidence) in &pair.matches {
            self.write_accounts(pair, [node, other], file)?;
            writeln!(file, "\t{confidence}")?;
        }
        Ok(())
    }

    /// This process's rows, without the header.
    pub fn write_candidates(&self, pair: &PairAlignment, file: &mut dyn Write) -> io::Result<()> {
        for (node, list) in pair.nodes.clone().zip(&pair.candidates) {
            for (rank, &(other, score)) in (1..).zip(list) {
                self.write_accounts(pair, [node, other], file)?;
                match score == 0.0 || score > 1e-4 {
                    true => writeln!(file, "\t{rank}\t{score}")?,
                    false => writeln!(file, "\t{rank}\t{score:e}")?,
                }
            }
        }
        Ok(())
    }

    fn write_accounts(&self, pair: &PairAlignment, accounts: [NodeId; 2], file: &mut dyn Write) -> io::Result<()> {
        let ids = [0, 1].map(|side| self.nodes[pair.networks[side]].ids.get(accounts[side]));
        file.write_all(&ids.join(&b'\t'))
    }
}
