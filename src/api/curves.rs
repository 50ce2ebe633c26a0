//! The costs along one input, for a plot. Each point is the witness of the same question with all inputs fixed, so it is certified.

use std::collections::BTreeSet;

use super::Options;
use crate::algebra::{Affine, Interval, Polynomial, Rational, Var};
use crate::report::{Curves, Findings, Number, Sample, Witness};

use crate::runtime::tuning::{PLOTTED_REACH, PLOTTED_STEPS, TYPE_SCALE};
use crate::synthesis::{ClaimedCase, least_at};
use crate::system::embed::{polynomial_from_certificate, terms_of};
use crate::system::{Problem, with_values};

/// The witness of a question.
type Ask<'a> = &'a dyn Fn(&Options) -> Option<Witness>;

/// Whether `--assume` can fix the input, and it is more than a flag.
fn can_vary(name: &str) -> bool {
    !name.contains("::") && !name.ends_with("NULL)")
}

/// The input that the bound depends on most, or else the one that is greatest in `witness`.
fn main_input(findings: &Findings, problem: &Problem, witness: &Witness) -> Option<usize> {
    let terms = terms_of(findings.claim());
    let operand = |var: Var| {
        let term = terms.get(var.index().checked_sub(problem.inputs.len())?)?;
        Some(term.operand())
    };
    let cases = findings.claim().upper.iter().flatten();
    let values = Vec::from_iter(
        cases.map(|case| polynomial_from_certificate(&case.value).substitute(operand)),
    );
    let degree_in = |index: usize| {
        let monomials = values.iter().flat_map(Polynomial::monomials);
        monomials
            .map(|monomial| monomial.exponent(Var::new(index)))
            .max()
    };

    let varying = witness.input.iter().filter(|(name, _)| can_vary(name));
    let numbered = varying.filter_map(|(name, value)| {
        let index = problem.inputs.iter().position(|input| input == name)?;
        Some((index, value))
    });
    let (index, _) = numbered
        .rev()
        .max_by_key(|(index, value)| (degree_in(*index), value.0.abs()))?;
    Some(index)
}

/// The least and the greatest value of `var` in the admitted region that has `point`, unless only its type gives them.
fn range(problem: &Problem, point: &[Rational], var: Var) -> Interval<Rational> {
    let slack = |fact: &Affine| Polynomial::from(fact).evaluate(point);
    let has_point = |region: &&Vec<Affine>| region.iter().all(|fact| !slack(fact).is_negative());

    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    for fact in problem
        .admitted
        .iter()
        .find(has_point)
        .into_iter()
        .flatten()
    {
        let Some(slope) = fact.coefficient(var) else {
            continue;
        };
        let end = &point[var.index()] - slack(fact) / slope;
        if end.abs() >= TYPE_SCALE.into() {
            continue;
        }
        match slope.is_positive() {
            true => lows.push(end.ceil()),
            false => highs.push(end.floor()),
        }
    }
    Interval {
        low: lows.into_iter().max(),
        high: highs.into_iter().min(),
    }
}

/// Evenly spaced admitted values of the input `index`, among them that at `point`. A type's range is not gone through.
fn steps(problem: &Problem, point: &[Rational], index: usize) -> BTreeSet<Rational> {
    let witnessed = &point[index];
    let Interval { low, high } = range(problem, point, Var::new(index));
    let low = low.unwrap_or(witnessed.clone().min(Rational::ZERO));
    let high = high.unwrap_or(witnessed.clone().max(&low + Rational::from(PLOTTED_STEPS)));

    let step = |count| (&low + (&high - &low) * Rational::new(count, PLOTTED_STEPS)).floor();
    (0..=PLOTTED_STEPS)
        .map(step)
        .chain([witnessed.clone()])
        .collect()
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
    let given = |input: &String| {
        let (_, value) = witness.input.iter().find(|(name, _)| name == input)?;
        Some(value.0.clone())
    };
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
    options: &Options,
    ask: Ask,
) -> Option<Witness> {
    if !witness.is_huge() {
        return None;
    }
    let huge = witness
        .input
        .iter()
        .filter(|(name, value)| can_vary(name) && value.is_huge());
    let reach = |value: &Number| Rational::from(PLOTTED_REACH * i64::from(value.0.sign()));
    let smaller = ask(&fixing(
        options,
        huge.map(|(name, value)| (name, reach(value))),
    ))?;

    let exceeds = |runs: &Witness| {
        let (_, limit) = allowed(findings, &point_of(problem, runs));
        limit.is_some_and(|limit| runs.difference().0 > limit)
    };
    (exceeds(&smaller) || !exceeds(witness)).then_some(smaller)
}

/// The curves through the witness of `findings`, or why there are none.
pub fn curves(findings: &Findings, options: &Options, ask: Ask) -> Result<Curves, String> {
    let (problem, witness) = findings
        .problem
        .as_ref()
        .zip(findings.witness())
        .ok_or("there is no witness")?;
    let witness = smaller(findings, problem, &witness, options, ask).unwrap_or(witness);
    let index =
        main_input(findings, problem, &witness).ok_or("the witness has no input to vary")?;

    let mut point = point_of(problem, &witness);
    // A bound in named loops and calls has no value at a witness.
    let is_known = problem.inputs.len() == witness.input.len();
    let (input, witnessed) = (&problem.inputs[index], point[index].clone());
    let others = Vec::from_iter(
        witness
            .input
            .iter()
            .filter(|(name, _)| name != input && can_vary(name)),
    );

    let mut samples = Vec::new();
    for at in steps(problem, &point, index) {
        let fixed = others.iter().map(|(name, value)| (name, value.0.clone()));
        let options = fixing(options, fixed.chain([(input, at.clone())]));
        let runs = if at == witnessed {
            Some(witness.clone())
        } else {
            ask(&options)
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
        witness: samples.partition_point(|sample| sample.at < witnessed),
        samples,
    })
}
