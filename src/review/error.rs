//! Why a review could not be made at all. A file or function that fails is part of the report.

use std::io;
use std::path::PathBuf;

/// Why there is no review.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot run git: {0}")]
    Spawn(#[source] io::Error),
    #[error("git {command}: {message}")]
    Git {
        command: &'static str,
        message: String,
    },
    #[error("`{0}` is not a revision of this repository; a shallow clone may lack it")]
    Revision(String),
    #[error("{}: {message}", path.display())]
    Config { path: PathBuf, message: String },
    #[error("--with is not for a review, which finds the repository's files by itself")]
    With,
    #[error(transparent)]
    Database(crate::frontend::Error),
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
}

impl Error {
    /// Names the file at which an operation failed.
    pub fn at(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        let path = path.into();
        |cause| Self::Io { path, cause }
    }
}
