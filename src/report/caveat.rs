//! What a bound rests on that the reader of a gate may not expect.

use super::reason::{name_of, place};
use crate::system::{Span, Version};

/// One way in which the new version may be worse than its bound suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// This version is not proved to terminate.
    Unfinished(Version),
    /// The new version may make more calls than the old of a function whose cost is not known.
    UnknownCall {
        name: String,
        span: Span,
        is_old_too: bool,
    },
    /// The same, of functions that were not listed.
    UnknownCalls,
    /// An `assume` leaves inputs or runs out, in these words.
    Narrowed(String),
    /// The versions give this variable, which is an input, different initial values.
    InitialValue(String),
}

impl Caveat {
    /// Whether `--strict` leaves a limit undecided for it.
    pub fn bars_strict(&self) -> bool {
        match self {
            Self::Unfinished(version) => *version == Version::New,
            Self::UnknownCall { .. } | Self::UnknownCalls | Self::Narrowed(_) => true,
            Self::InitialValue(_) => false,
        }
    }

    pub fn words(&self, compares: bool) -> String {
        match self {
            Self::Unfinished(version) => format!(
                "{} is not proved to terminate, and only runs that finish count",
                name_of(*version, compares)
            ),
            Self::UnknownCall {
                name,
                span,
                is_old_too,
            } => {
                let calls = match (compares, is_old_too) {
                    (false, _) => "is called",
                    (_, false) => "is newly called",
                    (_, true) => "may be called more often",
                };
                format!(
                    "`{name}` {calls} ({}), and its cost is not known",
                    place(span)
                )
            }
            Self::UnknownCalls => {
                "functions whose cost is not known may be called more often".into()
            }
            Self::Narrowed(words) => words.clone(),
            Self::InitialValue(name) => format!(
                "the initialiser of `{name}` changed, but both versions are taken to start from one value of it"
            ),
        }
    }
}
