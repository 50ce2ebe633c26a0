//! Proof trees and combinations.
//!
//! Whatever integers satisfy the facts at a tree's root, there are values of the quotients and terms that
//! satisfy the facts at one of its `step` leaves. No fact mentions a variable that is not in scope.

use num_traits::Signed;

use super::blame::{Blame, Locate, exactly, require};
use super::error::{Error, Fault, Rule};
use super::format::Format;
use super::meter::Meter;
use super::polynomial::{Polynomial, Substitution, Sum, or_zero, variable};
use super::rational::{self, integer};
use super::term::{Known, Term};
use crate::certificate::{self, Combination, Descent, Law, Node, Number};

/// Polynomials that are known to be `>= 0`.
pub(super) struct Facts<'a> {
    meter: &'a Meter,
    /// The facts at the root, which are shared and never copied.
    given: &'a [&'a [Polynomial]],
    /// The facts from the nodes on the path.
    added: Vec<Polynomial>,
    /// The terms whose values are known.
    known: Vec<Known>,
    /// The number of variables.
    pub scope: usize,
}

/// How many facts were added, how many terms known and how many variables in scope, at some node.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    added: usize,
    known: usize,
    scope: usize,
}

/// A split whose second branch is still to come.
struct Pending {
    form: Polynomial,
    mark: Mark,
}

/// The rule `tree`: walks the nodes from the `facts` at the root, and calls `leaf` at each `step`.
pub(super) fn tree<Leaf>(
    format: Format,
    mut facts: Facts,
    nodes: &[Node<Leaf>],
    leaf: impl Fn(&Facts, &Leaf) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut pending = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        match node {
            Node::Split(form) => facts.split(form, &mut pending).rule(Rule::Split),
            Node::Quotient { dividend, divisor } => {
                facts.quotient(dividend, divisor).rule(Rule::Quotient)
            }
            Node::Term(term) => format
                .since_second("a term")
                .and_then(|()| facts.name(term))
                .rule(Rule::Term),
            Node::Law {
                name,
                values,
                premises,
            } => format
                .since_second("a law")
                .and_then(|()| facts.law(*name, values, premises))
                .rule(Rule::Law),
            Node::Empty(combination) => facts.empty(combination).rule(Rule::Empty),
            Node::Step(step) => leaf(&facts, step),
        }
        .at(|place| place.node = Some(index))?;
        if matches!(node, Node::Empty(_) | Node::Step(_)) {
            match pending.pop() {
                Some(split) => facts.second_branch(&split).rule(Rule::Split)?,
                None => return exactly("nodes", index + 1, nodes.len()).rule(Rule::Tree),
            }
        }
    }
    Err(Fault::Missing("a branch")).rule(Rule::Tree)
}

impl<'a> Facts<'a> {
    pub fn new(meter: &'a Meter, given: &'a [&'a [Polynomial]], scope: usize) -> Self {
        Self {
            meter,
            given,
            added: Vec::new(),
            known: Vec::new(),
            scope,
        }
    }

    pub fn knowing(self, known: &[Known]) -> Result<Self, Fault> {
        let sizes = known
            .iter()
            .flat_map(|(term, value)| term.arguments.iter().chain([value]))
            .map(Polynomial::size);
        self.meter.work(sizes.sum())?;
        Ok(Self {
            known: known.to_vec(),
            ..self
        })
    }

    pub fn mark(&self) -> Mark {
        Mark {
            added: self.added.len(),
            known: self.known.len(),
            scope: self.scope,
        }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.known.truncate(mark.known);
        self.added.truncate(mark.added);
        self.scope = mark.scope;
    }

    pub fn assume(&mut self, fact: Polynomial) {
        self.added.push(fact);
    }

    /// One more variable, which no fact mentions.
    pub fn fresh(&mut self) -> Polynomial {
        self.scope += 1;
        variable(self.scope - 1)
    }

    fn get(&self, index: usize) -> Result<&Polynomial, Fault> {
        let mut rest = index;
        for list in self.given {
            match list.get(rest) {
                Some(fact) => return Ok(fact),
                None => rest -= list.len(),
            }
        }
        self.added.get(rest).ok_or(Fault::NoSuch("fact", index))
    }

    fn split(
        &mut self,
        form: &certificate::Polynomial,
        pending: &mut Vec<Pending>,
    ) -> Result<(), Fault> {
        let form = self.meter.read_integral(form, self.scope)?;
        self.meter.store(form.size())?;
        pending.push(Pending {
            form: form.clone(),
            mark: self.mark(),
        });
        self.added.push(form);
        Ok(())
    }

    fn second_branch(&mut self, split: &Pending) -> Result<(), Fault> {
        self.restore(split.mark);
        self.added.push(self.meter.shift(-1, &split.form, -1)?);
        Ok(())
    }

    fn quotient(
        &mut self,
        dividend: &certificate::Polynomial,
        divisor: &Number,
    ) -> Result<(), Fault> {
        let divisor = rational::read_integer(divisor)?;
        require(divisor.is_positive(), Fault::TooSmall("the divisor"))?;
        let mut remainder = self.meter.sum();
        remainder.add(1, &self.meter.read_integral(dividend, self.scope)?)?;
        remainder.add(-1, &Polynomial::term(divisor, &[self.scope]))?;
        let remainder = remainder.finish();
        let mut room = self.meter.sum();
        room.add(-1, &remainder)?;
        room.add_constant(divisor)?;
        room.add_constant(&integer(-1))?;
        self.meter.store(remainder.size() + 2)?;
        self.added.extend([remainder, room.finish()]);
        self.scope += 1;
        Ok(())
    }

    /// The rule `term`.
    fn name(&mut self, written: &certificate::Term) -> Result<(), Fault> {
        let term = self
            .meter
            .read_term(written, |variable| variable < self.scope)?;
        let value = self.fresh();
        self.known.push((term, value));
        Ok(())
    }

    /// The rule `law`. The values of the law's terms are numbered after its parameters.
    fn law(
        &mut self,
        law: Law,
        values: &[certificate::Polynomial],
        premises: &[Combination],
    ) -> Result<(), Fault> {
        let (meter, schema) = (self.meter, law.schema());
        exactly("values", schema.parameters, values.len())?;
        let mut values = meter.read_values("values", values, schema.parameters, self.scope)?;
        for term in &schema.terms {
            let value = self.value_of(&meter.read_term(term, |_| true)?, &|index| {
                values.get(index)
            })?;
            values.push(value);
        }

        let instance = |index| values.get(index);
        self.each(
            premises,
            &meter.read_all(&schema.premises, |_| true)?,
            &instance,
        )?;
        let conclusion = meter.substitute(&meter.read(&schema.conclusion, |_| true)?, &instance)?;
        meter.store(conclusion.size())?;
        self.added.push(conclusion);
        Ok(())
    }

    /// Looks `term` up, after a substitution.
    pub fn value_of<'s>(
        &self,
        term: &Term,
        substitution: &Substitution<'s>,
    ) -> Result<Polynomial, Fault> {
        self.meter
            .look_up(&self.meter.instantiate(term, substitution)?, &self.known)
    }

