//! Turns what the search found into a certificate, and has the checker accept it.

mod annotation;
mod claim;
mod defined;
mod examples;
mod findings;
mod layout;
mod prover;
mod runs;
mod trees;

pub use examples::{add_examples, examples_alone};
pub use findings::{Findings, JointFindings};
pub use prover::{Proof, Prover, Spell};
pub use trees::ALL_FACTS;

use crate::certificate::{self, Certificate, Setting};
use crate::checker::{self, Fault};
use crate::runtime::{Deadline, Failure, cancelling_at};
use crate::system::Problem;

/// Why some findings have no certificate.
pub enum Uncertified {
    /// It outgrew the checker's limits.
    TooLarge,
    Timeout,
    /// It is wrong, for this reason. That is a defect in diffcost.
    Rejected(String),
}

/// A checked certificate for as much as can be certified, and why the rest cannot.
///
/// All is tried until the first deadline. A part that is too large or too slow must not take the
/// others with it, so those are then added one by one until the second. Debug builds do not make up
/// for a rejection in this way, so that the tests see it.
pub fn certify(
    findings: &Findings,
    problem: &Problem,
    setting: &Setting,
    [for_all, for_parts]: [Deadline; 2],
) -> (Option<Certificate>, Option<Uncertified>) {
    let cause = match checked(findings, problem, setting, for_all) {
        Ok(certificate) => return (Some(certificate), None),
        Err(cause @ Uncertified::Rejected(_)) if cfg!(debug_assertions) => {
            return (None, Some(cause));
        }
        Err(cause) => cause,
    };

    let (mut kept, mut best) = (Findings::default(), None);
    kept.terms.clone_from(&findings.terms);
    for add in Findings::PARTS.iter().filter(|_| !for_parts.passed()) {
        let mut more = kept.clone();
        add(&mut more, findings.clone());
        if let Ok(certificate) = checked(&more, problem, setting, for_parts) {
            (kept, best) = (more, Some(certificate));
        }
    }
    (best, Some(cause))
}

/// A certificate for all of `findings`, once the checker has accepted it.
fn checked(
    findings: &Findings,
    problem: &Problem,
    setting: &Setting,
    deadline: Deadline,
) -> Result<Certificate, Uncertified> {
    let write = || claim::write(problem, setting, findings).ok_or(Failure::Infeasible);
    let mut certificate = cancelling_at(deadline, write).map_err(|failure| match failure {
        Failure::OverBudget => Uncertified::Timeout,
        _ => Uncertified::Rejected("a step of it could not be proved again".into()),
    })?;

    let joint = findings.joint.as_ref();
    let lemmas = joint.map_or(&[][..], |joint| &joint.lemmas);

    // Other people's checkers read the first format, so a later one is only for what needs it.
    if !setting.linked.is_empty() {
        certificate.format = certificate::FORMAT;
    }
    let mut outcome = checker::check_after(lemmas, &certificate);
    if matches!(&outcome, Err(error) if matches!(error.fault, Fault::NeedsFormat2(_))) {
        certificate.format = certificate::FORMAT;
        outcome = checker::check_after(lemmas, &certificate);
    }
    match outcome {
        Ok(()) => Ok(certificate),
        Err(error) if matches!(error.fault, Fault::Limit(_)) => Err(Uncertified::TooLarge),
        Err(error) => Err(Uncertified::Rejected(error.to_string())),
    }
}
