//! Where a program's text comes from.

use std::path::PathBuf;

use super::{Error, Limit};
use crate::system::Span;
use crate::text;

/// A program to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A file.
    Path(PathBuf),
    /// Text in memory.
    Text {
        /// What messages call it. Quoted includes are looked for beside this path.
        name: String,
        /// The program.
        text: String,
    },
}

impl Source {
    /// The file at `path`.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self::Path(path.into())
    }

    /// The program `text`, which messages call `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::Text {
            name: name.into(),
            text: text.into(),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => path.display().to_string(),
            Self::Text { name, .. } => name.clone(),
        }
    }

    /// The decoded text.
    pub fn read(&self) -> Result<String, Error> {
        let limit = Limit::SourceSize.value() as u64;
        let decoded = match self {
            Self::Path(path) => text::read(path, limit),
            Self::Text { text, .. } if text.len() as u64 > limit => {
                Err(text::Error::TooLarge { limit })
            }
            Self::Text { text, .. } => text::decode(text.as_bytes()),
        };
        decoded.map_err(|cause| match cause {
            text::Error::TooLarge { .. } => Error::Limit {
                span: Span {
                    file: self.name().into(),
                    line: 0,
                },
                limit: Limit::SourceSize,
            },
            cause => Error::Read {
                file: self.name(),
                cause,
            },
        })
    }
}
