//! Small tests that yield a [`Fault`], and the means to say where it arose. Nothing here costs
//! anything until a rule fails.

use super::error::{Error, Fault, Part, Place, Rule};

pub(super) fn require(holds: bool, fault: Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault) }
}

pub(super) fn get<'a, T>(what: &'static str, list: &'a [T], index: usize) -> Result<&'a T, Fault> {
    list.get(index).ok_or(Fault::NoSuch(what, index))
}

pub(super) fn present<'a, T>(what: &'static str, value: &'a Option<T>) -> Result<&'a T, Fault> {
    value.as_ref().ok_or(Fault::Missing(what))
}

pub(super) fn exactly(what: &'static str, expected: usize, found: usize) -> Result<(), Fault> {
    let fault = Fault::Count {
        what,
        expected,
        found,
    };
    require(expected == found, fault)
}

pub(super) fn at_most(what: &'static str, most: usize, found: usize) -> Result<(), Fault> {
    exactly(what, found.min(most), found)
}

pub(super) fn at_least(what: &'static str, least: usize, found: usize) -> Result<(), Fault> {
    exactly(what, found.max(least), found)
}

pub(super) fn located(expected: usize, found: usize) -> Result<(), Fault> {
    require(expected == found, Fault::WrongLocation { expected, found })
}

/// Names the rule that a fault breaks.
pub(super) trait Blame<T> {
    fn rule(self, rule: Rule) -> Result<T, Error>;
}

impl<T> Blame<T> for Result<T, Fault> {
    fn rule(self, rule: Rule) -> Result<T, Error> {
        self.map_err(|fault| Error {
            place: Box::default(),
            rule,
            fault,
        })
    }
}

/// Adds to the place of an error.
pub(super) trait Locate: Sized {
    fn at(self, fill: impl FnOnce(&mut Place)) -> Self;

    fn within(self, part: Part) -> Self {
        self.at(|place| place.part = Some(part))
    }
}

impl<T> Locate for Result<T, Error> {
    fn at(mut self, fill: impl FnOnce(&mut Place)) -> Self {
        if let Err(error) = &mut self {
            fill(&mut error.place);
        }
        self
    }
}
