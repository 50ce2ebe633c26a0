//! Ghost counters for loops that end because one value grows faster than another.
//!
//! In `while (p < q) { p *= a; q *= b; }` with `a > b` no polynomial in the state falls. But a counter
//! `c` that starts at `k*q` and falls by 1 each round keeps `(k + c)*p >= k*q`, if `p >= 1` and
//! `k >= b/(a - b)`. With the guard that gives `c >= 1`, so the counter bounds the rounds.
//!
//! The inequality is only conjectured here. It is assumed on the way out of a piece, and whoever
//! uses the graph must prove it on the way in.

use itertools::Itertools;

use super::model::{Model, Rule};
use crate::algebra::{Polynomial, Rational, Var};
use crate::system::Location;

/// The counter of one loop.
#[derive(Clone, Debug)]
pub struct Race {
    /// The loop's location.
    pub location: Location,
    /// The rules that make a round.
    pub rounds: Vec<usize>,
    /// The ghost.
    pub counter: Var,
    /// Its value on entering the loop.
    pub initial: Polynomial,
    /// What is `>= 0` wherever a round is possible.
    pub conjecture: Polynomial,
}

impl Model {
    /// The model with a counter for each loop that looks like a race, if there is one.
    pub fn with_races(&self) -> Option<Self> {
        let mut model = self.clone();
        for location in self.order.iter().map(|&location| Location(location)) {
            let own = self.outgoing[location.0]
                .iter()
                .copied()
                .filter(|&rule| self.rules[rule].target == location)
                .collect_vec();
            let guards = own.iter().flat_map(|&rule| {
                self.rules[rule]
                    .guard
                    .iter()
                    .map(move |guard| (rule, guard))
            });
            let mut guards =
                guards.filter(|(_, guard)| guard.vars().all(|var| var.index() < self.state));
            let Some((guard, (ahead, behind, head_start))) =
                guards.find_map(|(rule, guard)| Some((guard, runners(&self.rules[rule], guard)?)))
            else {
                continue;
            };
            let counter = Var::new(model.width());
            let initial = ahead.scaled(&head_start);
            let conjecture = &(&Polynomial::from(counter).plus(head_start) * &behind) - &initial;
            let rounds = own
                .iter()
                .copied()
                .filter(|&rule| self.rules[rule].guard.contains(guard))
                .collect_vec();
            for &index in &self.incoming[location.0] {
                let rule = &mut model.rules[index];
                let value = if rounds.contains(&index) {
                    Polynomial::from(counter).plus(-1)
                } else {
                    rule.after(&initial)
                };
                if rounds.contains(&index) {
                    rule.splits.push(value.clone());
                }
                rule.transition.updates.push((counter, value));
            }
            model.live[location.0].insert(counter);
            model.races.push(Race {
                location,
                rounds,
                counter,
                initial,
                conjecture,
            });
        }
        (!model.races.is_empty()).then_some(model)
    }
}

/// Reads a guard as `p < q`, where the rule multiplies `p` by more than any term of `q`. Gives `q`,
/// `p` and `k`.
fn runners(rule: &Rule, guard: &Polynomial) -> Option<(Polynomial, Polynomial, Rational)> {
    let rates = guard
        .monomials()
        .map(|monomial| rule.after(&monomial.clone().into()).coefficient(monomial))
        .collect_vec();
    let fastest = rates.iter().max()?;
    let next = rates
        .iter()
        .filter(|rate| *rate < fastest)
        .chain([&Rational::ONE])
        .max()?;
    let chasing = guard
        .terms()
        .iter()
        .zip(&rates)
        .filter(|(_, rate)| *rate == fastest);
    let behind = Polynomial::new(
        chasing
            .map(|((monomial, c), _)| (monomial.clone(), -c))
            .collect(),
    );
    // Against a value that does not grow, the guard itself falls.
    let is_race = *next > Rational::ONE && behind.terms().iter().all(|term| term.1.is_positive());
    is_race.then(|| {
        (
            (guard + &behind).plus(1),
            behind,
            (next / (fastest - next)).ceil(),
        )
    })
}
