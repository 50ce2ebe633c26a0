//! The MPS file format, fixed and free, with every number exact.

mod fields;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::read;
pub use write::write;

use fields::{MAX_DIGITS, MAX_EXPONENT};

use super::Program;
use crate::algebra::Rational;

/// The contents of an MPS file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    /// The program to minimise; its costs are negated if the file maximises.
    pub program: Program,
    /// Whether the file maximises.
    pub maximise: bool,
    /// The constant term of the file's objective.
    pub constant: Rational,
}

impl Model {
    /// The file's optimum, given the minimum of [`Self::program`].
    pub fn optimum(&self, minimum: &Rational) -> Rational {
        if self.maximise {
            &self.constant - minimum
        } else {
            &self.constant + minimum
        }
    }
}

/// A fault in an MPS file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {fault}")]
pub struct Error {
    /// The line, counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub fault: Fault,
}

/// What can be wrong with a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Fault {
    #[error("`{0}` is not a section of a linear program in MPS format")]
    Section(String),
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("`{0}` is not a number")]
    Number(String),
    #[error("`{0}` has over {MAX_DIGITS} digits or an exponent beyond {MAX_EXPONENT}")]
    LongNumber(String),
    #[error("row `{0}` is not declared in ROWS")]
    UnknownRow(String),
    #[error("column `{0}` is not declared in COLUMNS")]
    UnknownColumn(String),
    #[error("row `{0}` is declared twice")]
    RepeatedRow(String),
    #[error("row `{0}` already has this entry")]
    RepeatedEntry(String),
    #[error("`{0}` is a second set in this section, and only one is supported")]
    SecondSet(String),
    #[error("integer and semi-continuous columns are not supported")]
    Integer,
    #[error("the file ends without ENDATA")]
    Truncated,
}
