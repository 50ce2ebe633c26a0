//! Composes paths into single transitions. A location stays if it heads a cycle, or if going
//! through it would multiply paths or make a transition large.

use std::borrow::Cow;
use std::mem::take;

use itertools::Itertools;

use super::bounds::Bounds;
use super::choices::mentions;
use super::flow::Flow;
use super::{Choice, Location, System, Transition, guard};
use crate::algebra::Interval;
use crate::algebra::{Polynomial, Var};
use crate::graph::Liveness;
use crate::runtime::Deadline;
use crate::runtime::Failure;

/// The most paths through a join that is composed away.
const MAX_PATHS: usize = 12;
/// The most transitions with one effect that are compared in pairs.
const MAX_MERGED: usize = 64;
/// A transition past one of these sizes is not extended.
const MAX_FACTS: usize = 40;
const MAX_CHOICES: usize = 12;
const MAX_DEGREE: usize = 8;
const MAX_TERMS: usize = 256;
const MAX_BITS: u64 = 256;

/// Composes away every location that need not stay. `ranges` hold in every real run.
pub(super) fn compose(
    system: &mut System,
    ranges: &[Interval],
    deadline: Deadline,
) -> Result<(), Failure> {
    let (graph, live) = (Flow::new(system), system.liveness(deadline)?);
    let fan_out = fan_out(system, &graph);
    let mut leaving = vec![Vec::new(); system.locations.len()];
    for mut transition in take(&mut system.transitions) {
        transition.keep_live_updates(&live);
        leaving[transition.source.0].push(transition);
    }
    let mut arriving: Vec<Vec<Transition>> = vec![Vec::new(); system.locations.len()];
    for (count, &location) in graph.order.nodes.iter().enumerate() {
        if count % 64 == 0 {
            deadline.check()?;
        }
        let paths = merge(take(&mut arriving[location]));
        let steps = take(&mut leaving[location]);
        let (ways_in, ways_on) = (paths.len(), fan_out[location]);
        let multiplies = ways_in > 1 && ways_on > 1 && ways_in * ways_on > MAX_PATHS;
        let mut pairs = paths.iter().cartesian_product(&steps);
        let calls = steps.iter().any(|transition| transition.marks.forks());
        let starts_callee = paths.iter().any(|transition| transition.marks.enters)
            && !matches!(&steps[..], [only] if only.is_move());
        let stays = is_end(location)
            || graph.order.is_head[location]
            || calls
            || starts_callee
            || multiplies
            || ways_in > 2 * MAX_PATHS
            || pairs.any(|(path, step)| grows_large(path, step));
        let mut arrive = |path: Option<Transition>| {
            if let Some(path) = path {
                arriving[path.target.0].push(path);
            }
        };
        if stays {
            system.transitions.extend(paths);
            for mut step in steps {
                arrive(step.drop_choices(ranges.len()).map(|()| step));
            }
        } else if let Some((last, others)) = steps.split_last() {
            for path in paths {
                for step in others {
                    arrive(extend(path.clone(), step, &live, ranges));
                }
                arrive(extend(path, last, &live, ranges));
            }
        }
    }
    // What is left closes cycles.
    system
        .transitions
        .extend(arriving.into_iter().flat_map(merge));
    Ok(())
}

fn is_end(location: usize) -> bool {
    [Location::START, Location::EXIT].contains(&Location(location))
}

/// For each location, the number of paths from it to the next joins.
fn fan_out(system: &System, graph: &Flow) -> Vec<usize> {
    let mut ways_in = vec![0; system.locations.len()];
    for &index in graph.order.nodes.iter().flat_map(|&l| &graph.outgoing[l]) {
        ways_in[system.transitions[index].target.0] += 1;
    }
    let mut paths = vec![1; system.locations.len()];
    for &location in graph.order.nodes.iter().rev() {
        let targets = graph.outgoing[location].iter();
        let targets = targets.map(|&index| system.transitions[index].target.0);
        let onward = targets.map(|t| if ways_in[t] > 1 { 1 } else { paths[t] });
        paths[location] = onward.sum::<usize>().max(1);
    }
    paths
}

/// Whether `path` followed by `step` is too large for one transition.
fn grows_large(path: &Transition, step: &Transition) -> bool {
    let exceeds = |had: usize, more: usize, most| had > 0 && more > 0 && had + more > most;
    let large = |polynomial: &Polynomial| {
        let mut terms = 0_usize;
        for (monomial, coefficient) in polynomial.terms() {
            let (mut degree, mut count, mut bits) = (0, 1_usize, coefficient.bits());
            for value in monomial.factors().iter().map(|&var| path.update(var)) {
                degree += value.map_or(1, Polynomial::degree);
                let factor = value.map_or(&[][..], Polynomial::terms);
                count = count.saturating_mul(factor.len().max(1));
                bits += factor.iter().map(|(_, c)| c.bits()).max().unwrap_or(0);
            }
            terms = terms.saturating_add(count);
            if degree > MAX_DEGREE || bits > MAX_BITS {
                return true;
            }
        }
        terms > MAX_TERMS
    };
    exceeds(path.guard.len(), step.guard.len(), MAX_FACTS)
        || exceeds(path.choices.len(), step.choices.len(), MAX_CHOICES)
        || step.polynomials().any(large)
}

