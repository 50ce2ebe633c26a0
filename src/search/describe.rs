//! The symbolic bounds of an answer, and their precision.

use std::sync::Arc;

use itertools::iproduct;

use super::state::{Search, SymbolicBound};
use crate::algebra::{Polynomial, Rational};
use crate::certify::Findings;
use crate::runtime::Budget;
use crate::runtime::tuning::{DESCRIBING_SAMPLES, MOST_CASE_PAIRS};
use crate::synthesis::{Bounded, Case, ClaimedCase, Piecewise, highest, step_budget};
use crate::system::{Term, with_values};

/// Adds the symbolic bounds and, for one program, their precision.
pub fn describe(search: &Search, findings: &mut Findings, budget: Budget) {
    // This stands if there is no time for better.
    let uniform = findings.threshold.as_ref().or(findings.limit.as_ref());
    let terms = &search.setup.question.terms;
    findings.upper =
        uniform.map(|proof| Piecewise::uniform(proof, terms, &search.setup.admitted.regions));

    let measuring = Vec::from_iter(search.measuring());
    let threshold = findings.threshold.as_ref().map(|bound| &bound.value);
    if let Some(upper) = piecewise(search, &measuring, terms, budget)
        && threshold.is_none_or(|threshold| says_more(search, &upper, threshold))
    {
        findings.upper = Some(upper);
    }
    if search.setup.compares() {
        return;
    }

    let terms = findings.upper.as_ref().map_or(terms, |bound| &bound.terms);
    findings.lower = piecewise(search, &[&search.lower], terms, budget);
    if let (Some(upper), Some(lower)) = (&findings.upper, &findings.lower) {
        findings.precision = precision(search, upper, lower, budget).unwrap_or_default();
    }
}

/// The sum of `bounds` case by case. Where the best have too many cases, that of the coarsest. Its
/// terms start with `terms`.
fn piecewise(
    search: &Search,
    bounds: &[&SymbolicBound],
    terms: &[Term],
    budget: Budget,
) -> Option<Piecewise> {
    let (setup, zero) = (search.setup, Polynomial::zero());
    let cases = |potentials: &[_]| {
        Piecewise::new(
            potentials,
            &setup.admitted.regions,
            setup.estimator((&zero, terms), budget),
        )
        .ok()
    };
    let best = bounds.iter().map(|bound| bound.best.clone());
    let best: Vec<_> = best.collect::<Option<_>>()?;
    let coarsest: Vec<_> = bounds
        .iter()
        .flat_map(|bound| bound.coarsest.clone())
        .collect();
    let are_same = best.iter().zip(&coarsest).all(|(a, b)| Arc::ptr_eq(a, b));
    cases(&best).or_else(|| if are_same { None } else { cases(&coarsest) })
}

/// Whether `upper` is seen to be below the threshold somewhere.
fn says_more(search: &Search, upper: &Piecewise, threshold: &Rational) -> bool {
    let is_exact = search
        .potentials()
        .iter()
        .flatten()
        .all(|potential| potential.exact);
    let samples = std::cell::LazyCell::new(|| search.setup.admitted.samples(DESCRIBING_SAMPLES));
    let is_lower_at = |case: &Case, input: &[Rational]| {
        let value = ClaimedCase::from(case).at(&with_values(input, &upper.terms));
        value.is_some_and(|value| value < *threshold)
    };
    let is_lower = |case: &Case| match case.value.as_constant() {
        Some(value) => value < *threshold,
        None => is_exact || samples.iter().any(|input| is_lower_at(case, input)),
    };
    upper.cases.iter().any(is_lower)
}

/// Section 7's p: the most by which the upper bound exceeds the lower.
fn precision(
    search: &Search,
    upper: &Piecewise,
    lower: &Piecewise,
    budget: Budget,
) -> Option<Vec<Bounded>> {
    if upper.cases.len() * lower.cases.len() > MOST_CASE_PAIRS {
        return None;
    }
    let (setup, mut gaps) = (search.setup, Vec::new());
    let budget = step_budget(&setup.simulator.models.new, budget);
    for (above, below) in iproduct!(&upper.cases, &lower.cases) {
        let both = Case {
            when: [&above.when[..], &below.when].concat(),
            value: -&(&above.value + &below.value),
        };
        let regions = both.restrict(&setup.admitted.regions);
        let cover = setup
            .estimator((&both.value, &lower.terms), budget)
            .cover(&[], &regions);
        gaps.push((both.value, cover.ok()?));
    }

    let widest = gaps.iter().filter_map(|(_, cover)| highest(cover)).max()?;
    let bounded = |(offset, cover)| Bounded {
        offset,
        value: widest.clone().max(Rational::ZERO),
        cover,
    };
    Some(gaps.into_iter().map(bounded).collect())
}
