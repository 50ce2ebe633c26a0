//! A constant bound from above and a witness from below, brought together.

use std::sync::Arc;

use itertools::iproduct;

use super::inputs::{Bounded, Cover, highest};
use super::potential::Potential;
use super::refinements::step_budget;
use super::study::Study;
use super::threshold::Refiner;
use super::witness::Witnesses;
use super::worst_case::{USUAL_REACH, by_potentials};
use crate::algebra::{Polynomial, Rational};
use crate::handelman::is_type_limit;

/// How far out an input with no limit is tried against a limit, in turn. All fit an `int`.
const REACHES: [i64; 4] = [16, USUAL_REACH, 1 << 20, 1 << 30];

/// The search for a constant bound on the measure's excess over one offset, and for its witness.
pub struct Contest<'a> {
    study: &'a Study<'a>,
    pub witnesses: Witnesses<'a>,
    /// The bound that is asked for, if the least is not.
    pub enough: Option<Rational>,
    pub cover: Option<Cover>,
    /// The potentials that were last entered.
    potentials: Vec<Arc<Potential>>,
    /// A promising input whose runs were too long to replay.
    unfinished: Option<Vec<Rational>>,
}

impl<'a> Contest<'a> {
    pub fn new(study: &'a Study<'a>, offset: Polynomial, enough: Option<Rational>) -> Self {
        let mut witnesses = Witnesses::new(study.problem, &study.models, offset);
        witnesses.patience += enough
            .iter()
            .map(|limit| limit.abs().ceil())
            .sum::<Rational>();
        Self {
            study,
            witnesses,
            enough,
            cover: None,
            potentials: Vec::new(),
            unfinished: None,
        }
    }

    pub fn bound(&self) -> Option<Rational> {
        highest(self.cover.as_ref()?).map(|value| value.floor())
    }

    pub fn is_exceeded(&self) -> bool {
        self.enough.is_some()
            && self
                .witnesses
                .real
                .as_ref()
                .map(|real| real.excess(&self.witnesses.offset))
                > self.enough
    }

    fn is_decided(&self) -> bool {
        self.is_exceeded()
            || self.cover.is_some()
                && self.bound() <= self.witnesses.reached().max(self.enough.clone())
    }

    /// Takes the bound that some potentials give, and runs the inputs that they point to.
    pub fn enter(&mut self, potentials: &[Arc<Potential>]) -> bool {
        if !self
            .potentials
            .iter()
            .map(Arc::as_ptr)
            .eq(potentials.iter().map(Arc::as_ptr))
        {
            self.potentials = potentials.to_vec();
            let (study, offset) = (self.study, self.witnesses.offset.clone());
            let cover = study
                .estimator(&offset, step_budget(&study.models[0], study.budget))
                .cover(potentials, &study.regions);
            if cover.as_ref().is_some_and(|cover| {
                self.cover
                    .as_ref()
                    .is_none_or(|known| highest(cover) <= highest(known))
            }) {
                self.cover = cover;
            }
            for (reach, inputs) in iproduct!(
                if self.enough.is_some() {
                    &REACHES[..]
                } else {
                    &[USUAL_REACH]
                },
                study.inputs()
            ) {
                if !self.is_exceeded() {
                    self.unfinished = self
                        .witnesses
                        .follow(study, potentials, inputs, *reach)
                        .or(self.unfinished.take());
                }
            }
        }
        self.is_decided()
    }

    /// Tries harder from both sides, until the bound and the witness meet.
    pub fn close_gap(&mut self) {
        let study = self.study;
        if let Some(witness) = self
            .unfinished
            .take()
            .filter(|_| !self.is_decided() && (self.cover.is_some() || self.enough.is_some()))
            .and_then(|input| by_potentials(study, &input))
        {
            self.witnesses.offer(witness, true);
        }
        let is_finite = study.has_limited_inputs();
        let goal = self
            .enough
            .as_ref()
            .map(|limit| limit.floor() + Rational::ONE)
            .or_else(|| self.bound());
        if !self.is_decided() && (goal.is_some() || self.witnesses.best().is_none()) {
            // With no bound to meet, any witness will do: it shows that some run finishes.
            let anything = || -Rational::from(i128::MAX);
            self.witnesses
                .search_blindly(study, &self.potentials, &goal.unwrap_or_else(anything));
        }
        // On unlimited inputs a constant bound can exist only if the runs stay close together.
        let stays_small = !self.potentials.iter().all(|potential| potential.exact)
            && self.witnesses.reached() < Some((USUAL_REACH / 10).into());
        let may_exist = is_finite
            || self.bound().is_some_and(|bound| !is_type_limit(&bound))
            || stays_small && (study.models.len() > 1 || self.enough.is_some());
        if !self.is_decided() && may_exist && !study.question.paper {
            self.cover = Refiner::new(study, &mut self.witnesses, self.enough.clone())
                .run(self.cover.take(), is_finite);
        }
        if !self.is_exceeded() {
            self.witnesses.retreat(study, &self.potentials);
        }
    }

    /// The proof of the bound that was asked for, if the cover gives one.
    pub fn proof(&self) -> Option<Bounded> {
        let bounded = Bounded {
            offset: self.witnesses.offset.clone(),
            value: self.enough.clone()?,
            cover: self.cover.clone()?,
        };
        let top = highest(&bounded.cover)?;
        (if bounded.bound().is_integral() {
            top.floor()
        } else {
            top
        } <= bounded.value)
            .then_some(bounded)
    }
}
