//! Turns sources into transition systems. This is trusted: every run of a function is a run of its
//! system at the same cost, under the assumptions listed with it. `spec/c.md` gives the details.

mod arithmetic;
mod c;
mod error;
mod formula;
pub mod koat;
mod limit;
mod source;

use std::sync::Arc;

pub use c::{Counted, Flags, Function, Notes, Ticks, Unit, Variant, conditions};
pub use error::Error;
pub use formula::parse_polynomial;
pub use limit::Limit;
pub use source::Source;

use crate::certificate::{Setting, Sharing};
use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::system::{Problem, SharedModel};

/// The systems of one program or of two versions, and how they were made.
#[derive(Clone, Debug, PartialEq)]
pub struct Translation {
    /// The systems and their inputs.
    pub problem: Problem,
    /// The request, with the entry function, the cost model and the assumptions filled in.
    pub setting: Setting,
    /// What the systems do not show.
    pub notes: Notes,
}

/// One program or two versions, read and ready to be translated.
#[derive(Clone, Debug)]
pub enum Programs {
    /// Preprocessed C files.
    C(Vec<Arc<Unit>>),
    /// Integer transition systems.
    Koat(Vec<Source>),
}

impl Programs {
    /// Reads `sources`, with the request's `includes` and `defines`.
    pub fn load(sources: &[Source], request: &Setting, deadline: Deadline) -> Result<Self, Error> {
        if sources.iter().any(koat::is_koat) {
            return Ok(Self::Koat(sources.into()));
        }
        let units = Unit::load_all(sources, request, deadline)?;
        Ok(Self::C(units.into_iter().map(Arc::new).collect()))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Self::C(units) => units.len(),
            Self::Koat(sources) => sources.len(),
        }
    }

    /// Their systems.
    pub fn translate(
        &self,
        request: &Setting,
        variant: &Variant,
        deadline: Deadline,
    ) -> Result<Translation, Error> {
        match self {
            Self::Koat(sources) => koat::translate(sources, request, deadline),
            Self::C(units) => {
                let units = Vec::from_iter(units.iter().map(Arc::as_ref));
                translate_c(&units, request, variant, deadline)
            }
        }
    }

    /// The shared model of two versions in C that have this `translation`.
    pub fn share(
        &self,
        translation: &Translation,
        variant: &Variant,
        sharing: Sharing,
        deadline: Deadline,
    ) -> Option<Result<SharedModel, Error>> {
        let Self::C(units) = self else {
            return None;
        };
        let units = Vec::from_iter(units.iter().map(Arc::as_ref));
        let share = || c::share(&units, translation, variant, sharing, deadline);
        (units.len() == 2).then(|| threads::on_stack(Stack::Deep, share).map_err(Error::Thread)?)
    }
}

/// Translates one source, or the old version and then the new.
pub fn translate(
    sources: &[Source],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    Programs::load(sources, request, deadline)?.translate(request, &Variant::default(), deadline)
}

/// Translates one loaded file, or the old version and then the new.
pub fn translate_units(
    units: &[&Unit],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    translate_c(units, request, &Variant::default(), deadline)
}

fn translate_c(
    units: &[&Unit],
    request: &Setting,
    variant: &Variant,
    deadline: Deadline,
) -> Result<Translation, Error> {
    if !(1..=2).contains(&units.len()) {
        return Err(Error::Sources(units.len()));
    }
    let translate = || c::translate(units, request, variant, deadline);
    threads::on_stack(Stack::Deep, translate).map_err(Error::Thread)?
}
