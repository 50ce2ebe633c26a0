//! Writes the counted potentials as an annotation. Each inequality is a sum of products of its facts.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::{Counting, Potentials};
use crate::algebra::{Affine, Monomial, Polynomial, Rational, Var};
use crate::certificate::{self as format, Combination, Node};
use crate::joint::write::{one_case, sum_of};
use crate::system::embed::{number, polynomial};
use crate::system::{Location, Problem, System, Transition};

impl Counting<'_> {
    /// Each of `needed` is at least 0, and a counter is at most its name.
    fn invariant(&self, needed: &BTreeSet<Var>) -> Vec<Polynomial> {
        let room = |var: &Var| Some(&Polynomial::from(*self.names.get(var)?) - &(*var).into());
        needed
            .iter()
            .flat_map(|var| [Some((*var).into()), room(var)])
            .flatten()
            .collect()
    }

    /// Proves that `transition` keeps the invariants, and that the potential pays for it.
    fn step(
        &self,
        transition: &Transition,
        invariants: &[Vec<Polynomial>],
        potentials: &Potentials,
    ) -> Option<format::Step> {
        let (source, target) = (transition.source.0, transition.target.0);
        let given = invariants[source].iter().chain(&transition.guard);
        let facts = Facts {
            all: given.zip(0..).collect(),
            names: self.names,
        };

        let mut step = format::Step::default();
        if transition.target != Location::EXIT {
            let kept = |fact| facts.prove(transition.after(fact));
            step.to = Some(format::Arrival {
                // The exit has no piece.
                piece: target.saturating_sub(1),
                ghosts: Vec::new(),
                invariant: invariants[target].iter().map(kept).collect::<Option<_>>()?,
            });
        }
        let left = &potentials[&source] - &transition.cost;
        step.potential = Some(facts.prove(&left - &transition.after(&potentials[&target]))?);
        Some(step)
    }

    /// The annotation, whose first piece is at the start, and that piece's invariant.
    pub(super) fn annotation(
        &self,
        system: &System,
        potentials: &Potentials,
        needed: &[BTreeSet<Var>],
    ) -> Option<(format::Annotation, Vec<Polynomial>)> {
        let invariants = Vec::from_iter(needed.iter().map(|vars| self.invariant(vars)));
        let leaving = system
            .transitions
            .iter()
            .into_group_map_by(|transition| transition.source.0);
        let step = |transition: &&Transition| {
            let step = self.step(transition, &invariants, potentials)?;
            Some(vec![Node::Step(step)])
        };
        let piece = |location: usize| {
            Some(format::Piece {
                location,
                invariant: invariants[location].iter().map(polynomial).collect(),
                potential: Some(polynomial(&potentials[&location])),
                steps: leaving
                    .get(&location)
                    .into_iter()
                    .flatten()
                    .map(step)
                    .collect::<Option<_>>()?,
                ..Default::default()
            })
        };
        let pieces = (0..needed.len())
            .filter(|&location| location != Location::EXIT.0)
            .map(piece)
            .collect::<Option<_>>()?;
        Some((
            format::Annotation {
                system: 0,
                ghosts: 0,
                pieces,
                ensures: Vec::new(),
            },
            invariants[Location::START.0].clone(),
        ))
    }
}

/// The facts at a step, with their numbers.
struct Facts<'f> {
    all: HashMap<&'f Polynomial, usize>,
    names: &'f BTreeMap<Var, Var>,
}

impl Facts<'_> {
    /// `goal` as a sum of products of facts.
    fn prove(&self, mut goal: Polynomial) -> Option<Combination> {
        let mut products = Vec::new();
        if let Some(&fact) = self.all.get(&goal) {
            return Some(sum_of(fact));
        }
        // A term with a counter becomes one with the counter's name, or with one round less.
        for (monomial, coefficient) in goal.clone().terms() {
            let Some(place) = monomial
                .factors()
                .iter()
                .position(|var| self.names.contains_key(var))
            else {
                continue;
            };
            let (counter, rest) = (monomial.factors()[place], monomial.without(place));
            let fact = match coefficient.is_negative() {
                true => &Polynomial::from(self.names[&counter]) - &counter.into(),
                false => Polynomial::from(counter).plus(-1),
            };
            if let Some(&index) = self.all.get(&fact) {
                goal = &goal - &(&fact * &Polynomial::new(vec![(rest.clone(), coefficient.abs())]));
                products.push((
                    number(&coefficient.abs()),
                    [vec![index], self.factors(&rest)?].concat(),
                ));
            }
        }
        for (monomial, coefficient) in goal.terms() {
            if !coefficient.is_positive() {
                return None;
            }
            products.push((number(coefficient), self.factors(monomial)?));
        }
        Some(Combination {
            products,
            equalities: Vec::new(),
        })
    }

    fn factors(&self, monomial: &Monomial) -> Option<Vec<usize>> {
        monomial
            .factors()
            .iter()
            .map(|&var| self.all.get(&Polynomial::from(var)).copied())
            .collect()
    }
}

/// Shows that each region has the facts of the `invariant` at the start, so that its potential is a bound.
pub(super) fn entry(problem: &Problem, invariant: &[Polynomial]) -> Option<format::Piecewise> {
    let enter = |region: &Vec<Affine>| {
        let place = |fact: &Polynomial| {
            region
                .iter()
                .position(|form| Polynomial::from(form) == *fact)
                .map(sum_of)
        };
        let at = format::Arrival {
            piece: 0,
            ghosts: Vec::new(),
            invariant: invariant.iter().map(place).collect::<Option<_>>()?,
        };
        Some(vec![Node::Step(format::Inequality {
            entries: vec![format::Entry { annotation: 0, at }],
            slack: number(&Rational::ZERO),
            proof: Combination::default(),
        })])
    };
    let cover = problem.admitted.iter().map(enter);
    cover.collect::<Option<_>>().map(one_case)
}
