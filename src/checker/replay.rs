//! Replays a run. The state and the cost are polynomials in the counters of the enclosing repeats,
//! and the moves so far can be taken for every value of those counters.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::blame::{Blame, Locate, located, require};
use super::error::{Error, Fault, Rule};
use super::format::Format;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Polynomial, ZERO, or_zero, variable};
use super::problem::{EXIT, START, System, assigned};
use crate::certificate::{self, Move};

struct Machine<'a> {
    meter: &'a Meter,
    format: Format,
    system: &'a System<'a>,
    location: usize,
    state: Vec<Polynomial>,
    cost: Polynomial,
    /// The enclosing repeats, outermost first.
    rounds: Vec<Round>,
}

struct Round {
    /// The counter's last value.
    last: Polynomial,
    /// What each variable that the round has assigned held at its beginning.
    before: BTreeMap<usize, Polynomial>,
}

/// What a `repeat` states.
struct Pattern {
    location: usize,
    count: Polynomial,
    state: Vec<(usize, Polynomial)>,
    cost: Polynomial,
}

/// Where an exact run from the initial state ends. Its polynomials are constants.
pub(super) struct End {
    pub location: usize,
    pub state: Vec<Polynomial>,
    cost: Polynomial,
}

/// The rule `replay`. Returns the run's cost.
pub(super) fn replay(
    meter: &Meter,
    format: Format,
    system: &System,
    input: &[Polynomial],
    moves: &[Move],
) -> Result<Polynomial, Error> {
    let end = follow(meter, format, system, input, moves)?;
    let finished = located(EXIT, end.location).rule(Rule::Replay);
    finished.at(|place| system.mark_location(place, end.location))?;
    Ok(end.cost)
}

/// Makes the moves from the initial state, wherever they lead.
pub(super) fn follow(
    meter: &Meter,
    format: Format,
    system: &System,
    input: &[Polynomial],
    moves: &[Move],
) -> Result<End, Error> {
    let mut state = input.to_vec();
    state.resize(system.variables, Polynomial::default());
    let mut machine = Machine {
        meter,
        format,
        system,
        location: START,
        state,
        cost: Polynomial::default(),
        rounds: Vec::new(),
    };

    machine
        .moves(moves)
        .at(|place| system.mark_location(place, machine.location))?;
    Ok(End {
        location: machine.location,
        state: machine.state,
        cost: machine.cost,
    })
}

