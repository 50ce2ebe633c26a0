//! Searches for a dearest or a cheapest finishing run on one input.
//!
//! At each choice the run takes the step that a potential values most. Rounds that repeat are folded
//! as they appear.

use std::collections::{BTreeMap, VecDeque};

use super::fold::hash;
use super::options::{Way, ways};
use super::repeat::{Move, State};
use super::trap::Traps;
use crate::algebra::{Polynomial, Rational};
use crate::analysis::potential::{Potential, Side};
use crate::budget::Budget;
use crate::invariants::Model;
use crate::system::{Location, System};

/// A run is abandoned after this many steps, beyond some for each transition of the system.
const MOST_STEPS: usize = 4000;
const STEPS_PER_TRANSITION: usize = 30;
/// A run is abandoned when a value has this many bits.
const MOST_BITS: u64 = 400;
/// Looking ahead follows at most this many ways from a state.
const WIDEST_LOOKAHEAD: usize = 5;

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

/// How to choose among steps.
#[derive(Clone, Copy)]
struct Policy {
    guided: bool,
    lookahead: usize,
    /// Among steps of equal value, prefer the one that leads nearer to the exit.
    hurry: bool,
    /// Among steps that are still equal, prefer the last.
    last: bool,
}

const POLICIES: [Policy; 6] = [
    Policy {
        guided: true,
        lookahead: 0,
        hurry: false,
        last: false,
    },
    Policy {
        guided: true,
        lookahead: 0,
        hurry: true,
        last: true,
    },
    Policy {
        guided: true,
        lookahead: 3,
        hurry: true,
        last: false,
    },
    Policy {
        guided: true,
        lookahead: 2,
        hurry: false,
        last: true,
    },
    Policy {
        guided: false,
        lookahead: 1,
        hurry: false,
        last: true,
    },
    Policy {
        guided: false,
        lookahead: 1,
        hurry: true,
        last: false,
    },
];

/// Runs one system.
#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub system: &'a System,
    pub model: &'a Model,
    /// `Upper` seeks the dearest run.
    pub side: Side,
    pub guide: Option<&'a Potential>,
    /// Where to go, if not to the exit.
    pub traps: Option<&'a Traps>,
    pub exact_only: bool,
    /// How many rounds to make of a loop that may go on for ever.
    pub patience: &'a Rational,
    pub budget: Budget,
}

/// A move of a run under way.
pub struct Record {
    pub step: Move,
    /// Equal for moves that take the same transitions.
    pub shape: u64,
    pub before: State,
    pub chosen: bool,
}

/// A run under way.
pub struct Walk<'a> {
    pub runner: Runner<'a>,
    policy: Policy,
    /// Steps from each location to the exit.
    pub distance: &'a [usize],
    pub records: Vec<Record>,
    pub state: State,
    decisions: Vec<usize>,
    /// Head for the exit until nearer to it than this.
    pub leaving: Option<usize>,
    /// How often each shape of round has been seen and not folded.
    pub misses: BTreeMap<u64, u32>,
}

