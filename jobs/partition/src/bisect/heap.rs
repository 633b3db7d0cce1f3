//! A binary heap of nodes whose keys can change, as Fiduccia-Mattheyses needs for every edge of a moved node.

use synpart_graph::{NONE, NodeId};

/// The node with the highest key is on top.
pub(super) struct Heap {
    entries: Vec<(i64, NodeId)>,
    /// Where each node is in `entries`, or `NONE`.
    places: Vec<u32>,
}

impl Heap {
    pub fn new(nodes: usize) -> Heap {
        Heap { entries: Vec::new(), places: vec![NONE; nodes] }
    }

    pub fn clear(&mut self) {
        self.entries.drain(..).for_each(|(_, node)| self.places[node as usize] = NONE);
    }

    pub fn top(&self) -> Option<(i64, NodeId)> {
        self.entries.first().copied()
    }

    pub fn pop(&mut self) -> Option<NodeId> {
        let (_, node) = self.top()?;
        self.places[node as usize] = NONE;
        let last = self.entries.pop().filter(|_| !self.entries.is_empty());
        last.into_iter().for_each(|last| self.sink(0, last));
        Some(node)
    }

    /// Adds `node`, or changes its key.
    #[inline]
    pub fn set(&mut self, node: NodeId, key: i64) {
        match self.places[node as usize] {
            NONE => {
                self.entries.push((key, node));
                self.rise(self.entries.len() - 1, (key, node));
            }
            place if key > self.entries[place as usize].0 => self.rise(place as usize, (key, node)),
            place => self.sink(place as usize, (key, node)),
        }
    }

    #[inline]
    fn rise(&mut self, mut place: usize, entry: (i64, NodeId)) {
        while place > 0 && self.entries[(place - 1) / 2].0 < entry.0 {
            self.put(place, self.entries[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, entry);
    }

    #[inline]
    fn sink(&mut self, mut place: usize, entry: (i64, NodeId)) {
        while let Some(left) = self.entries.get(2 * place + 1) {
            let child =
                2 * place + 1 + usize::from(self.entries.get(2 * place + 2).is_some_and(|right| right.0 > left.0));
            if self.entries[child].0 <= entry.0 {
                break;
            }
            self.put(place, self.entries[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: (i64, NodeId)) {
        (self.entries[place], self.places[entry.1 as usize]) = (entry, place as u32);
    }
}
