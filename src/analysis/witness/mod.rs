//! Witnesses: an input with a run of each system, on which the measure is as large as can be found.

mod fold;
mod options;
mod progress;
mod repeat;
mod run;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::potential::{Potential, Side};
use super::question::Gap;
use crate::algebra::{Polynomial, Rational};
use crate::budget::Budget;
use crate::invariants::Model;
use crate::system::Problem;
pub use progress::{Enabled, Existence, Progress};
pub use repeat::Move;
use run::{Runner, Trace};

/// The work that the search for one run may take, beyond some for each transition.
const RUN_WORK: u64 = 2_000_000;
const RUN_WORK_PER_TRANSITION: u64 = 20_000;

/// Why a system has a finishing run.
#[derive(Clone, Debug)]
pub enum Evidence {
    Replay(Vec<Move>),
    Potential(Existence),
}

#[derive(Clone, Debug)]
pub struct Witness {
    pub input: Vec<Rational>,
    pub costs: Vec<Rational>,
    pub runs: Vec<Evidence>,
}

impl Witness {
    /// By how much the measure exceeds `offset`.
    pub fn excess(&self, offset: &Polynomial) -> Rational {
        let signed = self
            .costs
            .iter()
            .enumerate()
            .map(|(system, cost)| cost * Side::of_system(system, self.costs.len()).sign());
        signed.sum::<Rational>() - offset.evaluate(&self.input)
    }
}

/// The best witnesses so far against one offset.
pub struct Witnesses<'a> {
    problem: &'a Problem,
    models: &'a [Arc<Model>],
    pub offset: Polynomial,
    /// How many rounds to make of a loop that may go on for ever.
    pub patience: Rational,
    /// The best whose runs the real programs can take.
    pub real: Option<Witness>,
    /// The best of all, if its runs may be impossible.
    pub hint: Option<Witness>,
    /// Inputs on which no guide can improve the runs.
    settled: BTreeSet<Vec<Rational>>,
}

impl<'a> Witnesses<'a> {
    pub fn new(problem: &'a Problem, models: &'a [Arc<Model>], offset: Polynomial) -> Self {
        Self {
            problem,
            models,
            offset,
            patience: 1000.into(),
            real: None,
            hint: None,
            settled: BTreeSet::new(),
        }
    }

    /// The best runs of the models, whether or not the real programs can take them.
    pub fn best(&self) -> Option<&Witness> {
        self.hint.as_ref().or(self.real.as_ref())
    }

    /// The highest excess that runs of the models reach. No sound bound is lower.
    pub fn reached(&self) -> Option<Rational> {
        self.best().map(|witness| witness.excess(&self.offset))
    }

    /// Keeps a witness if it is the best so far.
    pub fn offer(&mut self, witness: Witness, exact: bool) {
        let excess = Some(witness.excess(&self.offset));
        let real = self.real.as_ref().map(|real| real.excess(&self.offset));
        if exact && excess > real {
            self.hint
                .take_if(|hint| Some(hint.excess(&self.offset)) <= excess);
            self.real = Some(witness);
        } else if excess > self.reached() {
            self.hint = Some(witness);
        }
    }

    /// Runs every system on an admitted input. Gives the excess there, if the runs finish.
    pub fn try_input(
        &mut self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        budget: Budget,
    ) -> Option<Rational> {
        if self.settled.contains(input) {
            return None;
        }
        let count = self.models.len();
        let mut excess = None;
        for exact_only in [false, true] {
            let run = |system| {
                self.run(
                    system,
                    Side::of_system(system, count),
                    input,
                    guides.get(system),
                    exact_only,
                    budget,
                )
            };
            let Some(traces) = (0..count).map(run).collect::<Option<Vec<_>>>() else {
                break;
            };
            if traces.iter().all(|trace| trace.decisions.is_empty()) {
                self.settled.insert(input.to_vec());
            }
            let exact = traces.iter().all(|trace| trace.exact);
            let (costs, runs) = traces
                .into_iter()
                .map(|trace| (trace.cost, Evidence::Replay(trace.moves)))
                .unzip();
            let witness = Witness {
                input: input.to_vec(),
                costs,
                runs,
            };
            excess = excess.or(Some(witness.excess(&self.offset)));
            self.offer(witness, exact);
            if exact {
                break;
            }
        }
        excess
    }

    /// The dearest or cheapest run of one system that is found.
    pub fn run(
        &self,
        system: usize,
        side: Side,
        input: &[Rational],
        guide: Option<&Arc<Potential>>,
        exact_only: bool,
        budget: Budget,
    ) -> Option<Trace> {
        let (system, model) = (&self.problem.systems[system], &self.models[system]);
        let budget =
            budget.at_most(RUN_WORK + RUN_WORK_PER_TRANSITION * system.transitions.len() as u64);
        Runner {
            system,
            model,
            side,
            guide: guide.map(Arc::as_ref),
            exact_only,
            patience: &self.patience,
            budget,
        }
        .best(input)
    }

    /// Says so if, on the worst input, each version's cost depends on how it chooses.
    pub fn gap(&self, budget: Budget) -> Option<Gap> {
        let worst = self.best().filter(|worst| {
            worst.costs.len() == 2 && worst.excess(&Polynomial::zero()).is_positive()
        })?;
        let is_forced = self.settled.contains(&worst.input);
        let run = |system, side| {
            (!is_forced).then(|| self.run(system, side, &worst.input, None, false, budget))?
        };
        (run(0, Side::Upper)?.cost > worst.costs[0]).then_some(())?;
        let (cheap, dear) = (
            run(1, Side::Lower).filter(|cheap| cheap.cost < worst.costs[1])?,
            run(1, Side::Upper)?,
        );
        let differing = dear
            .decisions
            .iter()
            .zip(&cheap.decisions)
            .find(|(a, b)| a != b)
            .map(|pair| pair.0);
        let branch = differing.or(cheap.decisions.first())?;
        Some(Gap::IndependentChoices(
            self.problem.systems[1].transitions[*branch].span.clone(),
        ))
    }
}
