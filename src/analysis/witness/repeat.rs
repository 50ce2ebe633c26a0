//! Folds rounds of a run into one move, so that a run's length does not depend on its loops' counts.
//!
//! A few rounds that took the same transitions are interpolated by polynomials in the round's
//! number. The guess is then executed symbolically, just as the checker will, and the guards say for
//! how many rounds it holds.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::fold::last_where;
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::charge;
use crate::system::{Location, System};

/// Repeats nest at most this deep, which is within the checker's limit.
const DEEPEST: usize = 10;
/// A guess whose values pass this degree is abandoned.
const HIGHEST_DEGREE: usize = 16;

/// A point of a run.
#[derive(Clone, Debug)]
pub struct State {
    pub location: Location,
    pub values: Vec<Rational>,
    /// All that has been paid.
    pub cost: Rational,
}

/// A part of a run. Variable `d` counts the rounds of the enclosing repeat at depth `d`.
#[derive(Clone, Debug)]
pub enum Move {
    Take {
        transition: usize,
        choices: Vec<Polynomial>,
    },
    Repeat(Repeat),
}

/// Rounds of one body. `state` and `cost` hold before each round.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub count: Polynomial,
    pub state: Vec<(Var, Polynomial)>,
    pub cost: Polynomial,
    pub body: Vec<Move>,
}

impl Repeat {
    /// Generalises `rounds`, which lead from each of `states` to the next. The result has no count
    /// yet; with it comes the most rounds that the guards allow, if they set a limit.
    pub fn guess(
        system: &System,
        states: &[&State],
        rounds: &[Vec<&Move>],
    ) -> Option<(Self, Option<Rational>)> {
        let numbers = |value: &dyn Fn(&State) -> &Rational| {
            interpolate(
                states
                    .iter()
                    .map(|state| Polynomial::constant(value(state).clone())),
            )
        };
        let changing = (0..states[0].values.len())
            .filter(|&var| !states.iter().map(|state| &state.values[var]).all_equal());
        let repeat = Self {
            count: Polynomial::zero(),
            state: changing
                .map(|var| (Var::new(var), numbers(&|state| &state.values[var])))
                .collect(),
            cost: numbers(&|state| &state.cost),
            body: interpolate_moves(rounds)?,
        };
        let mut most: Option<Rational> = None;
        let start = Symbolic {
            system,
            base: &states[0].values,
            changed: BTreeMap::new(),
            cost: Polynomial::zero(),
        };
        for need in start.round(&repeat, 0)? {
            for sum in partial_sums(&need, 0) {
                holds_at(&sum, &Rational::ZERO).then_some(())?;
                most = first_failure(&sum, most);
            }
        }
        // The test is not complete, so it may even fail of the rounds that were made.
        let covers_rounds = most
            .as_ref()
            .is_none_or(|most| *most >= rounds.len().into());
        covers_rounds.then_some((repeat, most))
    }

    /// The state after `rounds` rounds of an outermost repeat that begins in `start`.
    pub fn after(&self, start: &State, rounds: &Rational) -> State {
        let counter = std::slice::from_ref(rounds);
        let mut state = State {
            cost: self.cost.evaluate(counter),
            ..start.clone()
        };
        self.state
            .iter()
            .for_each(|(var, value)| state.values[var.index()] = value.evaluate(counter));
        state
    }
}

/// Whether `moves` are a run of `system` on `input`, given that they are one of a system with the
/// same steps under weaker guards.
pub fn is_run_of(system: &System, input: &[Rational], moves: &[Move]) -> bool {
    let mut base = input.to_vec();
    base.resize(system.variables.len(), Rational::ZERO);
    let mut state = Symbolic {
        system,
        base: &base,
        changed: BTreeMap::new(),
        cost: Polynomial::zero(),
    };
    let mut needs = Vec::new();
    let is_met = |need: Polynomial| need.as_constant().is_some_and(|value| !value.is_negative());
    moves
        .iter()
        .all(|next| state.make(next, 0, &mut needs).is_some() && needs.drain(..).all(is_met))
}

