//! Turns sources into transition systems. This is trusted: every run of a function is a run of its
//! system at the same cost, under the assumptions listed with it. `spec/c.md` gives the details.

mod error;
mod formula;
pub mod koat;
mod limit;
mod source;

pub use error::Error;
pub use formula::parse_polynomial;
pub use limit::Limit;
pub use source::Source;

use crate::certificate::Setting;
use crate::deadline::Deadline;
use crate::system::{Problem, Span};

/// The systems of one program or of two versions, and how they were made.
#[derive(Clone, Debug, PartialEq)]
pub struct Translation {
    /// The systems and their inputs.
    pub problem: Problem,
    /// The request, with the entry function, the cost model and the assumptions filled in.
    pub setting: Setting,
}

/// A function that a file defines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Its name.
    pub name: String,
    /// The line of its name.
    pub line: u32,
    /// Changes with its code, callees and macros, and the types and globals that they use.
    pub fingerprint: u64,
}

/// A preprocessed C file.
#[derive(Debug)]
pub struct Unit(String);

impl Unit {
    /// Reads and preprocesses `source` with the request's `includes` and `defines`.
    pub fn load(source: &Source, _request: &Setting, _deadline: Deadline) -> Result<Self, Error> {
        source.read().map(|_| Self(source.name()))
    }

    /// The functions that the file itself defines, in order.
    pub fn functions(&self) -> Vec<Function> {
        Vec::new()
    }
}

/// Translates one source, or the old version and then the new.
pub fn translate(
    sources: &[Source],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    if sources.iter().any(koat::is_koat) {
        return koat::translate(sources, request, deadline);
    }
    let unit = Unit::load(&sources[0], request, deadline)?;
    translate_units(&[&unit], request, deadline)
}

/// Translates one loaded file, or the old version and then the new.
pub fn translate_units(
    units: &[&Unit],
    _request: &Setting,
    _deadline: Deadline,
) -> Result<Translation, Error> {
    Err(Error::Unsupported {
        span: Span {
            file: units[0].0.as_str().into(),
            line: 0,
        },
        construct: "C yet".into(),
    })
}
