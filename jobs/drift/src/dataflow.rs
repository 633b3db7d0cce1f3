//! The differential dataflow from changed edges and anchors to changed figures.
//!
//! The figures are sums over edges, so the edges that were there at the start need not enter it: one that goes is a
//! negative record. A node's part enters when a change first names the node.

use crate::state::Account;
use differential_dataflow::input::{Input, InputSession};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;
use timely::communication::allocator::{Allocator, thread::Thread};
use timely::dataflow::ProbeHandle;
use timely::worker::{Config, Worker};

/// Something that is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Figure {
    Edges {
        network: usize,
        is_cut: bool,
    },
    People {
        is_together: bool,
    },
    /// The people with these parts in the first two networks.
    FirstTwo(u32, u32),
}

type Session<T> = InputSession<u64, T, isize>;

pub(crate) struct Dataflow {
    parts: Session<(Account, u32)>,
    /// One end, then the other and the bits of the weight.
    edges: Session<(Account, (Account, u64))>,
    /// An account and its person.
    accounts: Session<(Account, u64)>,
    introduced: HashSet<Account>,
    changed: Rc<RefCell<Vec<(Figure, f64, i64)>>>,
    probe: ProbeHandle<u64>,
    worker: Worker,
}

impl Dataflow {
    pub fn new() -> Dataflow {
        let mut worker = Worker::new(Config::default(), Allocator::Thread(Thread::default()), None);
        let (changed, probe) = (Rc::new(RefCell::new(Vec::new())), ProbeHandle::new());
        let (parts, edges, accounts) = worker.dataflow::<u64, _, _>(|scope| {
            let (part_input, parts) = scope.new_collection::<(Account, u32), isize>();
            let (edge_input, edges) = scope.new_collection::<(Account, (Account, u64)), isize>();
            let (account_input, accounts) = scope.new_collection::<(Account, u64), isize>();
            let parts = parts.arrange_by_key();
            let of_edges = edges
                .join_core(parts.clone(), |_, &(other, weight), &part| Some((other, (part, weight))))
                .join_core(parts.clone(), |&(network, _), &(first, weight), &second| {
                    Some((Figure::Edges { network, is_cut: first != second }, weight))
                });
            let of_people = accounts
                .join_core(parts, |&(network, _), &person, &part| Some((person, (network, part))))
                .reduce(|_, places: &[(&(usize, u32), isize)], figures: &mut Vec<(Figure, isize)>| {
                    let is_together = places.iter().all(|(place, _)| place.1 == places[0].0.1);
                    figures.push((Figure::People { is_together }, 1));
                    if let [(&(0, a), _), (&(1, b), _), ..] = *places {
                        figures.push((Figure::FirstTwo(a, b), 1));
                    }
                })
                .map(|(_, figure)| (figure, 0));
            let changed = Rc::clone(&changed);
            let note = move |&((figure, weight), _, times): &((Figure, u64), u64, isize)| {
                changed.borrow_mut().push((figure, f64::from_bits(weight), times as i64));
            };
            of_edges.concat(of_people).inspect(note).probe_with(&probe);
            (part_input, edge_input, account_input)
        });
        Dataflow { parts, edges, accounts, introduced: HashSet::new(), changed, probe, worker }
    }

    pub fn introduce(&mut self, account: Account, part: u32) {
        if self.introduced.insert(account) {
            self.parts.insert((account, part));
        }
    }

    pub fn update_edge(&mut self, [one, other]: [Account; 2], weight: f64, times: isize) {
        self.edges.update((one, (other, weight.to_bits())), times);
    }

    pub fn update_account(&mut self, account: Account, person: u64, times: isize) {
        self.accounts.update((account, person), times);
    }

    /// Each figure that the batch changed, with a weight and how often to add it. What is added comes first.
    pub fn finish_batch(&mut self) -> Vec<(Figure, f64, i64)> {
        let next = self.parts.time() + 1;
        self.parts.advance_to(next);
        self.edges.advance_to(next);
        self.accounts.advance_to(next);
        self.parts.flush();
        self.edges.flush();
        self.accounts.flush();
        self.worker.step_while(|| self.probe.less_than(&next));
        let mut changed = self.changed.take();
        changed.sort_by_key(|&(figure, weight, times)| (times < 0, figure, weight.to_bits()));
        changed
    }
}
