//! Finds a source's flags in a `compile_commands.json`. The compiler that it names is never run.

use std::path::Path;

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

impl Flags {
    /// Those of `source` in the nearest database, beside it or above it, that lists it.
    pub fn of(source: &Path) -> Result<Self, Error> {
        let Ok(source) = source.canonicalize() else {
            return Ok(Self::default());
        };
        let folders = source.ancestors().skip(1);
        let places = folders.flat_map(|folder| [folder.into(), folder.join("build")]);
        for place in places.filter(|place| place.join("compile_commands.json").is_file()) {
            for entry in entries(&place.join("compile_commands.json"))? {
                let folder = place.join(&entry.directory);
                let file = folder.join(&entry.file);
                let is_source = file.file_name() == source.file_name()
                    && file.canonicalize().is_ok_and(|file| file == source);
                if is_source {
                    return Ok(entry.flags(&folder));
                }
            }
        }
        Ok(Self::default())
    }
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
