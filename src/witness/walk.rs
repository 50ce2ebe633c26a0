//! One run under way. At each choice it takes the step that a potential values most.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::repeat::Move;
use super::trap::Traps;
use super::ways::{Way, ways};
use crate::algebra::{Polynomial, Rational};
use crate::invariants::{Model, State};
use crate::runtime::tuning::{MOST_STEPS, STEPS_PER_TRANSITION, WIDEST_LOOKAHEAD};
use crate::runtime::{Budget, digest};
use crate::synthesis::{Potential, Side};
use crate::system::{Location, System};

/// How to choose among steps.
#[derive(Clone, Copy)]
pub struct Policy {
    /// Whether the potential, if there is one, says what a state is worth.
    pub guided: bool,
    /// How many steps further on that worth is taken.
    pub lookahead: usize,
    /// Among steps of equal value, prefer the one that leads nearer to the exit.
    pub hurry: bool,
    /// Among steps that are still equal, prefer the last.
    pub last: bool,
}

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
    pub free_rounds: &'a Rational,
    pub budget: Budget,
}

/// A move of a run under way.
pub struct Record {
    pub step: Move,
    /// Equal for moves that take the same transitions.
    pub shape: u64,
    pub before: State,
    /// Whether there was another way.
    pub chosen: bool,
}

pub struct Walk<'a> {
    pub runner: Runner<'a>,
    pub policy: Policy,
    /// Steps from each location to where it is going.
    pub distance: &'a [usize],
    pub state: State,
    pub records: Vec<Record>,
    /// The transitions that it took where it had a choice, before folding.
    pub decisions: Vec<usize>,
    /// Head for the exit until nearer to it than this.
    pub leaving: Option<usize>,
    /// How often each shape of round has been seen and not folded.
    pub misses: BTreeMap<u64, u32>,
}

impl Walk<'_> {
    /// Walks until it arrives, folding rounds as they repeat. Says whether every step was exact.
    pub fn finish(&mut self) -> Option<bool> {
        let transitions = &self.runner.system.transitions;
        let (most, mut exact) = (MOST_STEPS + STEPS_PER_TRANSITION * transitions.len(), true);
        for step in 0..most {
            if self.has_arrived() {
                return Some(exact);
            }
            self.runner.budget.check().ok()?;
            let here = self.distance[self.state.location.0];
            self.leaving.take_if(|from| here < *from);

            let ways = self.ways(&self.state);
            let chosen = ways.len() > 1;
            let way = self.choose(ways, self.leaving.is_some() || 2 * step > most)?;
            self.decisions.extend(chosen.then_some(way.transition));
            exact &= transitions[way.transition].exact;

            let choices = way.choices.into_iter().map(Polynomial::constant).collect();
            let transition = way.transition;
            self.records.push(Record {
                step: Move::Take {
                    transition,
                    choices,
                },
                shape: digest(transition),
                before: std::mem::replace(&mut self.state, way.next),
                chosen,
            });
            while self.fold()? {}
        }
        None
    }

    fn has_arrived(&self) -> bool {
        match self.runner.traps {
            Some(traps) => traps.holding(&self.state).is_some(),
            None => self.state.location == Location::EXIT,
        }
    }

    fn ways(&self, state: &State) -> Vec<Way> {
        let mut all = Vec::new();
        for &index in &self.runner.model.outgoing[state.location.0] {
            let transition = &self.runner.system.transitions[index];
            if transition.exact || !self.runner.exact_only {
                all.extend(ways(index, transition, state));
            }
        }
        all
    }

    /// The way that the policy prefers among those that can finish. If `urgent`, nearness comes first.
    fn choose(&self, mut ways: Vec<Way>, urgent: bool) -> Option<Way> {
        if !self.policy.last {
            ways.reverse();
        }
        let merit = |way: &Way| {
            let distance = self.distance[way.next.location.0];
            let worth = self.worth(&way.next, self.policy.lookahead);
            let nearness_if = |matters: bool| matters.then_some(Reverse(distance));
            let (first, then) = (nearness_if(urgent), nearness_if(self.policy.hurry));
            (worth.is_some(), first, worth, then, distance)
        };
        match ways.len() {
            1 => ways.pop(),
            _ => ways.into_iter().max_by_key(merit),
        }
    }

    /// What a run through `state` may come to, the higher the better; `None` if it cannot finish.
    pub fn worth(&self, state: &State, lookahead: usize) -> Option<Rational> {
        if lookahead > 0 && state.location != Location::EXIT {
            let ways = self.ways(state).into_iter().take(WIDEST_LOOKAHEAD);
            let worths = ways.filter_map(|way| self.worth(&way.next, lookahead - 1));
            return worths.max();
        }
        let rest = match self.runner.guide.filter(|_| self.policy.guided) {
            Some(guide) => guide.at(state.location, &state.values)?,
            None => (self.distance[state.location.0] < usize::MAX).then_some(Rational::ZERO)?,
        };
        Some((rest + &state.cost) * self.runner.side.sign())
    }
}
