//! The ways in which a step can end without a result.

/// Why a step has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// Nothing of the form that was sought exists. More work would not help.
    #[error("infeasible")]
    Infeasible,
    /// The work or the time ran out.
    #[error("over budget")]
    OverBudget,
    /// Something outgrew a limit on its size.
    #[error("too large")]
    TooLarge,
    /// The step is meant for another kind of problem.
    #[error("does not apply")]
    NotApplicable,
}

impl Failure {
    /// Fails in this way unless the condition `holds`.
    pub fn unless(self, holds: bool) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(self) }
    }
}
