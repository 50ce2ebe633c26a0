//! The most by which potentials exceed an offset on some inputs.
//!
//! A Handelman bound is loose where the maximum lies inside the region, so a cell is split at its
//! best known point until the bound meets that point's value, or the splits run out.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::cells::{Cell, Cells, Frame};
use super::points::{best_point, gradient};
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::analysis::potential::Potential;
use crate::budget::Budget;
use crate::handelman::{Encoder, Products, Support, Template};
use crate::invariants::{Context, Tree};
use crate::polyhedra::Polyhedron;
use crate::simplex::Bounds;

/// How far a search for the maximum goes in a direction with no limit.
const REACH: i64 = 1 << 16;

/// A bound on one part of a cell.
#[derive(Clone, Debug)]
pub struct Peak {
    pub cell: Cell,
    /// `None` if some system never finishes there.
    pub value: Option<Rational>,
    pub support: Support,
}

/// A proof that the potentials exceed the offset by at most the peaks' values.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub potentials: Vec<Arc<Potential>>,
    pub frame: Frame,
    pub tree: Tree<Peak>,
}

/// Estimates for all of each admitted region.
pub type Cover = Vec<Tree<Estimate>>;

/// A proof that the potentials are at most `offset + value`, once rounded down if that has integer
/// coefficients.
#[derive(Clone, Debug)]
pub struct Bounded {
    pub offset: Polynomial,
    pub value: Rational,
    pub cover: Cover,
}

impl Bounded {
    pub fn bound(&self) -> Polynomial {
        self.offset.plus(self.value.clone())
    }
}

impl Estimate {
    /// The highest peak's value; `None` if no run finishes.
    pub fn value(&self) -> Option<Rational> {
        self.tree
            .leaves()
            .into_iter()
            .filter_map(|peak| peak.value.clone())
            .max()
    }
}

/// The highest value of a cover; `None` if no run finishes.
pub fn highest(cover: &Cover) -> Option<Rational> {
    cover
        .iter()
        .flat_map(Tree::leaves)
        .filter_map(Estimate::value)
        .max()
}

/// How to estimate.
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    /// The number of inputs.
    pub inputs: usize,
    pub offset: &'a Polynomial,
    pub products: Products,
    /// How often the cells may be split, in all.
    pub splits: usize,
    pub budget: Budget,
}

