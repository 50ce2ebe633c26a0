//! What a bound rests on that the reader of a gate may not expect.

use super::reason::{place, version};
use crate::system::Span;

/// One way in which the new version may be worse than its bound suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// This system is not proved to terminate.
    Unfinished { system: usize },
    /// The last system may make more calls than the old of a function whose cost is not known.
    UnknownCall {
        name: String,
        span: Span,
        is_old_too: bool,
    },
    /// An `assume` leaves inputs or runs out, in these words.
    Narrowed(String),
    /// The versions give this variable, which is an input, different initial values.
    InitialValue(String),
}

impl Caveat {
    /// Whether `--strict` leaves a limit undecided for it, among this many `systems`.
    pub fn bars_strict(&self, systems: usize) -> bool {
        match self {
            Self::Unfinished { system } => system + 1 == systems,
            Self::UnknownCall { .. } | Self::Narrowed(_) => true,
            Self::InitialValue(_) => false,
        }
    }

    pub fn words(&self, systems: usize) -> String {
        match self {
            Self::Unfinished { system } => format!(
                "{} is not proved to terminate, and only runs that finish count",
                version(*system, systems)
            ),
            Self::UnknownCall {
                name,
                span,
                is_old_too,
            } => {
                let calls = match (systems, is_old_too) {
                    (1, _) => "is called",
                    (_, false) => "is newly called",
                    (_, true) => "may be called more often",
                };
                format!(
                    "`{name}` {calls} ({}), and its cost is not known",
                    place(span)
                )
            }
            Self::Narrowed(words) => words.clone(),
            Self::InitialValue(name) => format!(
                "the initialiser of `{name}` changed, but both versions are taken to start from one value of it"
            ),
        }
    }
}
