//! What a review is asked.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::Options;

/// The options of `diffcost review`. Start from the default, which is for what is not yet committed, and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReviewOptions {
    /// A folder in the work tree. By default, the current one.
    pub repository: PathBuf,
    /// The old revision; or a range, `A..B` or `A...B`. By default, `HEAD`.
    pub base: String,
    /// The new revision. By default, the work tree.
    pub head: Option<String>,
    /// Take what is staged for the new side.
    pub staged: bool,
    /// The settings. By default, `diffcost.toml` at the top of the work tree, if it is there.
    pub config: Option<PathBuf>,
    /// How many functions to analyse at once. By default, one per processor.
    pub jobs: Option<NonZeroUsize>,
    /// The time limit of each function. By default that of the settings, or else that of `options`.
    pub timeout: Option<Duration>,
    /// For every function. These come before the settings.
    pub options: Options,
    /// Keep each comparison's certificate. The review is then slower.
    pub keeps_certificates: bool,
    /// Write a C program for each increase.
    pub(crate) keeps_reproducers: bool,
}

impl Default for ReviewOptions {
    fn default() -> Self {
        Self {
            repository: ".".into(),
            base: "HEAD".into(),
            head: None,
            staged: false,
            config: None,
            jobs: None,
            timeout: None,
            options: Options::default(),
            keeps_certificates: false,
            keeps_reproducers: false,
        }
    }
}

impl ReviewOptions {
    pub(super) fn jobs(&self) -> usize {
        self.jobs
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
    }
}
