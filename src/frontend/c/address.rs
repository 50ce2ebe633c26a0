//! Where a pointer points: an offset from an object, or from another pointer.

use crate::algebra::{Polynomial, Var};

/// A variable in memory, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub usize);

/// What a pointer is an offset from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Null,
    Object(ObjectId),
    /// The value of a pointer variable.
    Var(Var),
    Unknown,
    /// Memory that nothing else points to, or null.
    Fresh,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub origin: Origin,
    /// In bytes.
    pub offset: Polynomial,
}

impl From<Origin> for Address {
    fn from(origin: Origin) -> Self {
        let offset = Polynomial::zero();
        Self { origin, offset }
    }
}

impl Address {
    pub fn plus(&self, bytes: &Polynomial) -> Self {
        let (origin, offset) = (self.origin, &self.offset + bytes);
        Self { origin, offset }
    }

    /// The pointer variable that it is an offset from.
    pub fn base(&self) -> Option<Var> {
        match self.origin {
            Origin::Var(var) => Some(var),
            _ => None,
        }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.offset.vars().chain(self.base())
    }
}