/// `path` and then `step`, unless that is seen to be impossible.
fn extend(
    mut path: Transition,
    step: &Transition,
    live: &Liveness,
    ranges: &[Interval],
) -> Option<Transition> {
    let (state, earlier) = (ranges.len(), path.choices.len());
    let after = |polynomial: &Polynomial| {
        polynomial.substitute(|var| match var.index() >= state {
            true => Some(Cow::Owned(Var::new(var.index() + earlier).into())),
            false => path.update(var).map(Cow::Borrowed),
        })
    };
    let choices = step.choices.iter().map(|choice| match choice {
        Choice::Quotient { dividend, divisor } => Choice::Quotient {
            dividend: after(dividend),
            divisor: divisor.clone(),
        },
        other => other.clone(),
    });
    let choices = choices.collect_vec();
    let facts = guard::normalize(step.guard.iter().map(after))?;
    let updates = step.updates.iter().map(|(var, value)| (*var, after(value)));
    let (updates, cost) = (updates.collect_vec(), after(&step.cost));
    let requires = step
        .requires
        .iter()
        .filter(|_| path.exact)
        .map(after)
        .collect_vec();

    // No step from a call's location is composed, so only a return can be among its marks.
    let mut returns = step.marks.returns.clone();
    returns
        .iter_mut()
        .flat_map(|passed| &mut passed.values)
        .for_each(|polynomial| *polynomial = after(polynomial));

    if earlier > 0 {
        let opaque = path.opaque_choices(state);
        let any = vec![true; earlier + choices.len()];
        let opaque = [opaque, vec![false; choices.len()]].concat();
        let mut new = facts
            .iter()
            .filter(|fact| !guard::implies(&path.guard, fact));
        if path.exact && new.clone().any(|fact| mentions(fact, state, &any)) {
            path.span = step.span.clone();
        }
        path.exact &= !new.any(|fact| mentions(fact, state, &opaque));
    }
    if path.exact && !step.exact {
        (path.exact, path.span) = (false, step.span.clone());
    }
    (path.target, path.marks.returns) = (step.target, returns);
    path.updates.retain(|(var, _)| step.update(*var).is_none());
    path.keep_live_updates(live);
    path.updates.extend(updates);
    path.updates.sort_by_key(|update| update.0);
    if !cost.is_zero() {
        path.cost = &path.cost + &cost;
    }
    let has_side_conditions = !requires.is_empty();
    path.requires.extend(requires);
    if !facts.is_empty() || !choices.is_empty() {
        let tested = facts.iter().flat_map(Polynomial::vars).collect_vec();
        path.choices.extend(choices);
        path.guard.extend(facts);
        path.normalize(state)?;
        within_ranges(&path, &tested, ranges)?;
    } else if has_side_conditions {
        path.tidy_side_conditions(state);
    }
    path.drop_choices(state)?;
    Some(path)
}

/// Fails if intervals show that the guard cannot hold, now that it has new facts on `tested`.
fn within_ranges(path: &Transition, tested: &[Var], ranges: &[Interval]) -> Option<Bounds> {
    let definitions = guard::definitions(&path.choices, ranges.len());
    let is_related = |fact: &&Polynomial| fact.vars().any(|var| tested.contains(&var));
    let facts = path
        .guard
        .iter()
        .filter(is_related)
        .chain(&definitions)
        .collect_vec();
    let mut bounds = Bounds::default();
    for var in facts.iter().flat_map(|fact| fact.vars()) {
        bounds.restrict(var, *ranges.get(var.index()).unwrap_or(&Interval::ALL));
    }
    bounds.given(facts.into_iter())
}

/// Unites paths to one target that have the same source and effect, where their guards allow.
fn merge(paths: Vec<Transition>) -> Vec<Transition> {
    if paths.len() < 2 {
        return paths;
    }
    let mut paths = paths.into_iter().enumerate().collect_vec();
    paths.sort_by(|(_, a), (_, b)| effect(a).cmp(&effect(b)));
    let mut merged: Vec<(usize, Transition)> = Vec::with_capacity(paths.len());
    for (mut rank, mut path) in paths {
        loop {
            let alike = merged.iter().enumerate().rev().take(MAX_MERGED);
            let mut alike = alike.take_while(|(_, (_, other))| effect(other) == effect(&path));
            let found = alike.find_map(|(at, (_, other))| Some((at, unite(other, &path)?)));
            let Some((index, united)) = found else { break };
            (rank, path) = (rank.min(merged.remove(index).0), united);
        }
        merged.push((rank, path));
    }
    merged.sort_by_key(|entry| entry.0);
    merged.into_iter().map(|entry| entry.1).collect()
}

fn effect(path: &Transition) -> (Location, &[(Var, Polynomial)], &Polynomial) {
    (path.source, &path.updates, &path.cost)
}

/// One transition for two with the same effect. What is exact in either stays exact.
fn unite(left: &Transition, right: &Transition) -> Option<Transition> {
    if left.choices != right.choices || left.marks != right.marks {
        return None;
    }
    let guard = guard::union(&left.guard, &right.guard)?;
    let model = if right.exact && !left.exact {
        right
    } else {
        left
    };
    let exact = [left, right].into_iter().filter(|side| side.exact);
    let requires = exact.flat_map(|side| &side.requires).unique().cloned();
    (left.exact == right.exact || guard == model.guard).then(|| Transition {
        guard,
        requires: requires.collect(),
        ..model.clone()
    })
}
