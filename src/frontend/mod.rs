//! Turns sources into transition systems. This is trusted: every run of a function is a run of its
//! system at the same cost, under the assumptions listed with it. `spec/c.md` gives the details.

mod arithmetic;
mod c;
mod error;
mod formula;
pub mod koat;
mod limit;
mod source;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use c::{
    Counted, Entry, File, Flags, Function, Linkage, Mentions, Needs, Node, Notes, Project, Ticks,
    USUAL_ASSUMPTIONS, Unit, Variant, conditions, entry_names, free_function,
    is_named_as_cplusplus,
};
pub use error::{Error, MISSING_HEADER_ADVICE, Near};
pub use formula::{parse_limit, parse_polynomial};
pub use limit::Limit;
pub use source::Source;

use crate::certificate::{Certificate, Setting, Sharing};
use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::system::concrete::Concrete;
use crate::system::{Problem, Quantity, SharedModel};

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
#[derive(Clone)]
pub enum Programs {
    /// Preprocessed C files.
    C(Entry),
    /// Integer transition systems.
    Koat(Vec<Source>),
}

/// Does `work` on a stack that deep syntax trees cannot exhaust.
fn deeply<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    threads::on_stack(Stack::Deep, work).map_err(Error::Thread)?
}

impl Programs {
    /// Reads `sources` and those that the request links, with its `includes` and `defines`.
    pub fn load(sources: &[Source], request: &Setting, deadline: Deadline) -> Result<Self, Error> {
        Self::read(sources, request, false, deadline)
    }

    /// The same, with the files of their compilation database that define what they call.
    pub fn gather(
        sources: &[Source],
        request: &Setting,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        Self::read(sources, request, true, deadline)
    }

    fn read(
        sources: &[Source],
        request: &Setting,
        gathers: bool,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        match sources.len() {
            _ if sources.iter().any(koat::is_koat) => Ok(Self::Koat(sources.into())),
            1 | 2 => Entry::load(sources, request, gathers, deadline).map(Self::C),
            count => Err(Error::Sources(count)),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Self::C(entry) => entry.files.len(),
            Self::Koat(sources) => sources.len(),
        }
    }

    /// The old one of two versions in C, as a program by itself.
    pub fn old_version(&self) -> Option<Self> {
        match self {
            Self::C(entry) => Some(Self::C(Entry {
                files: entry.files.get(..1)?.into(),
                ..entry.clone()
            })),
            Self::Koat(_) => None,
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
            Self::C(entry) => deeply(|| entry.translate(request, variant, deadline)),
        }
    }

    /// The loops and calls that could be named in the last one's system, each with whether there is none without that.
    pub fn quantities(
        &self,
        request: &Setting,
        variant: &Variant,
        deadline: Deadline,
    ) -> BTreeMap<Quantity, bool> {
        match self {
            Self::Koat(_) => BTreeMap::new(),
            Self::C(entry) => {
                deeply(|| entry.quantities(request, variant, deadline)).unwrap_or_default()
            }
        }
    }

    /// The concrete model of two versions in C under `setting`, over these `inputs`.
    pub fn concrete(
        &self,
        setting: &Setting,
        inputs: &[String],
        variant: &Variant,
        deadline: Deadline,
    ) -> Result<Concrete, Error> {
        match self {
            Self::Koat(sources) => Err(Error::Sources(sources.len())),
            Self::C(entry) => deeply(|| entry.concrete(setting, inputs, variant, deadline)),
        }
    }

    /// A C program that runs the first example of `certificate`, which has a part of their concrete `model`. The lines of the `heading` go in its first comment.
    pub fn reproducer(
        &self,
        model: &Concrete,
        certificate: &Certificate,
        heading: &[String],
        deadline: Deadline,
    ) -> Result<String, Error> {
        match self {
            Self::Koat(sources) => Err(Error::Sources(sources.len())),
            Self::C(entry) => deeply(|| entry.reproducer(model, certificate, heading, deadline)),
        }
    }

    /// The shared model of two versions in C that have this `translation`, and the notes as that model has them.
    pub fn share(
        &self,
        translation: &Translation,
        variant: &Variant,
        sharing: Sharing,
        deadline: Deadline,
    ) -> Result<(SharedModel, Notes), Error> {
        match self {
            Self::Koat(sources) => Err(Error::Sources(sources.len())),
            Self::C(entry) => deeply(|| entry.share(translation, variant, sharing, deadline)),
        }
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

/// Translates the request's function in one file that is loaded already.
pub fn translate_unit(
    unit: &Arc<Unit>,
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    let entry = Entry::of(vec![vec![unit.clone()]], request.function.as_deref());
    Programs::C(entry).translate(request, &Variant::default(), deadline)
}