impl Runner<'_> {
    /// The best run that is found.
    pub fn best(self, input: &[Rational]) -> Option<Trace> {
        let mut values = input.to_vec();
        values.resize(self.model.state, Rational::ZERO);
        let goal = self
            .guide
            .and_then(|guide| guide.at(Location::START, &values))
            .map(|bound| self.side.round(&bound));
        let (distance, mut best) = (self.distances(), None::<Trace>);
        for policy in POLICIES
            .into_iter()
            .filter(|policy| self.guide.is_some() || !policy.guided || policy.lookahead == 0)
        {
            let state = State {
                location: Location::START,
                values: values.clone(),
                cost: Rational::ZERO,
            };
            let (records, decisions, misses) = Default::default();
            let mut walk = Walk {
                runner: self,
                policy,
                distance: &distance,
                records,
                state,
                decisions,
                leaving: None,
                misses,
            };
            let finished = walk.finish();
            let forced = walk.decisions.is_empty();
            if let Some(exact) = finished
                && best.as_ref().is_none_or(|best| {
                    ((&walk.state.cost - &best.end.cost) * self.side.sign()).is_positive()
                })
            {
                let moves = walk.records.into_iter().map(|record| record.step).collect();
                best = Some(Trace {
                    moves,
                    end: walk.state,
                    exact,
                    decisions: walk.decisions,
                });
            }
            if forced
                || best
                    .as_ref()
                    .is_some_and(|best| Some(&best.end.cost) == goal.as_ref())
            {
                break;
            }
        }
        best
    }

    fn distances(self) -> Vec<usize> {
        let mut distance = vec![usize::MAX; self.model.live.len()];
        let mut open: VecDeque<_> = match self.traps {
            Some(traps) => traps.pieces().map(|trap| (trap.location.0, 0)).collect(),
            None => [(Location::EXIT.0, 0)].into(),
        };
        while let Some((location, steps)) = open.pop_front() {
            if distance[location] == usize::MAX {
                distance[location] = steps;
                open.extend(
                    self.model.incoming[location]
                        .iter()
                        .map(|&rule| (self.model.rules[rule].source.0, steps + 1)),
                );
            }
        }
        distance
    }

    fn has_arrived(self, state: &State) -> bool {
        match self.traps {
            Some(traps) => traps.holding(state).is_some(),
            None => state.location == Location::EXIT,
        }
    }

    fn ways(self, state: &State) -> Vec<Way> {
        let transitions = self.model.outgoing[state.location.0]
            .iter()
            .map(|&index| (index, &self.system.transitions[index]));
        let allowed = transitions.filter(|(_, transition)| transition.exact || !self.exact_only);
        allowed
            .flat_map(|(index, transition)| ways(index, transition, state))
            .collect()
    }
}

impl Walk<'_> {
    /// Walks until it arrives, and says whether every step was exact.
    fn finish(&mut self) -> Option<bool> {
        let most = MOST_STEPS + STEPS_PER_TRANSITION * self.runner.system.transitions.len();
        let mut exact = true;
        for step in 0..most {
            if self.runner.has_arrived(&self.state) {
                return Some(exact);
            }
            self.runner.budget.check()?;
            self.leaving = self
                .leaving
                .filter(|&from| self.distance[self.state.location.0] >= from);
            let mut ways = self.runner.ways(&self.state);
            let chosen = ways.len() > 1;
            let best = (0..ways.len()).filter(|_| chosen).max_by_key(|&index| {
                let (next, distance) = (
                    &ways[index].next,
                    self.distance[ways[index].next.location.0] as i128,
                );
                let urgency = if self.leaving.is_some() || 2 * step > most {
                    -distance
                } else {
                    0
                };
                let order = if self.policy.last {
                    index
                } else {
                    ways.len() - index
                };
                let worth = self.worth(next, self.policy.lookahead);
                (
                    worth.is_some(),
                    urgency,
                    worth,
                    if self.policy.hurry {
                        -distance
                    } else {
                        distance
                    },
                    order,
                )
            });
            let way = if let Some(best) = best {
                ways.swap_remove(best)
            } else {
                ways.pop()?
            };
            way.next
                .values
                .iter()
                .all(|value| value.bits() <= MOST_BITS)
                .then_some(())?;
            self.decisions.extend(chosen.then_some(way.transition));
            exact &= self.runner.system.transitions[way.transition].exact;
            let step = Move::Take {
                transition: way.transition,
                choices: way.choices.into_iter().map(Polynomial::constant).collect(),
            };
            let before = std::mem::replace(&mut self.state, way.next);
            self.records.push(Record {
                step,
                shape: hash(way.transition),
                before,
                chosen,
            });
            while self.fold()? {}
        }
        None
    }

    /// What a run through `state` may come to, the higher the better; `None` if it cannot finish.
    pub fn worth(&self, state: &State, lookahead: usize) -> Option<Rational> {
        if lookahead > 0 && state.location != Location::EXIT {
            let ways = self.runner.ways(state);
            return ways
                .iter()
                .take(WIDEST_LOOKAHEAD)
                .filter_map(|way| self.worth(&way.next, lookahead - 1))
                .max();
        }
        let rest = match self.runner.guide.filter(|_| self.policy.guided) {
            Some(guide) => guide.at(state.location, &state.values)?,
            None => (self.distance[state.location.0] < usize::MAX).then_some(Rational::ZERO)?,
        };
        Some((rest + &state.cost) * self.runner.side.sign())
    }
}
