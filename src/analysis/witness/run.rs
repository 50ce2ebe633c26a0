//! Searches for a dearest or a cheapest finishing run on one input.
//!
//! At each choice the run takes the step that a potential values most. Rounds that repeat are folded
//! as they appear.

use std::collections::{BTreeMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use super::options::{Way, ways};
use super::repeat::{Move, Repeat, State};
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
/// The most moves in a round that is folded.
const LONGEST_ROUND: usize = 160;
/// The most rounds that one interpolation looks at.
const MOST_ROUNDS: usize = 5;
/// Looking ahead follows at most this many ways from a state.
const WIDEST_LOOKAHEAD: usize = 5;

/// A finishing run.
#[derive(Clone, Debug)]
pub struct Trace {
    pub moves: Vec<Move>,
    pub cost: Rational,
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
    pub exact_only: bool,
    /// How many rounds to make of a loop that may go on for ever.
    pub patience: &'a Rational,
    pub budget: Budget,
}

struct Record {
    step: Move,
    /// Equal for moves that take the same transitions.
    shape: u64,
    before: State,
    chosen: bool,
}

/// A run under way.
struct Walk<'a> {
    runner: Runner<'a>,
    policy: Policy,
    /// Steps from each location to the exit.
    distance: &'a [usize],
    records: Vec<Record>,
    state: State,
    decisions: Vec<usize>,
    /// Head for the exit until nearer to it than this.
    leaving: Option<usize>,
    /// How often each shape of round has been seen and not folded.
    misses: BTreeMap<u64, u32>,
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
                    ((&walk.state.cost - &best.cost) * self.side.sign()).is_positive()
                })
            {
                let moves = walk.records.into_iter().map(|record| record.step).collect();
                best = Some(Trace {
                    moves,
                    cost: walk.state.cost,
                    exact,
                    decisions: walk.decisions,
                });
            }
            if forced
                || best
                    .as_ref()
                    .is_some_and(|best| Some(&best.cost) == goal.as_ref())
            {
                break;
            }
        }
        best
    }

    fn distances(self) -> Vec<usize> {
        let mut distance = vec![usize::MAX; self.model.live.len()];
        let mut open = VecDeque::from([(Location::EXIT.0, 0)]);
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
    /// Walks to the exit, and says whether every step was exact.
    fn finish(&mut self) -> Option<bool> {
        let most = MOST_STEPS + STEPS_PER_TRANSITION * self.runner.system.transitions.len();
        let mut exact = true;
        for step in 0..most {
            if self.state.location == Location::EXIT {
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
    fn worth(&self, state: &State, lookahead: usize) -> Option<Rational> {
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

    /// Folds the last rounds if they repeat, and says whether it did. `None` if they never end.
    fn fold(&mut self) -> Option<bool> {
        let end = self.records.len();
        for length in (1..=LONGEST_ROUND.min(end / 2))
            .filter(|_| self.leaving.is_none())
            .collect_vec()
        {
            if self.records[end - length].before.location != self.state.location {
                continue;
            }
            let shapes = |round: usize| {
                self.records[end - (round + 1) * length..][..length]
                    .iter()
                    .map(|record| record.shape)
            };
            let rounds = (1..MOST_ROUNDS.min(end / length))
                .take_while(|&round| shapes(round).eq(shapes(0)))
                .count()
                + 1;
            if rounds < 2 {
                continue;
            }
            let shape = hash(shapes(0).collect_vec());
            let misses = self.misses.entry(shape).or_default();
            *misses += 1;
            if *misses <= 16 || misses.is_power_of_two() {
                for rounds in 2..=rounds {
                    if self.fold_rounds(length, rounds, shape)? {
                        self.misses.remove(&shape);
                        return Some(true);
                    }
                }
            }
            // A longer round would only be this one several times over.
            if rounds == MOST_ROUNDS && self.misses[&shape] > 16 {
                break;
            }
        }
        Some(false)
    }

    fn fold_rounds(&mut self, length: usize, rounds: usize, shape: u64) -> Option<bool> {
        let start = self.records.len() - length * rounds;
        let records = &self.records[start..];
        let states = records
            .iter()
            .step_by(length)
            .map(|record| &record.before)
            .chain([&self.state])
            .collect_vec();
        let moves = records
            .chunks(length)
            .map(|round| round.iter().map(|record| &record.step).collect())
            .collect_vec();
        let Some((mut repeat, most)) = Repeat::guess(self.runner.system, &states, &moves) else {
            return Some(false);
        };
        let (done, chosen) = (
            Rational::from(rounds),
            records.iter().any(|record| record.chosen),
        );
        let count = match most {
            Some(most) if !chosen => most,
            // The last round, and any after which the policy would choose otherwise, are left to it.
            Some(most) => {
                let worth = |rounds: &Rational| self.worth(&repeat.after(states[0], rounds), 0);
                let (now, steady) = (worth(&done), worth(&done) >= worth(&Rational::ZERO));
                last_where(done.clone(), most - Rational::ONE, |rounds| {
                    if steady {
                        worth(rounds) >= now
                    } else {
                        worth(rounds).is_some()
                    }
                })
            }
            None => {
                self.leaving = records
                    .iter()
                    .map(|record| self.distance[record.before.location.0])
                    .min();
                let gains =
                    ((&self.state.cost - &states[0].cost) * self.runner.side.sign()).is_positive();
                chosen.then(|| {
                    if gains {
                        self.runner.patience.clone()
                    } else {
                        done.clone()
                    }
                })?
            }
        };
        let count = count.max(done);
        let after = repeat.after(states[0], &count);
        repeat.count = Polynomial::constant(count);
        let before = self.records.drain(start..).next()?.before;
        self.state = after;
        self.records.push(Record {
            step: Move::Repeat(repeat),
            shape,
            before,
            chosen,
        });
        Some(true)
    }
}

/// The greatest integer up to `high` that passes a test which `low` passes, if the test is monotone.
fn last_where(mut low: Rational, mut high: Rational, test: impl Fn(&Rational) -> bool) -> Rational {
    if high <= low || test(&high) {
        return high;
    }
    while &low + Rational::ONE < high {
        let middle = ((&low + &high) / Rational::from(2)).floor();
        let side = if test(&middle) { &mut low } else { &mut high };
        *side = middle;
    }
    low
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
