//! A system as the search sees it: with its loops, its live variables and, on request, ghosts.
//!
//! Variables are numbered as in a certificate: state, choices, ghosts, then each action's quotients or terms.
//! A model has one kind of ghosts.

use std::collections::BTreeSet;
use std::ops::Range;

use super::countdown::Counter;
use super::floor::{Floor, defining_facts, directions};
use crate::algebra::{Affine, Monomial, Polynomial, Rational, Var};
use crate::graph::weak_topological_order;
use crate::handelman::is_type_limit;
use crate::runtime::{Deadline, Failure, charge};
use crate::system::{Choice, Location, Problem, System, Term, Transition, Version};

/// A transition whose updates also assign the ghosts.
#[derive(Clone, Debug)]
pub struct Action {
    /// The transition, with updates to live variables only.
    pub transition: Transition,
    /// Whether it closes a loop.
    pub backward: bool,
    /// The quotients that the ghosts' new values need, with their variables.
    pub quotients: Vec<(Var, Floor)>,
    /// The terms that they need, likewise.
    pub terms: Vec<(Var, Term)>,
    /// Case splits that the reasoning about ghosts needs.
    pub splits: Vec<Polynomial>,
    /// Summands of the ghosts' new values that count only where they are positive.
    pub positive_parts: Vec<(Var, Polynomial)>,
    /// Forms whose bounds are worth rounding.
    pub directions: Vec<Affine>,
}

impl std::ops::Deref for Action {
    type Target = Transition;
    fn deref(&self) -> &Transition {
        &self.transition
    }
}

impl Action {
    /// The guard, then the facts that define the quotients.
    pub fn facts(&self) -> Vec<Polynomial> {
        [self.guard.clone(), defining_facts(&self.quotients)].concat()
    }

    /// The action where each of its positive parts is `>= 0`, or is not.
    pub fn with_signs(&self, signs: &[bool]) -> Self {
        let mut action = self.clone();
        let parts = std::mem::take(&mut action.positive_parts);
        for ((ghost, part), &is_positive) in parts.iter().zip(signs) {
            for (var, value) in &mut action.transition.updates {
                if var == ghost && !is_positive {
                    *value = &*value - part;
                }
            }
        }
        action
    }

    /// The value of `form` after the step, if that is affine.
    pub fn affine_after(&self, form: &Affine) -> Option<Affine> {
        charge(10);
        self.after(&form.into()).as_affine()
    }

    /// Whether its guard puts a value at the upper end of a wide type.
    pub fn wraps(&self) -> bool {
        self.guard.iter().any(|fact| {
            let constant = fact.coefficient(&Monomial::one());
            constant.is_negative() && is_type_limit(&constant)
        })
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
    /// Whose system it is.
    pub version: Version,
    /// The number of inputs.
    pub inputs: usize,
    /// The number of state variables.
    pub state: usize,
    /// The variable of the first ghost.
    pub first_ghost: usize,
    /// The quotients that its ghosts stand for.
    pub floors: Vec<Floor>,
    /// Or the loops that they count.
    pub counters: Vec<Counter>,
    /// Or the terms that they are.
    pub terms: Vec<Term>,
    /// Or the products.
    pub products: Vec<Monomial>,
    /// For each procedure, facts about what it returns. An action that resumes has them at the end of its guard.
    pub ensures: Vec<Vec<Affine>>,
    /// One for each transition, in the system's order.
    pub actions: Vec<Action>,
    /// The actions that leave each location.
    pub outgoing: Vec<Vec<usize>>,
    /// The actions that enter each location.
    pub incoming: Vec<Vec<usize>>,
    /// The variables and ghosts that can still matter at each location.
    pub live: Vec<BTreeSet<Var>>,
    /// The locations in weak topological order.
    pub order: Vec<usize>,
    /// For each location, the positions in `order` of the loop that it heads, or of itself alone.
    pub extent: Vec<Range<usize>>,
}

impl Model {
    /// Prepares the system of one version, with no ghosts.
    pub fn new(problem: &Problem, version: Version) -> Result<Self, Failure> {
        let system = &problem.systems[version];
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

        // Side conditions are for witnesses alone, and would only widen the invariants.
        let live = system.liveness_of(
            |step| step.guard.iter().chain(step.outputs()),
            Deadline::NEVER,
        )?;
        let actions = system.transitions.iter().map(|transition| {
            let mut transition = transition.clone();
            transition.keep_live_updates(&live);
            Action {
                backward: extent[transition.target.0].start <= extent[transition.source.0].start,
                quotients: Vec::new(),
                terms: Vec::new(),
                splits: Vec::new(),
                positive_parts: Vec::new(),
                directions: rounded_forms(system, &transition),
                transition,
            }
        });
        let (actions, first_ghost) = (actions.collect(), state + system.choices());
        let live = (0..count).map(|at| live.at(at).iter().copied().collect());
        Ok(Self {
            version,
            inputs: problem.inputs.len(),
            state,
            first_ghost,
            floors: Vec::new(),
            counters: Vec::new(),
            terms: Vec::new(),
            products: Vec::new(),
            ensures: Vec::new(),
            actions,
            outgoing,
            incoming,
            live: live.collect(),
            order,
            extent,
        })
    }

