//! The steps that a run can take from one state.

use itertools::Itertools;

use crate::algebra::{Interval, Polynomial, Rational, Var};
use crate::invariants::State;
use crate::runtime::charge;
use crate::runtime::tuning::{MOST_PARTIAL_WAYS, MOST_WAYS};
use crate::system::{Choice, Transition};

/// A transition with values for its choices, and where it leads.
pub struct Way {
    pub transition: usize,
    pub choices: Vec<Rational>,
    pub next: State,
}

/// Some ways to take a transition. A free choice tries the ends of its range, small values, and
/// one beyond every value in the state.
pub fn ways(index: usize, transition: &Transition, state: &State) -> Vec<Way> {
    // The runs here have no stack, so a call stops them.
    if transition.marks.forks() {
        return Vec::new();
    }
    let width = state.values.len();
    let (mut open, mut found) = (vec![state.values.clone()], Vec::new());
    for _ in 0..MOST_PARTIAL_WAYS {
        let Some(point) = open.pop().filter(|_| found.len() < MOST_WAYS) else {
            break;
        };
        charge(30 + width / 2);
        let known = |fact: &&Polynomial| fact.vars().all(|var| var.index() < point.len());
        let mut tests = transition.guard.iter().filter(known);
        if tests.any(|fact| fact.evaluate(&point).is_negative()) {
            continue;
        }

        let values = match transition.choices.get(point.len() - width) {
            Some(Choice::Quotient { dividend, divisor }) => {
                vec![(dividend.evaluate(&point) / divisor).floor()]
            }
            Some(_) => free_values(transition, &point),
            None => {
                let (mut next, choices) = (state.clone(), point[width..].to_vec());
                found.extend(next.take(transition, &choices).map(|()| Way {
                    transition: index,
                    choices,
                    next,
                }));
                continue;
            }
        };
        for value in values.into_iter().rev() {
            open.push([&point[..], &[value]].concat());
        }
    }
    found
}

/// Values to try for the variable that follows `point`.
fn free_values(transition: &Transition, point: &[Rational]) -> Vec<Rational> {
    let mut range = Interval::default();
    for fact in &transition.guard {
        let fact = fact.substitute(|var| point.get(var.index()).cloned().map(Polynomial::constant));
        if let Some(fact) = fact.as_affine()
            && let [(var, slope)] = fact.terms()
            && *var == Var::new(point.len())
        {
            let edge = -fact.constant() / slope;
            let low = slope.is_positive().then(|| edge.ceil());
            let high = slope.is_negative().then(|| edge.floor());
            range = range.meet(Interval { low, high });
        }
    }

    let far = point.iter().map(Rational::abs).max().unwrap_or_default() + Rational::ONE;
    let top = range.high.clone().unwrap_or(far.clone());
    let bottom = range.low.clone().unwrap_or(-far);
    let wishes = [Rational::ZERO, Rational::ONE, -Rational::ONE, top, bottom];
    let values = wishes.into_iter().map(|wish| range.nearest(wish));
    values.unique().collect()
}
