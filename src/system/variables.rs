//! Removes, shares and renumbers variables and locations.

use std::collections::{BTreeMap, BTreeSet};

use super::flow::Flow;
use super::{Location, System};
use crate::algebra::{Polynomial, Var};
use crate::graph::Liveness;

impl System {
    /// For each state variable, whether a transition reads or writes it.
    pub fn used_variables(&self) -> Vec<bool> {
        let mut used = vec![false; self.variables.len() + self.choices()];
        for transition in &self.transitions {
            let written = transition.updates.iter().map(|update| update.0);
            let read = transition.polynomials().flat_map(Polynomial::vars);
            read.chain(written).for_each(|var| used[var.index()] = true);
        }
        used.truncate(self.variables.len());
        used
    }

    /// Makes `variables` the state, with each variable in use moved to its `place` there.
    pub fn renumber(&mut self, variables: Vec<String>, place: impl Fn(Var) -> Var) {
        let (old, new) = (self.variables.len(), variables.len());
        let renamed = |var: Var| match var.index().checked_sub(old) {
            Some(choice) => Var::new(new + choice),
            None => place(var),
        };
        for transition in &mut self.transitions {
            transition.rewrite(|polynomial| polynomial.rename(renamed));
            let updates = &mut transition.updates;
            updates.iter_mut().for_each(|u| u.0 = renamed(u.0));
            updates.sort_by_key(|update| update.0);
        }
        self.variables = variables;
    }

    /// Tells apart variables with one name, as `i`, `i_2` and so on. The first keeps the name.
    pub fn disambiguate(&mut self) {
        let mut taken: BTreeSet<String> = self.variables.iter().cloned().collect();
        let mut counts = BTreeMap::new();
        for name in &mut self.variables {
            let count = counts.entry(name.clone()).or_insert(0);
            *count += 1;
            if *count > 1 {
                while !taken.insert(format!("{name}_{count}")) {
                    *count += 1;
                }
                *name = format!("{name}_{count}");
            }
        }
    }
}

/// Replaces each variable that only ever holds one affine function of inputs that never change.
/// Tells whether there was one.
pub(super) fn propagate_copies(system: &mut System, inputs: usize, live: &Liveness) -> bool {
    let mut values: BTreeMap<Var, Option<&Polynomial>> = BTreeMap::new();
    for (var, value) in system.transitions.iter().flat_map(|t| &t.updates) {
        let known = values.entry(*var).or_insert(Some(value));
        *known = known.filter(|&known| known == value);
    }
    let is_fixed = |var: Var| var.index() < inputs && !values.contains_key(&var);
    let copies = values.iter().filter_map(|(&var, &value)| {
        let value = value.filter(|value| value.degree() <= 1 && value.vars().all(is_fixed))?;
        (var.index() >= inputs && !live.has(Location::START.0, var)).then(|| (var, value.clone()))
    });
    let copies: BTreeMap<_, _> = copies.collect();
    if copies.is_empty() {
        return false;
    }
    let state = system.variables.len();
    system.transitions.retain_mut(|transition| {
        transition
            .updates
            .retain(|(var, _)| !copies.contains_key(var));
        transition.rewrite(|polynomial| polynomial.substitute(|var| copies.get(&var)));
        transition.normalize(state).is_some()
    });
    true
}

/// Drops unused variables, and lets those with one name share a variable if they are never live
/// together. No transition may update a variable that is dead at its target.
pub(super) fn compact_variables(system: &mut System, inputs: usize, live: &Liveness) {
    let mut homes = vec![Vec::new(); system.variables.len()];
    for location in 0..system.locations.len() {
        let vars = live.at(location);
        vars.iter()
            .for_each(|var| homes[var.index()].push(location));
    }
    let used = system.used_variables();
    let mut names = system.variables[..inputs].to_vec();
    let mut place: Vec<Var> = (0..used.len()).map(Var::new).collect();
    let mut slots: BTreeMap<&str, Vec<(Var, BTreeSet<usize>)>> = BTreeMap::new();
    for index in (inputs..used.len()).filter(|&index| used[index]) {
        let (name, home) = (&system.variables[index], &homes[index]);
        let slots = slots.entry(name).or_default();
        let is_free = |(_, busy): &(_, BTreeSet<_>)| !home.iter().any(|l| busy.contains(l));
        let slot = slots.iter().position(is_free).unwrap_or_else(|| {
            slots.push((Var::new(names.len()), BTreeSet::new()));
            names.push(name.clone());
            slots.len() - 1
        });
        slots[slot].1.extend(home);
        place[index] = slots[slot].0;
    }
    system.renumber(names, |var| place[var.index()]);
    system.disambiguate();
}

/// Drops what no run reaches, and keeps the other locations in their order.
pub(super) fn compact_locations(system: &mut System) {
    let mut reached = Flow::new(system).order.place;
    reached[Location::EXIT.0] = Some(0);
    let mut locations = Vec::new();
    for (site, place) in system.locations.drain(..).zip(&mut reached) {
        if place.is_some() {
            *place = Some(locations.len());
            locations.push(site);
        }
    }
    system.locations = locations;
    system.transitions.retain_mut(|transition| {
        let ends = reached[transition.source.0].zip(reached[transition.target.0]);
        ends.map(|(s, t)| (transition.source, transition.target) = (Location(s), Location(t)))
            .is_some()
    });
    system
        .transitions
        .sort_by_key(|transition| transition.source);
}
