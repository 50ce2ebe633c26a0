//! The steps that a run can take from one state.

use itertools::Itertools;

use super::repeat::State;
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::charge;
use crate::system::{Choice, Transition};

/// At most this many ways to choose are kept for one transition.
const MOST_WAYS: usize = 12;
/// At most this many partial choices are looked at for one transition.
const MOST_TRIES: usize = 200;

/// A transition with values for its choices, and where it leads.
pub struct Way {
    pub transition: usize,
    pub choices: Vec<Rational>,
    pub next: State,
}

/// Some ways to take a transition. A free choice tries the ends of its range, small values, and
/// one beyond every value in the state.
pub fn ways(index: usize, transition: &Transition, state: &State) -> Vec<Way> {
    let width = state.values.len();
    let (mut open, mut found) = (vec![state.values.clone()], Vec::new());
    for _ in 0..MOST_TRIES {
        let Some(point) = open.pop().filter(|_| found.len() < MOST_WAYS) else {
            break;
        };
        charge(30 + width / 2);
        let known = |fact: &&Polynomial| fact.vars().all(|var| var.index() < point.len());
        if transition
            .guard
            .iter()
            .filter(known)
            .any(|fact| fact.evaluate(&point).is_negative())
        {
            continue;
        }
        let values = match transition.choices.get(point.len() - width) {
            Some(Choice::Quotient { dividend, divisor }) => {
                vec![(dividend.evaluate(&point) / divisor).floor()]
            }
            Some(_) => free_values(transition, &point),
            None => {
                let mut next = State {
                    location: transition.target,
                    values: state.values.clone(),
                    cost: &state.cost + transition.cost.evaluate(&point),
                };
                transition
                    .updates
                    .iter()
                    .for_each(|(var, value)| next.values[var.index()] = value.evaluate(&point));
                found.push(Way {
                    transition: index,
                    choices: point[width..].to_vec(),
                    next,
                });
                continue;
            }
        };
        open.extend(
            values
                .into_iter()
                .rev()
                .map(|value| [&point[..], &[value]].concat()),
        );
    }
    found
}

/// Values to try for the variable that follows `point`.
fn free_values(transition: &Transition, point: &[Rational]) -> Vec<Rational> {
    let (mut low, mut high) = (None, None);
    for fact in &transition.guard {
        let fact = fact
            .substitute(|var| point.get(var.index()).cloned().map(Polynomial::constant))
            .as_affine();
        if let Some(fact) = fact
            && let [(var, slope)] = fact.terms()
            && *var == Var::new(point.len())
        {
            let edge = -fact.constant() / slope;
            if slope.is_positive() {
                low = low.max(Some(edge.ceil()));
            } else {
                high = high.into_iter().chain([edge.floor()]).min();
            }
        }
    }
    let far = point.iter().map(Rational::abs).max().unwrap_or_default() + Rational::ONE;
    let wishes = [
        Rational::ZERO,
        Rational::ONE,
        -Rational::ONE,
        high.clone().unwrap_or(far.clone()),
        low.clone().unwrap_or(-far),
    ];
    let clamp = |wish: Rational| {
        high.iter()
            .cloned()
            .fold(low.iter().cloned().fold(wish, Ord::max), Ord::min)
    };
    wishes.into_iter().map(clamp).unique().collect()
}
