//! Witnesses: an input with a run of each system, on which the measure is as large as can be found.

mod fold;
mod options;
mod progress;
mod repeat;
mod run;
mod trap;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::potential::{Potential, Side};
use super::question::Gap;
use crate::algebra::{Polynomial, Rational};
use crate::budget::Budget;
use crate::invariants::Model;
use crate::system::{Problem, System, Transition};
pub use progress::{Enabled, Existence, Progress};
pub use repeat::Move;
use run::{Runner, Trace};
pub use trap::Traps;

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
    fn replayed(input: &[Rational], traces: Vec<Trace>) -> Self {
        let parts = |trace: Trace| (trace.end.cost, Evidence::Replay(trace.moves));
        let (costs, runs) = traces.into_iter().map(parts).unzip();
        let input = input.to_vec();
        Self { input, costs, runs }
    }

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
    /// Each system with its side conditions in its guards.
    defined: Vec<System>,
    models: &'a [Arc<Model>],
    pub offset: Polynomial,
    /// How many rounds to make of a loop that may go on for ever.
    pub patience: Rational,
    /// The best whose runs the real programs can take.
    pub real: Option<Witness>,
    /// The best of all, if its runs may be impossible.
    pub hint: Option<Witness>,
    /// The best whose runs are exact, but overflow or are otherwise undefined.
    undefined: Option<Witness>,
    /// Inputs on which no guide can improve the runs.
    settled: BTreeSet<Vec<Rational>>,
}

impl<'a> Witnesses<'a> {
    pub fn new(problem: &'a Problem, models: &'a [Arc<Model>], offset: Polynomial) -> Self {
        Self {
            problem,
            defined: problem.systems.iter().map(System::defined).collect(),
            models,
            offset,
            patience: 1000.into(),
            real: None,
            hint: None,
            undefined: None,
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
        let traces = self.runs(input, guides, false, budget)?;
        if traces.iter().all(|trace| trace.decisions.is_empty()) {
            self.settled.insert(input.to_vec());
        }
        let is_exact = traces.iter().all(|trace| trace.exact);
        let mut replays = traces.iter().zip(&self.problem.systems).zip(&self.defined);
        let is_real = is_exact
            && replays.all(|((trace, system), defined)| {
                !system.transitions.iter().any(Transition::is_conditional)
                    || repeat::is_run_of(defined, input, &trace.moves)
            });

        let witness = Witness::replayed(input, traces);
        let excess = witness.excess(&self.offset);
        let undefined = self
            .undefined
            .as_ref()
            .map(|known| known.excess(&self.offset));
        if is_exact && !is_real && Some(&excess) > undefined.as_ref() {
            self.undefined = Some(witness.clone());
        }
        self.offer(witness, is_real);
        if !is_real {
            self.try_defined(input, guides, budget);
        }
        Some(excess)
    }

    /// Looks for exact runs on an admitted input that meet the side conditions. Says if it found any.
    pub fn try_defined(
        &mut self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        budget: Budget,
    ) -> bool {
        let traces = self.runs(input, guides, true, budget);
        let witness = traces.map(|traces| Witness::replayed(input, traces));
        witness.map(|witness| self.offer(witness, true)).is_some()
    }

    /// The input of runs that would beat the witness, if they were defined.
    pub fn undefined_input(&self) -> Option<Vec<Rational>> {
        let excess = |witness: &Witness| witness.excess(&self.offset);
        let undefined = self.undefined.as_ref()?;
        (Some(excess(undefined)) > self.real.as_ref().map(excess)).then(|| undefined.input.clone())
    }

    /// The hint, unless it is known to be no run of the real programs.
    pub fn possible_hint(&self) -> Option<&Witness> {
        let undefined = self.undefined.as_ref().map(|witness| &witness.input);
        self.hint
            .as_ref()
            .filter(|hint| Some(&hint.input) != undefined)
    }

    /// A finishing run of each system, each chosen to make the measure large.
    fn runs(
        &self,
        input: &[Rational],
        guides: &[Arc<Potential>],
        real_only: bool,
        budget: Budget,
    ) -> Option<Vec<Trace>> {
        let count = self.models.len();
        let run = |system| {
            let side = Side::of_system(system, count);
            self.run(system, side, input, guides.get(system), real_only, budget)
        };
        (0..count).map(run).collect()
    }

    fn runner(&self, system: usize, side: Side, real_only: bool, budget: Budget) -> Runner<'_> {
        let model = &self.models[system];
        let system = if real_only {
            &self.defined[system]
        } else {
            &self.problem.systems[system]
        };
        Runner {
            system,
            model,
            side,
            guide: None,
            traps: None,
            exact_only: real_only,
            patience: &self.patience,
            budget: budget
                .at_most(RUN_WORK + RUN_WORK_PER_TRANSITION * system.transitions.len() as u64),
        }
    }

    /// The dearest or cheapest run of one system that is found.
    pub fn run(
        &self,
        system: usize,
        side: Side,
        input: &[Rational],
        guide: Option<&Arc<Potential>>,
        real_only: bool,
        budget: Budget,
    ) -> Option<Trace> {
        let guide = guide.map(Arc::as_ref);
        Runner {
            guide,
            ..self.runner(system, side, real_only, budget)
        }
        .best(input)
    }

    /// A real run of the new version that ends in one of `traps`.
    pub fn way_into(&self, traps: &Traps, input: &[Rational], budget: Budget) -> Option<Trace> {
        let traps = Some(traps);
        Runner {
            traps,
            ..self.runner(1, Side::Lower, true, budget)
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
        (run(0, Side::Upper)?.end.cost > worst.costs[0]).then_some(())?;
        let (cheap, dear) = (
            run(1, Side::Lower).filter(|cheap| cheap.end.cost < worst.costs[1])?,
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
