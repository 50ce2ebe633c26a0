//! The flags that the work tree's `compile_commands.json` gives. They serve both revisions.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::error::Error;
use crate::frontend::Flags;

/// The flags of the files asked about so far.
pub struct Database<'a> {
    root: &'a Path,
    known: BTreeMap<PathBuf, Flags>,
}

impl<'a> Database<'a> {
    /// For the work tree at `root`.
    pub fn new(root: &'a Path) -> Self {
        let known = BTreeMap::new();
        Self { root, known }
    }

    /// The flags of `file`. There are none if no database lists it.
    pub fn flags(&mut self, file: &Path) -> Result<&Flags, Error> {
        if !self.known.contains_key(file) {
            let flags = Flags::of(&self.root.join(file)).map_err(Error::Database)?;
            self.known.insert(file.into(), flags);
        }
        Ok(&self.known[file])
    }

    /// The names of the headers that the flags of `file` include, unseen in its text.
    pub fn forced(&mut self, file: &Path) -> Result<Vec<OsString>, Error> {
        let names = self.flags(file)?.forced().filter_map(Path::file_name);
        Ok(names.map(OsString::from).collect())
    }

    /// Gives a file that was renamed the flags of its new name, if it has none of its own.
    pub fn inherit(&mut self, old: &Path, new: &Path) -> Result<(), Error> {
        if *self.flags(old)? == Flags::default() {
            let flags = self.flags(new)?.clone();
            self.known.insert(old.into(), flags);
        }
        Ok(())
    }
}
