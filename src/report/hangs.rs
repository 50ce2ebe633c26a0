//! The inputs on which a bound says nothing, since the proof shows that no run finishes there.

use super::cases::region;
use super::explain::entered;
use super::facts::{Style, beyond, merged};
use super::findings::{Findings, ranges};
use super::reason::name_of;
use crate::certificate::{Piece, Polynomial};
use crate::system::Version;

/// The most regions that are listed.
const MOST_REGIONS: usize = 3;

/// The inputs that start in `piece`, unless they depend on other variables. A ghost that no fact relates to them does not.
fn inputs_of(piece: &Piece, inputs: usize, state: usize) -> Option<Vec<Polynomial>> {
    let is_idle =
        |fact: &&Polynomial| piece.terms.is_empty() && fact.variables().all(|var| var >= state);
    let is_on_inputs = |fact: &Polynomial| fact.variables().all(|var| var < inputs);

    let facts = Vec::from_iter(
        piece
            .invariant
            .iter()
            .filter(|fact| !is_idle(fact))
            .cloned(),
    );
    facts.iter().all(is_on_inputs).then_some(facts)
}

/// Says where the new version never finishes, if the proof of the bounds has such inputs.
pub(super) fn hangs(findings: &Findings) -> Option<String> {
    let problem = findings.problem.as_ref()?;
    let certificate = &findings.certificate.as_ref()?.0;
    let new = problem.systems.position(Version::New);
    let types = ranges(&problem.type_facts);
    let annotations = entered(&certificate.proof)
        .into_iter()
        .filter(|annotation| annotation.system == new);
    let dead = annotations
        .take(1)
        .flat_map(|annotation| &annotation.pieces)
        .filter(|piece| piece.dead && piece.location == 0);

    let (inputs, state) = (problem.inputs.len(), problem.systems.new.variables.len());
    let regions = dead.filter_map(|piece| {
        Some(beyond(&region(&inputs_of(piece, inputs, state)?), |fact| {
            types.implies(fact)
        }))
    });
    let mut regions = merged(regions.filter(|ranges| !ranges.is_trivial()).collect());
    regions.truncate(MOST_REGIONS);
    let name = name_of(Version::New, findings.compares);
    (!regions.is_empty()).then(|| {
        format!(
            "no run of {name} finishes if {}",
            findings.names().union(&regions, Style::Person)
        )
    })
}
