//! Reads users' text files. Whatever the encoding and line ends on disk, the result is UTF-8 with
//! `\n` line ends and no byte-order mark.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Why some bytes are not usable as text. The message leaves naming the file to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be opened or read.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// The file is longer than its reader allows.
    #[error("the file is larger than the size limit of {limit} bytes")]
    TooLarge {
        /// The limit in bytes.
        limit: u64,
    },
    /// The bytes break the rules of the encoding that they start in.
    #[error("line {line} is not valid {encoding}")]
    Malformed {
        /// The encoding's name.
        encoding: &'static str,
        /// The line, counted from 1.
        line: usize,
    },
    /// There is a NUL character.
    #[error("line {line} holds a NUL byte, so this is not a text file")]
    Binary {
        /// The line, counted from 1.
        line: usize,
    },
}

/// The text of the file at `path`. A file longer than `max_bytes` is refused without being read.
pub fn read(path: impl AsRef<Path>, max_bytes: u64) -> Result<String, Error> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > max_bytes {
        return Err(Error::TooLarge { limit: max_bytes });
    }
    read_from(file, max_bytes)
}

/// The text of a stream, which has no size to go by.
pub fn read_from(stream: impl Read, max_bytes: u64) -> Result<String, Error> {
    let mut bytes = Vec::new();
    stream
        .take(max_bytes.saturating_add(1))
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max_bytes {
        return Err(Error::TooLarge { limit: max_bytes });
    }
    decode(&bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32. Bytes that are not UTF-8 are taken as Latin-1.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    match text.find('\0') {
        Some(at) => Err(Error::Binary {
            line: last_line(&text[..at]),
        }),
        None => Ok(text),
    }
}

fn last_line(text: &str) -> usize {
    text.matches('\n').count() + 1
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    collect("UTF-16", characters.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let characters = units.iter().copied().map(unit).map(char::from_u32);
    collect("UTF-32", characters, rest)
}

fn collect(
    encoding: &'static str,
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<String, Error> {
    let mut text = String::new();
    for character in characters.chain((!rest.is_empty()).then_some(None)) {
        text.push(character.ok_or_else(|| Error::Malformed {
            encoding,
            line: last_line(&text),
        })?);
    }
    Ok(text)
}
