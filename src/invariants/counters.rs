//! Ghost counters for loops in which no polynomial in the state falls, or only one of too high a degree.
//!
//! A counter starts at a value that depends on the state, and falls by 1 each round. A conjecture relates it to the state
//! so that the guard fails before it reaches 0. Inside the round, where there may be other loops, the conjecture's weakest
//! precondition holds, along the shortest way to the loop's head that the piece can take.
//!
//! A conjecture is assumed on the way out of a piece, and whoever uses the graph must prove it on the way in.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};

use super::countdown::{Countdown, Counter};
use super::growth::overtaking;
use super::model::Model;
use super::phases::multiphase;
use super::round::Round;
use crate::algebra::{Polynomial, Var};
use crate::system::Location;

/// Finds how a ghost counts the rounds that a guard allows, for one kind of loop.
type Kind = fn(&Polynomial, &Round, Var) -> Option<Countdown>;

impl Model {
    /// The model with a counter for each loop in which one value overtakes another, if there is one.
    pub fn with_counters(&self) -> Option<Self> {
        self.counting(&[overtaking])
    }

    /// The same with counters for multiphase loops too, if there is such a loop.
    pub fn with_phases(&self) -> Option<Self> {
        let has_phases = |counter: &Counter| !counter.countdown.if_positive.is_empty();
        self.counting(&[multiphase, overtaking])
            .filter(|model| model.counters.iter().any(has_phases))
    }

    fn counting(&self, kinds: &[Kind]) -> Option<Self> {
        let mut counters = Vec::new();
        for &head in &self.order {
            let ghost = Var::new(self.width() + counters.len());
            counters.extend(
                kinds
                    .iter()
                    .find_map(|&kind| self.counter(Location(head), ghost, kind)),
            );
        }
        if counters.is_empty() {
            return None;
        }

        let mut model = self.clone();
        counters.iter().for_each(|counter| model.maintain(counter));
        Some(Self { counters, ..model })
    }

    fn counter(&self, head: Location, ghost: Var, kind: Kind) -> Option<Counter> {
        let staying = |from: Location| {
            let all = self.outgoing[from.0].iter().copied();
            all.filter(|&index| self.encloses(head.0, self.actions[index].target))
        };
        let ways = self.ways_back(head);
        let (guard, countdown) = staying(head).find_map(|first| {
            // The change may lie in an inner loop, which the shortest way skips.
            let action = &self.actions[first];
            let detours = staying(action.target).filter(|_| action.target != head);
            let mut starts = vec![vec![first]];
            starts.extend(detours.map(|second| vec![first, second]));
            iproduct!(starts, &action.guard).find_map(|(start, guard)| {
                let round = Round {
                    model: self,
                    start,
                    ways: &ways,
                };
                Some((guard, kind(guard, &round, ghost)?))
            })
        })?;
        let has_guard = |&index: &usize| self.actions[index].guard.contains(guard);
        let rounds = staying(head).filter(has_guard).collect_vec();

        let at_head = rounds
            .iter()
            .map(|&round| (round, countdown.conjectures.clone()));
        let mut conjectures = BTreeMap::from([(head, at_head.collect())]);
        let lowered = Polynomial::from(ghost).plus(-1);
        let next = countdown.conjectures[0].substitute(|var| (var == ghost).then_some(&lowered));
        for (&location, &shortest) in &ways {
            let actions = [shortest].into_iter().chain(staying(location)).unique();
            let precondition =
                |action| Some((action, vec![self.at_head(next.clone(), &[action], &ways)?]));
            conjectures.insert(location, actions.filter_map(precondition).collect());
        }
        Some(Counter {
            head,
            rounds,
            ghost,
            countdown,
            conjectures,
        })
    }

    /// Sets the counter on the way into its loop, and lowers it at the end of each round.
    fn maintain(&mut self, counter: &Counter) {
        let (ghost, countdown) = (Polynomial::from(counter.ghost), &counter.countdown);
        for &index in &counter.rounds {
            self.actions[index]
                .splits
                .push(ghost.plus(-countdown.usual));
        }
        for &index in &self.incoming[counter.head.0] {
            let action = &mut self.actions[index];
            let is_from_inside = action.backward && action.source != counter.head;
            if is_from_inside || counter.rounds.contains(&index) {
                action
                    .transition
                    .updates
                    .push((counter.ghost, ghost.plus(-1)));
                continue;
            }

            let parts = countdown
                .if_positive
                .iter()
                .map(|polynomial| (counter.ghost, action.after(polynomial)))
                .collect_vec();
            let value = parts
                .iter()
                .fold(action.after(&countdown.initial), |sum, (_, part)| {
                    &sum + part
                });
            action.transition.updates.push((counter.ghost, value));
            action.positive_parts.extend(parts);
        }
        for location in counter.conjectures.keys() {
            self.live[location.0].insert(counter.ghost);
        }
    }
}
