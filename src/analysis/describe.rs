//! The symbolic bounds of an answer, and their precision.

use std::sync::Arc;

use itertools::iproduct;

use super::findings::Findings;
use super::inputs::{Bounded, Case, Piecewise, highest};
use super::potential::Potential;
use super::refinements::step_budget;
use super::study::Study;
use super::symbolic::Tracks;
use crate::algebra::{Polynomial, Rational};

/// The precision is worked out for at most this many pairs of cases.
const MOST_CASE_PAIRS: usize = 100;

/// Adds the symbolic bounds and, for one program, their precision.
pub fn describe(study: &Study, tracks: &Tracks, findings: &mut Findings) {
    let zero = Polynomial::zero();
    let estimator = || study.estimator(&zero, step_budget(&study.models[0], study.budget));
    let piecewise =
        |potentials: &[Arc<Potential>]| Piecewise::new(potentials, &study.regions, estimator());
    let symbolic = [tracks.potentials(), tracks.coarse_potentials()]
        .into_iter()
        .flatten()
        .find_map(|potentials| piecewise(&potentials));
    let improves = |upper: &Piecewise, threshold: &Bounded| {
        let samples = std::iter::once_with(|| study.samples(8)).flatten();
        let applies = |case: &Case, input: &[Rational]| {
            case.when
                .iter()
                .all(|fact| !fact.evaluate(input).is_negative())
        };
        upper.cases.iter().any(|case| {
            case.value.degree() == 0 && case.value.as_constant() < Some(threshold.value.clone())
        }) || upper.cases.iter().any(|case| case.value.degree() > 0) && tracks.are_exact()
            || samples.into_iter().any(|input| {
                upper.cases.iter().any(|case| {
                    applies(case, &input) && case.value.evaluate(&input) < threshold.value
                })
            })
    };
    let symbolic = symbolic.filter(|upper| {
        findings
            .threshold
            .as_ref()
            .is_none_or(|threshold| improves(upper, threshold))
    });
    let uniform = findings.threshold.as_ref().or(findings.limit.as_ref());
    findings.upper = symbolic.or_else(|| Piecewise::uniform(uniform?, &study.regions));
    if study.models.len() == 1 {
        findings.lower = [&tracks.0[0].best, &tracks.0[0].first]
            .into_iter()
            .flatten()
            .find_map(|lower| piecewise(std::slice::from_ref(lower)));
        findings.precision = findings
            .upper
            .as_ref()
            .zip(findings.lower.as_ref())
            .and_then(|(upper, lower)| precision(study, upper, lower))
            .unwrap_or_default();
    }
}

/// Section 7's p: the most by which the upper bound exceeds the lower.
fn precision(study: &Study, upper: &Piecewise, lower: &Piecewise) -> Option<Vec<Bounded>> {
    (upper.cases.len() * lower.cases.len() <= MOST_CASE_PAIRS).then_some(())?;
    let budget = step_budget(&study.models[0], study.budget);
    let gaps = iproduct!(&upper.cases, &lower.cases).map(|(above, below)| {
        let both = Case {
            when: [&above.when[..], &below.when].concat(),
            value: -&(&above.value + &below.value),
        };
        let cover = study
            .estimator(&both.value, budget)
            .cover(&[], &both.restrict(&study.regions)?)?;
        Some(Bounded {
            offset: both.value,
            value: Rational::ZERO,
            cover,
        })
    });
    let mut gaps = gaps.collect::<Option<Vec<_>>>()?;
    let widest = gaps
        .iter()
        .filter_map(|gap| highest(&gap.cover))
        .max()?
        .max(Rational::ZERO);
    gaps.iter_mut().for_each(|gap| gap.value = widest.clone());
    Some(gaps)
}
