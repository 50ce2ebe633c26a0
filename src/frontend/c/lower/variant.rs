//! The ways in which one function can be translated.

use crate::frontend::c::read::Ticks;
use crate::system::Quantity;

/// Choices in a translation that a certificate's setting does not record.
#[derive(Clone, Debug, Default)]
pub struct Variant {
    /// What makes `ticks` the cost model, if the request names none.
    pub ticks: Ticks,
    /// Two versions may also be run on the same data, so one that has no system gets one that allows anything.
    pub is_paired: bool,
    /// If it is paired: whether its systems simply allow anything, and the most tokens that inlining may make.
    pub without_systems: bool,
    pub most_tokens: Option<usize>,
    /// The loops and calls that are inputs.
    pub named: Vec<Quantity>,
    /// Only calls of undefined functions pay.
    pub counted: Option<Counted>,
    /// The first release's rules hold: `do … while (0)` pays 1 under `loops`, fewer functions of the library pay, and
    /// less is known of strings, chains and arrays.
    pub is_first_release: bool,
    /// The systems have no side conditions, so an exact run may be undefined.
    pub without_side_conditions: bool,
}

/// Which calls of undefined functions pay.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    /// Those of this function, 1 each.
    One(String),
    /// In the shared model, all: an amount of at least 0 that depends on all that the call reads.
    All,
}
