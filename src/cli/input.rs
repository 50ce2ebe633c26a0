//! The files that a command reads. `-` is standard input.

use std::io;
use std::path::{Path, PathBuf};

use super::status::Trouble;
use crate::frontend::Limit;
use crate::{Certificate, Source, certificate, text};

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Fails if several of `paths` are the standard `stream`.
pub fn at_most_one_standard<'a>(
    paths: impl Iterator<Item = &'a Path>,
    stream: &'static str,
) -> Result<(), Trouble> {
    match paths.filter(|path| is_standard(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Trouble::Shared(stream)),
    }
}

fn standard_input(most: usize) -> Result<String, Trouble> {
    text::read_from(io::stdin().lock(), most as u64).map_err(Trouble::Input)
}

/// Standard input has no name to tell its language by. No C starts with a parenthesis, and every `.koat` file does.
fn source(path: &PathBuf) -> Result<Source, Trouble> {
    if !is_standard(path) {
        return Ok(Source::path(path));
    }
    let text = standard_input(Limit::SourceSize.value())?;
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'));
    let is_koat = first.is_some_and(|line| line.starts_with('(')) && text.contains("RULES");
    Ok(Source::text(
        if is_koat { "<stdin>.koat" } else { "<stdin>" },
        text,
    ))
}

pub fn sources(paths: &[PathBuf]) -> Result<Vec<Source>, Trouble> {
    at_most_one_standard(paths.iter().map(PathBuf::as_path), "input")?;
    paths.iter().map(source).collect()
}

pub fn certificate(path: &Path) -> Result<Certificate, Trouble> {
    Ok(match is_standard(path) {
        true => Certificate::from_json(&standard_input(certificate::MAX_BYTES)?)?,
        false => Certificate::read(path)?,
    })
}
