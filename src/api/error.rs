//! What can go wrong. An input that is in order but has no bound is not an error: it is an answer
//! with the verdict "unknown".

use crate::frontend;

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
    /// The thread that does the work could not be started.
    #[error("cannot start a thread: {0}")]
    Thread(#[source] std::io::Error),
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
                message,
            },
        }
    }
}