impl Machine<'_> {
    /// Recurses no deeper than [`Limit::RepeatDepth`].
    fn moves(&mut self, moves: &[Move]) -> Result<(), Error> {
        for next in moves {
            match next {
                Move::Take {
                    transition,
                    choices,
                } => {
                    let taken = self.take(*transition, choices).rule(Rule::Take);
                    taken.at(|place| self.system.mark_transition(place, *transition))?;
                }
                Move::Repeat {
                    count,
                    state,
                    cost,
                    body,
                } => {
                    let pattern = self.begin_repeat(count, state, cost).rule(Rule::Repeat)?;
                    self.moves(body)?;
                    self.end_repeat(&pattern).rule(Rule::Repeat)?;
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, index: usize, choices: &[certificate::Polynomial]) -> Result<(), Fault> {
        let (meter, system, depth) = (self.meter, self.system, self.rounds.len());
        let transition = system.leaving(index, self.location)?;
        require(transition.exact, Fault::Inexact)?;
        meter.work(transition.guard.len() + transition.updates.len())?;
        let choices = meter.read_values("choices", choices, system.choices, depth)?;
        let state = &self.state;
        let now = |variable: usize| match variable.checked_sub(system.variables) {
            Some(choice) => Some(or_zero(&choices, choice)),
            None => state.get(variable),
        };
        for fact in &transition.guard {
            self.always("the guard", &meter.substitute(fact, &now)?, depth)?;
        }
        let mut cost = meter.sum();
        cost.add(1, &self.cost)?;
        cost.add_substituted(1, &transition.cost, &now)?;
        let mut values = Vec::with_capacity(transition.updates.len());
        for (variable, update) in &transition.updates {
            values.push((*variable, self.kept(meter.substitute(update, &now)?)?));
        }
        for (variable, value) in values {
            self.assign(variable, value);
        }
        (self.location, self.cost) = (transition.target, cost.finish());
        Ok(())
    }

    fn begin_repeat(
        &mut self,
        count: &certificate::Polynomial,
        state: &[(usize, certificate::Polynomial)],
        cost: &certificate::Polynomial,
    ) -> Result<Pattern, Fault> {
        let (meter, counter) = (self.meter, self.rounds.len());
        Limit::RepeatDepth.admit(counter + 1)?;
        let read = |written: &_| meter.read(written, |variable| variable <= counter);
        let pattern = Pattern {
            location: self.location,
            count: meter.read_integral(count, counter)?,
            state: self.system.assignments(state, read)?,
            cost: read(cost)?,
        };
        let last = meter.shift(1, &pattern.count, -1)?;
        self.always("the count", &last, counter)?;
        self.matches(&pattern, &ZERO)?;
        self.jump(&pattern, &variable(counter))?;
        let before = BTreeMap::new();
        self.rounds.push(Round { last, before });
        Ok(pattern)
    }

    fn end_repeat(&mut self, pattern: &Pattern) -> Result<(), Fault> {
        located(pattern.location, self.location)?;
        let before = self.rounds.pop().into_iter().flat_map(|round| round.before);
        for (variable, value) in before {
            if assigned(&pattern.state, variable).is_none() {
                self.meter.identical(&value, &self.state[variable])?;
            }
        }
        let next = self.meter.shift(1, &variable(self.rounds.len()), 1)?;
        self.matches(pattern, &next)?;
        self.jump(pattern, &pattern.count)
    }

    /// Succeeds if the machine has the pattern's values for round `k`.
    fn matches(&self, pattern: &Pattern, k: &Polynomial) -> Result<(), Fault> {
        let counter = self.rounds.len();
        for (variable, value) in &pattern.state {
            let value = self.set(value, counter, k)?;
            self.meter.identical(&value, &self.state[*variable])?;
        }
        let cost = self.set(&pattern.cost, counter, k)?;
        self.meter.identical(&cost, &self.cost)
    }

    /// Gives the machine the pattern's values for round `k`.
    fn jump(&mut self, pattern: &Pattern, k: &Polynomial) -> Result<(), Fault> {
        let counter = self.rounds.len();
        for (variable, value) in &pattern.state {
            let value = self.kept(self.set(value, counter, k)?)?;
            self.assign(*variable, value);
        }
        self.cost = self.set(&pattern.cost, counter, k)?;
        Ok(())
    }

    fn set(&self, value: &Polynomial, counter: usize, k: &Polynomial) -> Result<Polynomial, Fault> {
        self.meter
            .substitute(value, &|v| (v == counter).then_some(k))
    }

    /// Counts a value as stored, unless it is a constant that merely replaces another.
    fn kept(&self, value: Polynomial) -> Result<Polynomial, Fault> {
        if !self.rounds.is_empty() {
            self.meter.store(value.size().max(1))?;
        }
        Ok(value)
    }

    fn assign(&mut self, variable: usize, value: Polynomial) {
        let old = std::mem::replace(&mut self.state[variable], value);
        if let Some(round) = self.rounds.last_mut() {
            round.before.entry(variable).or_insert(old);
        }
    }

    /// Shows `value >= 0` for all values of the first `depth` counters.
    ///
    /// By Abel's summation, a polynomial in a counter is never below the least of its partial sums
    /// at the counter's last value. The first of these and the last are its end points.
    fn always(&self, what: &'static str, value: &Polynomial, depth: usize) -> Result<(), Fault> {
        let Some(counter) = depth.checked_sub(1) else {
            return require(!value.constant_term().is_negative(), Fault::TooSmall(what));
        };
        self.meter.work(1 + value.size() / 8)?;
        let degree = value.degree_in(counter);
        if degree == 0 {
            return self.always(what, value, counter);
        }

        let last = &self.rounds[counter].last;
        for end in [&ZERO, last] {
            self.always(what, &self.set(value, counter, end)?, counter)?;
        }

        for lower_degree in 1..degree {
            self.format
                .since_second("a condition that is not linear in a counter")?;
            let partial = self.meter.truncate(value, counter, lower_degree)?;
            self.always(what, &self.set(&partial, counter, last)?, counter)?;
        }
        Ok(())
    }
}
