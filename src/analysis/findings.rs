//! What the search has found, before it becomes a certificate.

use super::certify::certify;
use super::endless::Endless;
use super::inputs::{Bounded, Piecewise};
use super::question::Obstacle;
use super::termination::Termination;
use super::witness::Witness;
use crate::algebra::Polynomial;
use crate::certificate::{self, Certificate, Setting};
use crate::checker;
use crate::deadline::Deadline;
use crate::system::Problem;

/// The parts of a claim, each with its proof.
#[derive(Clone, Default)]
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
    pub endless: Option<Endless>,
    pub termination: Vec<Option<Termination>>,
}

impl Findings {
    /// A checked certificate for as much as can be certified, and why the rest cannot.
    ///
    /// A part that outgrows the checker's limits must not take the others with it. Debug builds do
    /// not make up for a rejection in this way, so that the tests see it.
    pub fn certify_most(
        &self,
        problem: &Problem,
        setting: &Setting,
        deadline: Deadline,
    ) -> (Option<Certificate>, Option<Obstacle>) {
        let rejection = match self.checked(problem, setting) {
            Ok(certificate) => return (Some(certificate), None),
            Err(rejection @ Obstacle::Rejected(_)) if cfg!(debug_assertions) => {
                return (None, Some(rejection));
            }
            Err(rejection) => rejection,
        };
        let parts: [fn(&mut Self, Self); 8] = [
            |to, from| to.endless = from.endless,
            |to, from| to.limit = from.limit,
            |to, from| (to.witness, to.refuted) = (from.witness, from.refuted),
            |to, from| to.threshold = from.threshold,
            |to, from| to.upper = from.upper,
            |to, from| to.termination = from.termination,
            |to, from| to.lower = from.lower,
            |to, from| to.precision = from.precision,
        ];
        let (mut kept, mut best) = (Self::default(), None);
        for add in parts.into_iter().take_while(|_| !deadline.passed()) {
            let mut more = kept.clone();
            add(&mut more, self.clone());
            if let Ok(certificate) = more.checked(problem, setting) {
                (kept, best) = (more, Some(certificate));
            }
        }
        (best, Some(rejection))
    }

    fn checked(&self, problem: &Problem, setting: &Setting) -> Result<Certificate, Obstacle> {
        let mut certificate = certify(problem, setting, self)
            .ok_or_else(|| Obstacle::Rejected("a step could not be written down".into()))?;
        if certificate::to_json(&certificate).len() > certificate::MAX_BYTES {
            return Err(Obstacle::TooLarge);
        }
        // Other people's checkers read the first format, so a later one is only for what needs it.
        let mut outcome = checker::check(&certificate);
        if matches!(&outcome, Err(error) if matches!(error.fault, checker::Fault::NeedsFormat2(_)))
        {
            certificate.format = certificate::FORMAT;
            outcome = checker::check(&certificate);
        }
        match outcome {
            Ok(()) => Ok(certificate),
            Err(error) if matches!(error.fault, checker::Fault::Limit(_)) => {
                Err(Obstacle::TooLarge)
            }
            Err(error) => Err(Obstacle::Rejected(error.to_string())),
        }
    }
}