impl Estimator<'_> {
    /// `None` if no constant bound is found.
    pub fn estimate(mut self, potentials: &[Arc<Potential>], inputs: &Context) -> Option<Estimate> {
        let Cells { frame, tree } = self.cells(potentials, inputs)?;
        let vars = (0..self.inputs + frame.quotients.len())
            .map(Var::new)
            .collect_vec();
        let mut reached = None;
        let tree = tree.graft(&mut |cell| {
            if frame.is_dead(&cell.pieces) {
                return Some(Tree::Leaf(Peak {
                    cell: cell.clone(),
                    value: None,
                    support: Support::new(),
                }));
            }
            let excess = &frame.difference(potentials, &cell.pieces) - self.offset;
            self.bound(cell, &vars, &excess, &mut reached)
        })?;
        Some(Estimate {
            potentials: potentials.to_vec(),
            frame,
            tree,
        })
    }

    /// An estimate for each region that is not empty.
    pub fn cover(self, potentials: &[Arc<Potential>], regions: &[Tree<Context>]) -> Option<Cover> {
        regions
            .iter()
            .map(|region| region.try_map(|inputs| self.estimate(potentials, inputs)))
            .collect()
    }

    /// Inputs at which the excess is large, with its value there, the largest first.
    pub fn summits(
        self,
        potentials: &[Arc<Potential>],
        inputs: &Context,
        reach: &Rational,
    ) -> Vec<(Rational, Vec<Rational>)> {
        let Some(Cells { frame, tree }) = self.cells(potentials, inputs) else {
            return Vec::new();
        };
        let live = tree
            .leaves()
            .into_iter()
            .filter(|cell| !frame.is_dead(&cell.pieces));
        let summits = live
            .take_while(|_| self.budget.check().is_some())
            .filter_map(|cell| {
                let excess = &frame.difference(potentials, &cell.pieces) - self.offset;
                let point = best_point(&cell.context.region, &frame.vars(), &excess, reach)?;
                Some((excess.evaluate(&point), point[..self.inputs].to_vec()))
            });
        summits
            .sorted_by_key(|summit| Reverse(summit.0.clone()))
            .collect()
    }

    fn cells(self, potentials: &[Arc<Potential>], inputs: &Context) -> Option<Cells> {
        Cells::new(
            potentials
                .iter()
                .map(|potential| potential.graph.clone())
                .collect(),
            inputs,
            self.budget,
        )
    }

    /// A constant that `goal` does not exceed in the region, and why.
    pub fn ceiling(self, region: &Polyhedron, goal: &Polynomial) -> Option<(Rational, Support)> {
        if let Some(form) = region.reduce(goal).as_affine() {
            return Some((-region.minimum(&-&form)?, Support::new()));
        }
        let mut encoder = Encoder::default();
        let ceiling = encoder.unknown(Bounds::FREE);
        encoder.minimize(ceiling, &Rational::ONE);
        let entailment = encoder.require(
            region,
            &[],
            &Template {
                known: -goal,
                ..Template::scalar(ceiling)
            },
            self.products,
        )?;
        let solution = encoder.solve(self.budget)?;
        Some((
            solution.values[ceiling].clone(),
            entailment.support(&solution.values),
        ))
    }

    /// Branch and bound. `reached` is the highest value seen at any integer point.
    fn bound(
        &mut self,
        cell: &Cell,
        vars: &[Var],
        goal: &Polynomial,
        reached: &mut Option<Rational>,
    ) -> Option<Tree<Peak>> {
        let region = &cell.context.region;
        let ceiling = self.ceiling(region, goal);
        let is_met = |reached: &Option<Rational>| {
            ceiling
                .as_ref()
                .zip(reached.as_ref())
                .is_some_and(|(top, seen)| top.0.floor() <= *seen)
        };
        let open = self.splits > 0
            && !is_met(reached)
            && (goal.degree() > 1 || ceiling.is_some() && vars.len() > self.inputs);
        if let Some(point) = open
            .then(|| best_point(region, vars, goal, &REACH.into()))
            .flatten()
        {
            *reached = reached.take().max(Some(goal.evaluate(&point)));
            let diverges =
                ceiling.is_none() && point.iter().any(|value| value.abs() >= REACH.into());
            if let Some(form) = (!is_met(reached) && !diverges)
                .then(|| cut_point(region, goal, &point))
                .flatten()
            {
                self.splits -= 1;
                let halves = cell.context.clone().split(&[(&form).into()], self.budget);
                let finer = halves.and_then(|halves| {
                    halves.graft(&mut |(context, _)| {
                        self.bound(
                            &Cell {
                                context: context.clone(),
                                pieces: cell.pieces.clone(),
                            },
                            vars,
                            goal,
                            reached,
                        )
                    })
                });
                if finer.is_some() {
                    return finer;
                }
            }
        }
        ceiling.map(|(value, support)| {
            Tree::Leaf(Peak {
                cell: cell.clone(),
                value: Some(value),
                support,
            })
        })
    }
}

/// Where to split a region whose best known point is `point`: through the point, else just beside
/// it where the slope leads away, else across the widest range.
fn cut_point(region: &Polyhedron, goal: &Polynomial, point: &[Rational]) -> Option<Affine> {
    let goal = region.reduce(goal);
    let slope = gradient(&goal, point);
    let cuts = goal.vars().sorted().dedup().filter_map(|var| {
        let (form, at) = (Affine::from(var), &point[var.index()]);
        let (low, high) = region.range(&form);
        let rise = slope.coefficient(var).map_or(0, Rational::sign);
        let (rank, cut) = match (low.as_ref() == Some(at), high.as_ref() == Some(at)) {
            (true, true) => return None,
            (false, false) => (2, at.clone()),
            (true, false) if rise > 0 => (1, at + Rational::ONE),
            (false, true) if rise < 0 => (1, at.clone()),
            _ => (
                0,
                ((low.as_ref()? + high.as_ref()?) / Rational::from(2)).floor() + Rational::ONE,
            ),
        };
        Some((
            rank,
            high.zip(low).map(|(high, low)| high - low),
            form.plus(-cut),
        ))
    });
    cuts.max().map(|(_, _, form)| form)
}
