//! Networks with a known answer: planted groups, and noisy copies under other ids.

use super::{Graph, Parts, Random, Sandbox, score};

/// The nodes 1 to `nodes` in `groups` by their remainder, with `draws` edges of which one in `stray` leaves its group.
pub fn grouped(nodes: usize, groups: usize, draws: usize, stray: usize, seed: u64) -> Graph {
    let (mut graph, mut random) = (Graph::edgeless(nodes), Random(seed));
    for _ in 0..draws {
        let (u, v) = (random.below(nodes), random.below(nodes));
        let v = if random.below(stray) > 0 { v - v % groups + u % groups } else { v };
        graph.link(u + 1, v % nodes + 1, 1.0);
    }
    graph
}

/// The NMI of `parts` with the groups of [`grouped`].
pub fn recovery(parts: &Parts, groups: usize) -> f64 {
    score::nmi(&parts.iter().map(|(node, &part)| (node.parse::<usize>().unwrap() % groups, part)).collect::<Vec<_>>())
}

/// A network grown by preferential attachment, with `links` edges from each new node.
pub fn grown(nodes: usize, links: usize, seed: u64) -> Vec<(usize, usize)> {
    let (mut edges, mut random) = (vec![(0, 1)], Random(seed));
    for node in 2..nodes {
        for _ in 0..links {
            let ((u, v), anyone) = (random.pick(&edges), random.below(node));
            edges.push((node, random.pick(&[u, v, anyone])));
        }
    }
    edges
}

/// Writes `NAME.edges` for each name: all but one in `dropped` of `edges`, under shuffled ids that begin with the name.
/// Returns each person's ids.
pub fn write_copies(
    sandbox: &Sandbox,
    names: &[&str],
    edges: &[(usize, usize)],
    dropped: usize,
    seed: u64,
) -> Vec<Vec<String>> {
    let (mut random, nodes) = (Random(seed), edges.iter().map(|&(u, v)| u.max(v) + 1).max().unwrap_or(0));
    let mut people = vec![Vec::new(); nodes];
    for name in names {
        let mut ids: Vec<String> = (0..nodes).map(|number| format!("{name}{number}")).collect();
        random.shuffle(&mut ids);
        let kept = edges.iter().map(|&(u, v)| (&ids[u], &ids[if random.below(dropped) > 0 { v } else { u }]));
        sandbox.write(&format!("{name}.edges"), Graph::of_pairs(kept.chain(ids.iter().zip(&ids))).edge_list());
        people.iter_mut().zip(ids).for_each(|(person, id)| person.push(id));
    }
    people
}

pub fn anchors_table<'a>(names: &[&str], people: impl IntoIterator<Item = &'a Vec<String>>) -> String {
    names.join("\t") + "\n" + &people.into_iter().map(|person| person.join("\t") + "\n").collect::<String>()
}
