//! Structural equivalence: nodes that could swap places.

use crate::numbering::compact;
use synpart_algebra::Sparse;

/// Two nodes are equivalent if they have the same neighbours, each other aside. A class is either all linked or not
/// at all, so it is found by sorting the rows with their own nodes, or without.
pub(crate) fn equivalence_classes(edges: &Sparse) -> Vec<u32> {
    let mut classes: Vec<u32> = (0..edges.rows() as u32).collect();
    for with_self in [false, true] {
        let neighbours = |node: u32| {
            let own = with_self.then_some(node);
            let mut row: Vec<u32> = edges.row(node as usize).iter().map(|entry| entry.0).chain(own).collect();
            row.sort_unstable();
            (row, node)
        };
        let mut rows: Vec<(Vec<u32>, u32)> = (0..edges.rows() as u32).map(neighbours).collect();
        rows.sort_unstable();
        for class in rows.chunk_by(|a, b| a.0 == b.0) {
            class[1..].iter().for_each(|(_, node)| classes[*node as usize] = class[0].1);
        }
    }
    compact(&mut classes);
    classes
}
