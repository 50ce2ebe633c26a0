//! The limits that bound the checker's time and memory on any certificate.

use std::fmt;

use crate::certificate::Number;

/// A resource that the checker limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// State variables, choices or ghosts of one system or annotation, each.
    Variables,
    /// Bits in a written numerator or denominator.
    WrittenBits,
    /// Bits in a computed numerator or denominator.
    ComputedBits,
    /// The degree of a term, written or computed.
    Degree,
    /// Terms in one polynomial, written or computed.
    Terms,
    /// Terms in all the polynomials that are read, or computed inside a `repeat`; or variables of all active calls.
    Storage,
    /// Nested `repeat` moves.
    RepeatDepth,
    /// Arithmetic in all, counted in operations on short terms.
    Work,
    /// Operations, terms and bytes in all runs of the concrete model.
    Steps,
    /// Bytes and objects in the memory of one such run.
    Memory,
    /// Bits in one of its values.
    ValueBits,
}

impl Limit {
    /// The most that is allowed.
    pub const fn value(self) -> usize {
        match self {
            Self::Variables | Self::Terms => 100_000,
            Self::WrittenBits => Number::MAX_BITS as usize,
            Self::ComputedBits => 16_384,
            Self::Degree => 64,
            Self::Storage => 1_000_000,
            Self::RepeatDepth => 16,
            Self::Work => 40_000_000,
            Self::Steps => 100_000_000,
            Self::Memory => 4_000_000,
            Self::ValueBits => 127,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let unit = match self {
            Self::Variables => "variables",
            Self::WrittenBits => "bits in a written number",
            Self::ComputedBits => "bits in a computed number",
            Self::Degree => "for the degree of a term",
            Self::Terms => "terms in a polynomial",
            Self::Storage => "stored terms",
            Self::RepeatDepth => "nested repeats",
            Self::Work => "units of work",
            Self::Steps => "steps of the concrete model",
            Self::Memory => "bytes of memory",
            Self::ValueBits => "bits in a value",
        };
        write!(f, "{} {unit}", self.value())
    }
}
