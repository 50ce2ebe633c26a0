//! Verifies a certificate by the rules of `spec/certificate.md`.
//!
//! This module is trusted, so it shares no code with the search: it imports the certificate's data
//! types, the standard library and the `num-*` crates, and nothing else. It never searches, and
//! treats every index, number and size in a certificate as hostile.

mod annotation;
mod blame;
mod bound;
mod endless;
mod error;
mod format;
mod limits;
mod meter;
mod polynomial;
mod problem;
mod rational;
mod replay;
mod tree;
mod witness;

use crate::certificate::Certificate;
use annotation::Annotation;
use blame::{Blame, Locate};
use format::Format;
use meter::Meter;
use problem::Problem;

pub use error::{Error, Fault, Part, Place, Rule};
pub use limits::Limit;

/// Succeeds only if the certificate's claim is true of the systems that it embeds.
///
/// The fault is [`Fault::NeedsFormat2`] just if raising the format is all that the certificate needs.
pub fn check(certificate: &Certificate) -> Result<(), Error> {
    let format = Format::numbered(certificate.format).rule(Rule::Problem)?;
    let verdict = check_as(format, certificate);

    let needs_more = |error: &Error| matches!(error.fault, Fault::NeedsFormat2(_));
    if verdict.as_ref().is_err_and(needs_more) {
        check_as(Format::Second, certificate)?;
    }
    verdict
}

fn check_as(format: Format, certificate: &Certificate) -> Result<(), Error> {
    let Certificate { claim, proof, .. } = certificate;
    let meter = &Meter::default();
    let problem = &problem::problem(meter, &certificate.problem)?;

    let mut annotations = Vec::new();
    for (index, written) in proof.annotations.iter().enumerate() {
        let checked = annotation::annotation(meter, format, problem, written);
        annotations.push(checked.at(|place| place.annotation = Some(index))?);
    }

    let checker = Checker {
        meter,
        format,
        problem,
        annotations,
    };
    checker.bounds(claim, proof)?;
    checker.witness(claim, &proof.runs)?;
    checker
        .terminates(&claim.terminates, &proof.terminates)
        .within(Part::Terminates)?;
    checker
        .endless(&claim.endless, &proof.endless)
        .within(Part::Endless)
}

/// A well-formed problem with annotations that have passed their rules.
struct Checker<'a> {
    meter: &'a Meter,
    format: Format,
    problem: &'a Problem<'a>,
    annotations: Vec<Annotation<'a>>,
}

/// The side from which something bounds a cost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Upper,
    Lower,
}

impl Side {
    fn opposite(self) -> Self {
        match self {
            Self::Upper => Self::Lower,
            Self::Lower => Self::Upper,
        }
    }

    /// The sign that makes `bound - value` at least 0.
    fn sign(self) -> i64 {
        match self {
            Self::Upper => 1,
            Self::Lower => -1,
        }
    }
}
