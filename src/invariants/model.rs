//! A system as the search sees it: with its loops, its live variables and, on request, ghosts.
//!
//! Variables are numbered as in a certificate: state, choices, ghosts, then each rule's quotients.

use std::collections::BTreeSet;
use std::ops::Range;

use super::flow::weak_topological_order;
use super::races::Race;
use super::strides::{Floor, defining_facts, directions};
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::budget::charge;
use crate::system::{Choice, Location, System, Transition};

/// A transition whose updates also assign the ghosts.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The transition, with updates to live variables only.
    pub transition: Transition,
    /// Whether it closes a loop.
    pub backward: bool,
    /// The quotients that the ghosts' new values need, with their variables.
    pub quotients: Vec<(Var, Floor)>,
    /// Case splits that the reasoning about ghosts needs.
    pub splits: Vec<Polynomial>,
    /// Forms whose bounds are worth rounding.
    pub directions: Vec<Affine>,
}

impl std::ops::Deref for Rule {
    type Target = Transition;
    fn deref(&self) -> &Transition {
        &self.transition
    }
}

impl Rule {
    /// The guard, then the facts that define the quotients.
    pub fn facts(&self) -> Vec<Polynomial> {
        [self.guard.clone(), defining_facts(&self.quotients)].concat()
    }

    /// The value of `form` after the step, if that is affine.
    pub fn affine_after(&self, form: &Affine) -> Option<Affine> {
        charge(10);
        self.after(&form.into()).as_affine()
    }

    /// How much the step adds to `form`, if that is a constant.
    pub fn increment(&self, form: &Affine) -> Option<Rational> {
        let change = &self.affine_after(form)? - form;
        change.is_constant().then(|| change.constant().clone())
    }
}

/// One system, prepared.
#[derive(Clone, Debug)]
pub struct Model {
    /// The number of inputs.
    pub inputs: usize,
    /// The number of state variables.
    pub state: usize,
    /// The variable of the first ghost.
    pub first_ghost: usize,
    /// What each of the first ghosts stands for.
    pub floors: Vec<Floor>,
    /// The loops that the other ghosts count.
    pub races: Vec<Race>,
    /// One for each transition, in the system's order.
    pub rules: Vec<Rule>,
    /// The rules that leave each location.
    pub outgoing: Vec<Vec<usize>>,
    /// The rules that enter each location.
    pub incoming: Vec<Vec<usize>>,
    /// The variables and ghosts that can still matter at each location.
    pub live: Vec<BTreeSet<Var>>,
    /// The locations in weak topological order.
    pub order: Vec<usize>,
    /// For each location, the positions in `order` of the loop that it heads, or of itself alone.
    pub extent: Vec<Range<usize>>,
}

impl Model {
    /// Prepares a system, with no ghosts.
    pub fn new(system: &System, inputs: usize) -> Self {
        let count = system.locations.len();
        let (mut outgoing, mut incoming) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut successors = vec![Vec::new(); count];
        for (index, transition) in system.transitions.iter().enumerate() {
            outgoing[transition.source.0].push(index);
            incoming[transition.target.0].push(index);
            successors[transition.source.0].push(transition.target.0);
        }
        let order = weak_topological_order(&(0..count).collect::<Vec<_>>(), &successors);
        let mut extent = vec![0..0; count];
        for (position, &(location, size)) in order.iter().enumerate() {
            extent[location] = position..position + size;
        }
        let state = system.variables.len();
        let order: Vec<usize> = order.into_iter().map(|(location, _)| location).collect();
        let live = liveness(system, &incoming, &order);
        let rules = system.transitions.iter().map(|transition| {
            let mut transition = transition.clone();
            transition
                .updates
                .retain(|(var, _)| live[transition.target.0].contains(var));
            Rule {
                backward: extent[transition.target.0].start <= extent[transition.source.0].start,
                quotients: Vec::new(),
                splits: Vec::new(),
                directions: directions(&quotient_choices(&transition, state)),
                transition,
            }
        });
        let (rules, first_ghost) = (rules.collect(), state + system.choices());
        Self {
            inputs,
            state,
            first_ghost,
            floors: Vec::new(),
            races: Vec::new(),
            rules,
            outgoing,
            incoming,
            live,
            order,
            extent,
        }
    }

