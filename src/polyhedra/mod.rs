//! Convex polyhedra over the rationals, by constraints alone.
//!
//! A [`Polyhedron`] is never empty: an operation whose result is empty returns `None`. It is a
//! product of blocks that share no variable, each in a canonical form, so an operation pays only
//! for the blocks that it touches, and equal sets compare equal.

mod block;
mod constraints;
mod hull;
mod integer;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::algebra::{Affine, Polynomial, Rational, Var};
use block::Block;
use constraints::Constraints;
pub use constraints::components;

/// Variables from here on are scratch space inside one operation.
const SCRATCH: u32 = 1 << 30;

/// A convex set of points that is not empty. The default is the whole space.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Polyhedron {
    /// Sorted by their first variable.
    blocks: Vec<Arc<Block>>,
}

impl Polyhedron {
    /// The points at which every fact is `>= 0`.
    pub fn new(facts: impl IntoIterator<Item = Affine>) -> Option<Self> {
        Self::default().meet(facts)
    }

    /// The one point at which the first variables have these `values`.
    pub fn point(values: &[Rational]) -> Self {
        let zeros = values.iter().enumerate();
        let zeros = zeros.map(|(var, value)| Affine::from(Var::new(var)).plus(-value));
        Self::new(zeros.flat_map(|zero| [-&zero, zero])).expect("a point is not empty")
    }

    /// The part of this polyhedron where every fact is `>= 0`.
    pub fn meet(&self, facts: impl IntoIterator<Item = Affine>) -> Option<Self> {
        let facts: Vec<Affine> = facts
            .into_iter()
            .filter(|fact| !self.states(fact))
            .collect();
        if facts.is_empty() {
            return Some(self.clone());
        }
        let (rest, mut open) =
            self.open(|var| facts.iter().any(|fact| fact.coefficient(var).is_some()));
        open.inequalities.extend(facts);
        rest.close(open)
    }

    /// The equalities, as variables with their values in terms of lower variables that have none.
    pub fn definitions(&self) -> impl Iterator<Item = &(Var, Affine)> {
        self.blocks.iter().flat_map(|block| &block.definitions)
    }

    /// The inequalities: irredundant, and free of the defined variables.
    pub fn inequalities(&self) -> impl Iterator<Item = &Affine> {
        self.blocks.iter().flat_map(|block| &block.inequalities)
    }

    /// The whole description as inequalities, two for each equality.
    pub fn facts(&self) -> Vec<Affine> {
        let equalities = self
            .definitions()
            .map(block::equation)
            .flat_map(|zero| [-&zero, zero]);
        equalities.chain(self.inequalities().cloned()).collect()
    }

    /// The value that the equalities give `var`.
    pub fn definition(&self, var: Var) -> Option<&Affine> {
        self.definitions()
            .find(|definition| definition.0 == var)
            .map(|definition| &definition.1)
    }

    /// `polynomial` with the defined variables replaced.
    pub fn reduce(&self, polynomial: &Polynomial) -> Polynomial {
        polynomial.substitute(|var| self.definition(var).map(Polynomial::from))
    }

    /// The variables that the constraints tie to `var`, if any constraint mentions it.
    pub fn related(&self, var: Var) -> &[Var] {
        self.blocks
            .iter()
            .find(|block| block.has(var))
            .map_or(&[], |block| &block.vars)
    }

    /// The least value of `form`, if it has one.
    pub fn minimum(&self, form: &Affine) -> Option<Rational> {
        let mut least = form.constant().clone();
        let mut covered = 0;
        for block in self
            .blocks
            .iter()
            .filter(|block| form.vars().any(|var| block.has(var)))
        {
            let part: Vec<_> = form
                .terms()
                .iter()
                .filter(|term| block.has(term.0))
                .cloned()
                .collect();
            covered += part.len();
            least += block.minimum(&Affine::new(part, Rational::ZERO))?;
        }
        (covered == form.terms().len()).then_some(least)
    }

    /// Whether `fact >= 0` at every point.
    pub fn entails(&self, fact: &Affine) -> bool {
        self.states(fact) || self.minimum(fact).is_some_and(|least| !least.is_negative())
    }

