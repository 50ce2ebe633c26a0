//! The runs that a checked claim has, with the names of their inputs.

use super::data;
use super::facts::Names;
use super::results::{Endless, Number, Witness};
use crate::algebra::Rational;
use crate::certificate::{self as format, Claim};
use crate::system::Quantity;
use crate::system::embed::rational;

/// How many of a certificate's examples are put into words.
const MOST_EXAMPLES: usize = 8;

/// A run of each version on one `input`. The new version's cost is the last.
pub(super) fn runs(
    names: Names,
    input: &[Rational],
    costs: &[Rational],
    replayed: bool,
) -> Option<Witness> {
    let (new, old) = costs.split_last()?;
    let values = input.iter().cloned().map(Number);
    Some(Witness {
        input: names.0.iter().cloned().zip(values).collect(),
        old_cost: old.first().cloned().map(Number),
        new_cost: Number(new.clone()),
        replayed,
        data: Vec::new(),
    })
}

pub(super) fn witness(claim: &Claim, names: Names) -> Option<Witness> {
    let witness = claim.witness.as_ref()?;
    let [input, costs] = [&witness.input, &witness.costs]
        .map(|numbers| numbers.iter().map(rational).collect::<Vec<_>>());
    runs(names, &input, &costs, witness.replayed)
}

/// The examples of a checked `certificate`. They say nothing of named quantities.
pub(super) fn examples(certificate: &format::Certificate) -> Vec<Witness> {
    let model = certificate.problem.concrete.as_ref();
    let names = &certificate.problem.inputs;
    let example = |example: &format::Example| {
        let input = Vec::from_iter(example.input.iter().map(rational));
        let costs = [&example.costs.0, &example.costs.1].map(rational);
        let mut runs = runs(Names(names), &input, &costs, true)?;
        runs.input
            .retain(|(name, _)| Quantity::of_input(name).is_none());
        Some(Witness {
            data: data::statements(model?, example, names),
            ..runs
        })
    };
    certificate
        .claim
        .examples
        .iter()
        .take(MOST_EXAMPLES)
        .filter_map(example)
        .collect()
}

pub(super) fn endless(claim: &Claim, names: Names) -> Option<Endless> {
    let values = claim
        .endless
        .as_ref()?
        .input
        .iter()
        .map(rational)
        .map(Number);
    let input = names.0.iter().cloned().zip(values).collect();
    Some(Endless { input })
}
