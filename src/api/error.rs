//! What can go wrong. An input that is in order but has no bound is not an error: it is an answer
//! with the verdict "unknown".

use std::path::Path;

use crate::frontend;
use crate::report::{Complaint, Excerpt, Mark};
use crate::system::Span;

/// Why a question could not be asked, or a certificate is not accepted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A source cannot be read, is not a valid program, or is past a limit on size.
    #[error("{message}")]
    #[non_exhaustive]
    Source {
        /// The file and line at fault, where there is one.
        place: Option<(String, u32)>,
        /// The place and the cause.
        message: String,
        /// The cause alone, and the line at fault.
        #[doc(hidden)]
        complaint: Option<Box<Complaint>>,
    },
    /// The entry function is not defined, or was not named and is not evident.
    #[error("{0}")]
    Entry(String),
    /// An option's value is wrong.
    #[error("{0}")]
    Option(String),
    /// The assumptions contradict each other, so every claim would be vacuous.
    #[error(
        "no input is admitted: the assumptions contradict each other or the inputs' types; \
         look at --assume and at the leading assume() calls"
    )]
    NoInputs,
    /// The bytes are not a certificate in a format that this release reads.
    #[error("{0}")]
    Format(String),
    /// The certificate's proof does not hold. The message names the step that fails.
    #[error("the certificate is invalid: {0}")]
    Invalid(String),
    /// The certificate's proof holds, but not of these sources. The message names a difference.
    #[error("the certificate is about other sources: {0}")]
    OtherSources(String),
    /// A review cannot be made: git failed, a revision does not exist, or a file cannot be copied.
    #[error("{0}")]
    Repository(String),
    /// The thread that does the work could not be started.
    #[error("cannot start a thread: {0}")]
    Thread(#[source] std::io::Error),
}

/// Why a question was not asked. Unlike [`Error`], it keeps the parts of the front end's errors.
pub enum Refusal {
    Frontend(frontend::Error),
    Other(Error),
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Frontend(error) => Self::from_frontend(&error),
            Refusal::Other(error) => error,
        }
    }
}

impl Error {
    pub(crate) fn from_frontend(error: &frontend::Error) -> Self {
        let message = error.to_string();
        match error {
            frontend::Error::NoSuchFunction { .. } | frontend::Error::NoEntry { .. } => {
                Self::Entry(message)
            }
            frontend::Error::Option { .. } => Self::Option(message),
            _ => Self::Source {
                place: error.span().map(|span| (span.file.to_string(), span.line)),
                complaint: complaint(error).map(Box::new),
                message,
            },
        }
    }

    /// The same error, with the line at fault from `sources` or the files that they include.
    pub(crate) fn quoting(mut self, sources: &[frontend::Source]) -> Self {
        if let Self::Source {
            complaint: Some(complaint),
            ..
        } = &mut self
        {
            complaint.excerpt.look_up(sources);
        }
        self
    }
}

/// What `error` says after its place, and that place.
fn complaint(error: &frontend::Error) -> Option<Complaint> {
    let mark = match error {
        frontend::Error::Preprocessor { file, message } => {
            return in_compilers_words(file, message);
        }
        frontend::Error::Syntax {
            near: Some(near), ..
        } => Mark::Token(near.clone()),
        _ => Mark::Whole,
    };
    let span = error.span().filter(|span| span.line > 0)?;
    Some(Complaint {
        cause: error.cause()?,
        excerpt: Excerpt::new(span.clone(), mark),
    })
}

/// Reads a `message` such as `a.h:3:10: fatal error: CAUSE`, from a preprocessor that ran in the folder of `source`.
fn in_compilers_words(source: &str, message: &str) -> Option<Complaint> {
    let (place, cause) = message
        .split_once(": error: ")
        .or(message.split_once(": fatal error: "))?;
    let mut parts = place.rsplitn(3, ':');
    let column: usize = parts.next()?.parse().ok()?;
    let line = parts.next()?.parse().ok()?;
    let file = match parts.next()? {
        file if file == source => file.to_string(),
        header => Path::new(source)
            .parent()?
            .join(header)
            .display()
            .to_string(),
    };

    let span = Span {
        file: file.into(),
        line,
    };
    Some(Complaint {
        cause: cause.into(),
        excerpt: Excerpt::new(span, Mark::From(column.saturating_sub(1))),
    })
}
