//! The most by which potentials exceed an offset on some inputs.
//!
//! A Handelman bound is loose where the maximum lies inside the region, so a cell is split at its
//! best known point until the bound meets that point's value, or the splits run out.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::cells::{Cell, Frame};
use super::points::gradient;
use super::potential::Potential;
use crate::algebra::{Affine, Interval, Polynomial, Rational, Var};
use crate::certificate::Builtin;
use crate::handelman::{Encoder, Products, Support, Template};
use crate::invariants::{Context, Tree};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::ESTIMATE_REACH;
use crate::runtime::{Budget, Failure};
use crate::simplex::Bounds;
use crate::system::Term;

/// A bound on one part of a cell.
#[derive(Clone, Debug)]
pub struct CellBound {
    pub cell: Cell,
    /// `None` if some system never finishes there.
    pub value: Option<Rational>,
    pub support: Support,
}

/// A proof that the potentials exceed the offset by at most the cells' bounds.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub potentials: Vec<Arc<Potential>>,
    pub frame: Frame,
    pub tree: Tree<CellBound>,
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
    /// The highest bound of a cell; `None` if no run finishes.
    pub fn value(&self) -> Option<Rational> {
        let bounds = self.tree.leaves().into_iter();
        bounds.filter_map(|bound| bound.value.clone()).max()
    }
}

/// The highest value of a cover; `None` if no run finishes.
pub fn highest(cover: &Cover) -> Option<Rational> {
    let estimates = cover.iter().flat_map(Tree::leaves);
    estimates.filter_map(Estimate::value).max()
}

/// How to estimate.
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    /// The number of inputs.
    pub inputs: usize,
    /// Over the inputs, and then these terms.
    pub offset: &'a Polynomial,
    pub terms: &'a [Term],
    pub products: Products,
    /// How often the cells may be split, in all.
    pub splits: usize,
    pub budget: Budget,
}

impl Estimator<'_> {
    /// The frame of the graphs that `potentials` are on.
    pub fn frame(self, potentials: &[Arc<Potential>]) -> Frame {
        let graphs = potentials.iter().map(|potential| potential.graph.clone());
        Frame::over(self.inputs, graphs.collect(), self.terms)
    }

    /// A constant bound on the excess.
    pub fn estimate(
        mut self,
        potentials: &[Arc<Potential>],
        inputs: &Context,
    ) -> Result<Estimate, Failure> {
        let (frame, mut reached) = (self.frame(potentials), None);
        let tree = frame.cells(inputs, self.budget)?.graft(&mut |cell| {
            if frame.is_dead(&cell.pieces) {
                return Ok(leaf(cell, None, Support::new()));
            }
            let excess = &frame.difference(potentials, &cell.pieces) - self.offset;
            self.bound(cell, &frame, &excess, &mut reached)
        })?;
        Ok(Estimate {
            potentials: potentials.to_vec(),
            frame,
            tree,
        })
    }

    /// An estimate for each region that is not empty.
    pub fn cover(
        self,
        potentials: &[Arc<Potential>],
        regions: &[Tree<Context>],
    ) -> Result<Cover, Failure> {
        let estimate = |inputs: &Context| self.estimate(potentials, inputs);
        regions.iter().map(|tree| tree.try_map(estimate)).collect()
    }

    /// Inputs at which the excess is large, with its value there, the largest first.
    pub fn maxima(
        self,
        potentials: &[Arc<Potential>],
        inputs: &Context,
        reach: i64,
    ) -> Vec<(Rational, Vec<Rational>)> {
        let (frame, mut maxima) = (self.frame(potentials), Vec::new());
        let cells = frame.cells(inputs, self.budget);
        for cell in cells.iter().flat_map(Tree::leaves) {
            if self.budget.lasts() && !frame.is_dead(&cell.pieces) {
                let excess = &frame.difference(potentials, &cell.pieces) - self.offset;
                let best = frame.best_point(&cell.context.region, &excess, &reach.into());
                maxima.extend(
                    best.map(|point| (excess.evaluate(&point), point[..self.inputs].to_vec())),
                );
            }
        }
        maxima.sort_by_key(|(excess, _)| Reverse(excess.clone()));
        maxima
    }

    /// A constant that `goal` does not exceed in the region, and why.
    pub fn ceiling(
        self,
        region: &Polyhedron,
        goal: &Polynomial,
    ) -> Result<(Rational, Support), Failure> {
        if let Some(form) = region.reduce(goal).as_affine() {
            let least = region.minimum(&-&form).ok_or(Failure::Infeasible)?;
            return Ok((-least, Support::new()));
        }
        let mut encoder = Encoder::default();
        let ceiling = encoder.unknown(Bounds::FREE);
        encoder.minimize(ceiling, &Rational::ONE);
        let mut room = Template::scalar(ceiling);
        room.known = -goal;
        let entailment = encoder.require(region, &[], &room, self.products)?;
        let solution = encoder.solve(self.budget)?.values;
        Ok((solution[ceiling].clone(), entailment.support(&solution)))
    }

    /// Branch and bound. `reached` is the highest value seen at any integer point.
    fn bound(
        &mut self,
        cell: &Cell,
        frame: &Frame,
        goal: &Polynomial,
        reached: &mut Option<Rational>,
    ) -> Result<Tree<CellBound>, Failure> {
        let region = &cell.context.region;
        let ceiling = self.ceiling(region, goal);
        let top = ceiling.as_ref().ok().map(|(value, _)| value.floor());
        let is_met = |reached: &Option<Rational>| top.is_some() && top <= *reached;
        let unsplit = ceiling.map(|(value, support)| leaf(cell, Some(value), support));

        // An affine bound is exact, but for the rounding of quotients and terms.
        let may_be_loose = match top {
            Some(_) => goal.degree() > 1 || frame.vars().len() > self.inputs,
            None => goal.degree() > 1 && frame.terms.is_empty(),
        };
        if self.splits == 0 || is_met(reached) || !may_be_loose {
            return unsplit;
        }
        let reach = Rational::from(ESTIMATE_REACH);
        let Some(point) = frame.best_point(region, goal, &reach) else {
            return unsplit;
        };
        *reached = reached.take().max(Some(goal.evaluate(&point)));
        let diverges = top.is_none() && point.iter().any(|value| value.abs() >= reach);
        if is_met(reached) || diverges {
            return unsplit;
        }
        let through_point = || cut_point(region, goal, &point).map(|form| (&form).into());
        let Some(form) = cut_term(region, goal, &frame.terms).or_else(through_point) else {
            return unsplit;
        };

        self.splits -= 1;
        let halves = cell.context.clone().split(&[form], self.budget);
        let mut bound_half = |(context, _): &(Context, _)| {
            context.clone().related().graft(&mut |context: &Context| {
                let (context, pieces) = (context.clone(), cell.pieces.clone());
                self.bound(&Cell { context, pieces }, frame, goal, reached)
            })
        };
        let finer = halves.and_then(|halves| halves.graft(&mut bound_half));
        finer.or(unsplit)
    }
}

