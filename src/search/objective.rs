//! The most by which the measure exceeds an offset, bounded from above by potentials and from below
//! by witnesses. As in branch and bound, the inputs are a tree of subproblems.

use std::sync::Arc;

use super::setup::{Ghosts, Setup};
use crate::algebra::{Polynomial, Rational};
use crate::invariants::{Context, Level, Tree};
use crate::runtime::tuning::{LIMIT_REACHES, MOST_MAXIMA, USUAL_REACH};
use crate::runtime::{Budget, Failure};
use crate::synthesis::{Bounded, Estimate, Potential};
use crate::witness::Witnesses;

/// Some inputs, with the lowest bound that is known on them.
#[derive(Clone)]
pub struct Subproblem {
    pub inputs: Context,
    pub estimate: Option<Estimate>,
    /// Whether it is less than an admitted region.
    pub is_split: bool,
    /// The graphs that lowered its bound or an ancestor's, by ghosts and level; the latest last.
    pub helpful: Vec<(Ghosts, Level)>,
}

/// A subproblem's bound. The lowest is first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Height {
    /// No run finishes, so any bound holds.
    Vacuous,
    At(Rational),
    /// No bound is known.
    Unbounded,
}

impl Subproblem {
    pub fn height(&self) -> Height {
        match &self.estimate {
            Some(estimate) => estimate.value().map_or(Height::Vacuous, Height::At),
            None => Height::Unbounded,
        }
    }
}

/// The bounds on the excess, from both sides.
pub struct Objective<'a> {
    setup: &'a Setup<'a>,
    /// Whether the offset is a limit, so that all that matters is whether the excess is positive.
    is_limit: bool,
    pub witnesses: Witnesses<'a>,
    /// For each admitted region.
    pub subproblems: Vec<Tree<Subproblem>>,
    /// The bound, rounded down, at each split so far.
    pub splits: Vec<Option<Rational>>,
    /// The constant bound from pairing the versions.
    pub ceiling: Option<Rational>,
    /// A promising input whose runs were too long to replay.
    pub too_long: Option<Vec<Rational>>,
    /// Whether splitting has shown that no admitted region has an integer point.
    pub has_no_inputs: bool,
}

impl<'a> Objective<'a> {
    /// Against `limit`; without one, for the threshold.
    pub fn new(setup: &'a Setup, limit: Option<Polynomial>) -> Self {
        let whole = |inputs: &Context| Subproblem {
            inputs: inputs.clone(),
            estimate: None,
            is_split: false,
            helpful: Vec::new(),
        };
        let terms = if limit.is_some() {
            &setup.question.terms[..]
        } else {
            &[]
        };
        Self {
            setup,
            is_limit: limit.is_some(),
            witnesses: Witnesses::new(&setup.simulator, limit.unwrap_or_default(), terms),
            subproblems: Vec::from_iter(setup.admitted.regions.iter().map(|tree| tree.map(whole))),
            splits: Vec::new(),
            ceiling: None,
            too_long: None,
            has_no_inputs: false,
        }
    }

    pub fn offset(&self) -> &Polynomial {
        self.witnesses.offset().0
    }

    /// The subproblem with the highest bound.
    pub fn worst(&self) -> &Subproblem {
        let all = self.subproblems.iter().flat_map(Tree::leaves);
        all.max_by_key(|subproblem| subproblem.height())
            .expect(SOME_INPUT)
    }

    /// Replaces the subproblem with the highest bound. The last one stays even if `tree` shows it to be empty, so that
    /// there always is a worst.
    pub fn replace_worst(&mut self, tree: Tree<Subproblem>) {
        let is_last = self.subproblems.iter().flat_map(Tree::leaves).count() == 1;
        if is_last && tree.leaves().is_empty() {
            self.has_no_inputs = true;
            return;
        }

        let ends = self.subproblems.iter_mut().flat_map(Tree::ends_mut);
        let worst = ends.max_by_key(|end| end.leaves().pop().map(Subproblem::height));
        *worst.expect(SOME_INPUT) = tree;
    }

