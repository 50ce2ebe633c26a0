//! Entailments between polynomials as rows of a linear program.
//!
//! To show that a goal with unknown coefficients is `>= 0` wherever some facts are, the goal is
//! equated, monomial by monomial, with a non-negative combination of products of the facts. The
//! facts' equalities are substituted first, and variables that the goal lacks are projected away.

mod products;
mod template;

use std::collections::BTreeSet;
use std::ops::Range;

use crate::algebra::{Monomial, Polynomial, Rational, Var, collect_terms};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::MOST_PROGRAM_ENTRIES;
use crate::runtime::{Budget, Failure, charge};
use crate::simplex::{self, Bounds, Column, Effort, Outcome, Program, Row};
pub use products::{Products, divisors, is_type_limit};
pub use template::Template;

/// Multipliers with their factors. The goal less these products is a constant `>= 0` wherever the
/// facts' equalities hold.
pub type Support = Vec<(Rational, Vec<Polynomial>)>;

/// A linear program under construction.
#[derive(Default)]
pub struct Encoder {
    program: Program,
    entries: usize,
}

/// The multipliers of one entailment.
#[derive(Default)]
pub struct Entailment {
    columns: Range<usize>,
    facts: Vec<Polynomial>,
    products: Vec<Vec<usize>>,
}

impl Entailment {
    /// The products that a solution uses.
    pub fn support(&self, solution: &[Rational]) -> Support {
        let used = self
            .products
            .iter()
            .zip(&solution[self.columns.clone()])
            .filter(|(_, c)| !c.is_zero());
        let factors = |product: &[usize]| {
            product
                .iter()
                .map(|&index| self.facts[index].clone())
                .collect::<Vec<_>>()
        };
        let terms = used.map(|(product, multiplier)| (multiplier.clone(), factors(product)));
        terms.filter(|(_, factors)| !factors.is_empty()).collect()
    }
}

/// Values for the unknowns that meet every requirement.
pub struct Solution {
    /// Indexed by unknown.
    pub values: Vec<Rational>,
    /// The least value of the objective; `None` if it has none.
    pub optimum: Option<Rational>,
}

impl Encoder {
    /// A new unknown, by its number.
    pub fn unknown(&mut self, bounds: Bounds) -> usize {
        self.program.columns.push(Column {
            cost: Rational::ZERO,
            bounds,
        });
        self.program.columns.len() - 1
    }