fn leaf(cell: &Cell, value: Option<Rational>, support: Support) -> Tree<CellBound> {
    Tree::Leaf(CellBound {
        cell: cell.clone(),
        value,
        support,
    })
}

/// Where to split a region in which a term of `goal` is not constant: where it passes the middle of its range.
fn cut_term(region: &Polyhedron, goal: &Polynomial, terms: &[(Var, Term)]) -> Option<Polynomial> {
    let middle = |form: Affine| {
        let (low, high) = region.range(&form).ends()?;
        (low < high).then(|| ((low + high) / Rational::from(2)).floor() + Rational::ONE)
    };
    let cut = |(var, term): &(Var, Term)| {
        let value = Polynomial::constant(middle((*var).into())?);
        let least_operand = match term.function {
            Builtin::Log2 => {
                Term::new(Builtin::Power, [Polynomial::constant(2), value]).as_constant()?
            }
            Builtin::Sqrt => (&value * &value).as_constant()?,
            _ => middle(term.operand().as_affine()?)?,
        };
        Some(term.operand().plus(-least_operand))
    };
    let mut named = terms.iter().filter(|(var, _)| goal.vars().contains(var));
    named.find_map(cut)
}

/// Where to split a region whose best known point is `point`: through the point, else just beside
/// it where the slope leads away, else across the widest range.
fn cut_point(region: &Polyhedron, goal: &Polynomial, point: &[Rational]) -> Option<Affine> {
    let goal = region.reduce(goal);
    let slope = gradient(&goal, point);
    let cuts = goal.vars().sorted().dedup().filter_map(|var| {
        let (form, at) = (Affine::from(var), &point[var.index()]);
        let Interval { low, high } = region.range(&form);
        let rise = slope.coefficient(var).map_or(0, Rational::sign);
        let (rank, cut) = match (low.as_ref() == Some(at), high.as_ref() == Some(at)) {
            (true, true) => return None,
            (false, false) => (2, at.clone()),
            (true, false) if rise > 0 => (1, at + Rational::ONE),
            (false, true) if rise < 0 => (1, at.clone()),
            _ => {
                let middle = (low.as_ref()? + high.as_ref()?) / Rational::from(2);
                (0, middle.floor() + Rational::ONE)
            }
        };
        let width = high.zip(low).map(|(high, low)| high - low);
        Some((rank, width, form.plus(-cut)))
    });
    cuts.max().map(|(_, _, form)| form)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::polynomial;

    #[test]
    fn splitting_finds_a_maximum_inside_the_range() {
        let inputs = Context::default()
            .assume(&["n", "100 - n"].map(polynomial))
            .unwrap();
        let estimate = |splits| {
            let estimator = Estimator {
                inputs: 1,
                offset: &polynomial("n^2 - 60*n"),
                terms: &[],
                products: Products {
                    most: None,
                    lean: false,
                    type_limits: true,
                },
                splits,
                budget: Budget::UNLIMITED,
            };
            estimator.estimate(&[], &inputs).unwrap().value().unwrap()
        };
        assert!(estimate(0) > 900.into());
        assert_eq!(estimate(8), 900.into());
    }
}