/// `need` up to each power of the counter at `depth`. If all of these are `>= 0` at the counter's
/// last value, then `need` is in every round: that is the checker's test.
fn partial_sums(need: &Polynomial, depth: usize) -> impl Iterator<Item = Polynomial> {
    let power = move |monomial: &Monomial| {
        let factors = monomial.factors().iter();
        factors.filter(|var| var.index() == depth).count()
    };
    let degree = need.monomials().map(power).max().unwrap_or(0);
    (0..=degree).map(move |most| {
        let terms = need.terms().iter().filter(|term| power(&term.0) <= most);
        Polynomial::new(terms.cloned().collect())
    })
}

fn holds_at(sum: &Polynomial, round: &Rational) -> bool {
    !sum.evaluate(std::slice::from_ref(round)).is_negative()
}

/// The first round in which a partial sum of a need is negative, unless the round `known` comes
/// earlier. Until then the lower sums hold; so only a negative leading term can bring this one
/// down, and it stays down.
fn first_failure(sum: &Polynomial, known: Option<Rational>) -> Option<Rational> {
    let leading = sum.terms().iter().max_by_key(|term| term.0.degree());
    let Some((_, slope)) = leading.filter(|term| term.1.is_negative()) else {
        return known;
    };
    if let Some(line) = sum.as_affine() {
        let own = (line.constant() / -slope).floor() + Rational::ONE;
        return known.into_iter().chain([own]).min();
    }

    let mut doubled = std::iter::successors(Some(Rational::ONE), |round| Some(round + round));
    let beyond = known.or_else(|| doubled.find(|round| !holds_at(sum, round)))?;
    let last = last_where(Rational::ZERO, beyond - Rational::ONE, |round| {
        holds_at(sum, round)
    });
    Some(last + Rational::ONE)
}

/// Newton's polynomial through the samples in a new outermost counter.
fn interpolate(samples: impl Iterator<Item = Polynomial>) -> Polynomial {
    let mut differences = samples
        .map(|sample| sample.rename(|var| Var(var.0 + 1)))
        .collect_vec();
    let (mut sum, mut binomial) = (Polynomial::zero(), Polynomial::constant(1));
    for order in 0_i64.. {
        if differences.iter().all(Polynomial::is_zero) {
            break;
        }
        charge(100);
        sum = &sum + &(&binomial * &differences[0]);
        binomial = (&binomial * &Polynomial::from(Var(0)).plus(-order))
            .scaled(&Rational::new(1, order + 1));
        differences = differences
            .iter()
            .tuple_windows()
            .map(|(a, b)| b - a)
            .collect();
    }
    sum
}

fn interpolate_moves(rounds: &[Vec<&Move>]) -> Option<Vec<Move>> {
    rounds.iter().map(Vec::len).all_equal().then_some(())?;
    let integral = |samples: Vec<Polynomial>| {
        Some(interpolate(samples.into_iter())).filter(Polynomial::is_integral)
    };
    let one = |position: usize| {
        let moves = rounds.iter().map(|round| round[position]);
        if let Move::Take {
            transition,
            choices,
        } = rounds[0][position]
        {
            let choice = |index: usize| {
                let values = moves.clone().map(|other| match other {
                    Move::Take { choices, .. } => choices.get(index).cloned(),
                    Move::Repeat(_) => None,
                });
                integral(values.collect::<Option<_>>()?)
            };
            return Some(Move::Take {
                transition: *transition,
                choices: (0..choices.len()).map(choice).collect::<Option<_>>()?,
            });
        }
        let repeats = moves
            .map(|other| {
                if let Move::Repeat(repeat) = other {
                    Some(repeat)
                } else {
                    None
                }
            })
            .collect::<Option<Vec<_>>>()?;
        repeats
            .iter()
            .map(|repeat| repeat.state.iter().map(|entry| entry.0).collect_vec())
            .all_equal()
            .then_some(())?;
        let state = repeats[0].state.iter().enumerate();
        Some(Move::Repeat(Repeat {
            count: integral(repeats.iter().map(|repeat| repeat.count.clone()).collect())?,
            state: state
                .map(|(index, (var, _))| {
                    (
                        *var,
                        interpolate(repeats.iter().map(|repeat| repeat.state[index].1.clone())),
                    )
                })
                .collect(),
            cost: interpolate(repeats.iter().map(|repeat| repeat.cost.clone())),
            body: interpolate_moves(
                &repeats
                    .iter()
                    .map(|repeat| repeat.body.iter().collect())
                    .collect_vec(),
            )?,
        }))
    };
    (0..rounds[0].len()).map(one).collect()
}

