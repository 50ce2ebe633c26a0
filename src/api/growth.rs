//! Whether the order of the cost has grown. Runs at three sizes suggest the two orders. They are claimed only if the old
//! version is proved to be of no higher order than its runs show, and the bound on the difference is of the new one.

use std::collections::BTreeSet;

use super::attempts::Asker;
use super::inquiry::Inquiry;
use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::{self as format, Case, Claim, Setting};
use crate::frontend::Variant;
use crate::report::{Growth, Number, Orders};
use crate::runtime::tuning::{EDITED_STAGE_WORK, GROWTH_TIME};
use crate::search::Question;
use crate::system::embed::polynomial_from_certificate;
use crate::system::{Problem, Quantity};
use crate::witness::Trial;

/// The degree that the costs of `version` suggest: doubling the size multiplies their rise by 2 to that power.
fn degree(trials: &[Trial; 3], version: usize) -> Option<usize> {
    let [small, middle, large] = trials.each_ref().map(|trial| trial.runs[version].cost);
    match (middle - small, large - middle) {
        (0, 0) => Some(0),
        (first @ 1.., second @ 1..) => {
            Some((second as f64 / first as f64).log2().round().max(0.0) as usize)
        }
        _ => None,
    }
}

/// Whether the new version's cost rises by a higher power than the old one's.
pub fn is_faster(trials: &[Trial; 3]) -> bool {
    degree(trials, 0)
        .zip(degree(trials, 1))
        .is_some_and(|(old, new)| old < new)
}

/// The line on which the trials' inputs lie, over the size as variable 0.
struct Line<'a> {
    names: &'a [String],
    inputs: Vec<Polynomial>,
}

impl<'a> Line<'a> {
    fn new(names: &'a [String], [small, middle, _]: &[Trial; 3]) -> Self {
        let size = Polynomial::from(Var::new(0));
        let input = |(&small, &middle): (&i128, &i128)| {
            size.scaled(&(middle - small).into())
                .plus(2 * small - middle)
        };
        Self {
            names,
            inputs: small.input.iter().zip(&middle.input).map(input).collect(),
        }
    }

    /// A polynomial over the inputs `names` on the line, if the line has values for those that it uses.
    fn follow(&self, polynomial: &Polynomial, names: &[String]) -> Option<Polynomial> {
        let input = |var: Var| {
            let name = names
                .get(var.index())
                .filter(|name| Quantity::of_input(name).is_none())?;
            let index = self.names.iter().position(|input| input == name)?;
            Some(&self.inputs[index])
        };
        let has_values = polynomial.vars().all(|var| input(var).is_some());
        has_values.then(|| polynomial.substitute(input))
    }

    /// The least degree on the line of the `cases` that apply at all great sizes, and the value that has it.
    fn bound(&self, cases: &[Case], names: &[String]) -> Option<(usize, Polynomial)> {
        let follow = |polynomial: &format::Polynomial| {
            self.follow(&polynomial_from_certificate(polynomial), names)
        };
        let leading = |polynomial: Polynomial| {
            polynomial
                .terms()
                .iter()
                .max_by_key(|term| term.0.degree())
                .map_or(Rational::ZERO, |term| term.1.clone())
        };
        let applies = |case: &&Case| {
            case.when.iter().all(|fact| {
                follow(fact).is_some_and(|polynomial| !leading(polynomial).is_negative())
            })
        };
        let bound = |case: &Case| {
            Some((
                follow(&case.value)?.degree(),
                polynomial_from_certificate(&case.value),
            ))
        };
        cases
            .iter()
            .filter(applies)
            .filter_map(bound)
            .min_by_key(|(degree, _)| *degree)
    }
}

/// The degree on the `line` of a checked upper bound on the old version alone.
fn old_degree(asker: &Asker, setting: &Setting, line: &Line) -> Option<usize> {
    let programs = asker.programs.old_version()?;
    let deadline = asker.deadline.tenths(GROWTH_TIME);
    let variant = Variant {
        without_side_conditions: true,
        ..asker.manner.variant.clone()
    };
    let inquiry = Inquiry::new(&programs, asker.summaries, setting, variant, deadline).ok()?;
    let question = Question {
        haste: Some(EDITED_STAGE_WORK),
        deadline,
        ..Question::default()
    };
    let certificate = inquiry
        .ask(&inquiry.translation.problem, &question)
        .certificate?;

    let cases = certificate.claim.upper.as_ref()?;
    let (degree, _) = line.bound(cases, &certificate.problem.inputs)?;
    Some(degree)
}

fn orders(
    asker: &Asker,
    setting: &Setting,
    claim: &Claim,
    line: &Line,
    trials: &[Trial; 3],
) -> Option<Orders> {
    let (old, new) = (degree(trials, 0)?, degree(trials, 1)?);
    let (_, difference) = line
        .bound(claim.upper.as_ref()?, line.names)
        .filter(|(degree, _)| *degree == new)?;
    if old_degree(asker, setting, line)? != old {
        return None;
    }

    let grows = |var: &Var| line.inputs[var.index()].degree() > 0;
    let highest = difference
        .monomials()
        .filter(|monomial| monomial.factors().iter().filter(|var| grows(var)).count() == new);
    let inputs = BTreeSet::from_iter(
        highest.flat_map(|monomial| monomial.factors().iter().copied().filter(grows)),
    );
    Some(Orders {
        old,
        new,
        inputs: inputs
            .into_iter()
            .map(|var| line.names[var.index()].clone())
            .collect(),
    })
}

/// What the `trials`, which the checker has accepted, and the bound in `claim` show.
pub fn describe(
    asker: &Asker,
    problem: &Problem,
    setting: &Setting,
    claim: &Claim,
    trials: &[Trial; 3],
) -> Growth {
    let line = Line::new(&problem.inputs, trials);
    let three = |value: &dyn Fn(&Trial) -> i128| {
        trials
            .iter()
            .map(|trial| Number(value(trial).into()))
            .collect()
    };
    let growing = (0..problem.inputs.len()).filter(|&index| line.inputs[index].degree() > 0);
    Growth {
        inputs: growing
            .map(|index| {
                (
                    problem.inputs[index].clone(),
                    three(&|trial| trial.input[index]),
                )
            })
            .collect(),
        old_costs: three(&|trial| trial.runs[0].cost),
        new_costs: three(&|trial| trial.runs[1].cost),
        orders: orders(asker, setting, claim, &line, trials),
    }
}
