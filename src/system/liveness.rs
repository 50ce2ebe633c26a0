//! Which variables can still reach a guard or a cost.

use super::{System, Transition};
use crate::algebra::{Polynomial, Var};
use crate::graph::Liveness;
use crate::runtime::{Deadline, Failure};

/// The most pairs of a location and a variable that is live there.
pub const MAX_LIVE_VALUES: usize = 4_000_000;

impl System {
    /// The state variables that some later guard, cost or side condition depends on.
    pub(super) fn liveness(&self, deadline: Deadline) -> Result<Liveness, Failure> {
        self.liveness_of(Transition::conditions, deadline)
    }

    /// The state variables that can reach one of the polynomials that a transition `reads`.
    pub fn liveness_of<'a, I: Iterator<Item = &'a Polynomial>>(
        &'a self,
        reads: impl Fn(&'a Transition) -> I,
        deadline: Deadline,
    ) -> Result<Liveness, Failure> {
        let uses = |transition: &'a Transition, value: &'a Polynomial| {
            let is_state = |var: &Var| var.index() < self.variables.len();
            let state = value.vars().filter(is_state);
            state.map(|var| (transition.source.0, var))
        };
        let (mut incoming, mut pending) = (vec![Vec::new(); self.locations.len()], Vec::new());
        for transition in &self.transitions {
            incoming[transition.target.0].push(transition);
            pending.extend(reads(transition).flat_map(|value| uses(transition, value)));
        }
        // Lowest variable first, so that most insertions are at the end of a list.
        pending.sort_by_key(|&(_, var)| std::cmp::Reverse(var));

        let (mut live, mut total) = (Liveness::new(self.locations.len()), 0);
        live.propagate(pending, |(location, var), pending| {
            for transition in &incoming[location] {
                match transition.update(var) {
                    Some(value) => pending.extend(uses(transition, value)),
                    None => pending.push((transition.source.0, var)),
                }
            }
            total += 1;
            if total % 65_536 == 0 {
                deadline.check()?;
            }
            Failure::TooLarge.unless(total <= MAX_LIVE_VALUES)
        })?;
        Ok(live)
    }
}

impl Transition {
    /// Drops the updates that nothing reads.
    pub fn keep_live_updates(&mut self, live: &Liveness) {
        let target = self.target.0;
        self.updates.retain(|(var, _)| live.has(target, *var));
    }
}
