//! The preprocessor's options for a revision's copy. A directory inside the work tree stands for
//! the copy's, so that no revision sees another's headers.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::config::Config;
use super::{Error, Request};
use crate::certificate::Setting;

/// The options for each file of a copy.
pub struct Flags<'a> {
    root: &'a Path,
    copy: &'a Path,
    includes: Vec<PathBuf>,
    defines: Vec<String>,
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

impl<'a> Flags<'a> {
    /// For a copy at `copy` of the work tree at `root`.
    pub fn new(
        root: &'a Path,
        copy: &'a Path,
        request: &Request,
        config: &Config,
    ) -> Result<Self, Error> {
        let here = std::env::current_dir().map_err(Error::at("."))?;
        let given = request.options.includes.iter().map(|path| here.join(path));
        let configured = config.include.iter().map(|path| root.join(path));
        Ok(Self {
            root,
            copy,
            includes: given.chain(configured).collect(),
            defines: [&config.define[..], &request.options.defines].concat(),
        })
    }

    /// The front end's request for `file`.
    pub fn setting(&self, _file: &Path) -> Setting {
        let moved = |directory: &PathBuf| {
            let directory = resolved(directory);
            let inside = directory
                .strip_prefix(self.root)
                .map(|rest| self.copy.join(rest));
            inside.unwrap_or(directory).display().to_string()
        };
        Setting {
            includes: self.includes.iter().map(moved).collect(),
            defines: self.defines.clone(),
            ..Setting::default()
        }
    }
}
