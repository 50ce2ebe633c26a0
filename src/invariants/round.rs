//! What one round of a loop makes of a value, along the shortest way back to its head.

use std::collections::{BTreeMap, VecDeque};

use super::model::{Action, Model};
use crate::algebra::{Polynomial, Var};
use crate::runtime::tuning::HIGHEST_DEGREE;
use crate::system::Location;

/// For each location inside a loop, the first action of a shortest way to the loop's head.
pub(super) type WaysBack = BTreeMap<Location, usize>;

/// One way round a loop.
pub(super) struct Round<'a> {
    pub model: &'a Model,
    /// Its first actions.
    pub start: Vec<usize>,
    pub ways: &'a WaysBack,
}

impl Round<'_> {
    pub fn first(&self) -> &Action {
        &self.model.actions[self.start[0]]
    }

    /// Whether `var` has a value at the loop's head.
    pub fn is_state(&self, var: Var) -> bool {
        self.model.live[self.first().source.0].contains(&var)
    }

    /// What `value` is after it. Only a round of one action may leave choices in that.
    pub fn after(&self, value: &Polynomial) -> Option<Polynomial> {
        match self.first().target == self.first().source {
            true => Some(self.first().after(value))
                .filter(|polynomial| polynomial.degree() <= HIGHEST_DEGREE),
            false => self.model.at_head(value.clone(), &self.start, self.ways),
        }
    }

    /// The same, unless it depends on a choice.
    pub fn surely_after(&self, value: &Polynomial) -> Option<Polynomial> {
        self.model.at_head(value.clone(), &self.start, self.ways)
    }
}

impl Model {
    pub(super) fn ways_back(&self, head: Location) -> WaysBack {
        let (mut ways, mut pending) = (WaysBack::new(), VecDeque::from([head]));
        while let Some(target) = pending.pop_front() {
            for &index in &self.incoming[target.0] {
                let source = self.actions[index].source;
                if source != head && self.encloses(head.0, source) && !ways.contains_key(&source) {
                    ways.insert(source, index);
                    pending.push_back(source);
                }
            }
        }
        ways
    }

    /// What `value` will be at the head, in terms of the state before the actions `start`. `None` if
    /// that depends on a choice.
    pub(super) fn at_head(
        &self,
        mut value: Polynomial,
        start: &[usize],
        ways: &WaysBack,
    ) -> Option<Polynomial> {
        let mut path = start.to_vec();
        while let Some(&next) = ways.get(&self.actions[*path.last()?].target) {
            path.push(next);
        }
        let is_choice = |var: Var| (self.state..self.first_ghost).contains(&var.index());
        for index in path.into_iter().rev() {
            value = self.actions[index].after(&value);
            if value.degree() > HIGHEST_DEGREE || value.vars().any(is_choice) {
                return None;
            }
        }
        Some(value)
    }
}
