//! Folds rounds of a run into one move, so that a run's length does not depend on its loops' counts.
//!
//! A few rounds that took the same transitions are interpolated by polynomials in the round's
//! number. The guess is then executed symbolically, just as the checker will, and the guards say for
//! how many rounds it holds.

use itertools::Itertools;

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::invariants::State;
use crate::runtime::charge;
use crate::runtime::tuning::DEEPEST_REPEAT;
use crate::system::System;

/// A state whose values are polynomials in the repeats' counters.
type Symbolic = State<Polynomial>;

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
            let samples = states.iter().map(|state| value(state).clone());
            interpolate(samples.map(Polynomial::constant))
        };
        let changes = |&var: &usize| !states.iter().map(|state| &state.values[var]).all_equal();
        let changing = (0..states[0].values.len()).filter(changes);
        let values = changing.map(|var| (Var::new(var), numbers(&|state| &state.values[var])));
        let repeat = Self {
            count: Polynomial::zero(),
            state: values.collect(),
            cost: numbers(&|state| &state.cost),
            body: interpolate_moves(rounds)?,
        };

        let mut most: Option<Rational> = None;
        for need in repeat.needs(system, &states[0].symbolic(), 0)? {
            for sum in partial_sums(&need, 0) {
                if !holds_at(&sum, &Rational::ZERO) {
                    return None;
                }
                most = first_failure(&sum, most);
            }
        }
        // The test is not complete, so it may even fail of the rounds that were made.
        let is_short = matches!(&most, Some(most) if *most < rounds.len().into());
        (!is_short).then_some((repeat, most))
    }

    /// The state after `rounds` rounds of an outermost repeat that begins in `start`.
    pub fn after(&self, start: &State, rounds: &Rational) -> State {
        self.state_from(start, |value| value.evaluate(std::slice::from_ref(rounds)))
    }

    /// The state before round number `counter` of a repeat at `depth`.
    fn at(&self, start: &Symbolic, depth: usize, counter: &Polynomial) -> Symbolic {
        self.state_from(start, |value| with_counter(value, depth, counter))
    }

    fn state_from<V: Clone>(
        &self,
        start: &State<V>,
        value_of: impl Fn(&Polynomial) -> V,
    ) -> State<V> {
        let mut state = start.clone();
        state.cost = value_of(&self.cost);
        for (var, value) in &self.state {
            state.values[var.index()] = value_of(value);
        }
        state
    }

    /// Checks that the body leads from each round to the next, and gives what must be `>= 0` for it.
    fn needs(&self, system: &System, start: &Symbolic, depth: usize) -> Option<Vec<Polynomial>> {
        if depth >= DEEPEST_REPEAT {
            return None;
        }

        let counter = Polynomial::from(Var::new(depth));
        let (mut state, mut needs) = (self.at(start, depth, &counter), Vec::new());
        for step in &self.body {
            needs.extend(step.make(system, &mut state, depth + 1)?);
        }

        needs.retain(|need| !is_plainly_met(need));
        let goes_on = state == self.at(start, depth, &counter.plus(1));
        goes_on.then(|| needs.into_iter().unique().collect())
    }
}

impl Move {
    /// Makes the move inside `depth` repeats, and gives what must be `>= 0` for it.
    fn make(&self, system: &System, state: &mut Symbolic, depth: usize) -> Option<Vec<Polynomial>> {
        charge(200);
        match self {
            Self::Take {
                transition,
                choices,
            } => {
                let transition = &system.transitions[*transition];
                let value = |fact| state.value(fact, choices);
                let needs = transition.guard.iter().map(value).collect::<Option<_>>()?;
                state.take(transition, choices).map(|()| needs)
            }
            Self::Repeat(repeat) => {
                if *state != repeat.at(state, depth, &Polynomial::zero()) {
                    return None;
                }

                let (last, mut needs) = (repeat.count.plus(-1), Vec::new());
                for need in repeat.needs(system, state, depth)? {
                    needs.extend(
                        partial_sums(&need, depth).map(|sum| with_counter(&sum, depth, &last)),
                    );
                }
                needs.push(last);
                *state = repeat.at(state, depth, &repeat.count);
                Some(needs)
            }
        }
    }
}

/// Whether `moves` are a run of `system` on `input`, given that they are one of a system with the
/// same steps under weaker guards.
pub fn is_run_of(system: &System, input: &[Rational], moves: &[Move]) -> bool {
    let mut state = State::initial(input.to_vec(), system.variables.len()).symbolic();
    let mut needs = moves.iter().map(|next| next.make(system, &mut state, 0));
    needs.all(|needs| needs.is_some_and(|needs| needs.iter().all(is_plainly_met)))
}

