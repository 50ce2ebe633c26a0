//! One revision's files: which of them a change reaches, and a copy for the preprocessor to read.
//!
//! A copy holds that revision's own files. The work tree lends only what git does not store for it:
//! submodules, and generated headers whose name the revision does not have.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::Error;
use super::database::Database;
use super::git::{self, Blobs, Listing, Repository, Stored};
use super::includes::{Includes, is_header, is_source};
use crate::frontend::Limit;
use crate::text;

/// A longer file is cut just past the front end's limit, which then refuses it.
const MAX_BYTES: u64 = Limit::SourceSize.value() as u64 + 1;

fn name(path: &Path) -> &OsStr {
    path.file_name().unwrap_or_default()
}

/// A revision, or the work tree.
pub struct Snapshot<'a> {
    root: &'a Path,
    files: Listing,
    by_name: BTreeMap<OsString, Vec<PathBuf>>,
    blobs: Blobs,
}

/// What a file holds.
enum Content {
    Bytes(Vec<u8>),
    Link(PathBuf),
}

impl<'a> Snapshot<'a> {
    /// `generated` are the work tree's untracked headers.
    pub fn new(
        repository: &'a Repository,
        tree: Option<&str>,
        generated: &[PathBuf],
    ) -> Result<Self, Error> {
        let mut files = repository.list(tree)?;
        let own: BTreeSet<_> = files.keys().map(|path| name(path).to_owned()).collect();
        let lent = generated.iter().filter(|path| !own.contains(name(path)));
        files.extend(lent.map(|path| (path.clone(), Stored::OnDisk)));
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for path in files.keys() {
            by_name
                .entry(name(path).into())
                .or_default()
                .push(path.clone());
        }
        Ok(Self {
            root: &repository.root,
            files,
            by_name,
            blobs: repository.blobs()?,
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.keys()
    }

    pub fn has(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    fn read(&mut self, path: &Path) -> io::Result<Content> {
        let on_disk = self.root.join(path);
        Ok(match &self.files[path] {
            Stored::Blob(object) => Content::Bytes(self.blobs.read(object, MAX_BYTES)?),
            Stored::Link(object) => Content::Link(git::path(&self.blobs.read(object, 4096)?)),
            Stored::OnDisk if on_disk.is_symlink() => Content::Link(fs::read_link(on_disk)?),
            Stored::OnDisk if on_disk.is_file() => {
                let mut bytes = Vec::new();
                File::open(on_disk)?
                    .take(MAX_BYTES)
                    .read_to_end(&mut bytes)?;
                Content::Bytes(bytes)
            }
            Stored::OnDisk | Stored::Submodule => Content::Link(on_disk),
        })
    }

    /// Reads `roots` and all that they may include, and hands each to `visit`.
    fn walk(
        &mut self,
        roots: impl IntoIterator<Item = PathBuf>,
        mut visit: impl FnMut(&Path, Content, &str, Includes) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut seen = BTreeSet::new();
        let mut all_headers = false;
        while let Some(path) = pending.pop() {
            if !seen.insert(path.clone()) {
                continue;
            }
            let content = self.read(&path).map_err(Error::at(&path))?;
            let (text, includes) = match &content {
                Content::Bytes(bytes) => {
                    let text = text::decode(bytes).unwrap_or_default();
                    let includes = Includes::of(&text);
                    (text, includes)
                }
                Content::Link(target) => {
                    let (names, computed) = (vec![name(target).into()], false);
                    (String::new(), Includes { names, computed })
                }
            };
            let named = includes.names.iter().filter_map(|n| self.by_name.get(n));
            pending.extend(named.flatten().filter(|p| !seen.contains(*p)).cloned());
            if includes.computed && !std::mem::replace(&mut all_headers, true) {
                pending.extend(self.files.keys().filter(|p| is_header(p)).cloned());
            }
            visit(&path, content, &text, includes)?;
        }
        Ok(())
    }

    /// The C files that may include one of `changed`, however indirectly. `look` sees the text of
    /// every C file and header on the way.
    pub fn dependents(
        &mut self,
        changed: &BTreeSet<&Path>,
        database: &mut Database,
        mut look: impl FnMut(&str),
    ) -> Result<BTreeSet<PathBuf>, Error> {
        let sources = Vec::from_iter(self.files.keys().filter(|p| is_source(p)).cloned());
        let headers = Vec::from_iter(self.files.keys().filter(|p| is_header(p)).cloned());
        let mut includers = BTreeMap::<OsString, Vec<PathBuf>>::new();
        let mut reached = Vec::new();
        let header_changed = changed.iter().any(|path| is_header(path));
        self.walk(
            [sources, headers].concat(),
            |path, _, text, mut includes| {
                look(text);
                if header_changed && is_source(path) {
                    includes.names.extend(database.forced(path)?);
                }
                if includes.computed && header_changed {
                    reached.push(path.to_owned());
                }
                for name in includes.names {
                    includers.entry(name).or_default().push(path.into());
                }
                Ok(())
            },
        )?;
        reached.extend(changed.iter().map(PathBuf::from));
        let mut dependents = BTreeSet::new();
        while let Some(path) = reached.pop() {
            reached.extend(includers.remove(name(&path)).into_iter().flatten());
            if is_source(&path) && self.has(&path) {
                dependents.insert(path);
            }
        }
        Ok(dependents)
    }

    /// Copies `sources` and all that they may include into the new directory `into`.
    pub fn copy(
        &mut self,
        sources: &[&PathBuf],
        database: &mut Database,
        into: &Path,
    ) -> Result<(), Error> {
        // A link or a submodule may stand for a directory, which no `#include` names by itself.
        let indirect = self.files.iter().filter(|(path, stored)| match stored {
            Stored::Blob(_) => false,
            Stored::Link(_) | Stored::Submodule => true,
            Stored::OnDisk => self.root.join(path).is_symlink(),
        });
        let roots = indirect
            .map(|(path, _)| path)
            .chain(sources.iter().copied());
        let mut roots: Vec<_> = roots.cloned().collect();
        for source in sources {
            for name in database.forced(source)? {
                roots.extend(self.by_name.get(&name).into_iter().flatten().cloned());
            }
        }
        // An `#include "dir/../x.h"`, or such an `-I`, passes through directories that stay empty.
        let c_files = self.files.keys().filter(|p| is_source(p) || is_header(p));
        let directories: BTreeSet<_> = c_files.filter_map(|path| path.parent()).collect();
        for directory in directories {
            fs::create_dir_all(into.join(directory)).map_err(Error::at(directory))?;
        }
        let mut links = Vec::new();
        self.walk(roots, |path, content, _, _| {
            let copy = into.join(path);
            fs::create_dir_all(copy.parent().unwrap_or(into)).map_err(Error::at(&copy))?;
            match content {
                Content::Bytes(bytes) => fs::write(&copy, bytes).map_err(Error::at(&copy))?,
                Content::Link(target) => links.push((target, copy)),
            }
            Ok(())
        })?;
        // Links come last, so that nothing is ever written through one. Without a link, the
        // preprocessor names the header that it misses.
        #[cfg(unix)]
        for (target, copy) in links {
            std::os::unix::fs::symlink(target, copy).ok();
        }
        Ok(())
    }
}
