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
                Ok(movers) => return movers,
                Err(heads) => at.loops.push(heads),
            }
        }
    }

    /// Who steps inside a pair of loops, or else the inner loops that are to run together.
    fn within(
        &self,
        heads: Option<[usize; 2]>,
        blocks: [usize; 2],
    ) -> Result<&'static [usize], [usize; 2]> {
        let alone =
            |version: usize| -> &'static [usize] { if version == OLD { &[OLD] } else { &[NEW] } };
        // One that has come round waits for the other.
        match heads.map(|heads| [0, 1].map(|version| heads[version] == blocks[version])) {
            Some([true, true]) => return Ok(&[OLD, NEW]),
            Some([true, false]) => return Ok(&[NEW]),
            Some([false, true]) => return Ok(&[OLD]),
            _ => {}
        }

        let items = [0, 1].map(|version| {
            self.shapes[version].item(heads.map(|heads| heads[version]), blocks[version])
        });
        let (partners, is_loop) = (self.partners(heads), |version: usize| {
            self.shapes[version].is_head[items[version]]
        });
        if partners[OLD].get(&items[OLD]) == Some(&items[NEW]) {
            return if is_loop(OLD) {
                Err(items)
            } else {
                Ok(&[OLD, NEW])
            };
        }

        let is_awaited = |version: usize| {
            let partner = partners[version].get(&items[version]);
            partner.is_some_and(|&partner| {
                self.shapes[1 - version].reaches(items[1 - version], partner)
            })
        };
        let free = Vec::from_iter((0..2).filter(|&version| !is_awaited(version)));
        if free.len() == 2 && items == blocks && is_loop(OLD) && is_loop(NEW) {
            let [old, new] = [0, 1].map(|version| self.shapes[version].features(items[version]));
            if old.overlap(&new).1 >= ALIKE_LOOPS {
                return Err(items);
            }
        }
        // A loop waits longest, since the other version may yet come to one that is like it.
        let urgency = |&version: &usize| {
            (
                is_loop(version) && items[version] == blocks[version],
                self.shapes[version].is_cut[blocks[version]],
            )
        };
        Ok(alone(free.into_iter().min_by_key(urgency).unwrap_or(OLD)))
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
        let mut left = [0, 1].map(|version| {
            let shape = &self.shapes[version];
            let item = |block| Item {
                block,
                features: shape.is_head[block].then(|| shape.features(block)),
            };
            Vec::from_iter(
                shape
                    .items(heads.map(|heads| heads[version]))
                    .into_iter()
                    .map(item),
            )
        });
        let mut partners = Partners::default();
        for _ in 0..2 {
            for (old, new) in self.common(&left[OLD], &left[NEW]) {
                partners[OLD].insert(old, new);
                partners[NEW].insert(new, old);
            }
            (0..2).for_each(|version| {
                left[version].retain(|item| !partners[version].contains_key(&item.block))
            });
        }
        partners
    }

    /// How much it is worth to match two items. Any two loops are worth more than many blocks.
    fn worth(&self, old: &Item, new: &Item) -> u32 {
        let (a, b) = (
            self.shapes[OLD].looks[old.block],
            self.shapes[NEW].looks[new.block],
        );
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
