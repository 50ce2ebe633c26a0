//! Searches for a dearest or a cheapest finishing run on one input.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::repeat::{Move, is_run_of};
use super::walk::{Policy, Runner, Walk};
use crate::algebra::Rational;
use crate::invariants::{Model, State};
use crate::runtime::Budget;
use crate::runtime::tuning::{RUN_WORK, RUN_WORK_PER_TRANSITION};
use crate::synthesis::Side;
use crate::system::{Location, System, Transition, Version, Versions};

/// The policies to try. Ties go both ways, and the last two mistrust the guide.
#[rustfmt::skip]
const POLICIES: [Policy; 6] = [
    Policy { guided: true,  lookahead: 0, hurry: false, last: false },
    Policy { guided: true,  lookahead: 0, hurry: true,  last: true },
    Policy { guided: true,  lookahead: 3, hurry: true,  last: false },
    Policy { guided: true,  lookahead: 2, hurry: false, last: true },
    Policy { guided: false, lookahead: 1, hurry: false, last: true },
    Policy { guided: false, lookahead: 1, hurry: true,  last: false },
];

/// A run that has arrived.
#[derive(Clone, Debug)]
pub struct Trace {
    pub moves: Vec<Move>,
    pub end: State,
    /// Whether it takes exact transitions only.
    pub exact: bool,
    /// The transitions that it took where it had a choice, before folding.
    pub decisions: Vec<usize>,
}

/// What it takes to run either version.
pub struct Simulator<'a> {
    pub systems: &'a Versions<System>,
    /// The same with their side conditions in their guards.
    pub defined: Versions<System>,
    pub models: Versions<Arc<Model>>,
    /// How many rounds to make of a loop that may go on for ever.
    pub free_rounds: Rational,
}

impl Simulator<'_> {
    /// With `real_only`, its runs are exact and meet the side conditions.
    pub fn runner(
        &self,
        version: Version,
        side: Side,
        real_only: bool,
        budget: Budget,
    ) -> Runner<'_> {
        let systems = if real_only {
            &self.defined
        } else {
            self.systems
        };
        let system = &systems[version];
        let work = RUN_WORK + RUN_WORK_PER_TRANSITION * system.transitions.len() as u64;
        Runner {
            system,
            model: &self.models[version],
            side,
            guide: None,
            traps: None,
            exact_only: real_only,
            free_rounds: &self.free_rounds,
            budget: budget.at_most(work),
        }
    }

    /// Whether a run meets the side conditions.
    pub fn is_defined(&self, version: Version, input: &[Rational], trace: &Trace) -> bool {
        let mut transitions = self.systems[version].transitions.iter();
        !transitions.any(Transition::is_conditional)
            || is_run_of(&self.defined[version], input, &trace.moves)
    }
}

impl Runner<'_> {
    /// The best run that is found.
    pub fn best(self, input: &[Rational]) -> Option<Trace> {
        let start = State::initial(input.to_vec(), self.model.state);
        let bound = self
            .guide
            .and_then(|potential| potential.at(Location::START, input));
        let goal = bound.map(|bound| self.side.round(&bound));
        let worth = |trace: &Trace| &trace.end.cost * self.side.sign();

        let (distance, mut best) = (self.distances(), None::<Trace>);
        for policy in POLICIES {
            if policy.guided && policy.lookahead > 0 && self.guide.is_none() {
                continue;
            }

            let (trace, is_forced) = self.walk(policy, &distance, start.clone());
            if trace.as_ref().map(worth) > best.as_ref().map(worth) {
                best = trace;
            }
            let cost = best.as_ref().map(|best| &best.end.cost);
            if is_forced || cost.is_some() && cost == goal.as_ref() {
                break;
            }
        }
        best
    }

    /// The run under one policy if it arrives, and whether it had no choice on its way.
    fn walk(self, policy: Policy, distance: &[usize], state: State) -> (Option<Trace>, bool) {
        let mut walk = Walk {
            runner: self,
            policy,
            distance,
            state,
            records: Vec::new(),
            decisions: Vec::new(),
            leaving: None,
            misses: BTreeMap::new(),
        };
        let (arrival, is_forced) = (walk.finish(), walk.decisions.is_empty());
        let trace = arrival.map(|exact| Trace {
            moves: walk.records.into_iter().map(|record| record.step).collect(),
            end: walk.state,
            exact,
            decisions: walk.decisions,
        });
        (trace, is_forced)
    }

    /// The fewest steps from each location to a trap if there are traps, and else to the exit.
    fn distances(self) -> Vec<usize> {
        let mut distance = vec![usize::MAX; self.model.live.len()];
        let mut open: VecDeque<_> = match self.traps {
            Some(traps) => traps.pieces().map(|trap| (trap.location.0, 0)).collect(),
            None => [(Location::EXIT.0, 0)].into(),
        };
        while let Some((location, steps)) = open.pop_front() {
            if distance[location] == usize::MAX {
                distance[location] = steps;
                let entering = self.model.entering(location);
                open.extend(entering.map(|action| (action.source.0, steps + 1)));
            }
        }
        distance
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{numbers, translate};

    fn best(body: &str, side: Side, n: i64) -> Option<Trace> {
        let problem = translate(&[body], "n >= 0").problem;
        let simulator = Simulator {
            systems: &problem.systems,
            defined: problem.systems.map(System::defined),
            models: problem
                .systems
                .map(|_| Arc::new(Model::new(&problem, Version::New).unwrap())),
            free_rounds: 50.into(),
        };
        simulator
            .runner(Version::New, side, true, Budget::UNLIMITED)
            .best(&numbers([n]))
    }

    #[test]
    fn nested_loops_fold_into_a_few_moves() {
        let square = "for (long i = 0; i < n; i++) for (long j = 0; j < n; j++) {}";
        let trace = best(square, Side::Upper, 1_000_000).unwrap();
        assert_eq!(trace.end.cost, 1_000_001_000_000_i64.into());
        assert!(trace.moves.len() < 10);
    }

    #[test]
    fn choices_go_the_way_of_the_side() {
        let body = "for (long i = 0; i < n; i++) if (nondet()) break;";
        let cost = |side| best(body, side, 30).unwrap().end.cost;
        assert_eq!([Side::Lower, Side::Upper].map(cost), [1.into(), 30.into()]);
    }

    #[test]
    fn a_run_that_must_go_on_for_ever_is_none() {
        assert!(best("while (n != 3) {}", Side::Upper, 4).is_none());
    }
}