    /// The number of variables that a piece may mention, counting the choices between.
    pub fn width(&self) -> usize {
        self.first_ghost
            + self.floors.len()
            + self.counters.len()
            + self.terms.len()
            + self.products.len()
    }

    /// Whether it has ghosts of any kind.
    pub fn has_ghosts(&self) -> bool {
        self.width() > self.first_ghost
    }

    /// The ghosts for quotients that are live at a location.
    pub fn ghosts_at(&self, location: Location) -> Vec<(Var, Floor)> {
        let live = self.live[location.0].range(Var::new(self.first_ghost)..);
        let floor = |var: Var| self.floors.get(var.index() - self.first_ghost).cloned();
        live.filter_map(|&var| Some((var, floor(var)?))).collect()
    }

    /// A state, or just an input, extended with zeros and the ghosts' values at a location.
    pub fn point(&self, location: Location, state: &[Rational]) -> Vec<Rational> {
        let mut point = state.to_vec();
        point.resize(self.width(), Rational::ZERO);
        for (var, floor) in self.ghosts_at(location) {
            point[var.index()] = floor.evaluate(&point);
        }
        for (var, term) in self.terms_at(location) {
            point[var.index()] = term.evaluate(&point);
        }
        for (var, product) in self.products_at(location) {
            point[var.index()] = Polynomial::from(product).evaluate(&point);
        }
        for counter in &self.counters {
            if counter.conjectures.contains_key(&location) {
                point[counter.ghost.index()] = counter.countdown.start(&point);
            }
        }
        point
    }

    /// Whether a call is made at a location.
    pub fn calls_at(&self, location: Location) -> bool {
        self.leaving(location.0).any(|action| action.marks.forks())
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

    /// The actions that leave a location.
    pub fn leaving(&self, location: usize) -> impl Iterator<Item = &Action> + Clone {
        self.outgoing[location].iter().map(|&at| &self.actions[at])
    }

    /// The actions that enter a location.
    pub fn entering(&self, location: usize) -> impl Iterator<Item = &Action> {
        self.incoming[location].iter().map(|&at| &self.actions[at])
    }

    /// The actions that stay inside the loop that `head` heads; none if it heads no loop.
    pub fn loop_actions(&self, head: usize) -> Vec<&Action> {
        let locations = self.order[self.extent[head].clone()].iter();
        let actions = locations.flat_map(|&location| self.leaving(location));
        Vec::from_iter(actions.filter(|action| self.encloses(head, action.target)))
    }
}

/// The forms to round in `transition`: its quotients, and how far each is from one that a caller holds across a call.
fn rounded_forms(system: &System, transition: &Transition) -> Vec<Affine> {
    let state = system.variables.len();
    let mut quotients = quotient_choices(transition, state);
    if transition.marks.resumes.is_none() || quotients.is_empty() {
        return directions(&quotients);
    }

    let leads_here = |earlier: &&Transition| earlier.target == transition.source;
    for earlier in system.transitions.iter().filter(leads_here) {
        for (choice, floor) in quotient_choices(earlier, state) {
            let mut updates = earlier.updates.iter();
            if let Some(&(holder, _)) = updates.find(|(_, value)| *value == choice.into()) {
                quotients.push((holder, floor));
            }
        }
    }
    directions(&quotients)
}

/// The choices of a transition that are quotients of affine forms.
pub(super) fn quotient_choices(transition: &Transition, state: usize) -> Vec<(Var, Floor)> {
    let mut floors = Vec::new();
    for (var, choice) in (state..).map(Var::new).zip(&transition.choices) {
        if let Choice::Quotient { dividend, divisor } = choice
            && let Some(dividend) = dividend.as_affine()
        {
            floors.push((var, Floor::new(dividend, divisor)));
        }
    }
    floors
}
