//! Why a review could not be made at all. A file or function that fails is part of the report.

use std::io;
use std::path::PathBuf;

use crate::report::Complaint;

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
    #[error(
        "this is not the work tree of a git repository; go to one, or give two files to `diffcost compare`"
    )]
    NoRepository,
    #[error("`{name}` is not a revision of this repository; {advice}")]
    Revision { name: String, advice: &'static str },
    #[error("{} has a conflict, so nothing is staged for it; resolve that and add it", .0.display())]
    Unmerged(PathBuf),
    #[error("what is staged is the new side, so no new revision can be named")]
    StagedRevision,
    #[error("{}: {message}", path.display())]
    Config { path: PathBuf, message: String },
    #[error("{}: line {}: {}", .0.excerpt.span.file, .0.excerpt.span.line, .0.cause)]
    Setting(Box<Complaint>),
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

impl From<Error> for crate::Error {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::Setting(complaint) => Self::Source {
                place: Some((
                    complaint.excerpt.span.file.to_string(),
                    complaint.excerpt.span.line,
                )),
                complaint: Some(complaint),
                message,
            },
            Error::Config { .. } => Self::Source {
                place: None,
                complaint: None,
                message,
            },
            Error::Database(error) => Self::from_frontend(&error).quoting(&[]),
            Error::With | Error::StagedRevision => Self::Option(message),
            _ => Self::Repository(message),
        }
    }
}
