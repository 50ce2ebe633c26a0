//! Makes a system smaller. Each run keeps its cost and whether it ends, and a transition that is
//! marked exact stands for a path of exact transitions that tests and keeps no opaque value.

use super::bounds::Knowledge;
use super::choices::mentions;
use super::compose::compose;
use super::flow::Flow;
use super::hoist::hoist_quotients;
use super::variables::{compact_locations, compact_variables, propagate_copies};
use super::{System, guard, ranges};
use crate::algebra::Interval;
use crate::runtime::Deadline;
use crate::runtime::Failure;

/// How often pruning may open the way to more composing.
const ROUNDS: usize = 4;

/// A smaller system with the same costs and termination. The first `inputs` variables are kept.
pub fn simplify(system: System, inputs: usize) -> System {
    let knowledge = Knowledge {
        inputs: vec![Interval::ALL; inputs],
        ranges: vec![Interval::ALL; system.variables.len()],
    };
    simplify_knowing(system.clone(), &knowledge, Deadline::NEVER).unwrap_or(system)
}

/// As [`simplify`], for the runs of which `knowledge` is true.
pub fn simplify_knowing(
    mut system: System,
    knowledge: &Knowledge,
    deadline: Deadline,
) -> Result<System, Failure> {
    let (inputs, state) = (knowledge.inputs.len(), system.variables.len());
    system
        .transitions
        .retain_mut(|transition| transition.normalize(state).is_some());
    for _ in 0..ROUNDS {
        let locations = system.locations.len();
        compose(&mut system, &knowledge.ranges, deadline)?;
        compact_locations(&mut system);
        let live = system.liveness(deadline)?;
        let copied = propagate_copies(&mut system, inputs, &live);
        let pruned = ranges::prune(&mut system, knowledge, deadline)?;
        let has_joins = || {
            let heads = Flow::new(&system).order.is_head;
            heads.iter().skip(2).any(|&is_head| !is_head)
        };
        if !(copied || pruned || (system.locations.len() < locations && has_joins())) {
            break;
        }
    }
    compact_locations(&mut system);
    hoist_quotients(&mut system);
    let (live, state) = (system.liveness(deadline)?, system.variables.len());
    system.transitions.retain_mut(|transition| {
        transition.keep_live_updates(&live);
        transition.drop_choices(state).is_some()
    });
    compact_variables(&mut system, inputs, &live);
    finish(&mut system);
    Ok(system)
}

/// Writes out the facts that define quotients, and marks what keeps or pays an opaque value.
fn finish(system: &mut System) {
    let state = system.variables.len();
    system.transitions.retain_mut(|transition| {
        let opaque = transition.opaque_choices(state);
        let mut effects = transition.updates.iter().map(|update| &update.1);
        transition.exact &= !mentions(&transition.cost, state, &opaque)
            && !effects.any(|value| mentions(value, state, &opaque));
        let possible = transition.normalize(state);
        let definitions = guard::definitions(&transition.choices, state);
        let guard = guard::normalize(transition.guard.drain(..).chain(definitions));
        possible
            .and(guard)
            .map(|guard| transition.guard = guard)
            .is_some()
    });
}