    /// Whether every point of `other` lies in this polyhedron.
    pub fn includes(&self, other: &Self) -> bool {
        self.without(other)
            .facts()
            .iter()
            .all(|fact| other.entails(fact))
    }

    /// Whether the point, which is indexed by variable, lies in this polyhedron.
    pub fn contains(&self, point: &[Rational]) -> bool {
        self.definitions()
            .all(|(var, value)| point[var.index()] == value.evaluate(point))
            && self
                .inequalities()
                .all(|fact| !fact.evaluate(point).is_negative())
    }

    /// The shadow on the variables that pass `keep`. If Fourier–Motzkin elimination outgrows its
    /// limit, the result is a superset.
    pub fn project(&self, keep: impl Fn(Var) -> bool) -> Self {
        self.image(&[], keep)
    }

    /// The image under simultaneous assignments, projected on the variables that pass `keep`.
    pub fn image(&self, updates: &[(Var, Affine)], keep: impl Fn(Var) -> bool) -> Self {
        let updates: Vec<_> = updates.iter().filter(|update| keep(update.0)).collect();
        let assigned = |var: Var| updates.iter().any(|update| update.0 == var);
        let read = |var: Var| {
            updates
                .iter()
                .any(|update| update.1.coefficient(var).is_some())
        };
        let mut relevant = self.clone();
        relevant
            .blocks
            .retain(|block| block.vars.iter().any(|&var| keep(var) || read(var)));
        let (rest, mut open) = relevant.open(|var| !keep(var) || assigned(var) || read(var));
        for (var, value) in &updates {
            open.equalities.push(value - &Var(SCRATCH + var.0).into());
        }
        open.eliminate(|var| var.0 < SCRATCH && (!keep(var) || assigned(var)));
        open.rename(|var| Var(var.0 % SCRATCH));
        rest.clone().close(open).unwrap_or(rest)
    }

    /// Whether the description has `fact`, or a stronger parallel one, in so many words.
    fn states(&self, fact: &Affine) -> bool {
        match fact.vars().next() {
            None => !fact.constant().is_negative(),
            Some(var) => self
                .blocks
                .iter()
                .filter(|block| block.has(var))
                .any(|block| {
                    let parallel = |form: &&Affine| form.terms() == fact.terms();
                    block
                        .inequalities
                        .iter()
                        .find(parallel)
                        .is_some_and(|form| form.constant() <= fact.constant())
                }),
        }
    }

    /// The blocks that `other` lacks.
    fn without(&self, other: &Self) -> Self {
        let shared = |block: &Arc<Block>| {
            let found = other
                .blocks
                .binary_search_by_key(&block.vars[0], |theirs| theirs.vars[0]);
            found.is_ok_and(|index| other.blocks[index] == *block)
        };
        Self {
            blocks: self
                .blocks
                .iter()
                .filter(|block| !shared(block))
                .cloned()
                .collect(),
        }
    }

    /// Takes out the blocks that have a variable which passes `touched`.
    fn open(&self, touched: impl Fn(Var) -> bool) -> (Self, Constraints) {
        let (mut rest, mut open) = (Self::default(), Constraints::default());
        for block in &self.blocks {
            if block.vars.iter().any(|&var| touched(var)) {
                open.equalities
                    .extend(block.definitions.iter().map(block::equation));
                open.inequalities.extend(block.inequalities.iter().cloned());
            } else {
                rest.blocks.push(block.clone());
            }
        }
        (rest, open)
    }

    /// Adds constraints that share no variable with this polyhedron.
    fn close(mut self, open: Constraints) -> Option<Self> {
        self.blocks
            .extend(Block::from_constraints(open)?.into_iter().map(Arc::new));
        self.blocks.sort_by_key(|block| block.vars[0]);
        Some(self)
    }
}

impl std::fmt::Debug for Polyhedron {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let equalities = self
            .definitions()
            .map(|(var, value)| format!("x{} = {value:?}", var.0));
        let inequalities = self.inequalities().map(|fact| format!("{fact:?} >= 0"));
        write!(
            f,
            "{{{}}}",
            equalities
                .chain(inequalities)
                .collect::<Vec<_>>()
                .join(", ")
        )
    }
}
