//! The two graphs of a mesh, and the parts that one side of it gives the other.

use crate::failure::Failure;
use std::borrow::Cow;

/// While another part is at hand, a part takes no more of the induced side than this factor over its share.
const INDUCED_BOUND: f64 = 1.03;

/// Lists of numbers in compressed rows, counted from 0. The offsets rise, and end at the number of items.
pub struct Lists<'a> {
    pub offsets: Cow<'a, [i32]>,
    pub items: Cow<'a, [i32]>,
}

impl Lists<'_> {
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    fn of(&self, list: usize) -> impl ExactSizeIterator<Item = usize> {
        self.items[self.offsets[list] as usize..self.offsets[list + 1] as usize].iter().map(|&item| item as usize)
    }
}

/// Also checks that the `elements` have no nodes but the first `count`.
pub fn elements_of_nodes(elements: &Lists, count: usize) -> Result<Lists<'static>, Failure> {
    if let Some(place) = elements.items.iter().position(|&node| node as usize >= count) {
        return Err(Failure::input(format!("eind[{place}] is none of the mesh's {count} nodes")));
    }
    let mut offsets = vec![0; count + 1];
    elements.items.iter().for_each(|&node| offsets[node as usize + 1] += 1);
    (0..count).for_each(|node| offsets[node + 1] += offsets[node]);
    let (mut next, mut items) = (offsets.clone(), vec![0; elements.items.len()]);
    for element in 0..elements.len() {
        for node in elements.of(element) {
            items[next[node] as usize] = element as i32;
            next[node] += 1;
        }
    }
    Ok(Lists { offsets: offsets.into(), items: items.into() })
}

/// Joins two elements that share `common` nodes, or all but one of either's: a face of the simpler one.
pub fn dual_graph(elements: &Lists, nodes: &Lists, common: i32) -> Result<Lists<'static>, Failure> {
    let size = |element: usize| elements.of(element).len() as i32;
    overlaps(elements, nodes, |one, other, shared| shared >= common.min(size(one) - 1).min(size(other) - 1))
}

/// Joins two nodes that share an element.
pub fn nodal_graph(elements: &Lists, nodes: &Lists) -> Result<Lists<'static>, Failure> {
    overlaps(nodes, elements, |_, _, _| true)
}

/// The graph of those `lists` that share items and that `are_joined`, given how many. `holders` has each item's lists.
fn overlaps(
    lists: &Lists,
    holders: &Lists,
    are_joined: impl Fn(usize, usize, i32) -> bool,
) -> Result<Lists<'static>, Failure> {
    let (mut offsets, mut items) = (vec![0], Vec::new());
    let (mut shared, mut met) = (vec![0i32; lists.len()], Vec::new());
    for list in 0..lists.len() {
        for other in lists.of(list).flat_map(|item| holders.of(item)).filter(|&other| other != list) {
            if shared[other] == 0 {
                met.push(other);
            }
            shared[other] = shared[other].saturating_add(1);
        }
        items.try_reserve(met.len()).map_err(|_| Failure::memory("the mesh's graph does not fit"))?;
        for other in met.drain(..) {
            if are_joined(list, other, std::mem::take(&mut shared[other])) {
                items.push(other as i32);
            }
        }
        let end = i32::try_from(items.len()).ok().filter(|&end| end < i32::MAX);
        offsets.push(end.ok_or_else(|| Failure::input("the mesh's graph has more entries than 32 bits can count"))?);
    }
    Ok(Lists { offsets: offsets.into(), items: items.into() })
}

/// A part for each of the `lists`, from the `parts` of its items: the commonest one that still has room by its share.
/// A list without items gets part 0.
pub fn induced_parts(lists: &Lists, parts: &[u32], shares: Option<&[f32]>) -> Vec<u32> {
    let k = parts.iter().max().map_or(1, |&highest| highest as usize + 1);
    let share_of = |part: usize| shares.and_then(|shares| shares.get(part)).map_or(1.0, |&share| f64::from(share));
    let lists_a_share = lists.len() as f64 / (0..k).map(share_of).sum::<f64>();
    let (mut induced, mut sizes, mut border) = (vec![0; lists.len()], vec![0.0; k], Vec::new());
    // Those without a choice come first, so that the others know how full the parts are.
    for (list, induced) in induced.iter_mut().enumerate() {
        let first = lists.of(list).next().map_or(0, |item| parts[item]);
        if lists.of(list).all(|item| parts[item] == first) {
            *induced = first;
            sizes[first as usize] += 1.0;
        } else {
            border.push(list);
        }
    }
    for list in border {
        let mut around: Vec<u32> = lists.of(list).map(|item| parts[item]).collect();
        around.sort_unstable();
        let merit = |same: &[u32]| {
            let fullness = (sizes[same[0] as usize] + 1.0) / (lists_a_share * share_of(same[0] as usize));
            (if fullness <= INDUCED_BOUND { same.len() } else { 0 }, std::cmp::Reverse(fullness.to_bits()))
        };
        induced[list] = around.chunk_by(|a, b| a == b).max_by_key(|same| merit(same)).map_or(0, |same| same[0]);
        sizes[induced[list] as usize] += 1.0;
    }
    induced
}