    /// The number of variables that a piece may mention, counting the choices between.
    pub fn width(&self) -> usize {
        self.first_ghost + self.floors.len() + self.races.len()
    }

    /// The ghosts for quotients that are live at a location.
    pub fn ghosts_at(&self, location: Location) -> Vec<(Var, Floor)> {
        let live = self.live[location.0].range(Var::new(self.first_ghost)..);
        live.filter_map(|&var| {
            Some((
                var,
                self.floors.get(var.index() - self.first_ghost)?.clone(),
            ))
        })
        .collect()
    }

    /// A state, or just an input, extended with zeros and the ghosts' values at a location.
    pub fn point(&self, location: Location, state: &[Rational]) -> Vec<Rational> {
        let mut point = state.to_vec();
        point.resize(self.width(), Rational::ZERO);
        for (var, floor) in self.ghosts_at(location) {
            point[var.index()] = floor.evaluate(&point);
        }
        for race in self.races.iter().filter(|race| race.location == location) {
            point[race.counter.index()] = race.initial.evaluate(&point);
        }
        point
    }

    /// Whether `form` has a variable, and all of its variables are live at a location.
    pub fn can_express(&self, location: Location, form: &Affine) -> bool {
        !form.is_constant() && form.vars().all(|var| self.live[location.0].contains(&var))
    }

    /// The outermost loops, and the locations between them, in topological order.
    pub fn components(&self) -> Vec<&[usize]> {
        let (mut position, mut components) = (0, Vec::new());
        while let Some(&head) = self.order.get(position) {
            components.push(&self.order[self.extent[head].clone()]);
            position = self.extent[head].end;
        }
        components
    }

    /// Whether `location` is `head` or lies in the loop that it heads.
    pub fn encloses(&self, head: usize, location: Location) -> bool {
        self.extent[head].contains(&self.extent[location.0].start)
    }

    /// The rules that stay inside the loop that `head` heads; none if it heads no loop.
    pub fn loop_rules(&self, head: usize) -> Vec<&Rule> {
        let leaving = self.order[self.extent[head].clone()]
            .iter()
            .flat_map(|&location| &self.outgoing[location]);
        leaving
            .map(|&index| &self.rules[index])
            .filter(|rule| self.encloses(head, rule.target))
            .collect()
    }
}

/// The choices of a transition that are quotients of affine forms.
pub(super) fn quotient_choices(transition: &Transition, state: usize) -> Vec<(Var, Floor)> {
    let floors = transition
        .choices
        .iter()
        .enumerate()
        .filter_map(|(index, choice)| match choice {
            Choice::Quotient { dividend, divisor } => Some((
                Var::new(state + index),
                Floor {
                    dividend: dividend.as_affine()?,
                    divisor: divisor.clone(),
                },
            )),
            _ => None,
        });
    floors.collect()
}

/// The variables on which a later guard or cost depends.
fn liveness(system: &System, incoming: &[Vec<usize>], order: &[usize]) -> Vec<BTreeSet<Var>> {
    let mut live = vec![BTreeSet::new(); incoming.len()];
    let mut open = order.to_vec();
    while let Some(target) = open.pop() {
        for transition in incoming[target]
            .iter()
            .map(|&index| &system.transitions[index])
        {
            let mut read: Vec<Var> = transition
                .guard
                .iter()
                .chain([&transition.cost])
                .flat_map(Polynomial::vars)
                .collect();
            for &var in &live[target] {
                match transition.update(var) {
                    Some(value) => read.extend(value.vars()),
                    None => read.push(var),
                }
            }
            let source = &mut live[transition.source.0];
            let before = source.len();
            source.extend(
                read.into_iter()
                    .filter(|var| var.index() < system.variables.len()),
            );
            if source.len() > before {
                open.push(transition.source.0);
            }
        }
    }
    live
}
