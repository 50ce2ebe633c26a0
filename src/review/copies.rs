//! The temporary copies from which the two revisions are read.
//!
//! In the preprocessor's options, a path inside the work tree stands for the copy's, so that no
//! revision sees another's headers. The copies last as long as the review, since a macro in an
//! assumption is expanded from them; their paths never reach a report.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Arc;

use super::config::Config;
use super::database::Database;
use super::error::Error;
use super::git::Change;
use super::includes::mentions;
use super::outcome::Unread;
use super::pool;
use super::request::ReviewOptions;
use super::snapshot::Snapshot;
use crate::certificate::Setting;
use crate::frontend;
use crate::frontend::{Flags, Function, Source, Unit};
use crate::runtime::scratch::{Scratch, uninterrupted};
use crate::system::Version;
use crate::{Options, text};

/// The path that a file has on one `side`, if it is there.
pub fn path_on(side: Version, (old, new): &Change) -> Option<&PathBuf> {
    match side {
        Version::Old => old.as_ref(),
        Version::New => new.as_ref(),
    }
}

/// What one unit holds of the repository.
pub struct Loaded {
    pub unit: Arc<Unit>,
    /// Each after the C file or the header that defines it.
    pub functions: Vec<(PathBuf, Function)>,
    /// The file itself and its headers.
    pub files: Vec<PathBuf>,
}

/// A private temporary directory with a copy for each side. It is removed when this is dropped.
pub struct Copies<'a> {
    directory: Scratch,
    root: &'a Path,
    request: &'a ReviewOptions,
    config: &'a Config,
}

/// `path` without `.` and `..`.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir || !plain.pop() {
            plain.push(part);
        }
    }
    plain
}

impl<'a> Copies<'a> {
    /// For the work tree at `root`.
    pub fn new(
        root: &'a Path,
        request: &'a ReviewOptions,
        config: &'a Config,
    ) -> Result<Self, Error> {
        Ok(Self {
            directory: Scratch::new().map_err(Error::at(std::env::temp_dir()))?,
            root,
            request,
            config,
        })
    }

    fn top(&self, side: Version) -> PathBuf {
        self.directory.path().join(["old", "new"][side as usize])
    }

    /// `message`, with the paths in it starting at the top of the work tree.
    pub fn relative(&self, message: &str) -> String {
        let prefix = |side| format!("{}{MAIN_SEPARATOR}", self.top(side).display());
        let message = message.replace(&prefix(Version::Old), "");
        message.replace(&prefix(Version::New), "")
    }

    /// What the absolute `path` stands for on `side`. A link inside the work tree is the revision's
    /// own, so only one that leads into it is followed here.
    fn moved(&self, side: Version, path: &Path) -> PathBuf {
        let mut spellings = std::iter::once(plain(path)).chain(fs::canonicalize(path));
        let inside = spellings.find_map(|path| Some(path.strip_prefix(self.root).ok()?.to_owned()));
        inside.map_or_else(|| path.into(), |rest| self.top(side).join(rest))
    }

    /// Copies `files` of `snapshot` with their headers.
    pub fn fill(
        &self,
        side: Version,
        snapshot: &mut Snapshot,
        files: &[PathBuf],
        database: &mut Database,
    ) -> Result<(), Error> {
        let top = self.top(side);
        uninterrupted(|| fs::create_dir_all(&top)).map_err(Error::at(&top))?;
        snapshot.copy(files, database, &top)
    }

    /// What the preprocessor is told on one `side`.
    fn setting(&self, side: Version) -> Result<Setting, Error> {
        let options = &self.request.options;
        let here = std::env::current_dir().map_err(Error::at("."))?;
        let given = options.includes.iter().map(|path| here.join(path));
        let configured = self.config.include.iter().map(|path| self.root.join(path));
        let includes = given.chain(configured).map(|path| self.moved(side, &path));
        Ok(Setting {
            includes: includes.map(|path| path.display().to_string()).collect(),
            defines: self.config.defines(self.request),
            ..Setting::default()
        })
    }

    /// Reads each of `files` from the copy of its side.
    pub fn load(
        &self,
        files: &[(Version, PathBuf)],
        database: &mut Database,
    ) -> Result<Vec<Result<Arc<Loaded>, Unread>>, Error> {
        let settings = [self.setting(Version::Old)?, self.setting(Version::New)?];
        let mut jobs = Vec::new();
        for (side, file) in files {
            let flags = database.flags(file)?.clone();
            jobs.push((
                *side,
                file,
                flags.with_paths(|path| self.moved(*side, path)),
            ));
        }
        let read = |(side, file, flags): &(Version, &PathBuf, Flags)| {
            self.read(*side, file, settings[*side as usize].clone(), flags.clone())
        };
        Ok(pool::map("reading", self.request.jobs(), &jobs, read))
    }

    fn read(
        &self,
        side: Version,
        file: &Path,
        setting: Setting,
        flags: Flags,
    ) -> Result<Arc<Loaded>, Unread> {
        let copy = self.top(side).join(file);
        let source = Source::path(&copy);
        let unit = pool::isolated(Options::default().timeout, move |deadline| {
            Unit::load_with_flags(&source, &setting, flags, deadline).map(Arc::new)
        });
        let mentioned = |name: &str| {
            let text = text::read(&copy, u32::MAX.into());
            text.map_or(true, |text| mentions(&text, name))
        };
        let in_words = |error: frontend::Error| match self.config.locate(&error, &[]) {
            Some((reason, _)) => reason,
            None => self.relative(&error.to_string()),
        };
        let unit = unit
            .and_then(|unit| unit.map_err(in_words))
            .map_err(|reason| Unread {
                file: file.display().to_string(),
                reason,
                limited: self.request.options.limit.is_some()
                    || self.config.may_limit(file, mentioned),
            })?;
        Ok(Arc::new(self.contents(side, file, &unit)))
    }

    /// The functions of `unit`, which was made from `file`, that are in the repository.
    fn contents(&self, side: Version, file: &Path, unit: &Arc<Unit>) -> Loaded {
        let top = self.top(side);
        let home = |header: &str| match fs::canonicalize(header) {
            Ok(path) => Some(path.strip_prefix(&top).ok()?.to_owned()),
            // Only a line marker in the file itself speaks of this header.
            Err(_) => Some(file.to_owned()),
        };
        let headers = unit.headers().iter();
        let homes: HashMap<_, _> = headers
            .filter_map(|name| Some((&**name, home(name)?)))
            .collect();

        let is_reviewed = |header: &str| {
            homes
                .get(header)
                .is_some_and(|home| !self.config.excludes(home))
        };
        let version = |function: Function| {
            (
                function
                    .header
                    .as_deref()
                    .map_or(file, |header| &homes[header])
                    .into(),
                function,
            )
        };
        Loaded {
            unit: unit.clone(),
            functions: unit
                .functions_in(is_reviewed)
                .into_iter()
                .map(version)
                .collect(),
            files: homes.values().cloned().chain([file.into()]).collect(),
        }
    }
}
