//! Which files have which words, and include which others. It only chooses the files to read.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::includes::{ANY_HEADER, is_source};
use crate::frontend::Mentions;

/// A shorter part of a pasted word would match nearly any name.
const SHORTEST_PART: usize = 3;

type Files = HashMap<Box<str>, Vec<usize>>;

/// Where `name` may have been put together: beside an underscore, or before a capital or a digit.
fn seams(name: &str) -> impl Iterator<Item = usize> {
    let is_seam = |&(at, c): &(usize, char)| {
        c == '_' || c.is_ascii_uppercase() || c.is_ascii_digit() || name[..at].ends_with('_')
    };
    name.char_indices()
        .skip(1)
        .filter(is_seam)
        .map(|(at, _)| at)
}

#[derive(Default)]
pub struct Index {
    paths: Vec<PathBuf>,
    /// The files that may define a word, that may use it, and that may paste it into another.
    outer: Files,
    inner: Files,
    pasted: Files,
    /// The files that have a `##`.
    pasters: Vec<PathBuf>,
    /// The files that may include one of this name.
    includers: BTreeMap<OsString, Vec<PathBuf>>,
}

impl Index {
    /// Takes in the file at `path`, which may include files of these `names`.
    pub fn add(&mut self, path: &Path, text: &str, names: Vec<OsString>) {
        let text = text.replace("\\\n", "");
        let (words, number) = (Mentions::of(&text), self.paths.len());
        self.paths.push(path.into());
        if !words.pasted.is_empty() {
            self.pasters.push(path.into());
        }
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

    /// `files`, and all that may include them, also by a name that a macro gives.
    fn seeing(&self, files: impl Iterator<Item = PathBuf>) -> BTreeSet<PathBuf> {
        let mut files = Vec::from_iter(files);
        if files.iter().any(|path| !is_source(path)) {
            let computing = self.includers.get(OsStr::new(ANY_HEADER));
            files.extend(computing.into_iter().flatten().cloned());
        }
        self.with_includers(files)
    }

    /// The files that see a `##`, a start of `name` and an end of it, as `JOIN(list, push)` needs for `list_push`.
    fn joining(&self, name: &str) -> BTreeSet<PathBuf> {
        let seeing = |parts: &[&str]| {
            let words = parts.iter().flat_map(|part| [part, part.trim_matches('_')]);
            self.seeing(words.flat_map(|word| self.having(&self.inner, word)))
        };
        let (starts, ends): (Vec<_>, Vec<_>) = seams(name).map(|at| name.split_at(at)).unzip();

        let mut files = seeing(&starts);
        // Numbers are not among the words.
        if !files.is_empty() && !name.ends_with(|c: char| c.is_ascii_digit()) {
            files = &files & &seeing(&ends);
        }
        if !files.is_empty() {
            files = &files & &self.seeing(self.pasters.iter().cloned());
        }
        files
    }

    /// The C files that may use `name`, by themselves or through a header's macro or function.
    pub fn users(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let direct = self.having(&self.inner, name).chain(self.pasting(name));
        let mut users = self.seeing(direct);
        users.extend(self.joining(name));
        users.into_iter().filter(|path| is_source(path))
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
