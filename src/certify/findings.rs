//! What the search has found, before it becomes a certificate.

use std::sync::Arc;

use crate::algebra::Polynomial;
use crate::certificate::{Claim, Joint, Shared, Sharing, Summary};
use crate::checker::Lemma;
use crate::synthesis::{Bounded, Piecewise, Termination};
use crate::system::{Term, Versions};
use crate::witness::{Endless, Witness};

/// What pairing the versions shows, already in a certificate's terms.
pub struct JointFindings {
    pub model: Shared,
    pub sharing: Sharing,
    /// Those of the shared model.
    pub assumptions: Vec<String>,
    /// Its upper bounds and its relative termination count.
    pub claim: Claim,
    pub proof: Joint,
    /// Of the procedures that the model's calls number first, and that it leaves out.
    pub lemmas: Vec<Lemma>,
    /// Of its own procedures.
    pub summaries: Vec<Summary>,
}

/// The parts of a claim, each with its proof.
#[derive(Clone, Default)]
pub struct Findings {
    /// Those of the limit. The terms of every bound start with them.
    pub terms: Vec<Term>,
    pub threshold: Option<Bounded>,
    pub limit: Option<Bounded>,
    pub upper: Option<Piecewise>,
    /// An upper bound on the negated cost.
    pub lower: Option<Piecewise>,
    /// For each upper case and each lower case, all with the same value; or empty.
    pub precision: Vec<Bounded>,
    pub witness: Option<Witness>,
    pub refuted: Option<Polynomial>,
    pub endless: Option<Endless>,
    pub termination: Option<Versions<Option<Termination>>>,
    /// It gives the threshold, the limit and the upper bound, where there is none above.
    pub joint: Option<Arc<JointFindings>>,
}

impl Findings {
    /// The terms that any part names. Each part's list starts with the ones before it, so this is the longest.
    pub(super) fn all_terms(&self) -> &[Term] {
        let symbolic = self.upper.iter().chain(&self.lower);
        let lists = symbolic.map(|bound| &bound.terms).chain([&self.terms]);
        lists.max_by_key(|terms| terms.len()).unwrap_or(&self.terms)
    }

    /// How to copy each part, the most important first.
    pub(super) const PARTS: [fn(&mut Self, Self); 9] = [
        |to, from| to.endless = from.endless,
        |to, from| to.limit = from.limit,
        |to, from| (to.witness, to.refuted) = (from.witness, from.refuted),
        |to, from| to.joint = from.joint,
        |to, from| to.threshold = from.threshold,
        |to, from| to.upper = from.upper,
        |to, from| to.termination = from.termination,
        |to, from| to.lower = from.lower,
        |to, from| to.precision = from.precision,
    ];
}
