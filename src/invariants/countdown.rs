//! What a ghost counter is.

use std::collections::BTreeMap;

use crate::algebra::{Polynomial, Rational, Var};
use crate::system::Location;

/// A ghost that counts the rounds of a loop down.
#[derive(Clone, Debug)]
pub struct Counter {
    pub head: Location,
    /// The actions that begin a round.
    pub rounds: Vec<usize>,
    pub ghost: Var,
    pub countdown: Countdown,
    /// For each location of the loop, what is `>= 0` in a piece that can take this action and none
    /// of those before it.
    pub conjectures: BTreeMap<Location, Vec<(usize, Vec<Polynomial>)>>,
}

/// How a counter is related to the state at its loop's head.
#[derive(Clone, Debug)]
pub struct Countdown {
    /// On entering the loop it is this, plus each of `if_positive` that is.
    pub initial: Polynomial,
    pub if_positive: Vec<Polynomial>,
    /// What is `>= 0` where a round begins. The first is kept all through the round.
    pub conjectures: Vec<Polynomial>,
    /// The least value that is not set apart in a round.
    pub usual: i64,
}

impl Countdown {
    /// The counter's value on entering the loop in this state.
    pub fn start(&self, point: &[Rational]) -> Rational {
        let parts = self
            .if_positive
            .iter()
            .map(|polynomial| polynomial.evaluate(point));
        self.initial.evaluate(point) + parts.filter(Rational::is_positive).sum::<Rational>()
    }
}
