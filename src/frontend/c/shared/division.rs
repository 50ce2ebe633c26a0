//! The regions of one model that outlive a call, and the parts that they are to other functions.
//!
//! A model has a region for what its own code uses and for what it is told to follow. One more region is the rest.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{Classes, Region};
use super::objects::Audience;
use crate::frontend::c::effect::{Effect, Handle, Reach};
use crate::frontend::c::interface::{Beyond, Part, Parts, any_member};

const WORLD: &str = "the world";
const HEAP: &str = "the heap";
const REST: &str = "the rest";
const ERRNO: &str = "errno";

/// The region `name`, which no pointer of this model leads to.
fn ambient(name: &str) -> Region {
    Region {
        space: Some(usize::MAX),
        view: name.into(),
    }
}

pub fn rest() -> Region {
    ambient(REST)
}

/// The regions that something reads, in order, and those that it may change.
#[derive(Default)]
pub struct Footprint {
    pub read: Vec<Region>,
    pub written: BTreeSet<Region>,
    /// What it reads and changes that the model has no region for.
    pub reads_beyond: Beyond,
    pub writes_beyond: Beyond,
}

pub struct Division<'a> {
    pub classes: &'a Classes<'a>,
    holders: BTreeMap<Part, BTreeSet<Region>>,
    parts: BTreeMap<Region, Vec<Part>>,
    /// The regions that only one version has.
    unshared: BTreeSet<Region>,
    /// Those, and any other that code does not read without naming it.
    unseen: BTreeSet<Region>,
}

impl<'a> Division<'a> {
    /// With a region for each part that is `followed`, and for `errno` if any function names that.
    pub fn new(classes: &'a Classes<'a>, followed: &BTreeSet<Part>, has_errno: bool) -> Self {
        let mut holders = BTreeMap::<Part, BTreeSet<Region>>::new();
        let mut unshared = BTreeSet::new();
        for (key, audience, regions) in classes.variables() {
            if audience == Audience::OneVersion {
                unshared.extend(
                    regions
                        .iter()
                        .filter(|region| region.space.is_some())
                        .cloned(),
                );
            }
            holders.insert(Part::Named(key.into()), regions);
        }
        let mut unseen = BTreeSet::new();
        if !holders.contains_key(&Part::Named(ERRNO.into())) {
            unseen.insert(ambient(ERRNO));
        }

        let open = holders
            .values()
            .flatten()
            .filter(|region| region.space.is_none())
            .chain(&classes.open_regions);
        let cells = Vec::from_iter(open.map(|region| Part::Cells(region.view.clone())));
        let named = [WORLD, HEAP].into_iter().chain(has_errno.then_some(ERRNO));
        for part in named
            .map(|name| Part::Named(name.into()))
            .chain(cells)
            .chain(followed.iter().cloned())
        {
            let region = match &part {
                Part::Cells(view) => Region {
                    space: None,
                    view: view.clone(),
                },
                Part::Named(name) => ambient(name),
            };
            if region.space.is_none() && !classes.is_shared(&region.view) {
                unshared.insert(region.clone());
            }
            holders.entry(part).or_insert_with(|| [region].into());
        }

        let mut parts = BTreeMap::<Region, Vec<Part>>::new();
        for (part, regions) in &holders {
            for region in regions {
                parts.entry(region.clone()).or_default().push(part.clone());
            }
        }
        unseen.extend(unshared.iter().cloned());
        Self {
            classes,
            holders,
            parts,
            unshared,
            unseen,
        }
    }

    /// What `region` is to other functions. One that does not outlive the call is nothing.
    pub fn parts(&self, region: &Region) -> &[Part] {
        self.parts.get(region).map_or(&[], Vec::as_slice)
    }

    pub fn is_unshared(&self, region: &Region) -> bool {
        self.unshared.contains(region)
    }

    /// The region that is all of `part` and nothing else, if there is one.
    pub fn region(&self, part: &Part) -> Option<&Region> {
        let regions = self.holders.get(part)?;
        let is_alone = |region: &&Region| {
            regions.len() == 1 && (matches!(part, Part::Cells(_)) || self.parts(region).len() == 1)
        };
        regions.first().filter(is_alone)
    }

