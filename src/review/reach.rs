//! Reads the files that a change can reach: those that changed, those that use what changed, and those that define
//! what any of that calls. One that is the same in both revisions is read once.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::copies::{Copies, Loaded, path_on};
use super::database::Database;
use super::git::Change;
use super::index::Index;
use super::outcome::Unread;
use super::snapshot::Snapshot;
use super::{Error, config::Config};
use crate::frontend::{Needs, Unit};
use crate::system::Version;

/// One translation unit, as each revision has it.
pub struct Read {
    pub path: PathBuf,
    pub versions: [Option<Arc<Loaded>>; 2],
    /// The names that it defines and that may differ between the revisions.
    pub affected: BTreeSet<String>,
    /// For each word, the definitions that have it. It is made when it is first needed.
    users: Option<HashMap<String, Vec<String>>>,
}

impl Read {
    fn units(&self) -> impl Iterator<Item = &Arc<Unit>> {
        self.versions.iter().flatten().map(|loaded| &loaded.unit)
    }

    /// The definitions that name `word`.
    fn users_of(&mut self, word: &str) -> Vec<String> {
        let newest = self.units().last().cloned();
        let all = || {
            newest
                .iter()
                .flat_map(|unit| unit.users())
                .map(|(word, users)| (word.into(), users.into_iter().map(String::from).collect()))
                .collect()
        };
        self.users
            .get_or_insert_with(all)
            .get(word)
            .cloned()
            .unwrap_or_default()
    }

    /// The names whose own definitions differ, or the types and variables that these use.
    fn changed_names(&self) -> BTreeSet<String> {
        let names = BTreeSet::from_iter(self.units().flat_map(|unit| unit.defined_names()));
        let meaning = |name: &str| {
            self.versions
                .each_ref()
                .map(|own| own.as_ref().map(|loaded| loaded.unit.digest_of(name)))
        };
        names
            .into_iter()
            .filter(|name| matches!(meaning(name), [old, new] if old != new))
            .map(String::from)
            .collect()
    }
}

/// A file's new path, or its old one if it is gone.
pub fn latest((old, new): &Change) -> &Path {
    new.as_deref().or(old.as_deref()).unwrap_or(Path::new(""))
}

pub struct Reader<'a, 'r> {
    pub snapshots: [&'a mut Snapshot<'r>; 2],
    pub database: &'a mut Database<'r>,
    pub copies: &'a Copies<'a>,
    pub config: &'a Config,
    pub index: &'a Index,
    pub files: Vec<Read>,
    pub unread: Vec<Unread>,
    /// Each file that has been tried, with its place in `files` or else why it has none.
    pub tried: BTreeMap<PathBuf, Result<usize, Option<Unread>>>,
}

impl Reader<'_, '_> {
    fn load(&mut self, side: Version, paths: &[PathBuf]) -> Result<(), Error> {
        self.copies
            .fill(side, self.snapshots[side as usize], paths, self.database)
    }

    fn add(&mut self, path: &Path, outcome: Result<[Option<Arc<Loaded>>; 2], Unread>) {
        let place = outcome.map(|versions| {
            self.files.push(Read {
                path: path.into(),
                versions,
                affected: BTreeSet::new(),
                users: None,
            });
            self.files.len() - 1
        });
        self.tried.insert(path.into(), place.map_err(Some));
    }

    /// Reports the file at `path` if it could not be read, once.
    fn report(&mut self, path: &Path) {
        if let Some(Err(unread)) = self.tried.get_mut(path) {
            self.unread.extend(unread.take());
        }
    }

    /// Reads both revisions of each of `changes`.
    pub fn read_changed(&mut self, changes: &[&Change]) -> Result<(), Error> {
        let mut wanted = Vec::new();
        for side in [Version::Old, Version::New] {
            let paths =
                Vec::from_iter(changes.iter().filter_map(|own| path_on(side, own).cloned()));
            self.load(side, &paths)?;
            wanted.extend(paths.into_iter().map(|path| (side, path)));
        }
        let mut olds = self.copies.load(&wanted, self.database)?;
        let mut news = olds
            .split_off(wanted.partition_point(|own| own.0 == Version::Old))
            .into_iter();
        let mut olds = olds.into_iter();

        for change in changes {
            let old = change.0.as_ref().and_then(|_| olds.next()).transpose();
            let old = old.map_err(|unread| Unread {
                reason: format!("in the old revision: {}", unread.reason),
                ..unread
            });
            let new = change.1.as_ref().and_then(|_| news.next()).transpose();
            self.add(latest(change), new.and_then(|new| Ok([old?, new])));
            self.report(latest(change));
        }
        Ok(())
    }