    /// Shows that each of `terms` has its value, after a substitution.
    pub fn knows<'s>(&self, terms: &[Known], substitution: &Substitution<'s>) -> Result<(), Fault> {
        terms.iter().try_for_each(|(term, value)| {
            self.meter.identical(
                &self.value_of(term, substitution)?,
                &self.meter.substitute(value, substitution)?,
            )
        })
    }

    pub fn empty(&self, combination: &Combination) -> Result<(), Fault> {
        let mut goal = self.meter.sum();
        goal.add_constant(&integer(-1))?;
        self.combination(combination, goal)
    }

    /// Proves `goal >= 0`: nothing is left of the goal once the combination is taken from it.
    pub fn combination(&self, combination: &Combination, mut goal: Sum) -> Result<(), Fault> {
        let mut factors = Vec::new();
        for (multiplier, indices) in &combination.products {
            let multiplier = rational::read(multiplier)?;
            require(!multiplier.is_negative(), Fault::NegativeMultiplier)?;
            factors.clear();
            for &index in indices {
                factors.push(self.get(index)?);
            }
            goal.add_product(&-multiplier, &[], &factors)?;
        }
        for &(first, second, ref multiplier) in &combination.equalities {
            let fact = self.get(first)?;
            let mut both = self.meter.sum();
            both.add(1, fact)?;
            both.add(1, self.get(second)?)?;
            require(both.vanishes().is_ok(), Fault::NotOpposite(first, second))?;
            let multiplier = self.meter.read(multiplier, |v| v < self.scope)?;
            goal.add_product(&integer(-1), &[], &[fact, &multiplier])?;
        }
        goal.vanishes()
    }

    /// Proves that the rank `next`, after a substitution, is below the rank `before`.
    pub fn descent<'s>(
        &self,
        proof: &Descent,
        [before, next]: [&[Polynomial]; 2],
        after: &Substitution<'s>,
    ) -> Result<(), Fault> {
        let falls = |component: usize, by: i64, combination| {
            let mut goal = self.meter.sum();
            goal.add(1, or_zero(before, component))?;
            goal.add_substituted(-1, or_zero(next, component), after)?;
            goal.add_constant(&integer(-by))?;
            self.combination(combination, goal)
        };
        for (component, combination) in proof.kept.iter().enumerate() {
            falls(component, 0, combination)?;
        }
        falls(proof.kept.len(), 1, &proof.falls)?;
        let mut goal = self.meter.sum();
        goal.add(1, or_zero(before, proof.kept.len()))?;
        self.combination(&proof.bounded, goal)
    }

    /// Proves each goal, after a substitution, by the combination at the same position.
    pub fn each<'s>(
        &self,
        combinations: &[Combination],
        goals: &[Polynomial],
        substitution: &Substitution<'s>,
    ) -> Result<(), Fault> {
        exactly("combinations", goals.len(), combinations.len())?;
        for (combination, written) in combinations.iter().zip(goals) {
            let mut goal = self.meter.sum();
            goal.add_substituted(1, written, substitution)?;
            self.combination(combination, goal)?;
        }
        Ok(())
    }
}
