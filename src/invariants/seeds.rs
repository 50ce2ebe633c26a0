//! The terms that one loop suggests. They go by how values flow in it, so an inner loop or a temporary changes nothing.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::cycle::Cycle;
use super::model::Action;
use crate::algebra::{Affine, Monomial, Polynomial, Rational, Var};
use crate::certificate::Builtin::{Harmonic, Log2, Power, Quotient, Sqrt};
use crate::graph::relevant;
use crate::system::{Choice, Term};

/// How a round changes a value geometrically.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Scaling {
    Shrinks,
    /// By about this factor.
    Grows(Rational),
}

impl Cycle<'_> {
    /// The state variables that `var`, which may be a choice of `action`, stands for.
    fn sources(&self, action: &Action, var: Var) -> Vec<Var> {
        let Some(index) = var.index().checked_sub(self.model.state) else {
            return vec![var];
        };
        let read = match &action.choices[index] {
            Choice::Quotient { dividend, .. } => dividend.vars().collect_vec(),
            _ => action
                .guard
                .iter()
                .filter(|fact| fact.vars().contains(&var))
                .flat_map(Polynomial::vars)
                .collect(),
        };
        read.into_iter()
            .filter(|var| var.index() < self.model.state)
            .collect()
    }

    /// The variables whose values flow into `var`, with itself.
    fn origins(&self, var: Var) -> BTreeSet<Var> {
        relevant([var], |var| {
            let updates = self
                .actions
                .iter()
                .filter_map(|action| Some((action, action.update(var)?)));
            Vec::from_iter(
                updates.flat_map(|(action, value)| {
                    value.vars().flat_map(|var| self.sources(action, var))
                }),
            )
        })
    }

    /// How this summand of an update scales what it is made of.
    fn scaling_by(
        &self,
        action: &Action,
        monomial: &Monomial,
        coefficient: &Rational,
    ) -> Option<Scaling> {
        let &[var] = monomial.factors() else {
            return Some(Scaling::Grows(2.into()));
        };
        let size = coefficient.abs();
        let Some(choice) = var.index().checked_sub(self.model.state) else {
            return (size > Rational::ONE).then_some(Scaling::Grows(size));
        };

        let is_divided = |fact: &Polynomial| fact.coefficient(monomial).abs() > Rational::ONE;
        let shrinks = match &action.choices[choice] {
            Choice::Quotient { divisor, .. } => size < *divisor,
            Choice::Opaque => true,
            Choice::Free => action.guard.iter().any(is_divided),
        };
        shrinks.then_some(Scaling::Shrinks)
    }

    /// How the values that flow into `var` are scaled on their way round the loop.
    fn scaling(&self, var: Var) -> Option<Scaling> {
        let mut found = BTreeSet::new();
        for (origin, action) in iproduct!(self.origins(var), &self.actions) {
            let summands = action
                .update(origin)
                .into_iter()
                .flat_map(Polynomial::terms);
            for (monomial, coefficient) in summands {
                let Some(scaling) = self.scaling_by(action, monomial, coefficient) else {
                    continue;
                };
                let factors = monomial.factors().iter();
                let mut sources = factors.flat_map(|&var| self.sources(action, var));
                let comes_round = sources.any(|var| self.origins(var).contains(&origin));
                if comes_round {
                    found.insert(scaling);
                }
            }
        }
        // Any shrinking counts, and else the fastest growth.
        found.take(&Scaling::Shrinks).or_else(|| found.pop_last())
    }

    /// How many values that depend on `var` a round adds up for it, if that is several, as for Fibonacci's numbers.
    fn feedback(&self, var: Var) -> Option<Rational> {
        let count = |value: &Polynomial| {
            let summands = value
                .terms()
                .iter()
                .filter(|(_, coefficient)| coefficient.is_positive());
            summands
                .flat_map(|(monomial, _)| monomial.factors())
                .filter(|&&variable| self.origins(variable).contains(&var))
                .count()
        };
        let most = self
            .actions
            .iter()
            .filter_map(|action| action.update(var))
            .map(count)
            .max()?;
        (most > 1).then(|| Rational::from(most as u64))
    }

    /// For each test that a value passes only until it has been halved or doubled often enough.
    pub fn logarithms(&self) -> Vec<Term> {
        let arguments = self.exit_tests().into_iter().flat_map(|test| {
            match test.vars().filter_map(|var| self.scaling(var)).min() {
                Some(Scaling::Shrinks) => self.shrinking(&test),
                Some(Scaling::Grows(_)) => self.growing(&test),
                None => Vec::new(),
            }
        });
        arguments
            .map(|argument| Term::new(Log2, [(&argument).into()]))
            .collect()
    }

    /// What the test keeps above 0; and a variable that follows it, as in Euclid's algorithm.
    fn shrinking(&self, test: &Affine) -> Vec<Affine> {
        let (room, linear) = (test.plus(1), test.with_constant(Rational::ZERO));
        let updates = self.actions.iter().flat_map(|action| &action.updates);
        let followers = updates
            .filter(|(_, value)| *value == (&linear).into())
            .map(|&(var, _)| var.into())
            .collect_vec();
        let whole = room.constant().is_negative().then_some(linear);
        whole.into_iter().chain([room]).chain(followers).collect()
    }

    /// What grows, and its limit. Both are shifted so that `2*i + 1` is a doubling.
    fn growing(&self, test: &Affine) -> Vec<Affine> {
        let fixed = self.fixed_part(test);
        let moving = &fixed - test;
        let [(var, times)] = moving.terms() else {
            return Vec::new();
        };
        let shift = |value: &Polynomial| {
            let value = value.as_affine()?;
            let rate = value
                .coefficient(*var)
                .filter(|value| **value > Rational::ONE)?;
            Some((value.constant() / (rate - Rational::ONE)).floor())
        };
        let direct = self
            .actions
            .iter()
            .filter_map(|action| shift(action.update(*var)?))
            .min();
        let shifts = direct.map_or(vec![Rational::ZERO, Rational::ONE], |value| vec![value]);
        let both = |shift: Rational| [fixed.plus(times * &shift), Affine::from(*var).plus(shift)];
        shifts
            .into_iter()
            .filter(|_| times.is_positive())
            .flat_map(both)
            .collect()
    }

    /// For each guard that keeps a square below a fixed value.
    pub fn roots(&self) -> Vec<Term> {
        let is_square = |(monomial, times): &(Monomial, Rational)| {
            matches!(monomial.factors(), [a, b] if a == b && self.changes(*a))
                && times.is_negative()
        };
        let guards = self.actions.iter().flat_map(|action| &action.guard);
        let root = |guard: &Polynomial| {
            let fixed = guard
                .terms()
                .iter()
                .filter(|(monomial, _)| matches!(monomial.factors(), [var] if !self.changes(*var)));
            Term::new(Sqrt, [Polynomial::new(fixed.cloned().collect())])
        };
        guards
            .filter(|guard| guard.terms().iter().any(is_square))
            .map(root)
            .collect()
    }

    /// For each counter, if a round makes several calls or multiplies a value.
    pub fn powers(&self) -> Vec<Term> {
        let Some(base) = self.fastest_growth() else {
            return Vec::new();
        };
        let is_of_counter = |test: &Affine| {
            test.vars().any(|var| self.changes(var))
                && test.vars().all(|var| self.scaling(var).is_none())
        };

        let mut exponents = Vec::new();
        for test in self.tests().map(|(_, test)| test).filter(is_of_counter) {
            // The rounds that are left; and for a counter that rises to a limit, both of those.
            exponents.push(test.plus(1));
            let fixed = self.fixed_part(&test);
            let moving = &fixed - &test;
            let rises = matches!(moving.terms(), [(_, times)] if times.is_one());
            if rises && !fixed.is_constant() {
                exponents.extend([moving, fixed.plus(1)]);
            }
        }
        let power = |exponent: &Affine| {
            Term::new(Power, [Polynomial::constant(base.clone()), exponent.into()])
        };
        exponents.iter().map(power).collect()
    }

    /// The greatest factor by which a round multiplies a value, or the number of calls.
    fn fastest_growth(&self) -> Option<Rational> {
        let entering = self.actions.iter().filter(|action| action.marks.enters);
        let calls = entering.map(|action| action.source).unique().count();
        let forking = (calls > 1).then(|| Rational::from(calls as u64));

        let rate = |&var: &Var| match self.scaling(var) {
            Some(Scaling::Grows(rate)) => Some(rate),
            Some(Scaling::Shrinks) => None,
            None => self.feedback(var),
        };
        let rates = self.model.live[self.head].iter().filter_map(rate);
        rates.chain(forking).max()
    }

    /// If the `inner` loop steps by a variable that this one changes: its rounds, and here their harmonic sum. Each comes
    /// with the head of its loop.
    pub fn harmonic_sums(&self, inner: &Self) -> Vec<(usize, Term)> {
        let mut found = Vec::new();
        for (test, action) in iproduct!(inner.exit_tests(), &inner.actions) {
            let Some(step) = action.affine_after(&test).map(|form| &test - &form) else {
                continue;
            };
            let is_stride = match step.terms() {
                [(var, times)] => times.is_one() && self.changes(*var) && !inner.changes(*var),
                _ => false,
            };
            if !is_stride || step.vars().any(|var| self.scaling(var).is_some()) {
                continue;
            }
            let [total, left, step] =
                [&self.fixed_part(&test), &(&test + &step), &step].map(Polynomial::from);
            let rising = self
                .ceilings(&step)
                .into_iter()
                .filter(|ceiling| ceiling.degree() > 0)
                .collect_vec();
            let ends = if rising.is_empty() {
                vec![step.clone()]
            } else {
                [rising, vec![step.plus(-1)]].concat()
            };

            found.push((inner.head, Term::new(Quotient, [left, step.clone()])));
            found.push((self.head, Term::new(Quotient, [total.clone(), step])));
            let sum = |end| (self.head, Term::new(Harmonic, [total.clone(), end]));
            found.extend(ends.into_iter().map(sum));
        }
        found
    }
}
