//! Turns sources into transition systems. This is trusted: every run of a function is a run of its
//! system at the same cost, under the assumptions listed with it. `spec/c.md` gives the details.

mod c;
mod error;
mod formula;
pub mod koat;
mod limit;
mod source;
mod stack;

pub use c::{Function, Unit, database_flags};
pub use error::Error;
pub use formula::parse_polynomial;
pub use limit::Limit;
pub use source::Source;

use crate::certificate::Setting;
use crate::deadline::Deadline;
use crate::system::Problem;

/// The systems of one program or of two versions, and how they were made.
#[derive(Clone, Debug, PartialEq)]
pub struct Translation {
    /// The systems and their inputs.
    pub problem: Problem,
    /// The request, with the entry function, the cost model and the assumptions filled in.
    pub setting: Setting,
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
    let units = Unit::load_all(sources, request, deadline)?;
    translate_units(&units.iter().collect::<Vec<_>>(), request, deadline)
}

/// Translates one loaded file, or the old version and then the new.
pub fn translate_units(
    units: &[&Unit],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    if !(1..=2).contains(&units.len()) {
        return Err(Error::Sources(units.len()));
    }
    stack::with_room(|| c::translate(units, request, deadline))?
}
