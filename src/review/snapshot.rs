//! One revision's files: which of them a change reaches, and a copy for the preprocessor to read.
//!
//! A copy holds that revision's own files. The work tree lends only what git does not store for it:
//! submodules, and generated headers.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::database::Database;
use super::error::Error;
use super::git::{self, Blobs, Listing, Repository, Side, Stored};
use super::includes::{Includes, is_header, is_source};
use super::index::Index;
use crate::frontend::Limit;
use crate::runtime::scratch::uninterrupted;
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
    /// The files that have been copied, once copying has begun.
    copied: Option<BTreeSet<PathBuf>>,
}

/// What a file holds.
enum Content {
    Bytes(Vec<u8>),
    Link(PathBuf),
}

/// The work tree's headers that git does not track.
pub struct Generated {
    /// Those that git ignores, as it does what a build writes.
    ignored: Vec<PathBuf>,
    /// The others, which may as well be new files of the change.
    pub unlisted: Vec<PathBuf>,
}

impl Generated {
    pub fn find(repository: &Repository) -> Result<Self, Error> {
        let headers = ["--exclude-standard", "--", "*.h", "*.inc", "*.inl", "*.def"];
        Ok(Self {
            ignored: repository.untracked(&[&["--ignored"], &headers[..]].concat())?,
            unlisted: repository.untracked(&headers)?,
        })
    }
}

impl<'a> Snapshot<'a> {
    pub fn new(
        repository: &'a Repository,
        side: &Side,
        generated: &Generated,
    ) -> Result<Self, Error> {
        let mut files = repository.list(side)?;
        // A new file must not hide the header of its name that the old revision was built with.
        let taken: BTreeSet<_> = files.keys().map(|path| name(path).to_owned()).collect();
        let unlisted = generated
            .unlisted
            .iter()
            .filter(|path| !taken.contains(name(path)));
        for path in generated.ignored.iter().chain(unlisted) {
            files.entry(path.clone()).or_insert(Stored::OnDisk);
        }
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
            copied: None,
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.keys()
    }

    pub fn has(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    pub fn is_link(&self, path: &Path) -> bool {
        match self.files.get(path) {
            Some(Stored::Link(_)) => true,
            Some(Stored::OnDisk) => self.root.join(path).is_symlink(),
            _ => false,
        }
    }

    pub fn is_submodule(&self, path: &Path) -> bool {
        self.files.get(path) == Some(&Stored::Submodule)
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

    /// Reads `roots` and all that they may include, but for what has been `seen`, and hands each to `visit`.
    fn walk(
        &mut self,
        roots: impl IntoIterator<Item = PathBuf>,
        seen: &mut BTreeSet<PathBuf>,
        mut visit: impl FnMut(&Path, Content, &str, Includes) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut pending: Vec<_> = roots.into_iter().collect();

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

    /// The C files and `.h` headers that are or may include one of `changed`, however indirectly; or
    /// else `all` C files too. Every C file and header is added to the `index`.
    pub fn dependents(
        &mut self,
        changed: &BTreeSet<PathBuf>,
        all: bool,
        database: &mut Database,
        index: &mut Index,
    ) -> Result<BTreeSet<PathBuf>, Error> {
        let is_c = |path: &&PathBuf| is_source(path) || is_header(path);
        let roots = Vec::from_iter(self.files.keys().filter(is_c).cloned());
        let may_be_included = changed.iter().any(|path| !is_source(path));

        let mut reached = Vec::from_iter(changed.iter().cloned());
        self.walk(
            roots,
            &mut BTreeSet::new(),
            |path, _, text, mut includes| {
                if may_be_included && is_source(path) {
                    includes.names.extend(database.forced(path)?);
                }
                if (includes.computed && may_be_included) || (all && is_source(path)) {
                    reached.push(path.to_owned());
                }
                index.add(path, text, includes.names);
                Ok(())
            },
        )?;

        let stands_alone = |path: &PathBuf| {
            path.extension()
                .is_some_and(|ending| ending == "c" || ending == "h")
        };
        Ok(index
            .with_includers(reached)
            .into_iter()
            .filter(|path| stands_alone(path) && self.has(path))
            .collect())
    }

    /// Copies `sources` and all that they may include into the directory `into`, unless they are there.
    pub fn copy(
        &mut self,
        sources: &[PathBuf],
        database: &mut Database,
        into: &Path,
    ) -> Result<(), Error> {
        let mut roots = sources.to_vec();
        for source in sources {
            for name in database.forced(source)? {
                roots.extend(self.by_name.get(&name).into_iter().flatten().cloned());
            }
        }
        let create = |directory: &Path| uninterrupted(|| fs::create_dir_all(directory));
        if self.copied.is_none() {
            // A link or a submodule may stand for a directory, which no `#include` names by itself.
            roots.extend(
                self.paths()
                    .filter(|path| self.is_link(path) || self.is_submodule(path))
                    .cloned(),
            );
            // An `#include "dir/../x.h"`, or such an `-I`, passes through directories that stay empty.
            let c_files = self.files.keys().filter(|p| is_source(p) || is_header(p));
            for directory in BTreeSet::from_iter(c_files.filter_map(|path| path.parent())) {
                create(&into.join(directory)).map_err(Error::at(directory))?;
            }
        }
        let (mut links, mut copied) = (Vec::new(), self.copied.take().unwrap_or_default());
        self.walk(roots, &mut copied, |path, content, _, _| {
            let copy = into.join(path);
            create(copy.parent().unwrap_or(into)).map_err(Error::at(&copy))?;
            match content {
                Content::Bytes(bytes) => {
                    uninterrupted(|| fs::write(&copy, bytes)).map_err(Error::at(&copy))?
                }
                Content::Link(target) => links.push((target, copy)),
            }
            Ok(())
        })?;
        self.copied = Some(copied);
        // Links come last, so that nothing is ever written through one. Without a link, the
        // preprocessor names the header that it misses.
        #[cfg(unix)]
        for (target, copy) in links {
            uninterrupted(|| std::os::unix::fs::symlink(target, copy)).ok();
        }
        Ok(())
    }
}
