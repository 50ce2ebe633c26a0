//! The costs along one input, for a plot. Each point is the witness of the same question with all inputs fixed, so it is certified.

use std::collections::BTreeSet;

use super::Options;
use crate::algebra::{Polynomial, Rational, Var};
use crate::report::{Curves, Findings, Sample, Witness};
use crate::runtime::Deadline;
use crate::runtime::tuning::{PLOTTED_REACH, PLOTTED_STEPS, TYPE_SCALE};
use crate::synthesis::{ClaimedCase, least_at};
use crate::system::embed::{polynomial_from_certificate, terms_of};
use crate::system::{Problem, with_values};

/// The witness of a question, by some deadline.
type Ask<'a> = &'a dyn Fn(&Options, Deadline) -> Option<Witness>;

/// Whether `--assume` can fix the input, and it is more than a flag.
fn can_vary(name: &str) -> bool {
    !name.contains("::") && !name.ends_with("NULL)")
}

/// The input that the bound depends on most, or else the one that is greatest in `witness`.
fn main_input(findings: &Findings, problem: &Problem, witness: &Witness) -> Option<usize> {
    let (claim, terms) = (findings.claim(), terms_of(findings.claim()));
    let operand = |var: Var| {
        Some(
            terms
                .get(var.index().checked_sub(problem.inputs.len())?)?
                .operand(),
        )
    };
    let values = claim
        .upper
        .iter()
        .flatten()
        .map(|case| polynomial_from_certificate(&case.value).substitute(operand));
    let monomials = Vec::from_iter(
        values.flat_map(|polynomial| Vec::from_iter(polynomial.monomials().cloned())),
    );
    let degree = |index: usize| {
        monomials
            .iter()
            .map(|monomial| {
                monomial
                    .factors()
                    .iter()
                    .filter(|var| var.index() == index)
                    .count()
            })
            .max()
    };

    let given = witness.input.iter().filter(|own| can_vary(&own.0));
    let numbered = given.filter_map(|(name, value)| {
        Some((
            problem.inputs.iter().position(|input| input == name)?,
            value,
        ))
    });
    numbered
        .rev()
        .max_by_key(|(index, value)| (degree(*index), value.0.abs()))
        .map(|own| own.0)
}

/// Evenly spaced admitted values of the input `index`, among them that at `point`. A type's range is not gone through.
fn steps(problem: &Problem, point: &[Rational], index: usize) -> BTreeSet<Rational> {
    let (var, own) = (Var::new(index), &point[index]);
    let holds = |region: &&Vec<_>| {
        region
            .iter()
            .all(|fact| !Polynomial::from(fact).evaluate(point).is_negative())
    };
    let facts = problem.admitted.iter().find(holds).into_iter().flatten();
    let ends = facts.filter_map(|fact| {
        let slope = fact.coefficient(var)?;
        Some((
            slope.is_positive(),
            own - Polynomial::from(fact).evaluate(point) / slope,
        ))
    });
    let (lows, highs): (Vec<_>, Vec<_>) = ends
        .filter(|end| end.1.abs() < TYPE_SCALE.into())
        .partition(|end| end.0);

    let low = lows
        .into_iter()
        .map(|end| end.1.ceil())
        .max()
        .unwrap_or(own.clone().min(Rational::ZERO));
    let high = highs
        .into_iter()
        .map(|end| end.1.floor())
        .min()
        .unwrap_or(own.clone().max(low.clone() + Rational::from(PLOTTED_STEPS)));
    let step = |count| (&low + (&high - &low) * Rational::new(count, PLOTTED_STEPS)).floor();
    (0..=PLOTTED_STEPS).map(step).chain([own.clone()]).collect()
}

/// The least upper bound that the claim gives at `point`, and the limit there.
fn allowed(findings: &Findings, point: &[Rational]) -> (Option<Rational>, Option<Rational>) {
    let claim = findings.claim();
    let point = with_values(point, &terms_of(claim));
    let upper = least_at(&ClaimedCase::upper_bounds(claim), &point);
    let limit = findings
        .limit
        .as_ref()
        .filter(|polynomial| polynomial.vars().all(|var| var.index() < point.len()));
    (upper, limit.map(|polynomial| polynomial.evaluate(&point)))
}

/// The values of the problem's inputs in `witness`; 0 for one that it lacks.
fn point_of(problem: &Problem, witness: &Witness) -> Vec<Rational> {
    let given = |name: &String| Some(witness.input.iter().find(|own| own.0 == *name)?.1.0.clone());
    problem
        .inputs
        .iter()
        .map(|input| given(input).unwrap_or_default())
        .collect()
}

/// The same question without its limit, on the inputs that have these `values`.
fn fixing<'a>(options: &Options, values: impl Iterator<Item = (&'a String, Rational)>) -> Options {
    let mut options = Options {
        limit: None,
        ..options.clone()
    };
    options
        .assume
        .extend(values.map(|(name, value)| format!("{name} == {value}")));
    options
}

/// In place of a witness that only the types limit: one of a size that can be read, and that exceeds the limit if that does.
fn smaller(
    findings: &Findings,
    problem: &Problem,
    witness: &Witness,
    (options, ask, deadline): (&Options, Ask, Deadline),
) -> Option<Witness> {
    witness.is_huge().then_some(())?;
    let huge = witness
        .input
        .iter()
        .filter(|own| can_vary(&own.0) && own.1.0.abs() >= TYPE_SCALE.into());
    let options = fixing(
        options,
        huge.map(|(name, value)| (name, (PLOTTED_REACH * i64::from(value.0.sign())).into())),
    );

    let exceeds = |own: &Witness| {
        allowed(findings, &point_of(problem, own))
            .1
            .is_some_and(|limit| own.difference().0 > limit)
    };
    ask(&options, deadline.tenths(1)).filter(|own| exceeds(own) || !exceeds(witness))
}

/// The curves through the witness of `findings`, or why there are none.
pub fn curves(
    findings: &Findings,
    options: &Options,
    ask: Ask,
    deadline: Deadline,
) -> Result<Curves, String> {
    let (problem, witness) = findings
        .problem
        .as_ref()
        .zip(findings.witness())
        .ok_or("there is no witness")?;
    let witness = smaller(findings, problem, &witness, (options, ask, deadline)).unwrap_or(witness);
    let index =
        main_input(findings, problem, &witness).ok_or("the witness has no input to vary")?;
    let mut point = point_of(problem, &witness);
    // A bound in named loops and calls has no value at a witness.
    let is_known = problem.inputs.len() == witness.input.len();
    let (input, own) = (&problem.inputs[index], point[index].clone());
    let others = Vec::from_iter(
        witness
            .input
            .iter()
            .filter(|other| other.0 != *input && can_vary(&other.0)),
    );

    let mut samples = Vec::new();
    for at in steps(problem, &point, index) {
        let fixed = others.iter().map(|(name, value)| (name, value.0.clone()));
        let options = fixing(options, fixed.chain([(input, at.clone())]));
        let runs = if at == own {
            Some(witness.clone())
        } else {
            ask(&options, deadline.tenths(1))
        };

        point[index] = at.clone();
        let (upper, limit) = allowed(findings, &point);
        samples.extend(runs.map(|runs| Sample {
            at,
            old: runs.old_cost.map(|number| number.0),
            new: runs.new_cost.0,
            upper: upper.filter(|_| is_known),
            limit,
        }));
    }
    Ok(Curves {
        input: input.clone(),
        fixed: others
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect(),
        witness: samples.partition_point(|other| other.at < own),
        samples,
    })
}
