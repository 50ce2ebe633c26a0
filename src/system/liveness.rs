//! Which variables can still reach a guard or a cost.

use super::simplify::{MAX_LIVE_VALUES, Stopped};
use super::{System, Transition};
use crate::algebra::{Polynomial, Var};
use crate::deadline::Deadline;

/// For each location, the live variables in order.
pub(super) struct Liveness(pub Vec<Vec<Var>>);

impl Liveness {
    pub fn new(system: &System, deadline: Deadline) -> Result<Self, Stopped> {
        let mut incoming: Vec<Vec<&Transition>> = vec![Vec::new(); system.locations.len()];
        let mut pending = Vec::new();
        for transition in &system.transitions {
            incoming[transition.target.0].push(transition);
            let read = transition.conditions().flat_map(Polynomial::vars);
            pending.extend(read.map(|var| (transition.source.0, var)));
        }
        // Lowest variable first, so that most insertions are at the end of a list.
        pending.sort_by_key(|&(_, var)| std::cmp::Reverse(var));
        let mut live = vec![Vec::new(); system.locations.len()];
        let mut total = 0;
        while let Some((location, var)) = pending.pop() {
            let Err(place) = live[location].binary_search(&var) else {
                continue;
            };
            if var.index() >= system.variables.len() {
                continue;
            }
            live[location].insert(place, var);
            total += 1;
            if total > MAX_LIVE_VALUES {
                return Err(Stopped::TooLarge);
            }
            if total % 65_536 == 0 {
                Stopped::check(deadline)?;
            }
            for transition in &incoming[location] {
                let source = transition.source.0;
                match transition.update(var) {
                    Some(value) => pending.extend(value.vars().map(|read| (source, read))),
                    None => pending.push((source, var)),
                }
            }
        }
        Ok(Self(live))
    }

    pub fn has(&self, location: usize, var: Var) -> bool {
        self.0[location].binary_search(&var).is_ok()
    }

    /// Drops the updates that nothing reads.
    pub fn trim(&self, transition: &mut Transition) {
        let target = transition.target.0;
        transition.updates.retain(|(var, _)| self.has(target, *var));
    }
}
