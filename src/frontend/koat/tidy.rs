//! Removes from the rules what cannot matter. Every run keeps its cost, and every state its rules.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::error::{Allowance, Cause};
use super::exits::MAX_CONSIDERED;
use super::expression::size;
use super::shadow::{Shadow, is_linear_in, is_small};
use crate::algebra::{Monomial, Polynomial, Ranges, Rational, Var};
use crate::graph::relevant;
use crate::system::{Choice, Transition};

/// Slicing frees choices, and eliminating them frees variables. Few rounds find nearly all.
const ROUNDS: usize = 4;

/// Tidies the transitions of a system that has `state` variables.
pub fn tidy(
    mut transitions: Vec<Transition>,
    state: usize,
    allowance: &mut Allowance,
) -> Result<Vec<Transition>, Cause> {
    for round in 0..ROUNDS {
        if !slice(&mut transitions, state) && round > 0 {
            break;
        }
        for transition in &mut transitions {
            allowance.in_time()?;
            eliminate_choices(transition, state, allowance)?;
        }
    }
    let mut transitions = merge_parallel(transitions, allowance)?;
    for transition in &mut transitions {
        for (index, choice) in transition.choices.iter_mut().enumerate() {
            if let Some(quotient) = quotient(&transition.guard, Var::new(state + index)) {
                *choice = quotient;
            }
        }
    }
    Ok(transitions)
}

/// Drops updates of variables that reach no guard and no cost, and tells whether there were any.
fn slice(transitions: &mut [Transition], state: usize) -> bool {
    let mut sources = vec![Vec::new(); state];
    let mut read = Vec::new();
    for transition in transitions.iter() {
        let tested = transition.guard.iter().chain([&transition.cost]);
        read.extend(tested.flat_map(Polynomial::vars));
        for (var, value) in &transition.updates {
            sources[var.index()].extend(value.vars());
        }
    }
    let matters = relevant(read, |var| {
        sources.get(var.index()).into_iter().flatten().copied()
    });

    let mut dropped = false;
    for Transition { updates, .. } in transitions {
        let before = updates.len();
        updates.retain(|(var, _)| matters.contains(var));
        dropped |= updates.len() < before;
    }
    dropped
}

fn effects(transition: &Transition) -> impl Iterator<Item = &Polynomial> {
    let values = transition.updates.iter().map(|(_, value)| value);
    values.chain([&transition.cost])
}

fn polynomials(transition: &Transition) -> impl Iterator<Item = &Polynomial> {
    transition.guard.iter().chain(effects(transition))
}

fn rewrite(transition: &mut Transition, change: impl Fn(&Polynomial) -> Polynomial) {
    let values = transition.updates.iter_mut().map(|(_, value)| value);
    for polynomial in values.chain(&mut transition.guard) {
        *polynomial = change(polynomial);
    }
    transition.cost = change(&transition.cost);
}

fn choices(transition: &Transition, state: usize) -> Vec<Var> {
    let vars = polynomials(transition).flat_map(Polynomial::vars);
    let choices: BTreeSet<_> = vars.filter(|var| var.index() >= state).collect();
    choices.into_iter().collect()
}

/// Substitutes the choices that an equality defines, projects away those that only the guard reads
/// where that is exact, and numbers the rest consecutively.
fn eliminate_choices(
    step: &mut Transition,
    state: usize,
    allowance: &mut Allowance,
) -> Result<(), Cause> {
    step.guard = Ranges::of(&step.guard).facts();
    for choice in choices(step, state) {
        allowance.in_time()?;
        if let Some(value) = definition(step, choice) {
            let uses = polynomials(step).filter(|p| p.vars().contains(&choice));
            allowance.spend(uses.count() * size([&value]))?;
            rewrite(step, |p| p.substitute(|v| (v == choice).then_some(&value)));
            step.guard = Ranges::of(&step.guard).facts();
        }
    }
    for choice in choices(step, state) {
        allowance.in_time()?;
        if !effects(step).flat_map(Polynomial::vars).contains(&choice) {
            let real = Shadow::Real.along(&step.guard, choice);
            let guard = real.facts();
            if guard.len() <= step.guard.len() && real == Shadow::Dark.along(&step.guard, choice) {
                step.guard = guard;
            }
        }
    }
    let left = choices(step, state);
    let number = |var| {
        left.binary_search(&var)
            .map_or(var, |i| Var::new(state + i))
    };
    rewrite(step, |polynomial| polynomial.rename(number));
    step.choices = vec![Choice::Free; left.len()];
    step.updates.retain(|(var, value)| *value != (*var).into());
    Ok(())
}

/// The value that the guard forces on `choice`, if substituting it expands no product.
fn definition(transition: &Transition, choice: Var) -> Option<Polynomial> {
    let monomial = Monomial::from(choice);
    let guard = &transition.guard;
    let mut lower = guard.iter().filter(|f| f.coefficient(&monomial).is_one());
    let equality = lower.find(|fact| is_small(fact) && guard.contains(&-*fact))?;
    let linear = polynomials(transition).all(|p| is_linear_in(p, choice));
    linear.then(|| &Polynomial::from(choice) - equality)
}

/// Recognises `0 <= dividend - divisor*choice < divisor`.
fn quotient(guard: &[Polynomial], choice: Var) -> Option<Choice> {
    let monomial = Monomial::from(choice);
    guard.iter().find_map(|remainder| {
        let divisor = -remainder.coefficient(&monomial);
        if divisor <= Rational::ONE {
            return None;
        }
        let dividend = remainder.add_scaled(&divisor, &choice.into());
        let caps = |fact| {
            (remainder + fact)
                .as_constant()
                .is_some_and(|c| c < divisor)
        };
        let forced = dividend.vars().all(|var| var < choice) && guard.iter().any(caps);
        forced.then_some(Choice::Quotient { dividend, divisor })
    })
}

/// Joins the guards of transitions that do the same, and drops those that cannot be taken.
fn merge_parallel(
    transitions: Vec<Transition>,
    allowance: &Allowance,
) -> Result<Vec<Transition>, Cause> {
    let mut numbers = BTreeMap::new();
    let mut groups: Vec<Vec<&Transition>> = Vec::new();
    for t in &transitions {
        let effect = (t.source, t.target, t.choices.len(), &t.updates, &t.cost);
        let number = *numbers.entry(effect).or_insert(groups.len());
        groups.resize_with(numbers.len(), Vec::new);
        groups[number].push(t);
    }
    let mut merged = Vec::new();
    for group in groups.iter().flat_map(|all| all.chunks(MAX_CONSIDERED)) {
        allowance.in_time()?;
        let guards = group.iter().map(|t| Ranges::of(&t.guard)).collect();
        merged.extend(Ranges::merge(guards).iter().map(|guard| Transition {
            guard: guard.facts(),
            ..group[0].clone()
        }));
    }
    Ok(merged)
}
