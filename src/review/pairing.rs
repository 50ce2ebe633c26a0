//! Matches the functions of two revisions, and tells which of the changed files that leaves out.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::copies::{Loaded, Subject};
use super::outcome::Unread;

/// The functions of the files that have been read so far.
#[derive(Default)]
pub struct Pairing {
    /// The old and the new version of each function that changed.
    pub changed: Vec<[Subject; 2]>,
    /// The functions that only the old revision has, and only the new.
    pub unmatched: [Vec<Subject>; 2],
    pub unread: Vec<Unread>,
    /// The files that some unit was made from.
    pub read: BTreeSet<PathBuf>,
    /// Those of the units in which a function changed.
    pub compared: BTreeSet<PathBuf>,
    /// The functions that both revisions have, by file and name.
    matched: BTreeSet<(PathBuf, String)>,
}

fn key(version: &Subject) -> (PathBuf, String) {
    (version.file.clone(), version.function.name.clone())
}

impl Pairing {
    /// Takes the two revisions of one unit. Either is absent if its revision lacks the file.
    pub fn add(&mut self, [old, new]: [Option<Result<Loaded, Unread>>; 2]) {
        match (old.transpose(), new.transpose()) {
            (Ok(old), Ok(new)) => {
                let [old, new] = [old, new].map(Option::unwrap_or_default);
                let before = self.changed.len();
                self.pair([old.functions, new.functions]);

                let files = old.files.into_iter().chain(new.files).collect_vec();
                if self.changed.len() > before {
                    self.compared.extend(files.iter().cloned());
                }
                self.read.extend(files);
            }
            (_, Err(unread)) => self.unread.push(unread),
            (Err(mut unread), _) => {
                unread.reason.insert_str(0, "in the old revision: ");
                self.unread.push(unread);
            }
        }
    }

    /// Pairs the functions whose name occurs once on each side, and keeps the others as unmatched.
    fn pair(&mut self, sides: [Vec<Subject>; 2]) {
        let mut by_name = BTreeMap::<String, [Vec<Subject>; 2]>::new();
        for (side, versions) in sides.into_iter().enumerate() {
            for version in versions {
                by_name.entry(version.function.name.clone()).or_default()[side].push(version);
            }
        }
        for [old, new] in by_name.into_values() {
            let ([old], [new]) = (&old[..], &new[..]) else {
                self.unmatched[0].extend(old);
                self.unmatched[1].extend(new);
                continue;
            };
            if old.file == new.file {
                self.matched.insert(key(new));
            }
            if old.function.fingerprint != new.function.fingerprint {
                self.changed.push([old.clone(), new.clone()]);
            }
        }
    }

    /// Pairs what is left, which may have moved to another file. A header's function counts once,
    /// however many units include it, and is added or removed only if the header is `touched`.
    pub fn finish(&mut self, touched: impl Fn(&Path) -> bool) {
        let left = take(&mut self.unmatched).map(|versions| {
            let is_left = |version: &Subject| {
                let is_in_header = version.function.header.is_some();
                !is_in_header || (touched(&version.file) && !self.matched.contains(&key(version)))
            };
            versions
                .into_iter()
                .filter(is_left)
                .unique_by(key)
                .collect()
        });
        self.pair(left);

        let identity = |pair: &[Subject; 2]| {
            pair.each_ref()
                .map(|version| (key(version), version.function.fingerprint))
        };
        self.changed = take(&mut self.changed)
            .into_iter()
            .unique_by(identity)
            .collect();
    }

    /// Whether the report names `file` for a function that changed, came or went, or as unread.
    pub fn accounts_for(&self, file: &Path) -> bool {
        let mut versions = self
            .changed
            .iter()
            .flatten()
            .chain(self.unmatched.iter().flatten());
        self.compared.contains(file)
            || versions.any(|version| version.file == file)
            || self
                .unread
                .iter()
                .any(|unread| Path::new(&unread.file) == file)
    }
}
