//! What the search has found, before it becomes a certificate.

use super::inputs::{Bounded, Piecewise};
use super::termination::Termination;
use super::witness::Witness;
use crate::algebra::Polynomial;

/// The parts of a claim, each with its proof.
#[derive(Default)]
pub struct Findings {
    pub threshold: Option<Bounded>,
    pub limit: Option<Bounded>,
    pub upper: Option<Piecewise>,
    /// An upper bound on the negated cost.
    pub lower: Option<Piecewise>,
    /// For each upper case and each lower case, all with the same value; or empty.
    pub precision: Vec<Bounded>,
    pub witness: Option<Witness>,
    pub refuted: Option<Polynomial>,
    pub termination: Vec<Option<Termination>>,
}
