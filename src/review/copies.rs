//! The temporary copies from which the two revisions are read.
//!
//! In the preprocessor's options, a path inside the work tree stands for the copy's, so that no
//! revision sees another's headers. The copies last as long as the review, since a macro in an
//! assumption is expanded from them; their paths never reach a report.

use std::ffi::OsString;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use serde_json::json;

use super::config::Config;
use super::database::Database;
use super::includes::mentions;
use super::outcome::Unread;
use super::snapshot::Snapshot;
use super::{Error, Request, pool};
use crate::certificate::Setting;
use crate::frontend::{Function, Source, Unit};
use crate::{Options, text};

/// A function of one revision.
#[derive(Clone)]
pub struct Version {
    pub file: PathBuf,
    pub unit: Arc<Unit>,
    pub function: Function,
}

/// One of the two revisions.
#[derive(Clone, Copy)]
pub enum Side {
    Old,
    New,
}

/// A private temporary directory with a copy for each side. It is removed when this is dropped.
pub struct Copies<'a> {
    directory: PathBuf,
    root: &'a Path,
    request: &'a Request,
    config: &'a Config,
}

impl Drop for Copies<'_> {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.directory).ok();
    }
}

fn private_directory() -> Result<PathBuf, Error> {
    let temporary = std::env::temp_dir();
    let temporary = fs::canonicalize(&temporary).map_err(Error::at(temporary))?;
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let mut attempt = 0;
    loop {
        // A fixed width keeps the length of `__FILE__` the same from run to run.
        let path = temporary.join(format!("diffcost-{:010}-{attempt:03}", std::process::id()));
        match builder.create(&path) {
            Ok(()) => return Ok(path),
            Err(e) if e.kind() == io::ErrorKind::AlreadyExists && attempt < 999 => attempt += 1,
            Err(cause) => return Err(Error::Io { path, cause }),
        }
    }
}

/// `path` without `.` and `..`. It need not exist any more, as it may be the old revision's.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| {
        let mut plain = PathBuf::new();
        for part in path.components() {
            if part != Component::ParentDir || !plain.pop() {
                plain.push(part);
            }
        }
        plain
    })
}

impl<'a> Copies<'a> {
    /// For the work tree at `root`.
    pub fn new(root: &'a Path, request: &'a Request, config: &'a Config) -> Result<Self, Error> {
        Ok(Self {
            directory: private_directory()?,
            root,
            request,
            config,
        })
    }

    /// The directory that holds a side's copy and its compilation database.
    fn home(&self, side: Side) -> PathBuf {
        self.directory.join(["old", "new"][side as usize])
    }

    fn top(&self, side: Side) -> PathBuf {
        self.home(side).join("tree")
    }

    /// `message`, with the paths in it starting at the top of the work tree.
    pub fn relative(&self, message: &str) -> String {
        let prefix = |side| format!("{}{MAIN_SEPARATOR}", self.top(side).display());
        let message = message.replace(&prefix(Side::Old), "");
        message.replace(&prefix(Side::New), "")
    }

    /// What the absolute `path` stands for on `side`.
    fn moved(&self, side: Side, path: &Path) -> String {
        let path = resolved(path);
        let inside = path.strip_prefix(self.root);
        let inside = inside.map(|rest| self.top(side).join(rest));
        inside.unwrap_or(path).display().to_string()
    }

    /// Writes a compilation database for the copy, where the front end looks for one.
    fn pass_on(&self, side: Side, files: &[&PathBuf], flags: &mut Database) -> Result<(), Error> {
        let argument = |flag: &OsString| match Path::new(flag) {
            path if path.is_absolute() => self.moved(side, path),
            other => other.display().to_string(),
        };
        let mut entries = Vec::new();
        for file in files {
            let arguments = Vec::from_iter(flags.flags(file)?.iter().map(argument));
            if !arguments.is_empty() {
                let (directory, file) = (self.top(side), file.to_string_lossy());
                let directory = directory.to_string_lossy();
                entries.push(json!({"directory": directory, "file": file, "arguments": arguments}));
            }
        }
        let path = self.home(side).join("compile_commands.json");
        fs::write(&path, json!(entries).to_string()).map_err(Error::at(path))
    }

    /// Copies `files` of `snapshot` with their headers, and reads the functions of each.
    pub fn load(
        &self,
        side: Side,
        snapshot: &mut Snapshot,
        files: &[&PathBuf],
        database: &mut Database,
    ) -> Result<Vec<Result<Vec<Version>, Unread>>, Error> {
        let (top, options) = (self.top(side), &self.request.options);
        fs::create_dir_all(&top).map_err(Error::at(&top))?;
        snapshot.copy(files, database, &top)?;
        self.pass_on(side, files, database)?;
        let here = std::env::current_dir().map_err(Error::at("."))?;
        let given = options.includes.iter().map(|path| here.join(path));
        let configured = self.config.include.iter().map(|path| self.root.join(path));
        let includes = given.chain(configured).map(|path| self.moved(side, &path));
        let setting = Setting {
            includes: includes.collect(),
            defines: [&self.config.define[..], &options.defines].concat(),
            ..Setting::default()
        };
        let title = ["reading old", "reading new"][side as usize];
        let read = |file: &&PathBuf| self.read(&top, file, setting.clone());
        Ok(pool::map(title, self.request.jobs, files, read))
    }

    fn read(&self, top: &Path, file: &Path, setting: Setting) -> Result<Vec<Version>, Unread> {
        let source = Source::path(top.join(file));
        let loaded = pool::isolated(Options::default().timeout, move |deadline| {
            let unit = Unit::load(&source, &setting, deadline);
            unit.map(|unit| (unit.functions(), Arc::new(unit)))
        });
        let mentioned = |name: &str| {
            let text = text::read(top.join(file), u32::MAX.into());
            text.map_or(true, |text| mentions(&text, name))
        };
        let (functions, unit) = loaded.map_err(|reason| Unread {
            file: file.display().to_string(),
            reason: self.relative(&reason),
            limited: self.request.options.limit.is_some() || self.config.may_limit(file, mentioned),
        })?;
        let version = |function| Version {
            file: file.into(),
            unit: unit.clone(),
            function,
        };
        Ok(functions.into_iter().map(version).collect())
    }
}