    /// The constant bound, before rounding.
    pub fn optimum(&self) -> Option<Rational> {
        self.worst().estimate.as_ref()?.value()
    }

    /// The constant bound, rounded down.
    pub fn bound(&self) -> Option<Rational> {
        self.optimum().map(|optimum| optimum.floor())
    }

    /// The lower of that and the ceiling.
    pub fn lowest_bound(&self) -> Option<Rational> {
        self.bound().into_iter().chain(self.ceiling.clone()).min()
    }

    /// Whether neither a lower bound nor a better witness is to be had, or needed.
    pub fn is_closed(&self) -> bool {
        let real = self.witnesses.excess(&self.witnesses.real);
        let is_refuted = self.is_limit && real > Some(Rational::ZERO);
        let is_at_ceiling = self.ceiling.is_some() && self.ceiling <= self.witnesses.reached();
        if is_refuted || is_at_ceiling || self.has_no_inputs {
            return true;
        }

        let allowed = self.is_limit.then_some(Rational::ZERO);
        match self.worst().height() {
            Height::Vacuous => true,
            Height::At(bound) => Some(bound.floor()) <= allowed.max(self.witnesses.reached()),
            Height::Unbounded => false,
        }
    }

    /// The constant by which `bound` exceeds the offset, if the measure is proved to be at most `bound`.
    pub fn proves(&self, bound: &Polynomial) -> Option<Rational> {
        let (value, top) = ((bound - self.offset()).as_constant()?, self.optimum()?);
        let top = if bound.is_integral() {
            top.floor()
        } else {
            top
        };
        (top <= value).then_some(value)
    }

    /// The proof that the measure is at most `bound`.
    pub fn proof(&self, bound: &Polynomial) -> Option<Bounded> {
        let estimates = |tree: &Tree<Subproblem>| {
            tree.try_map(|subproblem| subproblem.estimate.clone().ok_or(()))
                .ok()
        };
        let cover = self.subproblems.iter().map(estimates);
        Some(Bounded {
            offset: self.offset().clone(),
            value: self.proves(bound)?,
            cover: cover.collect::<Option<_>>()?,
        })
    }

    pub fn estimate(
        &self,
        potentials: &[Arc<Potential>],
        inputs: &Context,
        budget: Budget,
    ) -> Result<Estimate, Failure> {
        let estimator = self.setup.estimator(self.witnesses.offset(), budget);
        estimator.estimate(potentials, inputs)
    }

    /// Takes the bound of potentials for all inputs wherever it is no worse, and runs the inputs that
    /// they point to.
    pub fn learn(&mut self, potentials: &[Arc<Potential>], budget: Budget) {
        let lower = |old: &Subproblem| {
            let mut new = old.clone();
            new.estimate = self.estimate(potentials, &old.inputs, budget).ok();
            std::cmp::min_by_key(new, old.clone(), Subproblem::height)
        };
        self.subproblems = Vec::from_iter(self.subproblems.iter().map(|tree| tree.map(lower)));

        let reaches = if self.is_limit {
            &LIMIT_REACHES[..]
        } else {
            &[USUAL_REACH]
        };
        for (&reach, inputs) in itertools::iproduct!(reaches, self.setup.admitted.inputs()) {
            if !self.is_closed() {
                self.run_maxima(potentials, inputs, reach, budget);
            }
        }
    }

    /// Runs the inputs that the potentials value most.
    pub fn run_maxima(
        &mut self,
        potentials: &[Arc<Potential>],
        inputs: &Context,
        reach: i64,
        budget: Budget,
    ) {
        let estimator = self.setup.estimator(self.witnesses.offset(), budget);
        let maxima = estimator.maxima(potentials, inputs, reach).into_iter();
        for (rank, (promise, input)) in maxima.take(MOST_MAXIMA).enumerate() {
            if self.witnesses.reached() >= Some(promise.floor()) {
                break;
            }
            if !self.witnesses.try_input(&input, potentials, budget) && rank == 0 {
                self.too_long = Some(input);
            }
        }
    }
}

const SOME_INPUT: &str = "the last subproblem is never removed";
