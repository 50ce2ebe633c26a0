//! Verifies a certificate by the rules of `spec/certificate.md`.
//!
//! This module is trusted, so it shares no code with the search: it imports the certificate's data
//! types, the standard library and the `num-*` crates, and nothing else. It never searches, and
//! treats every index, number and size in a certificate as hostile.

mod annotation;
mod blame;
mod bound;
mod calls;
mod endless;
mod error;
mod example;
mod execute;
mod format;
mod joint;
mod limits;
mod machine;
mod memory;
mod meter;
mod polynomial;
mod problem;
mod rational;
mod replay;
mod shared;
mod summary;
mod term;
mod tree;
mod witness;

use std::sync::Arc;

use crate::certificate::{self, Certificate, Joint};
use annotation::Annotation;
use blame::{Blame, Locate, exactly, present};
use calls::Task;
use format::Format;
use meter::Meter;
use problem::Problem;
use term::Term;

pub use error::{Error, Fault, Part, Place, Rule};
pub use limits::Limit;
pub use summary::{Lemma, lemmas};

/// Succeeds only if the certificate's claim is true of the systems that it embeds.
///
/// The fault is [`Fault::NeedsFormat2`] just if raising the format is all that the certificate needs.
pub fn check(certificate: &Certificate) -> Result<(), Error> {
    check_after(&[], certificate)
}

/// The same for a certificate whose calls number the procedures of `lemmas` first, and then its own.
pub fn check_after(lemmas: &[Lemma], certificate: &Certificate) -> Result<(), Error> {
    let format = Format::numbered(certificate.format).rule(Rule::Problem)?;
    let verdict = check_as(format, lemmas, certificate);

    let needs_more = |error: &Error| matches!(error.fault, Fault::NeedsFormat2(_));
    if verdict.as_ref().is_err_and(needs_more) {
        check_as(Format::Second, lemmas, certificate)?;
    }
    verdict
}

fn check_as(format: Format, lemmas: &[Lemma], certificate: &Certificate) -> Result<(), Error> {
    let Certificate { claim, proof, .. } = certificate;
    let meter = &Meter::default();
    let problem = &systems(meter, format, &certificate.problem)?;
    let terms = &terms(meter, format, &claim.terms, problem.inputs).rule(Rule::Claim)?;
    let checker = Checker::new(meter, format, problem, terms, &proof.annotations)?;

    let programs = programs(meter, format, &certificate.problem).rule(Rule::Problem)?;
    let shared = certificate.problem.shared.as_ref();
    let procedures = shared.map_or(&[][..], |model| &model.procedures);
    let statements = summary::statements(meter, lemmas, procedures, &proof.summaries)?;

    let joint = proof.joint.as_deref();
    if claim.relative_termination {
        present("the joint proof", &joint).rule(Rule::Claim)?;
    }
    let in_joint = |place: &mut Place| place.joint = true;
    let paired = joint.map(|joint| paired(meter, certificate, &programs, &statements, joint));
    let paired = paired.transpose().at(in_joint)?;
    let difference = paired.as_ref().zip(joint);
    let difference = difference
        .map(|(problem, joint)| Checker::new(meter, format, problem, terms, &joint.annotations));
    let difference = difference.transpose().at(in_joint)?;

    checker.bounds(claim, proof, difference.as_ref().zip(joint))?;
    let examples = checker.examples(&claim.examples, &certificate.problem.concrete)?;
    checker.witness(claim, &proof.runs, examples)?;
    checker
        .terminates(&claim.terminates, &proof.terminates)
        .within(Part::Terminates)?;
    checker
        .endless(&claim.endless, &proof.endless)
        .within(Part::Endless)
}

/// The problem with its one or two systems, each under the name that messages give it.
fn systems<'a>(
    meter: &Meter,
    format: Format,
    written: &'a certificate::Problem,
) -> Result<Problem<'a>, Error> {
    let names = match written.systems.len() {
        1 => &["the program"][..],
        _ => &["the old version", "the new version"],
    };
    let named = Vec::from_iter(names.iter().copied().cycle().zip(&written.systems));
    let problem = problem::problem(meter, written, &named)?;
    if problem.systems.iter().any(|system| system.has_calls) {
        format.since_second("a call").rule(Rule::Problem)?;
    }
    Ok(problem)
}

/// The claim's terms, which are over the inputs.
fn terms(
    meter: &Meter,
    format: Format,
    written: &[certificate::Term],
    inputs: usize,
) -> Result<Vec<Term>, Fault> {
    let read = |term| {
        format.since_second("a term")?;
        meter.read_term(term, |variable| variable < inputs)
    };
    written.iter().map(read).collect()
}

/// The old and the new version in the shared model, if there is one.
fn programs(
    meter: &Meter,
    format: Format,
    problem: &certificate::Problem,
) -> Result<Option<[shared::Program; 2]>, Fault> {
    if problem.concrete.is_some() {
        format.since_second("a concrete model")?;
        exactly("systems", 2, problem.systems.len())?;
    }
    let Some(model) = &problem.shared else {
        return Ok(None);
    };
    format.since_second("a shared model")?;
    exactly("systems", 2, problem.systems.len())?;
    Ok(Some([
        shared::program(meter, &model.old)?,
        shared::program(meter, &model.new)?,
    ]))
}

/// The problem whose one system is the difference system, once the joint pieces have passed their rules.
fn paired<'a>(
    meter: &Meter,
    certificate: &Certificate,
    programs: &Option<[shared::Program; 2]>,
    statements: &[Arc<shared::Statement>],
    joint: &'a Joint,
) -> Result<Problem<'a>, Error> {
    let programs = present("the shared model", programs).rule(Rule::Joint)?;
    let problem = problem::difference(meter, &certificate.problem, joint)?;
    let task = Task {
        programs,
        statements,
        is_ranked: certificate.claim.relative_termination,
        goal: None,
    };
    joint::pairing(meter, &problem, task, joint)?;
    Ok(problem)
}

/// A well-formed problem with annotations that have passed their rules.
struct Checker<'a> {
    meter: &'a Meter,
    format: Format,
    problem: &'a Problem<'a>,
    /// Those of the claim.
    terms: &'a [Term],
    annotations: Vec<Annotation<'a>>,
}

impl<'a> Checker<'a> {
    fn new(
        meter: &'a Meter,
        format: Format,
        problem: &'a Problem,
        terms: &'a [Term],
        written: &'a [certificate::Annotation],
    ) -> Result<Self, Error> {
        let mut annotations = Vec::new();
        for (index, written) in written.iter().enumerate() {
            let checked = annotation::annotation(meter, format, problem, written);
            annotations.push(checked.at(|place| place.annotation = Some(index))?);
        }
        Ok(Self {
            meter,
            format,
            problem,
            terms,
            annotations,
        })
    }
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
