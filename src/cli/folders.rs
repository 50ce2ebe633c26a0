//! The folders in which a review leaves a file for each function.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::diagnostic::warn;
use super::output::{make_folder, write};
use super::status::Trouble;
use crate::report::escape::plain;
use crate::review::{REPRODUCER, Review};

pub struct Folders {
    pub certificates: Option<PathBuf>,
    pub reproducers: Option<PathBuf>,
}

impl Folders {
    /// Makes them, so that a wrong path fails before the review and not after it.
    pub fn new(
        certificates: Option<PathBuf>,
        reproducers: Option<PathBuf>,
    ) -> Result<Self, Trouble> {
        certificates
            .iter()
            .chain(&reproducers)
            .try_for_each(|path| make_folder(path))?;
        Ok(Self {
            certificates,
            reproducers,
        })
    }

    /// Writes what the functions of `report` have, and tells it the paths.
    pub fn fill(&self, report: &mut Review) -> Result<(), Trouble> {
        let mut taken = BTreeSet::new();
        for entry in &mut report.functions {
            let file = Path::new(&entry.file)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy();
            let stem = format!("{file}-{}", entry.name());
            let mut stems = [stem.clone()]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}-{number}")));
            // A file system may not tell the cases apart.
            let stem = stems
                .find(|stem| taken.insert(stem.to_lowercase()))
                .unwrap_or_default();
            let put = |folder: &Path, ending: &str, text: &str| {
                let path = folder.join(format!("{stem}{ending}"));
                write(&path, text).map(|()| Some(path.display().to_string()))
            };

            if let Some((folder, certificate)) = self
                .certificates
                .as_ref()
                .zip(entry.comparison.certificate.take())
            {
                entry.certificate = put(folder, ".certificate.json", &certificate.to_json())?;
            }
            match self.reproducers.as_ref().zip(entry.program.take()) {
                Some((folder, Ok(program))) => {
                    entry.reproducer = put(folder, REPRODUCER, &program.text)?
                }
                Some((_, Err(why))) => warn(&plain(&format!(
                    "`{}` has no reproducer: {why}",
                    entry.name()
                ))),
                None => {}
            }
        }
        Ok(())
    }
}
