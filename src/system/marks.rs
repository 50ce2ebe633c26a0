//! The marks by which a system models calls. To all that ignores them, a call is a choice between its callee's run and
//! the rest of the caller's.

use super::{Location, System, Transition};
use crate::algebra::Polynomial;

/// What a procedure returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passed {
    /// The procedure's number.
    pub procedure: usize,
    /// Over the state before the step, and the choices.
    pub values: Vec<Polynomial>,
}

/// A transition's part in a call.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    /// Whether it starts a callee's run.
    pub enters: bool,
    /// The call after which it goes on.
    pub resumes: Option<Box<Passed>>,
    /// The call that it ends.
    pub returns: Option<Box<Passed>>,
}

impl Marks {
    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        !self.forks() && self.returns.is_none()
    }

    /// Whether the transition enters or resumes, so that a call is made at its source.
    pub fn forks(&self) -> bool {
        self.enters || self.resumes.is_some()
    }

    /// The polynomials in them.
    pub fn values(&self) -> impl Iterator<Item = &Polynomial> {
        self.resumes
            .iter()
            .chain(&self.returns)
            .flat_map(|passed| &passed.values)
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut Polynomial> {
        self.resumes
            .iter_mut()
            .chain(&mut self.returns)
            .flat_map(|passed| &mut passed.values)
    }
}

impl System {
    /// Whether some transition is marked.
    pub fn has_calls(&self) -> bool {
        self.transitions
            .iter()
            .any(|transition| !transition.marks.is_empty())
    }
}

impl Transition {
    /// Whether it only assigns, so that it can be a part of the way into a callee.
    pub(super) fn is_move(&self) -> bool {
        let is_plain = self.guard.is_empty() && self.choices.is_empty() && self.cost.is_zero();
        is_plain && self.marks.is_empty() && self.target != Location::EXIT
    }
}
