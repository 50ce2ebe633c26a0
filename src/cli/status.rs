//! How a command ends: with a status, or with trouble to tell.

use std::io;
use std::path::PathBuf;

use crate::{Error, Verdict};

/// The exit statuses. Scripts depend on their numbers.
#[derive(Clone, Copy)]
pub enum Status {
    Holds = 0,
    Fails = 1,
    BadInput = 2,
    Unknown = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Bounded | Verdict::Proved => Self::Holds,
            Verdict::Refuted => Self::Fails,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Why a command has no answer to give. What follows a `;` in a message is advice.
#[derive(Debug, thiserror::Error)]
pub enum Trouble {
    #[error(transparent)]
    Library(#[from] Error),
    #[error("cannot read standard input: {0}")]
    Input(crate::text::Error),
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("will not write {}: it is also an input, or another output", .0.display())]
    Overwrite(PathBuf),
    #[error("will not write {}: it exists already; remove it to start anew", .0.display())]
    Exists(PathBuf),
    #[error("`-` stands for standard {0} more than once; give the others as files")]
    Shared(&'static str),
    #[error("Coq cannot load a file named {}; use letters, digits and `_`, start with a letter, and end in `.v`", .0.display())]
    CoqName(PathBuf),
    #[error("a plot is SVG, and {} is named as another format; end its name in `.svg`", .0.display())]
    PlotName(PathBuf),
}
