//! Finds a source's flags in a `compile_commands.json`. The compiler that it names is never run.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;

use super::flags::Flags;
use crate::frontend::Error;
use crate::system::Span;
use crate::text;

const MAX_BYTES: u64 = 128 << 20;
/// The most `@file`s that one command may name, directly or not, and the size of each.
const MAX_RESPONSE_FILES: usize = 64;
const MAX_RESPONSE_BYTES: u64 = 1 << 20;

#[derive(Deserialize)]
struct Entry {
    directory: String,
    file: String,
    #[serde(default)]
    command: String,
    #[serde(default)]
    arguments: Vec<String>,
}

/// A database that lists a source.
struct Listed {
    /// The folder that it is in, or whose `build` it is in.
    top: PathBuf,
    /// Each with its directory.
    entries: Vec<(PathBuf, Entry)>,
    /// The first that is for the source.
    first: usize,
}

/// The nearest database, beside `source` or above it, that lists it.
fn listed(source: &Path) -> Result<Option<Listed>, Error> {
    let Ok(source) = source.canonicalize() else {
        return Ok(None);
    };
    let is_source = |(folder, entry): &(PathBuf, Entry)| {
        let file = folder.join(&entry.file);
        file.file_name() == source.file_name()
            && file.canonicalize().is_ok_and(|file| file == source)
    };
    for top in source.ancestors().skip(1) {
        for place in [top.into(), top.join("build")]
            .into_iter()
            .filter(|place| place.join("compile_commands.json").is_file())
        {
            let all = entries(&place.join("compile_commands.json"))?.into_iter();
            let entries = Vec::from_iter(all.map(|entry| (place.join(&entry.directory), entry)));
            if let Some(first) = entries.iter().position(is_source) {
                return Ok(Some(Listed {
                    top: top.into(),
                    entries,
                    first,
                }));
            }
        }
    }
    Ok(None)
}

impl Flags {
    /// Those of `source` in the nearest database, beside it or above it, that lists it.
    pub fn of(source: &Path) -> Result<Self, Error> {
        let Some(Listed {
            mut entries, first, ..
        }) = listed(source)?
        else {
            return Ok(Self::default());
        };
        let (folder, entry) = entries.swap_remove(first);
        Ok(entry.flags(&folder))
    }
}

/// The C files that the nearest database which lists `source` lists beside it, each after its path from there.
pub fn neighbours(source: &Path) -> Result<Vec<(PathBuf, PathBuf)>, Error> {
    let Some(Listed { top, entries, .. }) = listed(source)? else {
        return Ok(Vec::new());
    };
    let files = entries
        .iter()
        .filter_map(|(folder, entry)| folder.join(&entry.file).canonicalize().ok());
    let files = files
        .filter(|file| file.extension().is_some_and(|name| name == "c"))
        .sorted()
        .dedup();
    Ok(files
        .map(|file| (file.strip_prefix(&top).unwrap_or(&file).into(), file))
        .collect())
}

fn entries(database: &Path) -> Result<Vec<Entry>, Error> {
    let file = database.display().to_string();
    let json = text::read(database, MAX_BYTES).map_err(|cause| Error::Read {
        file: file.clone(),
        cause,
    })?;
    serde_json::from_str(&json).map_err(|error| Error::Syntax {
        span: Span {
            file: file.into(),
            line: error.line() as u32,
        },
        near: None,
        message: format!("not a compilation database: {error}"),
    })
}

impl Entry {
    fn flags(self, folder: &Path) -> Flags {
        let words = match self.arguments.is_empty() {
            true => shlex::split(&self.command),
            false => Some(self.arguments),
        };
        let words = words.ok_or_else(|| "a command whose quotes do not pair up".into());
        match words.and_then(|words| with_response_files(words, folder)) {
            Ok(words) => Flags::of_command(&words, folder),
            Err(cause) => Flags::not_understood(cause),
        }
    }
}

/// `words`, with each `@file` replaced by the words in that file; or else what could not be read.
fn with_response_files(mut words: Vec<String>, folder: &Path) -> Result<Vec<String>, String> {
    for _ in 0..=MAX_RESPONSE_FILES {
        let is_response = |word: &String| word.starts_with('@') || word.starts_with("-Wp,@");
        let Some(index) = words.iter().position(is_response) else {
            return Ok(words);
        };
        let name = &words[index].trim_start_matches("-Wp,")[1..];
        let path = Some(folder.join(name)).filter(|path| path.is_file());
        let text = path.and_then(|path| text::read(path, MAX_RESPONSE_BYTES).ok());
        let inner = text.and_then(|text| shlex::split(&text));
        let inner = inner.ok_or_else(|| format!("the unreadable file of flags `{name}`"))?;
        words.splice(index..=index, inner);
    }
    Err(format!("more than {MAX_RESPONSE_FILES} files of flags"))
}