    /// The regions that hold some of `part`.
    pub fn holding(&self, part: &Part) -> BTreeSet<Region> {
        let holders_of = |part: &Part| self.holders.get(part).cloned();
        let Part::Cells(kind) = part else {
            return holders_of(part).unwrap_or_else(|| [rest()].into());
        };
        let others = || holders_of(&Part::Cells(any_member(kind)?));
        let mut regions = holders_of(part)
            .or_else(others)
            .unwrap_or_else(|| [rest()].into());
        if let Some(record) = kind
            .strip_suffix('*')
            .filter(|record| record.ends_with('.'))
        {
            let members = self.holders.range(Part::Cells(record.into())..);
            let members = members.take_while(
                |(part, _)| matches!(part, Part::Cells(kind) if kind.starts_with(record)),
            );
            regions.extend(members.flat_map(|(_, holders)| holders).cloned());
        }
        regions
    }

    /// The regions that `beyond` takes in.
    fn all(&self, beyond: Beyond) -> impl Iterator<Item = Region> {
        let is_in = move |region: &Region| {
            beyond == Beyond::Everything || beyond == Beyond::AllCells && region.space.is_none()
        };
        self.parts
            .keys()
            .filter(move |region| is_in(region))
            .cloned()
            .chain((beyond != Beyond::Nothing).then(rest))
    }

    /// The regions that a reader of `parts` depends on.
    pub fn read(&self, parts: &Parts) -> BTreeSet<Region> {
        let unnamed = self
            .all(parts.beyond)
            .filter(|region| !self.unseen.contains(region));
        parts
            .listed
            .iter()
            .flat_map(|part| self.holding(part))
            .chain(unnamed)
            .collect()
    }

    /// The regions that a writer of `parts` may change.
    pub fn written(&self, parts: &Parts) -> BTreeSet<Region> {
        parts
            .listed
            .iter()
            .flat_map(|part| self.holding(part))
            .chain(self.all(parts.beyond))
            .collect()
    }

    /// Of an `effect` in this `version`.
    pub fn footprint(&self, version: usize, effect: &Effect) -> Footprint {
        let mut footprint = match effect.reach {
            // A call reaches all open memory, and its pointers lead nowhere else but to constants.
            Reach::Outside | Reach::Everything => Footprint {
                reads_beyond: Beyond::Everything,
                writes_beyond: Beyond::Everything,
                ..Footprint::default()
            },
            _ => self.behind(version, &effect.handles),
        };

        let further = self.within(effect.reach);
        footprint.read.extend(
            further
                .iter()
                .filter(|region| !self.unseen.contains(region))
                .cloned(),
        );
        if effect.reach == Reach::ReadsAll {
            footprint.reads_beyond = Beyond::Everything;
        } else {
            footprint.written.extend(further);
        }

        if effect.sets_errno
            && let Some(errno) = self.holders.get(&Part::Named(ERRNO.into()))
        {
            footprint.written.extend(errno.iter().cloned());
        }
        footprint
    }

    /// What an effect uses through its `handles`.
    fn behind(&self, version: usize, handles: &[Handle]) -> Footprint {
        let mut footprint = Footprint::default();
        for handle in handles {
            let mut reached = self.classes.reached(version, handle);
            if self.classes.may_reach_any(version, handle) {
                reached.extend(self.all(Beyond::AllCells));
                footprint.reads_beyond = Beyond::AllCells;
                if handle.is_written {
                    footprint.writes_beyond = Beyond::AllCells;
                }
            }
            if handle.is_written {
                footprint.written.extend(reached.iter().cloned());
            }
            footprint.read.extend(reached);
        }
        footprint
    }

    /// The regions that an effect with this `reach` uses, whatever it is passed.
    fn within(&self, reach: Reach) -> Vec<Region> {
        let spares_open = reach == Reach::Outside && self.classes.is_quiet;
        let is_spared =
            |region: &Region| *region == ambient(HEAP) || spares_open && region.space.is_none();
        match reach {
            Reach::Nothing => Vec::new(),
            Reach::Heap => vec![ambient(HEAP)],
            Reach::World => vec![ambient(WORLD)],
            Reach::ReadsAll | Reach::Outside => self
                .all(Beyond::Everything)
                .filter(|region| !is_spared(region))
                .collect(),
            Reach::Everything => self.all(Beyond::Everything).collect(),
        }
    }
}