fn is_plainly_met(need: &Polynomial) -> bool {
    need.as_constant().is_some_and(|value| !value.is_negative())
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
        let first = (line.constant() / -slope).floor() + Rational::ONE;
        return known.into_iter().chain([first]).min();
    }

    let mut doubled = std::iter::successors(Some(Rational::ONE), |round| Some(round + round));
    let beyond = known.or_else(|| doubled.find(|round| !holds_at(sum, round)))?;
    let last = last_where(Rational::ZERO, beyond - Rational::ONE, |round| {
        holds_at(sum, round)
    });
    Some(last + Rational::ONE)
}

/// The greatest integer up to `high` that passes a test which `low` passes, if the test is monotone.
pub fn last_where(
    mut low: Rational,
    mut high: Rational,
    test: impl Fn(&Rational) -> bool,
) -> Rational {
    if high <= low || test(&high) {
        return high;
    }
    while &low + Rational::ONE < high {
        let middle = ((&low + &high) / Rational::from(2)).floor();
        let side = if test(&middle) { &mut low } else { &mut high };
        *side = middle;
    }
    low
}

/// Newton's polynomial through the samples in a new outermost counter.
fn interpolate(samples: impl Iterator<Item = Polynomial>) -> Polynomial {
    let mut differences = Vec::from_iter(samples.map(|sample| sample.rename(|var| Var(var.0 + 1))));
    let (mut sum, mut binomial, mut order) = (Polynomial::zero(), Polynomial::constant(1), 0_i64);
    while !differences.iter().all(Polynomial::is_zero) {
        charge(100);
        sum = &sum + &(&binomial * &differences[0]);
        binomial = &binomial * &Polynomial::from(Var(0)).plus(-order);
        order += 1;
        binomial = binomial.scaled(&Rational::new(1, order));
        differences = Vec::from_iter(differences.windows(2).map(|pair| &pair[1] - &pair[0]));
    }
    sum
}

fn interpolate_integers(samples: impl Iterator<Item = Polynomial>) -> Option<Polynomial> {
    Some(interpolate(samples)).filter(Polynomial::is_integral)
}

/// One body for several rounds, which took the same transitions.
fn interpolate_moves(rounds: &[Vec<&Move>]) -> Option<Vec<Move>> {
    let length = rounds.iter().map(Vec::len).all_equal_value().ok()?;
    let one = |position: usize| {
        let (mut takes, mut repeats) = (Vec::new(), Vec::new());
        for round in rounds {
            match round[position] {
                Move::Take {
                    transition,
                    choices,
                } => takes.push((*transition, choices)),
                Move::Repeat(repeat) => repeats.push(repeat),
            }
        }
        if takes.is_empty() {
            return interpolate_repeats(&repeats).map(Move::Repeat);
        }

        let transition = takes.iter().map(|take| take.0).all_equal_value().ok()?;
        let choice =
            |index: usize| interpolate_integers(takes.iter().map(|take| take.1[index].clone()));
        let choices = (0..takes[0].1.len()).map(choice).collect::<Option<_>>()?;
        repeats.is_empty().then_some(Move::Take {
            transition,
            choices,
        })
    };
    (0..length).map(one).collect()
}

fn interpolate_repeats(repeats: &[&Repeat]) -> Option<Repeat> {
    let vars = |repeat: &&Repeat| repeat.state.iter().map(|entry| entry.0).collect_vec();
    let vars = repeats.iter().map(vars).all_equal_value().ok()?;
    let value =
        |index: usize| interpolate(repeats.iter().map(|repeat| repeat.state[index].1.clone()));
    let bodies = repeats.iter().map(|repeat| repeat.body.iter().collect());
    Some(Repeat {
        count: interpolate_integers(repeats.iter().map(|repeat| repeat.count.clone()))?,
        state: (0..vars.len()).map(|at| (vars[at], value(at))).collect(),
        cost: interpolate(repeats.iter().map(|repeat| repeat.cost.clone())),
        body: interpolate_moves(&bodies.collect_vec())?,
    })
}

fn with_counter(polynomial: &Polynomial, depth: usize, value: &Polynomial) -> Polynomial {
    polynomial.substitute(|var| (var.index() == depth).then_some(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::polynomial;

    #[test]
    fn samples_are_interpolated_in_the_round_number() {
        let triangular = [0, 1, 3, 6].into_iter().map(Polynomial::constant);
        assert_eq!(interpolate(triangular), polynomial("n*(n + 1)/2"));
    }

    #[test]
    fn a_need_fails_first_where_it_turns_negative() {
        let first = |need| first_failure(&polynomial(need), None);
        assert_eq!(first("10 - 3*n"), Some(4.into()));
        assert_eq!(first("100 - n^2"), Some(11.into()));
        assert_eq!(first("1 + n"), None);
    }
}
