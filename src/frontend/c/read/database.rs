//! Finds a source's preprocessor flags in a `compile_commands.json`. Only flags that define macros
//! or find headers are taken; the compiler that the database names is never run.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::frontend::Error;
use crate::system::Span;
use crate::text;

const MAX_BYTES: u64 = 128 << 20;

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    #[serde(default)]
    command: String,
    #[serde(default)]
    arguments: Vec<String>,
}

/// The flags for `source` in the nearest database, beside it or above it, that lists it.
pub fn flags(source: &Path) -> Result<Vec<OsString>, Error> {
    let Ok(source) = source.canonicalize() else {
        return Ok(Vec::new());
    };
    let folders = source.ancestors().skip(1);
    let databases =
        folders.flat_map(|f| ["", "build"].map(|sub| f.join(sub).join("compile_commands.json")));
    for database in databases.filter(|path| path.is_file()) {
        let file = database.display().to_string();
        let json = text::read(&database, MAX_BYTES).map_err(|cause| Error::Read {
            file: file.clone(),
            cause,
        })?;
        let entries: Vec<Entry> = serde_json::from_str(&json).map_err(|error| Error::Syntax {
            span: Span {
                file: file.into(),
                line: error.line() as u32,
            },
            message: format!("not a compilation database: {error}"),
        })?;
        for entry in entries
            .iter()
            .filter(|e| e.file.file_name() == source.file_name())
        {
            let folder = database.with_file_name("").join(&entry.directory);
            if folder
                .join(&entry.file)
                .canonicalize()
                .is_ok_and(|path| path == source)
            {
                return Ok(select(entry, &folder));
            }
        }
    }
    Ok(Vec::new())
}

fn select(entry: &Entry, folder: &Path) -> Vec<OsString> {
    let mut words = match entry.arguments.is_empty() {
        true => split(&entry.command).into_iter(),
        false => entry.arguments.clone().into_iter(),
    };
    let mut flags = Vec::new();
    while let Some(word) = words.next() {
        let options = [
            "-D",
            "-U",
            "-I",
            "-isystem",
            "-iquote",
            "-idirafter",
            "-include",
            "-imacros",
        ];
        if let Some(option) = options.into_iter().find(|&option| word.starts_with(option)) {
            let value = Some(word[option.len()..].to_string()).filter(|value| !value.is_empty());
            let Some(value) = value.or_else(|| words.next()) else {
                break;
            };
            let path = folder.join(&value);
            match option {
                "-D" | "-U" => flags.push(format!("{option}{value}").into()),
                // A forced header that is not in the folder is on the search path.
                "-include" | "-imacros" if !path.exists() && value.starts_with('-') => {}
                "-include" | "-imacros" if !path.exists() => {
                    flags.extend([option.into(), format!("./{value}").into()])
                }
                _ => flags.extend([option.into(), path.into()]),
            }
        } else if matches!(&*word, "-funsigned-char" | "-fsigned-char" | "-m32") {
            flags.push(word.into());
        }
    }
    flags
}

/// The words of a shell command.
fn split(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = command.chars();
    while let Some(character) = characters.next() {
        match (character, quote) {
            ('\\', None | Some('"')) => word.get_or_insert_default().extend(characters.next()),
            ('"' | '\'', None) => quote = Some(character),
            _ if quote == Some(character) => quote = None,
            (' ' | '\t' | '\n', None) => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}
