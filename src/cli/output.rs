//! Writing. A file is replaced whole or not at all, and never if it is one of the inputs.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use serde::Serialize;

use super::Trouble;
use crate::report::escape;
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

/// Prints a message to standard error.
pub fn tell(message: &str) {
    // With standard error closed there is nobody left to tell.
    writeln!(io::stderr(), "diffcost: {}", escape::lines(message)).ok();
}

/// Sends the search's trace to standard error.
pub fn show_trace() {
    let lines = tracing_subscriber::fmt().with_writer(io::stderr);
    let bare = lines.without_time().with_level(false).with_target(false);
    bare.log_internal_errors(false).init();
}

/// Fails if one of `outputs` is one of `inputs`, or is named twice.
pub fn keep_apart(inputs: &[&Path], outputs: &[&Path]) -> Result<(), Trouble> {
    for (index, output) in outputs.iter().enumerate() {
        if is_stream(output) {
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

/// Replaces the file at `path`.
pub fn write(path: &Path, text: &str) -> Result<(), Trouble> {
    replace(path, text).map_err(|cause| Trouble::Write {
        path: path.into(),
        cause,
    })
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