    /// A polynomial with a free unknown as the coefficient of each monomial.
    pub fn template<'a>(&mut self, monomials: impl IntoIterator<Item = &'a Monomial>) -> Template {
        let terms = monomials
            .into_iter()
            .map(|monomial| (self.unknown(Bounds::FREE), monomial.clone().into()));
        Template {
            known: Polynomial::zero(),
            unknown: terms.collect(),
        }
    }

    /// Adds `factor * unknown` to the objective, which is minimised.
    pub fn minimize(&mut self, unknown: usize, factor: &Rational) {
        self.program.columns[unknown].cost += factor;
    }

    /// Adds `factor` times the template's value at `point` to the objective.
    pub fn minimize_at(&mut self, template: &Template, point: &[Rational], factor: &Rational) {
        for (unknown, basis) in &template.unknown {
            self.minimize(*unknown, &(basis.evaluate(point) * factor));
        }
    }

    /// Fixes an unknown and takes it out of the objective.
    pub fn fix(&mut self, unknown: usize, value: Rational) {
        self.program.columns[unknown] = Column {
            cost: Rational::ZERO,
            bounds: Bounds::exactly(value),
        };
    }

    /// Requires `goal >= 0` on the points of `region` at which each of `nonlinear` is `>= 0`.
    pub fn require(
        &mut self,
        region: &Polyhedron,
        nonlinear: &[Polynomial],
        goal: &Template,
        products: Products,
    ) -> Result<Entailment, Failure> {
        let goal = goal.map(|polynomial| region.reduce(polynomial));
        let mut entries: Vec<(Monomial, Option<usize>, Rational)> = Vec::new();
        let mut add = |column, polynomial: &Polynomial, negate: bool| {
            let terms = polynomial.terms().iter();
            entries.extend(
                terms.map(|(m, c)| (m.clone(), column, if negate { -c } else { c.clone() })),
            );
        };
        add(None, &goal.known, true);
        goal.unknown
            .iter()
            .for_each(|(unknown, basis)| add(Some(*unknown), basis, false));

        let mut entailment = Entailment::default();
        if products != Products::NONE {
            let monomials: BTreeSet<&Monomial> =
                goal.polynomials().flat_map(Polynomial::monomials).collect();
            let reduced: Vec<Polynomial> =
                nonlinear.iter().map(|fact| region.reduce(fact)).collect();
            let affine = usable_facts(region, &reduced, &monomials, products);
            entailment.facts = [&affine, nonlinear].concat();
            let start = self.program.columns.len();
            let all = products.of(&[affine, reduced].concat(), &monomials);
            for (factors, product) in all.ok_or(Failure::TooLarge)? {
                add(Some(self.unknown(Bounds::NONNEGATIVE)), &product, true);
                entailment.products.push(factors);
            }
            entailment.columns = start..self.program.columns.len();
        }

        charge(12 * entries.len());
        self.entries += entries.len();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            let known = row
                .iter()
                .filter(|entry| entry.1.is_none())
                .map(|entry| entry.2.clone())
                .sum::<Rational>();
            let terms = collect_terms(
                row.iter()
                    .filter_map(|(_, column, c)| Some(((*column)?, c.clone())))
                    .collect(),
            );
            if !terms.is_empty() || !known.is_zero() {
                self.program.rows.push(Row {
                    terms,
                    bounds: Bounds::exactly(known),
                });
            }
        }
        Failure::TooLarge.unless(self.entries <= MOST_PROGRAM_ENTRIES)?;
        Ok(entailment)
    }

    /// The linear program so far.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Solves the program.
    pub fn solve(&self, budget: Budget) -> Result<Solution, Failure> {
        budget.check()?;
        let mut effort = Effort {
            deadline: budget.deadline,
            work: budget.left(),
        };
        let before = effort.work;
        let outcome = simplex::solve_primal(&self.program, &mut effort);
        charge((before - effort.work) as usize);
        match outcome.or(Err(Failure::OverBudget))? {
            Outcome::Optimal { value, primal, .. } => Ok(Solution {
                values: primal,
                optimum: Some(value),
            }),
            Outcome::Unbounded { point, .. } => Ok(Solution {
                values: point,
                optimum: None,
            }),
            Outcome::Infeasible { .. } => Err(Failure::Infeasible),
        }
    }
}

/// The affine facts that can bear on a goal with these monomials.
fn usable_facts(
    region: &Polyhedron,
    nonlinear: &[Polynomial],
    monomials: &BTreeSet<&Monomial>,
    products: Products,
) -> Vec<Polynomial> {
    let in_goal = monomials
        .iter()
        .flat_map(|monomial| monomial.factors())
        .copied();
    let vars: BTreeSet<Var> = in_goal
        .chain(nonlinear.iter().flat_map(Polynomial::vars))
        .collect();
    let needs_projection = region.inequalities().any(|fact| {
        fact.vars().any(|var| vars.contains(&var)) && fact.vars().any(|var| !vars.contains(&var))
    });
    let shadow = if needs_projection {
        region.project(|var| vars.contains(&var))
    } else {
        region.clone()
    };
    let affine = shadow
        .inequalities()
        .filter(|fact| fact.vars().all(|var| vars.contains(&var)) && products.admits(fact));
    affine
        .map(|fact| Polynomial::from(&fact.clone().tightened()))
        .collect()
}
