//! Temporary directories that are removed when they are dropped, and also when a signal ends the
//! command.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

/// The directories that exist. Whoever holds the lock is not interrupted.
static DIRECTORIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn directories() -> MutexGuard<'static, Vec<PathBuf>> {
    DIRECTORIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A private temporary directory. Fill it under [`uninterrupted`].
pub struct Scratch {
    path: PathBuf,
    directory: Option<TempDir>,
}

impl Scratch {
    /// An empty one, whose path has no link in it.
    pub fn new() -> io::Result<Self> {
        let parent = std::fs::canonicalize(std::env::temp_dir())?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));

        let mut all = directories();
        let directory = builder.prefix("diffcost-").tempdir_in(parent)?;
        all.push(directory.path().into());
        Ok(Self {
            path: directory.path().into(),
            directory: Some(directory),
        })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut all = directories();
        drop(self.directory.take());
        all.retain(|path| *path != self.path);
    }
}

/// Runs a short `job` that writes files. A signal takes effect before it or after it.
pub fn uninterrupted<T>(job: impl FnOnce() -> T) -> T {
    let _lock = directories();
    job()
}

/// Makes Ctrl-C, `kill` and a hang-up remove every [`Scratch`] before they end the process. That is
/// for the command to ask: a library leaves signals to its host.
#[cfg(unix)]
pub fn remove_on_signal() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    use super::threads::{Stack, detach};

    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    detach(Stack::Usual, move || {
        if let Some(signal) = signals.forever().next() {
            let all = directories();
            for path in all.iter() {
                std::fs::remove_dir_all(path).ok();
            }
            emulate_default_handler(signal).ok();
        }
    })?;

    // Under `nohup` a signal that was ignored must stay so. Where that cannot be told, hang-ups are
    // left alone.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let is_heeded = |signal: &i32| ignored & (1 << (signal - 1)) == 0;
    let mut heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(is_heeded);
    heeded.try_for_each(|signal| handle.add_signal(signal))
}

/// The signals that this process ignores, as bits, where the system tells.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let (_, rest) = status.split_once("SigIgn:")?;
    u64::from_str_radix(rest.split_whitespace().next()?, 16).ok()
}
