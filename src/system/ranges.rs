//! Interval analysis, and what it lets go: dead transitions, constants, and facts that always hold.

use std::mem::take;

use super::bounds::Bounds;
use super::bounds::Knowledge;
use super::flow::Flow;
use super::{Choice, Location, System, Transition, guard};
use crate::algebra::Interval;
use crate::algebra::{Polynomial, Var};
use crate::graph::Liveness;
use crate::runtime::Deadline;
use crate::runtime::Failure;

/// Prunes `system`, and tells whether anything changed.
pub(super) fn prune(
    system: &mut System,
    knowledge: &Knowledge,
    deadline: Deadline,
) -> Result<bool, Failure> {
    let live = system.liveness(deadline)?;
    let bounds = analyse(system, knowledge, &live, deadline)?;
    let mut changed = false;
    for mut transition in take(&mut system.transitions) {
        deadline.check()?;
        let before = transition.clone();
        transition.keep_live_updates(&live);
        let pruned = bounds[transition.source.0]
            .as_ref()
            .and_then(|bounds| prune_one(transition, bounds, system.variables.len()));
        changed |= pruned.as_ref() != Some(&before);
        system.transitions.extend(pruned);
    }
    Ok(changed)
}

/// For each location that may be reached, bounds on its live variables.
fn analyse(
    system: &System,
    knowledge: &Knowledge,
    live: &Liveness,
    deadline: Deadline,
) -> Result<Vec<Option<Bounds>>, Failure> {
    let (graph, start) = (Flow::new(system), Location::START.0);
    let initial = |var: Var| knowledge.inputs.get(var.index()).copied();
    let initial = |&var| (var, initial(var).unwrap_or(Interval::new(0, 0)));
    let mut bounds = vec![None; system.locations.len()];
    bounds[start] = Some(Bounds(live.at(start).iter().map(initial).collect()));
    let mut dirty = vec![false; system.locations.len()];
    dirty[start] = true;
    while dirty.contains(&true) {
        for &source in &graph.order.nodes {
            let Some(before) = take(&mut dirty[source])
                .then(|| bounds[source].clone())
                .flatten()
            else {
                continue;
            };
            deadline.check()?;
            for transition in graph.outgoing[source]
                .iter()
                .map(|&i| &system.transitions[i])
            {
                let Some(during) = enabled(transition, &before, system.variables.len()) else {
                    continue;
                };
                let target = transition.target.0;
                let widens = graph.order.goes_back(source, target);
                let after = live.at(target).iter().map(|&var| {
                    let value = transition.update(var).map(|value| during.of(value));
                    let value = value.unwrap_or_else(|| during.get(var));
                    let value = match bounds[target].as_ref().map(|old| old.get(var)) {
                        Some(old) if widens => old.widen(value),
                        Some(old) => old.join(value),
                        None => value,
                    };
                    (var, within(value, knowledge.ranges[var.index()]))
                });
                let after = Some(Bounds(after.collect()));
                dirty[target] |= after != bounds[target];
                bounds[target] = after;
            }
        }
    }
    Ok(bounds)
}

/// `value` with each bound moved into `range`. Unlike a meet, this is never empty.
fn within(value: Interval, range: Interval) -> Interval {
    let clamp = |bound: i128| {
        let bound = range.low.map_or(bound, |low| bound.max(low));
        range.high.map_or(bound, |high| bound.min(high))
    };
    Interval {
        low: value.low.map(clamp).or(range.low),
        high: value.high.map(clamp).or(range.high),
    }
}

/// The bounds on the state and the choices while `transition` is taken, if it may be.
fn enabled(transition: &Transition, before: &Bounds, state: usize) -> Option<Bounds> {
    let definitions = guard::definitions(&transition.choices, state);
    let facts = transition.guard.iter().chain(&definitions);
    before.clone().given(facts)
}

fn prune_one(mut transition: Transition, bounds: &Bounds, state: usize) -> Option<Transition> {
    let during = enabled(&transition, bounds, state)?;
    for index in 0..transition.choices.len() {
        if let Choice::Quotient { .. } = transition.choices[index]
            && let Some(value) = during.get(Var::new(state + index)).value()
        {
            // The guard must go on saying that the quotient has this value.
            let definitions = guard::definitions(&transition.choices[index..=index], state + index);
            transition.guard.extend(definitions);
            transition.fix_choice(state, index, &Polynomial::constant(value));
        }
    }
    let constant = |var| bounds.get(var).value().map(Polynomial::constant);
    let read = || transition.polynomials().flat_map(Polynomial::vars);
    if read().any(|var| bounds.get(var).value().is_some()) {
        transition.rewrite(|polynomial| polynomial.substitute(constant));
    }
    transition.normalize(state)?;
    let definitions = guard::definitions(&transition.choices, state);
    for index in (0..transition.guard.len()).rev() {
        let fact = transition.guard.remove(index);
        if !is_redundant(&fact, &transition.guard, &definitions, bounds) {
            transition.guard.insert(index, fact);
        }
    }
    transition
        .requires
        .retain(|fact| during.of(fact).low < Some(0));
    transition.drop_choices(state)?;
    Some(transition)
}

/// Whether `fact` follows from the rest, and would not help the search.
fn is_redundant(
    fact: &Polynomial,
    others: &[Polynomial],
    definitions: &[Polynomial],
    bounds: &Bounds,
) -> bool {
    if guard::has_large_constant(fact) {
        let negated = fact.complement();
        let facts = others.iter().chain(definitions).chain([&negated]);
        return bounds.clone().given(facts).is_none();
    }
    let is_equation = |other| guard::constant_sum(fact, other).is_some_and(|sum| sum.is_zero());
    bounds.of(fact).low >= Some(0) && !others.iter().any(is_equation)
}
