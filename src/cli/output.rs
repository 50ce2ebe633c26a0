//! Writing. A file is replaced whole or not at all, and never if it is one of the inputs.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::input::{at_most_one_standard, is_standard};
use super::status::Trouble;
use crate::runtime::scratch::uninterrupted;

/// Prints to standard output. A reader that has left is no failure, and changes no exit status.
pub fn print(text: &str) -> Result<(), Trouble> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Trouble::Write {
            path: "standard output".into(),
            cause,
        }),
        _ => Ok(()),
    }
}

/// `value` as JSON text.
pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("reports have string keys only") + "\n"
}

/// Prints a report: to standard error, if one of the `outputs` takes standard output.
pub fn report(text: &str, outputs: &[&Path]) -> Result<(), Trouble> {
    if !outputs.iter().any(|path| is_standard(path)) {
        return print(text);
    }
    io::stderr().write_all(text.as_bytes()).ok();
    Ok(())
}

/// Sends the search's trace to standard error.
pub fn show_trace() {
    let lines = tracing_subscriber::fmt().with_writer(io::stderr);
    let bare = lines.without_time().with_level(false).with_target(false);
    bare.log_internal_errors(false).init();
}

/// Fails if one of `outputs` is one of `inputs`, or is named twice.
pub fn keep_apart(inputs: &[&Path], outputs: &[&Path]) -> Result<(), Trouble> {
    at_most_one_standard(outputs.iter().copied(), "output")?;
    for (index, output) in outputs.iter().enumerate() {
        if !is_file(output) {
            continue;
        }
        let real = fs::canonicalize(output).ok();
        let same = |other: &&Path| {
            other == output || (real.is_some() && fs::canonicalize(other).ok() == real)
        };
        if inputs.iter().chain(&outputs[..index]).any(same) {
            return Err(Trouble::Overwrite(output.into()));
        }
    }
    Ok(())
}

/// Makes a folder, unless it is there.
pub fn make_folder(path: &Path) -> Result<(), Trouble> {
    fs::create_dir_all(path).map_err(|cause| Trouble::Write {
        path: path.into(),
        cause,
    })
}

/// Writes files, unless one of them exists with other contents.
pub fn create(files: &[(PathBuf, &str)]) -> Result<(), Trouble> {
    let is_other = |(path, text): &&(PathBuf, &str)| {
        path.symlink_metadata().is_ok() && fs::read(path).ok().as_deref() != Some(text.as_bytes())
    };
    match files.iter().find(is_other) {
        Some((path, _)) => Err(Trouble::Exists(path.clone())),
        None => files
            .iter()
            .filter(|(path, _)| !path.exists())
            .try_for_each(|(path, text)| write(path, text)),
    }
}

/// Replaces the file at `path`.
pub fn write(path: &Path, text: &str) -> Result<(), Trouble> {
    if is_standard(path) {
        return print(text);
    }
    replace(path, text).map_err(|cause| Trouble::Write {
        path: path.into(),
        cause,
    })
}

/// Whether the output `path` is a file, and no stream.
pub fn is_file(path: &Path) -> bool {
    !is_standard(path) && !is_stream(path)
}

/// Whether `path` is a device, a pipe or an open descriptor, which is written to and not replaced.
fn is_stream(path: &Path) -> bool {
    let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd"];
    descriptors.iter().any(|prefix| path.starts_with(prefix))
        || fs::metadata(path).is_ok_and(|existing| !existing.is_file())
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if is_stream(path) {
        let mut stream = File::options().append(true).open(path)?;
        return stream.write_all(text.as_bytes());
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = target.parent().unwrap_or(Path::new("."));
    uninterrupted(|| {
        let mut draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        if let Some(old) = existing {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file_mut().write_all(text.as_bytes())?;
        draft.persist(&target).map(drop).map_err(io::Error::from)
    })
}
