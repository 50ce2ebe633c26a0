//! Executes transitions, on numbers or on polynomials.

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::runtime::tuning::{HIGHEST_VALUE_DEGREE, MOST_RUN_BITS};
use crate::system::{Location, Transition};

/// What a variable holds.
pub trait Value: Clone + Default + 'static {
    /// `start` plus `polynomial` at the variables' `values`, unless that is too large to go on with.
    fn add<'a>(
        start: &Self,
        polynomial: &Polynomial,
        values: impl Fn(Var) -> &'a Self,
    ) -> Option<Self>;
}

impl Value for Rational {
    fn add<'a>(
        start: &Self,
        polynomial: &Polynomial,
        values: impl Fn(Var) -> &'a Self,
    ) -> Option<Self> {
        let mut sum = start.clone();
        for (monomial, coefficient) in polynomial.terms() {
            let factors = monomial.factors().iter();
            sum += factors.fold(coefficient.clone(), |product, &var| product * values(var));
        }
        (sum.bits() <= MOST_RUN_BITS).then_some(sum)
    }
}

impl Value for Polynomial {
    fn add<'a>(
        start: &Self,
        polynomial: &Polynomial,
        values: impl Fn(Var) -> &'a Self,
    ) -> Option<Self> {
        let stays_low = |monomial: &Monomial| {
            let degrees = monomial.factors().iter().map(|&var| values(var).degree());
            monomial.degree() <= 1 || degrees.sum::<usize>() <= HIGHEST_VALUE_DEGREE
        };
        let is_small = polynomial.monomials().all(stays_low);
        is_small.then(|| start + &polynomial.substitute(|var| Some(values(var))))
    }
}

/// A point of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct State<V = Rational> {
    /// Where it is.
    pub location: Location,
    /// For each state variable.
    pub values: Vec<V>,
    /// All that has been paid.
    pub cost: V,
}

impl<V: Value> State<V> {
    /// Where a system with `width` state variables starts on `input`.
    pub fn initial(mut input: Vec<V>, width: usize) -> Self {
        input.resize(width, V::default());
        Self {
            location: Location::START,
            values: input,
            cost: V::default(),
        }
    }

    /// The value of a polynomial in the state and a transition's `choices`.
    pub fn value(&self, polynomial: &Polynomial, choices: &[V]) -> Option<V> {
        self.add(&V::default(), polynomial, choices)
    }

    /// Takes `transition`, whatever its guard says. `None` if a value grows too large.
    pub fn take(&mut self, transition: &Transition, choices: &[V]) -> Option<()> {
        let evaluate = |(var, value): &(Var, Polynomial)| Some((*var, self.value(value, choices)?));
        let updates: Option<Vec<_>> = transition.updates.iter().map(evaluate).collect();
        self.cost = self.add(&self.cost, &transition.cost, choices)?;

        for (var, value) in updates? {
            self.values[var.index()] = value;
        }
        self.location = transition.target;
        Some(())
    }

    fn add(&self, start: &V, polynomial: &Polynomial, choices: &[V]) -> Option<V> {
        V::add(start, polynomial, |var| {
            let choice = || &choices[var.index() - self.values.len()];
            self.values.get(var.index()).unwrap_or_else(choice)
        })
    }
}

impl State {
    /// The same state, in constant polynomials.
    pub fn symbolic(&self) -> State<Polynomial> {
        let values = self.values.iter().cloned().map(Polynomial::constant);
        State {
            location: self.location,
            values: values.collect(),
            cost: Polynomial::constant(self.cost.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{numbers, polynomial, translate};

    #[test]
    fn updates_are_simultaneous_on_numbers_and_on_polynomials() {
        let body = "while (n > 0) { long old = n; n = m - 1; m = old; }";
        let system = translate(&[body], "n >= 0 && m >= 0").problem.systems.new;
        let round = system
            .transitions
            .iter()
            .find(|transition| transition.source == transition.target)
            .unwrap();

        let mut concrete = State::initial(numbers([5, 9]), system.variables.len());
        concrete.take(round, &[]).unwrap();
        assert_eq!(
            (&concrete.values[..2], concrete.cost),
            (&numbers([8, 5])[..], Rational::ONE)
        );

        let mut symbolic =
            State::initial(["n", "n*m"].map(polynomial).into(), system.variables.len());
        symbolic.take(round, &[]).unwrap();
        assert_eq!(symbolic.values[..2], ["n*m - 1", "n"].map(polynomial));
    }
}