    /// Reads those of `paths` that have not been tried. No change reaches their text.
    pub fn read_unchanged(
        &mut self,
        paths: impl IntoIterator<Item = PathBuf>,
    ) -> Result<(), Error> {
        let is_new = |path: &PathBuf| !self.tried.contains_key(path) && !self.config.excludes(path);
        let paths = Vec::from_iter(BTreeSet::from_iter(paths.into_iter().filter(is_new)));
        if paths.is_empty() {
            return Ok(());
        }
        self.load(Version::New, &paths)?;
        let wanted = Vec::from_iter(paths.iter().map(|path| (Version::New, path.clone())));
        for (path, own) in paths.iter().zip(self.copies.load(&wanted, self.database)?) {
            self.add(path, own.map(|loaded| [Some(loaded.clone()), Some(loaded)]));
        }
        Ok(())
    }

    fn place(&self, path: &Path) -> Option<usize> {
        self.tried.get(path)?.as_ref().ok().copied()
    }

    /// Marks all that uses what changed, in any file. Tells whether anything changed.
    pub fn follow_users(&mut self) -> Result<bool, Error> {
        let changed = self.files.iter().enumerate().flat_map(|(file, own)| {
            own.changed_names()
                .into_iter()
                .map(move |name| (file, name))
        });
        let (mut pending, mut exported) = (Vec::from_iter(changed), HashSet::new());
        while !pending.is_empty() {
            let mut uses = Vec::new();
            while let Some((file, name)) = pending.pop() {
                let own = &mut self.files[file];
                if own.affected.insert(name.clone()) {
                    pending.extend(own.users_of(&name).into_iter().map(|user| (file, user)));
                    if name != "main"
                        && own.units().any(|unit| unit.exports(&name))
                        && exported.insert(name.clone())
                    {
                        uses.extend(self.index.users(&name).map(|path| (path, name.clone())));
                    }
                }
            }

            self.read_unchanged(uses.iter().map(|own| own.0.clone()))?;
            for (path, name) in uses {
                self.report(&path);
                if let Some(file) = self
                    .place(&path)
                    .filter(|&own| self.files[own].units().any(|unit| unit.is_foreign(&name)))
                {
                    pending.extend(
                        self.files[file]
                            .users_of(&name)
                            .into_iter()
                            .map(|user| (file, user)),
                    );
                }
            }
        }
        Ok(self.files.iter().any(|file| !file.affected.is_empty()))
    }

    /// Reads the files that define what the functions that are `wanted` call. One that cannot be read leaves
    /// them undefined, which the answers say.
    pub fn follow_callees(&mut self, wanted: impl Fn(&Read, &str) -> bool) -> Result<(), Error> {
        let mut needs = Needs::default();
        for file in &self.files {
            for unit in file.units() {
                unit.defined_names()
                    .filter(|name| wanted(file, name))
                    .for_each(|name| needs.follow(unit, name));
            }
        }
        while !needs.wanted.is_empty() {
            let names = std::mem::take(&mut needs.wanted);
            let definers = Vec::from_iter(
                names
                    .iter()
                    .flat_map(|name| self.index.definers(name).map(move |path| (path, name))),
            );
            self.read_unchanged(definers.iter().map(|own| own.0.clone()))?;
            for (file, name) in definers
                .iter()
                .filter_map(|(path, name)| Some((self.place(path)?, name)))
            {
                self.files[file]
                    .units()
                    .filter(|unit| unit.exports(name))
                    .for_each(|unit| needs.follow(unit, name));
            }
        }
        Ok(())
    }
}
