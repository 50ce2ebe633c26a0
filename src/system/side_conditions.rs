//! Side conditions: what a step needs, beyond its guard, for the real program to be defined.
//!
//! They have no part in the runs of a system, so bounds and termination ignore them. A witness may
//! take a step only where they hold.

use super::choices::mentions;
use super::{Location, System, Transition, guard};
use crate::algebra::Polynomial;

/// A transition with more side conditions than this is taken to be inexact.
const MAX_FACTS: usize = 256;

impl Transition {
    /// Puts the side conditions in normal form. One on an opaque value stays an assumption.
    pub(super) fn tidy_side_conditions(&mut self, state: usize) {
        if self.requires.is_empty() {
            return;
        }
        let opaque = self.opaque_choices(state);
        let facts = self
            .requires
            .drain(..)
            .filter(|fact| !mentions(fact, state, &opaque));
        self.requires = guard::normalize(facts).unwrap_or_else(|| vec![Polynomial::constant(-1)]);
        self.requires
            .retain(|fact| !guard::implies(&self.guard, fact));

        self.exact &= self.requires.len() <= MAX_FACTS;
        if !self.exact {
            self.requires.clear();
        }
    }

    /// The transition with its side conditions at the end of its guard.
    pub fn defined(&self) -> Self {
        Self {
            guard: [&self.guard[..], &self.requires].concat(),
            requires: Vec::new(),
            ..self.clone()
        }
    }

    /// Whether a witness may take it only under side conditions.
    pub fn is_conditional(&self) -> bool {
        self.exact && !self.requires.is_empty()
    }
}

impl System {
    /// The system whose runs are those of this one that meet every side condition.
    pub fn defined(&self) -> Self {
        Self {
            variables: self.variables.clone(),
            locations: self.locations.clone(),
            transitions: self.transitions.iter().map(Transition::defined).collect(),
        }
    }

    fn starting(&mut self) -> impl Iterator<Item = &mut Transition> {
        let all = self.transitions.iter_mut();
        all.filter(|transition| transition.source == Location::START)
    }

    /// Makes `facts` about the inputs side conditions of every run.
    pub fn require_at_start(&mut self, facts: &[Polynomial]) {
        for transition in self.starting().filter(|transition| transition.exact) {
            let open = facts
                .iter()
                .filter(|fact| !guard::implies(&transition.guard, fact));
            transition.requires.extend(open.cloned());
        }
    }

    /// Makes every run inexact.
    pub fn bar_witnesses(&mut self) {
        self.starting()
            .for_each(|transition| transition.exact = false);
    }
}
