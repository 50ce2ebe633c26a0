//! Why sources were not translated.

use std::fmt;
use std::ops::Range;

use super::Limit;
use crate::system::Span;
use crate::text;

/// How the message about a header that is not found ends.
pub const MISSING_HEADER_ADVICE: &str = "; name the header's folder with -I";

/// Why sources were not translated. [`Error::is_unknown`] tells the two kinds apart.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("{file}: {cause}")]
    Read {
        /// The file.
        file: String,
        /// What went wrong.
        cause: text::Error,
    },
    /// The preprocessor could not be run, or it failed.
    #[error("{file}: the preprocessor failed: {message}")]
    Preprocessor {
        /// The file.
        file: String,
        /// What the preprocessor said.
        message: String,
    },
    /// The text is not a valid program.
    #[error("{}: {message}", At(span))]
    Syntax {
        /// Where.
        span: Span,
        /// Where in that line, if that is known.
        near: Option<Near>,
        /// What is wrong.
        message: String,
    },
    /// The entry function that was asked for is not defined.
    #[error("{file} does not define `{name}`; it defines {}", listed(defined))]
    NoSuchFunction {
        /// The file.
        file: String,
        /// The name asked for.
        name: String,
        /// The functions that the file defines.
        defined: Vec<String>,
    },
    /// No entry function was asked for, and there is not exactly one candidate.
    #[error("{file}: {}", choose(candidates))]
    NoEntry {
        /// The file.
        file: String,
        /// The functions that could be meant.
        candidates: Vec<String>,
    },
    /// An option's value is wrong.
    #[error("{option} '{text}': {message}")]
    Option {
        /// The option, such as `--assume`.
        option: &'static str,
        /// Its value.
        text: String,
        /// What is wrong.
        message: String,
    },
    /// The input is past one of the stated limits.
    #[error("{}: {}", At(span), past(limit))]
    Limit {
        /// Where.
        span: Span,
        /// Which limit.
        limit: Limit,
    },
    /// The program is valid, but has a construct with no sound model.
    #[error("{}: {}", At(span), cannot_model(construct))]
    Unsupported {
        /// Where.
        span: Span,
        /// The construct, and what would help.
        construct: String,
    },
    /// A version has no system, for this reason, and the question needs one.
    #[error("{0}")]
    Unmodelled(String),
    /// There is not one source or two, but this many.
    #[error("expected one source or two, not {0}")]
    Sources(usize),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(std::io::Error),
    /// The deadline passed.
    #[error("the time limit passed while reading the sources")]
    Timeout,
}

/// A token in a line. It is found by its text, since preprocessing moves it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Near {
    word: Box<str>,
    /// How often its text occurs earlier in the line.
    rank: usize,
    /// Whether the place just after it is meant.
    is_after: bool,
}

impl Near {
    /// The token at these bytes of `text`.
    pub fn new(text: &str, bytes: Range<usize>) -> Option<Self> {
        let before = text.get(..bytes.start)?.rsplit('\n').next()?;
        let word = text.get(bytes)?;
        (!word.is_empty()).then(|| Self {
            word: word.into(),
            rank: before.matches(word).count(),
            is_after: false,
        })
    }

    /// The place just after it.
    pub fn after(self) -> Self {
        Self {
            is_after: true,
            ..self
        }
    }

    /// Its bytes in the `line` as the user wrote that, unless a macro made it.
    pub fn find(&self, line: &str) -> Option<Range<usize>> {
        let start = line.match_indices(&*self.word).nth(self.rank)?.0;
        let end = start + self.word.len();
        Some(if self.is_after { end..end } else { start..end })
    }
}

impl Error {
    /// True if the input is in order and the answer is "unknown"; false if it cannot be read.
    pub fn is_unknown(&self) -> bool {
        match self {
            Self::Limit { limit, .. } => limit.is_on_the_model(),
            other => matches!(
                other,
                Self::Unsupported { .. } | Self::Unmodelled(_) | Self::Timeout
            ),
        }
    }

    /// What its message says after the place, if it has a place.
    pub fn cause(&self) -> Option<String> {
        match self {
            Self::Syntax { message, .. } => Some(message.clone()),
            Self::Limit { limit, .. } => Some(past(limit)),
            Self::Unsupported { construct, .. } => Some(cannot_model(construct)),
            _ => None,
        }
    }

    /// The place in the sources, if the error has one.
    pub fn span(&self) -> Option<&Span> {
        match self {
            Self::Syntax { span, .. }
            | Self::Limit { span, .. }
            | Self::Unsupported { span, .. } => Some(span),
            _ => None,
        }
    }
}

/// `file:line`, or the file alone if the line is 0.
struct At<'a>(&'a Span);

impl fmt::Display for At<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.line {
            0 => f.write_str(&self.0.file),
            line => write!(f, "{}:{line}", self.0.file),
        }
    }
}

fn past(limit: &Limit) -> String {
    format!("past the limit of {limit}")
}

fn cannot_model(construct: &str) -> String {
    format!("cannot model {construct}")
}

fn listed(names: &[String]) -> String {
    const SHOWN: usize = 40;
    match names.len() {
        0 => "no function".into(),
        1..=SHOWN => names.join(", "),
        all => format!("{} and {} more", names[..SHOWN].join(", "), all - SHOWN),
    }
}

fn choose(candidates: &[String]) -> String {
    if candidates.is_empty() {
        "no function is defined".into()
    } else {
        format!(
            "choose the entry function with --function: {}",
            listed(candidates)
        )
    }
}