fn with_counter(polynomial: &Polynomial, depth: usize, value: &Polynomial) -> Polynomial {
    polynomial.substitute(|var| (var.index() == depth).then_some(value))
}

/// A state whose values are polynomials in the counters.
#[derive(Clone)]
struct Symbolic<'a> {
    system: &'a System,
    base: &'a [Rational],
    changed: BTreeMap<Var, Polynomial>,
    cost: Polynomial,
}

impl Symbolic<'_> {
    fn value(&self, var: Var) -> Polynomial {
        self.changed
            .get(&var)
            .cloned()
            .unwrap_or_else(|| Polynomial::constant(self.base[var.index()].clone()))
    }

    /// This state with the repeat's values for a value of its counter.
    fn at(&self, repeat: &Repeat, depth: usize, counter: &Polynomial) -> Self {
        let mut state = Self {
            cost: with_counter(&repeat.cost, depth, counter),
            ..self.clone()
        };
        state.changed.extend(
            repeat
                .state
                .iter()
                .map(|(var, value)| (*var, with_counter(value, depth, counter))),
        );
        state
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.cost == other.cost
            && self
                .changed
                .keys()
                .chain(other.changed.keys())
                .all(|&var| self.value(var) == other.value(var))
    }

    /// Checks that the body leads from each round to the next, and gives what must be `>= 0` for it.
    fn round(&self, repeat: &Repeat, depth: usize) -> Option<Vec<Polynomial>> {
        (depth < DEEPEST).then_some(())?;
        let counter = Polynomial::from(Var::new(depth));
        let (mut state, mut needs) = (self.at(repeat, depth, &counter), Vec::new());
        for step in &repeat.body {
            state.make(step, depth + 1, &mut needs)?;
        }
        needs.retain(|need| need.as_constant().is_none_or(|value| value.is_negative()));
        state
            .agrees_with(&self.at(repeat, depth, &counter.plus(1)))
            .then(|| needs.into_iter().unique().collect())
    }

    /// Makes a move inside `depth` repeats, and adds what must be `>= 0` for it to `needs`.
    fn make(&mut self, next: &Move, depth: usize, needs: &mut Vec<Polynomial>) -> Option<()> {
        charge(200);
        let inner = match next {
            Move::Take {
                transition,
                choices,
            } => return self.take(*transition, choices, needs),
            Move::Repeat(inner) => inner,
        };
        self.agrees_with(&self.at(inner, depth, &Polynomial::zero()))
            .then_some(())?;

        let last = inner.count.plus(-1);
        for need in self.round(inner, depth)? {
            needs.extend(partial_sums(&need, depth).map(|sum| with_counter(&sum, depth, &last)));
        }
        needs.push(last);
        *self = self.at(inner, depth, &inner.count);
        Some(())
    }

    fn take(
        &mut self,
        transition: usize,
        choices: &[Polynomial],
        needs: &mut Vec<Polynomial>,
    ) -> Option<()> {
        let transition = &self.system.transitions[transition];
        let value = |var: Var| {
            var.index()
                .checked_sub(self.base.len())
                .map_or_else(|| self.value(var), |choice| choices[choice].clone())
        };
        let evaluate = |polynomial: &Polynomial| {
            let degree = |monomial: &Monomial| {
                monomial
                    .factors()
                    .iter()
                    .map(|&var| value(var).degree())
                    .sum::<usize>()
            };
            let small = polynomial.degree() <= 1
                || polynomial
                    .monomials()
                    .all(|monomial| degree(monomial) <= HIGHEST_DEGREE);
            small.then(|| polynomial.substitute(|var| Some(value(var))))
        };
        needs.extend(
            transition
                .guard
                .iter()
                .map(evaluate)
                .collect::<Option<Vec<_>>>()?,
        );
        let updates = transition
            .updates
            .iter()
            .map(|(var, value)| Some((*var, evaluate(value)?)))
            .collect::<Option<Vec<_>>>()?;
        self.cost = &self.cost + &evaluate(&transition.cost)?;
        self.changed.extend(updates);
        Some(())
    }
}
