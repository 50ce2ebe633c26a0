//! The two sides of a review, and the files that differ between them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::config::Config;
use super::database::Database;
use super::error::Error;
use super::git::{Change, Repository, Side};
use super::includes::{is_header, is_source};
use super::index::Index;
use super::outcome::{Uncompared, Unread};
use super::pairing::Pairing;
use super::reach::{Read, sources_of};
use super::request::ReviewOptions;
use super::snapshot::{Generated, Snapshot};
use crate::frontend::is_named_as_cplusplus;

pub struct Revisions<'a> {
    pub old: Snapshot<'a>,
    pub new: Snapshot<'a>,
    touched: BTreeSet<PathBuf>,
    /// The work tree's new headers that the old revision is given too, as they may be generated.
    lent: BTreeSet<PathBuf>,
    /// The old path of each file that was renamed, by its new one.
    renames: BTreeMap<PathBuf, PathBuf>,
}

impl<'a> Revisions<'a> {
    pub fn new(repository: &'a Repository, request: &ReviewOptions) -> Result<Self, Error> {
        let base = match repository.tree(&request.base) {
            // The first commit is staged against nothing.
            Err(_) if request.staged && request.base == "HEAD" => repository.empty_tree()?,
            tree => tree?,
        };
        let head = match &request.head {
            Some(head) => Side::Tree(repository.tree(head)?),
            None if request.staged => Side::Index,
            None => Side::WorkTree,
        };
        let generated = Generated::find(repository)?;
        let old = Snapshot::new(repository, &Side::Tree(base.clone()), &generated)?;
        let new = Snapshot::new(repository, &head, &generated)?;

        let differing = repository.changes(&base, &head)?;
        let tracked = differing
            .iter()
            .flat_map(|(old, new)| old.iter().chain(new));
        let untracked = new.paths().filter(|path| !old.has(path));
        let touched = tracked.chain(untracked).cloned().collect();
        let renames = differing.into_iter().filter_map(|(old, new)| new.zip(old));
        let renames = renames.filter(|(to, from)| is_source(to) == is_source(from));
        let lent = generated
            .unlisted
            .into_iter()
            .filter(|path| head == Side::WorkTree && old.has(path));
        Ok(Self {
            renames: renames.collect(),
            lent: lent.collect(),
            touched,
            old,
            new,
        })
    }

    /// Whether the file at `path` may differ between the revisions.
    pub fn is_touched(&self, path: &Path) -> bool {
        self.touched.contains(path) || self.lent.contains(path)
    }

    /// Whether either revision has a file at `path`.
    pub fn has(&self, path: &Path) -> bool {
        self.old.has(path) || self.new.has(path)
    }

    /// The C files and headers whose functions may have changed, each with its path in either
    /// revision. Every C file and header is added to the `index`.
    pub fn file_pairs(
        &mut self,
        database: &mut Database,
        index: &mut Index,
    ) -> Result<Vec<Change>, Error> {
        // A link may stand for any folder that is searched for headers.
        let mut touched = self.touched.iter();
        let moves_link = touched.any(|path| self.old.is_link(path) || self.new.is_link(path));
        let reached = self
            .new
            .dependents(&self.touched, moves_link, database, index)?;

        let is_gone =
            |path: &&PathBuf| is_source(path) && self.old.has(path) && !self.new.has(path);
        let mut gone: BTreeSet<_> = self.touched.iter().filter(is_gone).collect();
        let mut pairs = Vec::new();
        for path in reached {
            let before = self.renames.get(&path).unwrap_or(&path);
            gone.remove(before);
            pairs.push((self.old.has(before).then(|| before.clone()), Some(path)));
        }
        pairs.extend(gone.into_iter().map(|path| (Some(path.clone()), None)));
        Ok(pairs)
    }

    /// The changed C and C++ files, headers and submodules that led to no comparison.
    pub fn uncompared(
        &self,
        pairing: &Pairing,
        read: &[Read],
        unread: &[Unread],
        config: &Config,
    ) -> Vec<Uncompared> {
        let (read, mut found) = (sources_of(read), Vec::new());
        for path in self.touched.union(&self.lent) {
            let is_submodule = self.old.is_submodule(path) || self.new.is_submodule(path);
            let is_c = is_source(path) || is_header(path) || read.contains(path);
            let is_cplusplus = !is_c && is_named_as_cplusplus(path);
            let is_unread = unread.iter().any(|unread| Path::new(&unread.file) == path);
            let is_old_name = !self.new.has(path) && self.renames.values().any(|from| from == path);
            let is_code = is_c || is_cplusplus || is_submodule;
            if !is_code || is_old_name || is_unread || pairing.accounts_for(path) {
                continue;
            }
            let reason = if config.excludes(path) {
                "the settings exclude it"
            } else if is_cplusplus {
                "it is C++, which is not supported"
            } else if is_submodule {
                "it is a submodule, which both revisions take from the work tree"
            } else if self.lent.contains(path) {
                "git does not track it, so both revisions are read with it"
            } else if !self.new.has(path) {
                "it was removed, and no function changed with it"
            } else if read.contains(path) {
                "no function changed; code that an #if leaves out is seen only with the right -D"
            } else {
                "no C file that was read includes it"
            };
            found.push(Uncompared {
                file: path.display().to_string(),
                reason: reason.into(),
            });
        }
        found
    }
}
