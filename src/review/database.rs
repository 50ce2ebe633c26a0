//! The flags that the work tree's `compile_commands.json` gives. They serve both revisions.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::Error;
use crate::frontend;

/// The flags of the files asked about so far.
pub struct Database<'a> {
    root: &'a Path,
    known: BTreeMap<PathBuf, Vec<OsString>>,
}

impl<'a> Database<'a> {
    /// For the work tree at `root`.
    pub fn new(root: &'a Path) -> Self {
        let known = BTreeMap::new();
        Self { root, known }
    }

    /// The flags of `file`, with absolute paths. There are none if no database lists it.
    pub fn flags(&mut self, file: &Path) -> Result<&[OsString], Error> {
        if !self.known.contains_key(file) {
            let flags = frontend::database_flags(&self.root.join(file));
            self.known
                .insert(file.into(), flags.map_err(Error::Database)?);
        }
        Ok(&self.known[file])
    }

    /// The names of the headers that the flags of `file` include, unseen in its text.
    pub fn forced(&mut self, file: &Path) -> Result<Vec<OsString>, Error> {
        let pairs = self.flags(file)?.windows(2);
        let forcing = pairs.filter(|pair| pair[0] == "-include" || pair[0] == "-imacros");
        let names = forcing.filter_map(|pair| Path::new(&pair[1]).file_name());
        Ok(names.map(OsString::from).collect())
    }

    /// Gives a file that was renamed the flags of its new name, if it has none of its own.
    pub fn inherit(&mut self, old: &Path, new: &Path) -> Result<(), Error> {
        if self.flags(old)?.is_empty() {
            let flags = self.flags(new)?.to_vec();
            self.known.insert(old.into(), flags);
        }
        Ok(())
    }
}
