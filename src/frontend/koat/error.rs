//! Why a `.koat` file has no translation, and the limits that keep reading it cheap.

use crate::frontend::{self, Near};
use crate::runtime::Deadline;
use crate::system::Span;

/// The deepest nesting of parentheses and signs.
pub const MAX_NESTING: usize = 200;
/// The greatest exponent, and the greatest degree of a term.
pub const MAX_DEGREE: usize = 64;
/// The most arguments of one symbol.
pub const MAX_ARITY: usize = 4096;
/// The most alternatives that `||` and `!=` may split one guard into.
pub const MAX_ALTERNATIVES: usize = 1024;
/// The most rules, after that split.
pub const MAX_RULES: usize = 50_000;
/// The most terms that all of a file's expressions may expand to.
const MAX_TERMS: usize = 4_000_000;

/// A cause and its line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Counted from 1.
    pub line: u32,
    /// Where in the line, if that is known.
    pub near: Option<Near>,
    /// What is wrong there.
    pub cause: Cause,
}

impl Error {
    /// The front end's error for this one in `file`.
    pub fn in_file(self, file: &str) -> frontend::Error {
        let span = Span {
            file: file.into(),
            line: self.line,
        };
        match self.cause {
            Cause::Timeout => frontend::Error::Timeout,
            Cause::Unsupported(construct) => frontend::Error::Unsupported {
                span,
                construct: construct.into(),
            },
            cause => frontend::Error::Syntax {
                span,
                near: self.near,
                message: cause.to_string(),
            },
        }
    }
}

/// What is wrong with a `.koat` file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The grammar wants something else.
    #[error("expected {expected}, found {found}")]
    Syntax {
        /// What could stand here.
        expected: String,
        /// What does.
        found: String,
    },
    /// A left-hand side names one variable twice.
    #[error("`{0}` occurs twice on the left-hand side")]
    RepeatedParameter(String),
    /// A symbol is used with two numbers of arguments.
    #[error("`{symbol}` has {found} arguments here, but {expected} before")]
    Arity {
        /// The symbol.
        symbol: String,
        /// At its first use.
        expected: usize,
        /// Here.
        found: usize,
    },
    /// The start symbol occurs in no rule.
    #[error("the start symbol `{0}` occurs in no rule")]
    UnknownStart(String),
    /// An assumption names something else than an input.
    #[error("`{0}` is not an argument of the start symbol")]
    UnknownInput(String),
    /// The file is well formed, but is more than a transition system over polynomials.
    #[error("cannot model {0}")]
    Unsupported(&'static str),
    /// One version is C and the other is not.
    #[error("a C file cannot be compared with a .koat file")]
    Mixed,
    /// A limit is passed.
    #[error("past the limit of {limit} {what}")]
    TooLarge {
        /// What is counted.
        what: &'static str,
        /// How many there may be.
        limit: usize,
    },
    /// The deadline passed.
    #[error("the time ran out")]
    Timeout,
}

impl Cause {
    /// The error at `line`.
    pub fn at(self, line: u32) -> Error {
        Error {
            line,
            near: None,
            cause: self,
        }
    }
}

/// Refuses a `count` of `what` above `limit`.
pub fn at_most(count: usize, limit: usize, what: &'static str) -> Result<(), Cause> {
    if count > limit {
        return Err(Cause::TooLarge { what, limit });
    }
    Ok(())
}

/// Counts the terms built for one file, which bounds both time and memory.
pub struct Allowance {
    spent: usize,
    deadline: Deadline,
}

impl Allowance {
    /// An allowance with nothing spent.
    pub fn new(deadline: Deadline) -> Self {
        Self { spent: 0, deadline }
    }

    /// Pays for `terms` more.
    pub fn spend(&mut self, terms: usize) -> Result<(), Cause> {
        self.spent = self.spent.saturating_add(terms);
        at_most(self.spent, MAX_TERMS, "terms in the expanded rules")
    }

    /// Fails once the deadline has passed.
    pub fn in_time(&self) -> Result<(), Cause> {
        if self.deadline.passed() {
            return Err(Cause::Timeout);
        }
        Ok(())
    }
}
