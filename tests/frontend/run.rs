//! An interpreter of transition systems, and shorthands for translating and running C.

use std::collections::{BTreeSet, HashSet};

use diffcost::algebra::Rational;
use diffcost::algebra::to_i128;
use diffcost::certificate::{CostModel, Setting};
use diffcost::frontend::{self, Error, Source, Translation};
use diffcost::runtime::Deadline;
use diffcost::system::{Choice, Location, Problem, System, Transition};

use crate::setting::setting;

/// The values that are tried for a choice.
const SAMPLES: [i32; 11] = [0, 1, -1, 2, -2, 3, 4, 5, 7, 44, 255];
const MAX_STATES: usize = 5_000;

/// The costs of the finishing runs that were found.
#[derive(Debug, Default)]
pub struct Runs {
    pub all: BTreeSet<i128>,
    /// Of those that take exact transitions only.
    pub exact: BTreeSet<i128>,
    /// Whether there may be more runs than were tried.
    pub sampled: bool,
}

/// The state followed by each way to make the choices of `step` that passes its guard.
fn choose(step: &Transition, state: &[Rational]) -> Vec<Vec<Rational>> {
    let mut points = vec![state.to_vec()];
    for choice in &step.choices {
        let extend = |point: &Vec<Rational>| {
            let values = match choice {
                Choice::Quotient { dividend, divisor } => {
                    vec![(dividend.evaluate(point) / divisor).floor()]
                }
                _ => SAMPLES.map(Rational::from).to_vec(),
            };
            values
                .into_iter()
                .map(|value| [&point[..], &[value]].concat())
                .collect::<Vec<_>>()
        };
        points = points.iter().flat_map(extend).take(200).collect();
    }
    points.retain(|point| {
        step.guard
            .iter()
            .all(|fact| !fact.evaluate(point).is_negative())
    });
    points
}

pub fn run(system: &System, input: &[Rational]) -> Runs {
    let mut state = input.to_vec();
    state.resize(system.variables.len(), Rational::ZERO);
    let mut pending = vec![(Location::START, state, Rational::ZERO, true)];
    let (mut seen, mut runs) = (HashSet::new(), Runs::default());
    while let Some(entry) = pending.pop() {
        let (location, state, paid, exact) = &entry;
        if seen.len() == MAX_STATES || state.iter().any(|value| value.bits() > 200) {
            runs.sampled = true;
            continue;
        } else if !seen.insert(entry.clone()) {
            continue;
        } else if *location == Location::EXIT {
            runs.all.extend(to_i128(paid));
            runs.exact.extend(to_i128(paid).filter(|_| *exact));
        }
        for step in system
            .transitions
            .iter()
            .filter(|step| step.source == *location)
        {
            let is_open = step
                .choices
                .iter()
                .any(|choice| !matches!(choice, Choice::Quotient { .. }));
            let on_state = step
                .guard
                .iter()
                .filter(|fact| fact.vars().all(|var| var.index() < state.len()));
            if on_state
                .into_iter()
                .any(|fact| fact.evaluate(state).is_negative())
            {
                continue;
            }
            runs.sampled |= is_open;
            for point in choose(step, state) {
                let mut next = state.clone();
                for (var, value) in &step.updates {
                    next[var.index()] = value.evaluate(&point);
                }
                pending.push((
                    step.target,
                    next,
                    paid + step.cost.evaluate(&point),
                    *exact && step.exact,
                ));
            }
        }
    }
    runs
}

/// The values of the problem's inputs, which must all be `given`.
pub fn point(problem: &Problem, given: &[(&str, i128)]) -> Vec<Rational> {
    let value = |name: &String| {
        given
            .iter()
            .find(|entry| entry.0 == name)
            .unwrap_or_else(|| panic!("no value for `{name}`"))
            .1
    };
    problem
        .inputs
        .iter()
        .map(|name| value(name).into())
        .collect()
}

pub fn admits(problem: &Problem, given: &[(&str, i128)]) -> bool {
    let point = point(problem, given);
    problem.admitted.iter().any(|region| {
        region
            .iter()
            .all(|fact| !fact.evaluate(&point).is_negative())
    })
}

/// Checks what the rest of the program relies on in a problem.
pub fn assert_well_formed(problem: &Problem) {
    for system in problem.systems.iter() {
        let state = system.variables.len();
        assert_eq!(system.variables[..problem.inputs.len()], problem.inputs);
        assert_eq!(
            system.variables.iter().collect::<BTreeSet<_>>().len(),
            state,
            "{:?}",
            system.variables
        );
        for step in &system.transitions {
            assert!(step.target != Location::START && step.source != Location::EXIT);
            assert!(step.source.0.max(step.target.0) < system.locations.len());
            assert!(
                step.updates.is_sorted_by(|a, b| a.0 < b.0)
                    && step.updates.iter().all(|u| u.0.index() < state)
            );
            for polynomial in step.polynomials() {
                assert!(
                    polynomial.is_integral()
                        && polynomial
                            .vars()
                            .all(|var| var.index() < state + step.choices.len())
                );
            }
        }
    }
    assert!(
        problem
            .admitted
            .iter()
            .all(|region| problem.type_facts.iter().all(|fact| region.contains(fact)))
    );
}

/// A request for the function `f`.
pub fn request(cost: CostModel) -> Setting {
    Setting {
        function: Some("f".into()),
        cost: Some(cost),
        ..Setting::default()
    }
}

pub fn translate(texts: &[&str], request: &Setting) -> Result<Translation, Error> {
    let sources: Vec<_> = texts
        .iter()
        .map(|&text| Source::text("test.c", text))
        .collect();
    frontend::translate(&sources, request, Deadline::NEVER)
        .inspect(|done| assert_well_formed(&done.problem))
}

/// The translation of `f` under the tick model.
pub fn ticks(text: &str) -> Translation {
    translate(&[text], &request(CostModel::Ticks)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The translation of `f` under the loop model.
pub fn loops(text: &str) -> Translation {
    translate(&[text], &request(CostModel::Loops)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn runs(translation: &Translation, given: &[(&str, i128)]) -> Runs {
    let problem = &translation.problem;
    run(&problem.systems.new, &point(problem, given))
}

/// The cost of the only run, which must be exact.
#[track_caller]
pub fn cost(translation: &Translation, given: &[(&str, i128)]) -> i128 {
    let runs = runs(translation, given);
    assert!(
        runs.all.len() == 1 && runs.exact == runs.all && !runs.sampled,
        "{runs:?}"
    );
    *runs.all.first().unwrap()
}

/// Checks that the real cost is among several, none of which is claimed to be real.
#[track_caller]
pub fn assert_opaque(translation: &Translation, given: &[(&str, i128)], real: i128) {
    let runs = runs(translation, given);
    assert!(
        runs.all.contains(&real) && runs.all.len() > 1 && runs.exact.is_empty(),
        "{runs:?}"
    );
}

/// The message with which `f` is answered "unknown".
#[track_caller]
pub fn unknown(text: &str) -> String {
    let error = translate(&[text], &request(CostModel::Ticks))
        .map(drop)
        .expect_err(text);
    assert!(error.is_unknown(), "{error}");
    error.to_string()
}

/// The seeds of a property test: `DIFFCOST_CASES` of them, from `DIFFCOST_SEED` on.
pub fn seeds(cases: u64) -> std::ops::Range<u64> {
    let first = setting("DIFFCOST_SEED", 1);
    first..first + setting("DIFFCOST_CASES", cases)
}
