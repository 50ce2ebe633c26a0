//! Warns of a claim that holds only because it is about no input.

use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::certificate::{self as format, Certificate};
use crate::polyhedra::Polyhedron;
use crate::system::embed::polynomial_from_certificate;

/// A stranger's regions are searched only up to these sizes, since that may take exponential time.
const MAX_REGIONS: usize = 64;
const MAX_FACTS: usize = 200;
const MAX_RELATIONS: usize = 16;

/// Whether some input meets `facts`, if that can be told.
fn is_inhabited(facts: &[format::Polynomial]) -> Option<bool> {
    let facts = Vec::from_iter(
        facts
            .iter()
            .take(MAX_FACTS + 1)
            .map(polynomial_from_certificate),
    );
    let affine: Vec<Affine> = facts.iter().filter_map(Polynomial::as_affine).collect();
    let relations = affine.iter().filter(|fact| fact.terms().len() > 1).count();
    if facts.len() > MAX_FACTS || relations > MAX_RELATIONS {
        return None;
    }
    let Some(region) = Polyhedron::new(affine) else {
        return Some(false);
    };

    let mut vars: Vec<Var> = facts.iter().flat_map(Polynomial::vars).collect();
    vars.sort();
    vars.dedup();
    let values = region.integer_point(&vars, |_, _| Rational::ZERO)?;
    let value = |var| {
        vars.binary_search(&var)
            .ok()
            .map(|index| values[index].clone())
    };
    let at_point = |fact: &Polynomial| fact.substitute(|var| value(var).map(Polynomial::constant));
    let holds = |fact| {
        at_point(fact)
            .as_constant()
            .is_some_and(|value| !value.is_negative())
    };
    facts.iter().all(holds).then_some(true)
}

/// What a reader should know about regions of `certificate` that may be empty.
pub fn warnings(certificate: &Certificate) -> Vec<String> {
    let regions = &certificate.problem.admitted;
    let inhabited = Vec::from_iter(
        regions
            .iter()
            .take(MAX_REGIONS)
            .map(|facts| is_inhabited(facts)),
    );
    let empty = (0..inhabited.len()).filter(|&index| inhabited[index] == Some(false));
    let empty = Vec::from_iter(empty);

    let claim = &certificate.claim;
    let has_input = claim.witness.is_some()
        || claim.endless.is_some()
        || !claim.examples.is_empty()
        || inhabited.contains(&Some(true));
    if empty.len() == regions.len() {
        vec!["no input is admitted, so the claim is vacuous".into()]
    } else if !has_input {
        vec!["no admitted input was found, so the claim may be vacuous".into()]
    } else {
        let warning = |index| format!("region {index} of the admitted inputs is empty");
        empty.into_iter().map(warning).collect()
    }
}
