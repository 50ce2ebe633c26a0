//! Which files have which words, and include which others. It only chooses the files to read.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::includes::is_source;
use crate::frontend::Mentions;

/// A shorter part of a pasted word would match nearly any name.
const SHORTEST_PART: usize = 3;

type Files = HashMap<Box<str>, Vec<usize>>;

#[derive(Default)]
pub struct Index {
    paths: Vec<PathBuf>,
    /// The files that may define a word, that may use it, and that may paste it into another.
    outer: Files,
    inner: Files,
    pasted: Files,
    /// The files that may include one of this name.
    includers: BTreeMap<OsString, Vec<PathBuf>>,
}

impl Index {
    /// Takes in the file at `path`, which may include files of these `names`.
    pub fn add(&mut self, path: &Path, text: &str, names: Vec<OsString>) {
        let (words, number) = (Mentions::of(text), self.paths.len());
        self.paths.push(path.into());
        for (files, words) in [
            (&mut self.outer, words.outer),
            (&mut self.inner, words.inner),
            (&mut self.pasted, words.pasted),
        ] {
            words
                .into_iter()
                .for_each(|word| files.entry(word.into()).or_default().push(number));
        }
        names
            .into_iter()
            .for_each(|name| self.includers.entry(name).or_default().push(path.into()));
    }

    /// Whether any file has the word `name`.
    pub fn has(&self, name: &str) -> bool {
        self.outer.contains_key(name) || self.inner.contains_key(name)
    }

    /// Whether the file at `path` may define `name`.
    pub fn may_define(&self, path: &Path, name: &str) -> bool {
        let mut files = self.having(&self.outer, name).chain(self.pasting(name));
        files.any(|file| file == path)
    }

    /// `files`, and all that may include them, however indirectly.
    pub fn with_includers(&self, files: impl IntoIterator<Item = PathBuf>) -> BTreeSet<PathBuf> {
        let (mut pending, mut found, mut names) =
            (Vec::from_iter(files), BTreeSet::new(), BTreeSet::new());
        while let Some(path) = pending.pop() {
            let name = path.file_name().unwrap_or_default().to_owned();
            let includers = self
                .includers
                .get(&name)
                .filter(|_| names.insert(name.clone()));
            pending.extend(includers.into_iter().flatten().cloned());
            found.insert(path);
        }
        found
    }

    fn having<'a>(
        &'a self,
        files: &'a Files,
        word: &str,
    ) -> impl Iterator<Item = PathBuf> + use<'a> {
        files
            .get(word)
            .into_iter()
            .flatten()
            .map(|&number| self.paths[number].clone())
    }

    /// The files that may paste `name` together from parts.
    fn pasting(&self, name: &str) -> Vec<PathBuf> {
        let cuts = (1..name.len()).filter(|&at| name.is_char_boundary(at));
        let parts = cuts
            .flat_map(|at| [&name[..at], &name[at..]])
            .filter(|part| part.len() >= SHORTEST_PART);
        parts
            .flat_map(|part| self.having(&self.pasted, part))
            .collect()
    }

    /// The C files that may use `name`, by themselves or through a header's macro or function.
    pub fn users(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let direct = self.having(&self.inner, name).chain(self.pasting(name));
        self.with_includers(direct)
            .into_iter()
            .filter(|path| is_source(path))
    }

    /// The C files that may define `name`.
    pub fn definers(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let direct = self
            .having(&self.outer, name)
            .chain(self.pasting(name))
            .filter(|path| is_source(path));
        self.with_includers(direct)
            .into_iter()
            .filter(|path| is_source(path))
    }
}
