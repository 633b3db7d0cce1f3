//! Small undirected graphs, and their text.

use super::Random;
use std::collections::BTreeMap;
use std::fmt::Display;

/// Each node's and each edge's weight. An edge stands once, its lesser id first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Graph {
    pub nodes: BTreeMap<String, f64>,
    pub edges: BTreeMap<(String, String), f64>,
}

impl Graph {
    /// The nodes 1 to `nodes`, without edges.
    pub fn edgeless(nodes: usize) -> Graph {
        Graph { nodes: (1..=nodes).map(|node| (node.to_string(), 1.0)).collect(), edges: BTreeMap::new() }
    }

    pub fn of_pairs<T: Display>(pairs: impl IntoIterator<Item = (T, T)>) -> Graph {
        let mut graph = Graph::default();
        pairs.into_iter().for_each(|(u, v)| graph.link(u, v, 1.0));
        graph
    }

    /// The nodes 1 to `nodes` with up to `draws` edges, three in four of them inside one of eight communities.
    pub fn random(nodes: usize, draws: usize, seed: u64) -> Graph {
        let (mut graph, mut random) = (Graph::edgeless(nodes), Random(seed));
        for _ in 0..draws {
            let (u, v) = (random.below(nodes), random.below(nodes));
            let v = if random.below(4) > 0 { (v - v % 8 + u % 8) % nodes } else { v };
            graph.link(u + 1, v + 1, 1.0);
        }
        graph
    }

    /// A square grid of the nodes 1 to `side` squared, row by row, with the weights of the edges along and between rows.
    pub fn grid(side: usize, along: f64, between: f64) -> Graph {
        let mut graph = Graph::default();
        (1..=side * side).filter(|node| node % side != 0).for_each(|node| graph.link(node, node + 1, along));
        (1..=side * (side - 1)).for_each(|node| graph.link(node, node + side, between));
        graph
    }

    /// A self loop adds only its node, and a repeated edge keeps its larger weight.
    pub fn link(&mut self, u: impl Display, v: impl Display, weight: f64) {
        let (u, v) = (u.to_string(), v.to_string());
        self.nodes.entry(u.clone()).or_insert(1.0);
        self.nodes.entry(v.clone()).or_insert(1.0);
        if u != v {
            let known = self.edges.entry(if u < v { (u, v) } else { (v, u) }).or_insert(weight);
            *known = known.max(weight);
        }
    }

    pub fn neighbours(&self) -> BTreeMap<&str, Vec<(&str, f64)>> {
        let mut lists: BTreeMap<&str, Vec<_>> = self.nodes.keys().map(|node| (node.as_str(), Vec::new())).collect();
        for ((u, v), &weight) in &self.edges {
            lists.entry(u).or_default().push((v.as_str(), weight));
            lists.entry(v).or_default().push((u.as_str(), weight));
        }
        lists
    }

    fn is_weighted(&self) -> bool {
        self.edges.values().any(|&weight| weight != 1.0)
    }

    /// Split by tabs. A node without edges stands as a self loop.
    pub fn edge_list(&self) -> String {
        let weighted = self.is_weighted();
        let line = |u: &str, v: &str, weight: f64| match weighted {
            true => format!("{u}\t{v}\t{weight}\n"),
            false => format!("{u}\t{v}\n"),
        };
        let lone = self.neighbours().into_iter().filter(|(_, list)| list.is_empty()).map(|(u, _)| line(u, u, 1.0));
        self.edges.iter().map(|((u, v), &weight)| line(u, v, weight)).chain(lone).collect()
    }

    pub fn node_lines(&self) -> String {
        let weighted = self.is_weighted();
        let escaped = |id: &str| id.replace('\\', r"\\").replace(':', r"\:").replace(' ', r"\ ");
        let entry =
            |&(id, weight): &(&str, f64)| escaped(id) + &if weighted { format!(":{weight}") } else { "".into() };
        let line = |(node, list): (&str, Vec<_>)| {
            let list: Vec<String> = list.iter().map(entry).collect();
            format!("{}\t{}\t{}\n", escaped(node), self.nodes[node], list.join(" "))
        };
        self.neighbours().into_iter().map(line).collect()
    }

    /// Without weights. The ids must be 1 to n.
    pub fn metis(&self) -> String {
        let lists = self.neighbours();
        let line =
            |node: usize| lists[&*node.to_string()].iter().map(|(id, _)| *id).collect::<Vec<_>>().join(" ") + "\n";
        format!("{} {}\n", self.nodes.len(), self.edges.len()) + &(1..=self.nodes.len()).map(line).collect::<String>()
    }
}
