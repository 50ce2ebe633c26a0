//! Says which version steps next.
//!
//! Inside two loops that run together, or else the two functions, a diff matches blocks and inner loops.
//! Matched ones run together. A version whose block has no partner that the other can still reach goes on
//! alone, until the two meet again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::shape::{EXIT, Features, Shape};
use crate::runtime::charge;
use crate::runtime::tuning::{ALIKE_LOOPS, LARGEST_DIFF};

pub const OLD: usize = 0;
pub const NEW: usize = 1;

/// Where the two versions are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Meeting {
    pub blocks: [usize; 2],
    /// The heads of the loops that they run together, outermost first.
    pub loops: Vec<[usize; 2]>,
}

/// For each version, the partner of each item that has one.
type Partners = [HashMap<usize, usize>; 2];

pub struct Alignment<'a> {
    pub shapes: [Shape<'a>; 2],
    partners: RefCell<HashMap<Option<[usize; 2]>, Rc<Partners>>>,
}

/// A block, or a loop with its features.
struct Item {
    block: usize,
    features: Option<Features>,
}

/// What two versions do next inside a pair of loops.
enum Next {
    /// These versions step, in order.
    Step(&'static [usize]),
    /// They run the inner loops with these heads together.
    Enter([usize; 2]),
}

impl<'a> Alignment<'a> {
    pub fn new(shapes: [Shape<'a>; 2]) -> Self {
        let partners = RefCell::default();
        Self { shapes, partners }
    }

    /// The versions that step next, in order. Loops that they enter or leave together are noted in `at`.
    pub fn movers(&self, at: &mut Meeting) -> &'static [usize] {
        let is_inside = |heads: &[usize; 2], blocks: [usize; 2]| {
            (0..2).all(|version| self.shapes[version].encloses(heads[version], blocks[version]))
        };
        while at
            .loops
            .pop_if(|heads| !is_inside(heads, at.blocks))
            .is_some()
        {}

        let is_trapped = |version: usize| self.shapes[version].is_trap[at.blocks[version]];
        match at.blocks {
            [EXIT, EXIT] => return &[],
            [EXIT, _] => return &[NEW],
            // If the old version cannot finish from here, nothing is asked of the new one.
            [_, new] if new == EXIT || is_trapped(OLD) || is_trapped(NEW) => return &[OLD],
            // One that has nothing left to pay is best out of the way.
            [old, new] if self.shapes[NEW].is_spent[new] && !self.shapes[OLD].is_spent[old] => {
                return &[NEW];
            }
            [old, new] if self.shapes[OLD].is_spent[old] && !self.shapes[NEW].is_spent[new] => {
                return &[OLD];
            }
            _ => {}
        }
        loop {
            match self.within(at.loops.last().copied(), at.blocks) {
                Next::Step(movers) => return movers,
                Next::Enter(heads) => at.loops.push(heads),
            }
        }
    }

    /// What comes next at `blocks`, inside the loops with these `heads` or else in no common loop.
    fn within(&self, heads: Option<[usize; 2]>, blocks: [usize; 2]) -> Next {
        // One that has come round waits for the other.
        match heads.map(|heads| [OLD, NEW].map(|version| heads[version] == blocks[version])) {
            Some([true, true]) => return Next::Step(&[OLD, NEW]),
            Some([true, false]) => return Next::Step(&[NEW]),
            Some([false, true]) => return Next::Step(&[OLD]),
            _ => {}
        }

        let items = [OLD, NEW].map(|version| {
            let head = heads.map(|heads| heads[version]);
            self.shapes[version].item(head, blocks[version])
        });
        let is_loop = |version: usize| self.shapes[version].is_head[items[version]];
        let partners = self.partners(heads);
        if partners[OLD].get(&items[OLD]) == Some(&items[NEW]) {
            return match is_loop(OLD) {
                true => Next::Enter(items),
                false => Next::Step(&[OLD, NEW]),
            };
        }

        // A version waits as long as the other can still reach its item's partner.
        let waits = |version: usize| {
            let (other, partner) = (1 - version, partners[version].get(&items[version]));
            partner.is_some_and(|&partner| self.shapes[other].reaches(items[other], partner))
        };
        let free = Vec::from_iter([OLD, NEW].into_iter().filter(|&version| !waits(version)));
        let is_at_loop = |version: usize| is_loop(version) && items[version] == blocks[version];
        if free.len() == 2 && is_at_loop(OLD) && is_at_loop(NEW) && self.are_alike(items) {
            return Next::Enter(items);
        }

        // A loop waits longest, since the other version may yet come to one that is like it.
        let is_at_cut = |version: usize| self.shapes[version].is_cut[blocks[version]];
        let reluctance = |&version: &usize| (is_at_loop(version), is_at_cut(version));
        match free.into_iter().min_by_key(reluctance) {
            Some(NEW) => Next::Step(&[NEW]),
            _ => Next::Step(&[OLD]),
        }
    }

