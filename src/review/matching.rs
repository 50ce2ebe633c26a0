//! Which function of the old revision is which of the new.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::copies::Loaded;
use super::reach::Read;
use crate::frontend::{Function, Unit};

/// A function of one revision.
#[derive(Clone)]
pub struct Subject {
    /// The C file or the header that defines it.
    pub file: PathBuf,
    /// The translation unit that it is seen in, and the number of that.
    pub unit: Arc<Unit>,
    pub number: usize,
    pub function: Function,
}

impl Subject {
    /// What is the same in each unit that sees it.
    pub fn key(&self) -> (PathBuf, String) {
        (self.file.clone(), self.function.name.clone())
    }

    /// The functions of the unit that has this `number`.
    fn all_in(loaded: &Loaded, number: usize) -> Vec<Self> {
        let subject = |(file, function): &(PathBuf, Function)| Self {
            file: file.clone(),
            unit: loaded.unit.clone(),
            number,
            function: function.clone(),
        };
        loaded.functions.iter().map(subject).collect()
    }
}

/// The functions of the files that have been read, each as an old and a new version.
#[derive(Default)]
pub struct Matching {
    /// The old and the new name of a function that was renamed.
    renamed: Option<[String; 2]>,
    pub pairs: Vec<[Subject; 2]>,
    /// The functions that only the old revision has, and only the new.
    pub unmatched: [Vec<Subject>; 2],
}

impl Matching {
    /// Matches within each unit, and then what is left, which may have moved to another file. A header's function counts
    /// once, however many units include it, and is added or removed only if the header is `touched`.
    pub fn new(
        files: &[Read],
        renamed: Option<[&str; 2]>,
        touched: impl Fn(&Path) -> bool,
    ) -> Self {
        let mut matching = Self {
            renamed: renamed.map(|names| names.map(String::from)),
            ..Self::default()
        };
        for (number, file) in files.iter().enumerate() {
            matching.add(file.versions.each_ref().map(|version| match version {
                Some(loaded) => Subject::all_in(loaded, number),
                None => Vec::new(),
            }));
        }

        let unmoved = matching
            .pairs
            .iter()
            .filter(|[old, new]| old.file == new.file);
        let unmoved = BTreeSet::from_iter(unmoved.map(|[_, new]| new.key()));
        let is_left = |subject: &Subject| {
            subject.function.header.is_none()
                || touched(&subject.file) && !unmoved.contains(&subject.key())
        };
        let left = take(&mut matching.unmatched).map(|side| {
            side.into_iter()
                .filter(is_left)
                .unique_by(Subject::key)
                .collect()
        });
        matching.add(left);
        matching
    }

    /// Pairs the functions whose name occurs once on each side, and keeps the others as unmatched.
    fn add(&mut self, sides: [Vec<Subject>; 2]) {
        let mut by_name = BTreeMap::<String, [Vec<Subject>; 2]>::new();
        for (side, versions) in sides.into_iter().enumerate() {
            for version in versions {
                let name = match &self.renamed {
                    Some(names) if names[side] == version.function.name => names.join("="),
                    _ => version.function.name.clone(),
                };
                by_name.entry(name).or_default()[side].push(version);
            }
        }
        for [old, new] in by_name.into_values() {
            if let ([old], [new]) = (&old[..], &new[..]) {
                self.pairs.push([old.clone(), new.clone()]);
            } else {
                self.unmatched[0].extend(old);
                self.unmatched[1].extend(new);
            }
        }
    }
}
