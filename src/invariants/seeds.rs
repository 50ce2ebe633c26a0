//! The terms that one loop suggests. They go by how values flow in it, so an inner loop or a temporary changes nothing.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::model::{Action, Model};
use super::partition::tests;
use crate::algebra::{Affine, Monomial, Polynomial, Rational, Var};
use crate::certificate::Builtin::{Harmonic, Log2, Power, Quotient, Sqrt};
use crate::graph::relevant;
use crate::handelman::is_type_limit;
use crate::system::{Choice, Location, Term};

/// A loop, or a recursion.
pub(super) struct Cycle<'a> {
    model: &'a Model,
    pub head: usize,
    pub actions: Vec<&'a Action>,
}

/// How a round changes a value geometrically.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Scaling {
    Shrinks,
    /// By about this factor.
    Grows(Rational),
}

/// `value` with its one unwanted variable replaced by a bound from `facts` that makes it no lower.
pub(super) fn ceilings(
    value: &Polynomial,
    facts: &[&Polynomial],
    is_unwanted: impl Fn(Var) -> bool,
) -> Vec<Polynomial> {
    let Some(value) = value.as_affine() else {
        return Vec::new();
    };
    let Some((var, slope)) = value.terms().iter().find(|(var, _)| is_unwanted(*var)) else {
        return Vec::new();
    };
    let raised = |fact: Affine| {
        let times = -(slope / fact.coefficient(*var)?);
        let ceiling = Polynomial::from(&value.add_scaled(&times, &fact));
        let is_usable = ceiling.is_integral()
            && !ceiling.vars().any(&is_unwanted)
            && !is_type_limit(fact.constant());
        (times.is_positive() && is_usable).then_some(ceiling)
    };
    facts
        .iter()
        .filter_map(|fact| raised(fact.as_affine()?))
        .sorted()
        .dedup()
        .collect()
}

impl<'a> Cycle<'a> {
    /// The one that `head` heads, if there is one.
    pub fn new(model: &'a Model, head: usize) -> Option<Self> {
        let actions = model.loop_actions(head);
        (!actions.is_empty()).then_some(Self {
            model,
            head,
            actions,
        })
    }

    pub fn changes(&self, var: Var) -> bool {
        self.actions
            .iter()
            .any(|action| action.update(var).is_some())
    }

    /// The part of `form` that no round changes.
    fn fixed_part(&self, form: &Affine) -> Affine {
        let terms = form.terms().iter().filter(|(var, _)| !self.changes(*var));
        Affine::new(terms.cloned().collect(), form.constant().clone())
    }

    /// What the guards of its actions say of the state at its head.
    fn tests(&self) -> impl Iterator<Item = (Location, Affine)> {
        let all = self.actions.iter().flat_map(|action| {
            tests(self.model, action)
                .into_iter()
                .map(|test| (action.source, test))
        });
        all.filter(|(_, test)| {
            self.model.can_express(Location(self.head), test) && !is_type_limit(test.constant())
        })
    }

    /// Those that do not merely choose a branch.
    fn exit_tests(&self) -> Vec<Affine> {
        let all = BTreeSet::from_iter(self.tests());
        let exits = all
            .iter()
            .filter(|(source, test)| !all.contains(&(*source, test.complement())));
        exits.map(|(_, test)| test.clone()).unique().collect()
    }

    /// Values that no round changes, and that `value` may stay below.
    pub fn ceilings(&self, value: &Polynomial) -> Vec<Polynomial> {
        let tests = self.exit_tests();
        let facts = Vec::from_iter(tests.iter().map(Polynomial::from));
        let found = ceilings(value, &Vec::from_iter(&facts), |var| self.changes(var));
        if !found.is_empty() {
            return found;
        }
        // It may count some of the rounds.
        tests
            .iter()
            .map(|test| Polynomial::from(&self.fixed_part(test)).plus(1))
            .collect()
    }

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
        let is_divided = |fact: &Polynomial| fact.coefficient(monomial).abs() > Rational::ONE;
        let shrinks = match var
            .index()
            .checked_sub(self.model.state)
            .map(|choice| &action.choices[choice])
        {
            None => {
                return (coefficient.abs() > Rational::ONE)
                    .then(|| Scaling::Grows(coefficient.abs()));
            }
            Some(Choice::Quotient { divisor, .. }) => coefficient.abs() < *divisor,
            Some(Choice::Opaque) => true,
            Some(Choice::Free) => action.guard.iter().any(is_divided),
        };
        shrinks.then_some(Scaling::Shrinks)
    }

    /// How the values that flow into `var` are scaled on their way round the loop.
    fn scaling(&self, var: Var) -> Option<Scaling> {
        let mut found = Vec::new();
        for (origin, action) in self
            .origins(var)
            .into_iter()
            .cartesian_product(&self.actions)
        {
            for (monomial, coefficient) in action
                .update(origin)
                .into_iter()
                .flat_map(Polynomial::terms)
            {
                let mut sources = monomial
                    .factors()
                    .iter()
                    .flat_map(|&var| self.sources(action, var));
                let scaling = self.scaling_by(action, monomial, coefficient);
                found.extend(
                    scaling.filter(|_| sources.any(|var| self.origins(var).contains(&origin))),
                );
            }
        }
        found
            .iter()
            .find(|scaling| **scaling == Scaling::Shrinks)
            .or(found.iter().max())
            .cloned()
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
        let calls = self
            .actions
            .iter()
            .filter(|action| action.marks.enters)
            .map(|action| action.source)
            .unique()
            .count();
        let rates = self.model.live[self.head]
            .iter()
            .filter_map(|&var| match self.scaling(var) {
                Some(Scaling::Grows(rate)) => Some(rate),
                Some(Scaling::Shrinks) => None,
                None => self.feedback(var),
            });
        let Some(base) = rates
            .chain((calls > 1).then(|| Rational::from(calls as u64)))
            .max()
        else {
            return Vec::new();
        };

        let counts = |test: &Affine| {
            test.vars().any(|var| self.changes(var))
                && test.vars().all(|var| self.scaling(var).is_none())
        };
        let exponents = self
            .tests()
            .map(|(_, test)| test)
            .filter(counts)
            .flat_map(|test| {
                let fixed = self.fixed_part(&test);
                let rising = Some(&fixed - &test).filter(|form| {
                    matches!(form.terms(), [(_, times)] if times.is_one()) && !fixed.is_constant()
                });
                [test.plus(1)].into_iter().chain(
                    rising
                        .into_iter()
                        .flat_map(move |form| [form, fixed.plus(1)]),
                )
            });
        exponents
            .map(|exponent| {
                Term::new(
                    Power,
                    [Polynomial::constant(base.clone()), (&exponent).into()],
                )
            })
            .collect()
    }

    /// If the `inner` loop steps by a variable that this one changes: its rounds, and here their harmonic sum. Each comes
    /// with the head of its loop.
    pub fn harmonic_sums(&self, inner: &Self) -> Vec<(usize, Term)> {
        let mut found = Vec::new();
        for (test, action) in inner
            .exit_tests()
            .into_iter()
            .cartesian_product(&inner.actions)
        {
            let Some(step) = action.affine_after(&test).map(|form| &test - &form) else {
                continue;
            };
            let is_stride = matches!(step.terms(), [(var, times)] if times.is_one() && self.changes(*var) && !inner.changes(*var));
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
            found.extend(
                ends.into_iter().map(|polynomial| {
                    (self.head, Term::new(Harmonic, [total.clone(), polynomial]))
                }),
            );
        }
        found
    }
}
