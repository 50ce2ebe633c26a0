//! The best witnesses so far.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::progress::Existence;
use super::repeat::Move;
use super::run::{Simulator, Trace};
use crate::algebra::{Polynomial, Rational};
use crate::runtime::Budget;
use crate::synthesis::{Potential, Side};
use crate::system::{Term, Versions, with_values};

/// Why a version has a finishing run.
#[derive(Clone, Debug)]
pub enum Evidence {
    Replay(Vec<Move>),
    Potential(Existence),
}

#[derive(Clone, Debug)]
pub struct Witness {
    pub input: Vec<Rational>,
    pub costs: Versions<Rational>,
    pub runs: Versions<Evidence>,
}

impl Witness {
    fn replayed(input: &[Rational], traces: &Versions<Trace>) -> Self {
        Self {
            input: input.to_vec(),
            costs: traces.map(|trace| trace.end.cost.clone()),
            runs: traces.map(|trace| Evidence::Replay(trace.moves.clone())),
        }
    }

    /// By how much the measure exceeds `offset`.
    pub fn excess(&self, (offset, terms): (&Polynomial, &[Term])) -> Rational {
        self.measure() - offset.evaluate(&with_values(&self.input, terms))
    }

    /// The cost, or the new one less the old.
    pub fn measure(&self) -> Rational {
        &self.costs.new - self.costs.old.clone().unwrap_or_default()
    }
}

/// The best witnesses against one offset.
pub struct Witnesses<'a> {
    simulator: &'a Simulator<'a>,
    offset: Polynomial,
    terms: &'a [Term],
    /// The best whose runs the real programs can take.
    pub real: Option<Witness>,
    /// The best of all, if its runs may be impossible.
    hint: Option<Witness>,
    /// The best whose runs are exact, but overflow or are otherwise undefined.
    undefined: Option<Witness>,
    /// Inputs on which no run has a choice, so that no guide can improve them.
    pub forced: BTreeSet<Vec<Rational>>,
}

impl<'a> Witnesses<'a> {
    pub fn new(simulator: &'a Simulator, offset: Polynomial, terms: &'a [Term]) -> Self {
        Self {
            simulator,
            offset,
            terms,
            real: None,
            hint: None,
            undefined: None,
            forced: BTreeSet::new(),
        }
    }

    /// What the measure is compared with, and its terms.
    pub fn offset(&self) -> (&Polynomial, &[Term]) {
        (&self.offset, self.terms)
    }

    pub fn excess(&self, witness: &Option<Witness>) -> Option<Rational> {
        witness
            .as_ref()
            .map(|witness| witness.excess(self.offset()))
    }

    /// The best runs of the models, whether or not the real programs can take them.
    pub fn best(&self) -> Option<&Witness> {
        self.hint.as_ref().or(self.real.as_ref())
    }

    /// The highest excess that runs of the models reach. No sound bound is lower.
    pub fn reached(&self) -> Option<Rational> {
        self.best().map(|witness| witness.excess(self.offset()))
    }

    /// Keeps a witness if it is the best so far.
    pub fn offer(&mut self, witness: Witness, is_real: bool) {
        let excess = Some(witness.excess(self.offset()));
        if is_real && excess > self.excess(&self.real) {
            if self.excess(&self.hint) <= excess {
                self.hint = None;
            }
            self.real = Some(witness);
        } else if excess > self.reached() {
            self.hint = Some(witness);
        }
    }

    /// Runs every version on an admitted input. Says whether they are seen to finish there.
    pub fn try_input(
        &mut self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        budget: Budget,
    ) -> bool {
        if self.forced.contains(input) {
            return true;
        }
        let Some(traces) = self.runs(input, guides, false, budget) else {
            return false;
        };
        if traces.iter().all(|trace| trace.decisions.is_empty()) {
            self.forced.insert(input.to_vec());
        }

        let is_exact = traces.iter().all(|trace| trace.exact);
        let is_defined = |(version, trace)| self.simulator.is_defined(version, input, trace);
        let is_real = is_exact && traces.named().into_iter().all(is_defined);
        let witness = Witness::replayed(input, &traces);
        let is_best_undefined = Some(witness.excess(self.offset())) > self.excess(&self.undefined);
        if is_exact && !is_real && is_best_undefined {
            self.undefined = Some(witness.clone());
        }

        self.offer(witness, is_real);
        if !is_real {
            self.try_defined(input, guides, budget);
        }
        true
    }

    /// Looks for exact runs on an admitted input that meet the side conditions. Says if it found any.
    pub fn try_defined(
        &mut self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        budget: Budget,
    ) -> bool {
        let Some(traces) = self.runs(input, guides, true, budget) else {
            return false;
        };
        self.offer(Witness::replayed(input, &traces), true);
        true
    }

    /// The input of runs that would beat the witness, if they were defined.
    pub fn undefined_input(&self) -> Option<&[Rational]> {
        let undefined = self.undefined.as_ref()?;
        (self.excess(&self.undefined) > self.excess(&self.real)).then_some(&undefined.input)
    }

    /// The hint, unless it is known to be no run of the real programs.
    pub fn possible_hint(&self) -> Option<&Witness> {
        let undefined = self.undefined.as_ref().map(|witness| &witness.input);
        let hint = self.hint.as_ref();
        hint.filter(|hint| Some(&hint.input) != undefined)
    }

    /// A finishing run of each version, each chosen to make the measure large.
    fn runs(
        &self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        real_only: bool,
        budget: Budget,
    ) -> Option<Versions<Trace>> {
        let run = |&(version, _): &(_, _)| {
            let side = Side::of(version);
            let mut runner = self.simulator.runner(version, side, real_only, budget);
            let mut guides = guides.iter().map(Arc::as_ref);
            runner.guide = guides.find(|guide| guide.graph.model.version == version);
            runner.best(input).ok_or(())
        };
        self.simulator.models.named().try_map(run).ok()
    }
}