    /// Whether the loops with these `heads` are worth running together although the diff did not match them.
    fn are_alike(&self, heads: [usize; 2]) -> bool {
        let [old, new] = [OLD, NEW].map(|version| self.shapes[version].features(heads[version]));
        let (_, percent) = old.overlap(&new);
        percent >= ALIKE_LOOPS
    }

    fn partners(&self, heads: Option<[usize; 2]>) -> Rc<Partners> {
        let mut known = self.partners.borrow_mut();
        known
            .entry(heads)
            .or_insert_with(|| self.diff(heads).into())
            .clone()
    }

    /// Matches items in order, and then again those that are left, which may have changed places.
    fn diff(&self, heads: Option<[usize; 2]>) -> Partners {
        let mut unmatched = [OLD, NEW].map(|version| {
            let shape = &self.shapes[version];
            let item = |block| Item {
                block,
                features: shape.is_head[block].then(|| shape.features(block)),
            };
            let blocks = shape.items(heads.map(|heads| heads[version]));
            Vec::from_iter(blocks.into_iter().map(item))
        });

        let mut partners = Partners::default();
        for _ in 0..2 {
            for (old, new) in self.common(&unmatched[OLD], &unmatched[NEW]) {
                partners[OLD].insert(old, new);
                partners[NEW].insert(new, old);
            }
            for (items, partners) in unmatched.iter_mut().zip(&partners) {
                items.retain(|item| !partners.contains_key(&item.block));
            }
        }
        partners
    }

    /// How much it is worth to match two items. Any two loops are worth more than many blocks.
    fn worth(&self, old: &Item, new: &Item) -> u32 {
        let a = self.shapes[OLD].looks[old.block];
        let b = self.shapes[NEW].looks[new.block];
        match (&old.features, &new.features) {
            (Some(old), Some(new)) => {
                let (common, percent) = old.overlap(new);
                (10 + common + percent) as u32
            }
            (None, None) if a == b => 3,
            (None, None) => u32::from(a.test.is_some() && a.test == b.test),
            _ => 0,
        }
    }

    /// The common subsequence of greatest worth.
    fn common(&self, old: &[Item], new: &[Item]) -> Vec<(usize, usize)> {
        let is_same = |(a, b): &(&Item, &Item)| {
            a.features == b.features
                && self.shapes[OLD].looks[a.block] == self.shapes[NEW].looks[b.block]
        };
        let blocks = |(a, b): (&Item, &Item)| (a.block, b.block);
        if old.len() == new.len() && old.iter().zip(new).all(|pair| is_same(&pair)) {
            return old.iter().zip(new).map(blocks).collect();
        }

        // Equal ends are taken for granted only where the table would be too large.
        let (mut pairs, mut old, mut new) = (Vec::new(), old, new);
        if old.len() * new.len() > LARGEST_DIFF / 100 {
            pairs.extend(old.iter().zip(new).take_while(is_same).map(blocks));
            (old, new) = (&old[pairs.len()..], &new[pairs.len()..]);
            let last = Vec::from_iter(
                old.iter()
                    .rev()
                    .zip(new.iter().rev())
                    .take_while(is_same)
                    .map(blocks),
            );
            (old, new) = (
                &old[..old.len() - last.len()],
                &new[..new.len() - last.len()],
            );
            pairs.extend(last);
        }
        if old.len() * new.len() <= LARGEST_DIFF {
            pairs.extend(self.by_table(old, new));
        }
        pairs
    }

    /// The same by dynamic programming. `best[i][j]` is the greatest worth for `old[i..]` and `new[j..]`.
    fn by_table(&self, old: &[Item], new: &[Item]) -> Vec<(usize, usize)> {
        let mut best = vec![vec![0; new.len() + 1]; old.len() + 1];
        for (i, a) in old.iter().enumerate().rev() {
            charge(new.len() / 4);
            for (j, b) in new.iter().enumerate().rev() {
                best[i][j] = (self.worth(a, b) + best[i + 1][j + 1])
                    .max(best[i + 1][j])
                    .max(best[i][j + 1]);
            }
        }
        // Read the pairs off the table.
        let (mut i, mut j, mut pairs) = (0, 0, Vec::new());
        while i < old.len() && j < new.len() {
            let worth = self.worth(&old[i], &new[j]);
            if worth > 0 && best[i][j] == worth + best[i + 1][j + 1] {
                pairs.push((old[i].block, new[j].block));
                (i, j) = (i + 1, j + 1);
            } else if best[i][j] == best[i + 1][j] {
                i += 1;
            } else {
                j += 1;
            }
        }
        pairs
    }
}
