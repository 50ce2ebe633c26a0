//! Reads the files that a change can reach: those that changed, those that use what changed, and those that define
//! what any of that calls. One that is the same in both revisions is read once.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::Config;
use super::copies::{Copies, Loaded, path_on};
use super::database::Database;
use super::error::Error;
use super::git::Change;
use super::index::Index;
use super::outcome::Unread;
use super::snapshot::Snapshot;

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
                .map(|version| version.as_ref().map(|loaded| loaded.unit.digest_of(name)))
        };
        names
            .into_iter()
            .filter(|name| matches!(meaning(name), [old, new] if old != new))
            .map(String::from)
            .collect()
    }
}

/// The files that some of the units in `read` were made from.
pub fn sources_of<'a>(read: impl IntoIterator<Item = &'a Read>) -> BTreeSet<PathBuf> {
    read.into_iter()
        .flat_map(|file| file.versions.iter().flatten())
        .flat_map(|loaded| &loaded.files)
        .cloned()
        .collect()
}

/// A file's new path, or its old one if it is gone.
pub fn latest((old, new): &Change) -> &Path {
    new.as_deref().or(old.as_deref()).unwrap_or(Path::new(""))
}

/// The number of a file that has been read, and a name that it defines.
type Definition = (usize, String);

pub struct Reader<'a, 'r> {
    snapshots: [&'a mut Snapshot<'r>; 2],
    database: &'a mut Database<'r>,
    copies: &'a Copies<'a>,
    config: &'a Config,
    pub index: &'a Index,
    pub files: Vec<Read>,
    pub unread: Vec<Unread>,
    /// Each file that has been tried, with its place in `files` or else why it has none.
    tried: BTreeMap<PathBuf, Result<usize, Option<Unread>>>,
}

impl<'a, 'r> Reader<'a, 'r> {
    pub fn new(
        snapshots: [&'a mut Snapshot<'r>; 2],
        database: &'a mut Database<'r>,
        copies: &'a Copies<'a>,
        config: &'a Config,
        index: &'a Index,
    ) -> Self {
        Self {
            snapshots,
            database,
            copies,
            config,
            index,
            files: Vec::new(),
            unread: Vec::new(),
            tried: BTreeMap::new(),
        }
    }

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
            let paths = Vec::from_iter(
                changes
                    .iter()
                    .filter_map(|change| path_on(side, change).cloned()),
            );
            self.load(side, &paths)?;
            wanted.extend(paths.into_iter().map(|path| (side, path)));
        }
        let mut olds = self.copies.load(&wanted, self.database)?;
        let first_new = wanted.partition_point(|(side, _)| *side == Version::Old);
        let mut news = olds.split_off(first_new).into_iter();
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
        for (path, outcome) in paths.iter().zip(self.copies.load(&wanted, self.database)?) {
            self.add(
                path,
                outcome.map(|loaded| [Some(loaded.clone()), Some(loaded)]),
            );
        }
        Ok(())
    }

    fn place(&self, path: &Path) -> Option<usize> {
        self.tried.get(path)?.as_ref().ok().copied()
    }

    /// Marks all that uses what changed, in any file. Tells whether anything changed.
    pub fn follow_users(&mut self) -> Result<bool, Error> {
        let mut pending = Vec::new();
        for (number, file) in self.files.iter().enumerate() {
            pending.extend(file.changed_names().into_iter().map(|name| (number, name)));
        }

        let mut seen = HashSet::new();
        while !pending.is_empty() {
            let mut uses = Vec::new();
            for name in self
                .mark(pending)
                .into_iter()
                .filter(|name| seen.insert(name.clone()))
            {
                uses.extend(self.index.users(&name).map(|path| (path, name.clone())));
            }
            pending = self.foreign_users(uses)?;
        }
        Ok(self.files.iter().any(|file| !file.affected.is_empty()))
    }

    /// Marks the `pending` definitions as affected, and all that use them in their own files. Returns the names among
    /// those that other files can use.
    fn mark(&mut self, mut pending: Vec<Definition>) -> Vec<String> {
        let mut exported = Vec::new();
        while let Some((number, name)) = pending.pop() {
            let file = &mut self.files[number];
            if !file.affected.insert(name.clone()) {
                continue;
            }
            pending.extend(file.users_of(&name).into_iter().map(|user| (number, user)));
            if name != "main" && file.units().any(|unit| unit.exports(&name)) {
                exported.push(name);
            }
        }
        exported
    }

    /// Reads each file that may use a name of another, and returns its definitions that do.
    fn foreign_users(&mut self, uses: Vec<(PathBuf, String)>) -> Result<Vec<Definition>, Error> {
        self.read_unchanged(uses.iter().map(|(path, _)| path.clone()))?;

        let mut users = Vec::new();
        for (path, name) in uses {
            self.report(&path);
            let Some(number) = self.place(&path) else {
                continue;
            };
            let file = &mut self.files[number];
            if file.units().any(|unit| unit.is_foreign(&name)) {
                users.extend(file.users_of(&name).into_iter().map(|user| (number, user)));
            }
        }
        Ok(users)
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
            self.read_unchanged(definers.iter().map(|(path, _)| path.clone()))?;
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
