//! The format of a certificate decides which rules it may use. A later format only adds to them.

use super::blame::require;
use super::error::Fault;
use crate::certificate::{FIRST_FORMAT, FORMAT};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Format {
    First,
    Second,
}

impl Format {
    pub fn numbered(number: u32) -> Result<Self, Fault> {
        match number {
            FIRST_FORMAT => Ok(Self::First),
            FORMAT => Ok(Self::Second),
            _ => Err(Fault::Format(number)),
        }
    }

    /// Guards the named thing, which format 1 does not have.
    pub fn since_second(self, what: &'static str) -> Result<(), Fault> {
        require(self >= Self::Second, Fault::NeedsFormat2(what))
    }
}
