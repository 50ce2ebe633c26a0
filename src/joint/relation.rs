//! What holds of the two states in a piece.
//!
//! Equalities are Karr's affine relations, kept as definitions of some slots by the others. They cover equal
//! values, shifted indices and pointers that stand for indices. Beside them are the values of applications
//! and some conditions, which one way in suggests and all must bear out.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use itertools::Itertools;

use super::machine::{Machine, Root, Slots};
use super::span::Span;
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::runtime::tuning::{MOST_CARRIED_FACTS, MOST_CARRIED_VALUES, MOST_GHOSTS};
use crate::system::{Application, Condition, Sign};

#[derive(Clone, PartialEq)]
pub struct Relation {
    /// The inputs and the live variables.
    slots: Vec<Var>,
    /// The slots that are affine in the others.
    pub definitions: Rc<BTreeMap<Var, Polynomial>>,
    /// Applications, with their values.
    pub known: Vec<(Application, Polynomial)>,
    /// How many ghosts stand for such values.
    pub ghosts: usize,
    pub facts: Vec<Condition>,
}

/// What a piece's variables hold on one way into it.
pub struct Placement<'m, 'a> {
    machine: &'m Machine<'a>,
    pub ghosts: BTreeMap<Var, Polynomial>,
}

impl<'m> Placement<'m, '_> {
    pub fn value(&self, var: Var) -> Polynomial {
        match var.index() < self.machine.slots.first_ghost {
            true => self.machine.value(var),
            false => self.ghosts.get(&var).cloned().unwrap_or_default(),
        }
    }

    pub fn evaluate(&self, polynomial: &Polynomial) -> Polynomial {
        polynomial.substitute(|var| Some(self.value(var)))
    }

    /// The value on this way in of an application to the piece's variables.
    fn look_up(&self, application: &Application) -> Option<&'m Polynomial> {
        self.machine
            .look_up(&application.map(|argument| self.evaluate(argument)))
    }

    /// Whether each ghost in `polynomial` has a value.
    fn has(&self, polynomial: &Polynomial) -> bool {
        polynomial.vars().all(|var| {
            var.index() < self.machine.slots.first_ghost || self.ghosts.contains_key(&var)
        })
    }

    /// The ghost that `value` is, if it has no value yet.
    fn unplaced(&self, value: &Polynomial) -> Option<Var> {
        value.as_variable().filter(|_| !self.has(value))
    }
}

impl Relation {
    /// The equalities that hold among `slots` in `machine`.
    pub fn new(slots: Vec<Var>, machine: &Machine) -> Self {
        let constant = |&slot: &Var| {
            (
                slot,
                Polynomial::constant(machine.value(slot).coefficient(&Monomial::one())),
            )
        };
        let mut relation = Self {
            definitions: Rc::new(slots.iter().map(constant).collect()),
            slots,
            known: Vec::new(),
            ghosts: 0,
            facts: Vec::new(),
        };
        relation.join(machine);
        relation
    }

    fn free_slots(&self) -> impl Iterator<Item = Var> {
        self.slots
            .iter()
            .copied()
            .filter(|var| !self.definitions.contains_key(var))
    }

    /// Keeps the equalities that hold in `machine` too.
    pub fn join(&mut self, machine: &Machine) {
        // A definition's *gap* is its slot less its value. Its *error* is what that comes to in `machine`.
        let mut broken = Vec::new();
        for (&slot, definition) in self.definitions.iter() {
            let error =
                &machine.value(slot) - &definition.substitute(|var| Some(machine.value(var)));
            if !error.is_zero() {
                broken.push((slot, error, &Polynomial::from(slot) - definition));
            }
        }
        // The smallest step goes first, so that the others are whole multiples of it.
        broken.sort_by_cached_key(|(slot, error, _)| {
            let size: Rational = error
                .terms()
                .iter()
                .map(|(_, coefficient)| coefficient.abs())
                .sum();
            (slot.index() >= machine.slots.inputs, size, *slot)
        });

        let (mut span, mut twins) = (Span::default(), HashMap::new());
        for (slot, error, gap) in broken {
            // A combination of the gaps that is 0 here, and was so before.
            let zero = match twins.get(&error) {
                Some(twin) => Some(&gap - twin),
                None => span.insert(error.clone(), gap.clone()),
            };
            let definitions = Rc::make_mut(&mut self.definitions);
            match zero.filter(Polynomial::is_integral) {
                Some(zero) => drop(definitions.insert(slot, &Polynomial::from(slot) - &zero)),
                None => {
                    definitions.remove(&slot);
                    twins.insert(error, gap);
                }
            }
        }
    }

    /// Starts afresh from the applications and conditions in `machines` that can be said of the piece's
    /// variables, and by preference without those that are `changing`.
    pub fn suggest(
        &mut self,
        machines: &[&Machine],
        changing: &BTreeSet<Var>,
        is_wanted: impl Fn(usize) -> bool,
    ) {
        (self.known, self.ghosts, self.facts) = (Vec::new(), 0, Vec::new());
        for (turn, machine) in machines.iter().enumerate() {
            let mut span = Span::default();
            span.insert(Polynomial::constant(1), Polynomial::constant(1));
            for slot in self
                .free_slots()
                .sorted_by_key(|var| changing.contains(var))
            {
                span.insert(machine.value(slot), slot.into());
            }
            if turn == 0 {
                let wanted = machine
                    .known
                    .iter()
                    .filter(|entry| is_wanted(entry.0.symbol));
                wanted.for_each(|entry| self.suggest_value(entry, &mut span, machine.slots));
            }
            self.suggest_facts(machine, &span);
        }
        self.facts = self.facts.drain(..).unique().collect();
    }

    /// Takes the latest conditions on the path that `span` can express. An equality counts as its two halves.
    fn suggest_facts(&mut self, machine: &Machine, span: &Span) {
        let conditions = machine.path.0.iter().rev().filter_map(|fact| {
            let Condition(sign, value) = &fact.condition;
            let value = span.express(&machine.rewritten(value.clone()))?;
            (value.degree() > 0).then_some(Condition(*sign, value))
        });
        let not_negative = |fact| Condition(Sign::NotNegative, fact);
        let one_sided = conditions.flat_map(|condition| match condition {
            Condition(Sign::Zero, _) => condition.facts().into_iter().map(not_negative).collect(),
            _ => vec![condition],
        });
        self.facts
            .extend(one_sided.unique().take(MOST_CARRIED_FACTS));
    }

    fn suggest_value(
        &mut self,
        (application, value): &(Application, Polynomial),
        span: &mut Span,
        slots: Slots,
    ) {
        let arguments: Option<Vec<_>> = application
            .arguments
            .iter()
            .map(|argument| span.express(argument))
            .collect();
        let Some(arguments) = arguments.filter(|_| self.known.len() < MOST_CARRIED_VALUES) else {
            return;
        };
        let named = span.express(value).unwrap_or_else(|| {
            let ghost = self.new_ghost(slots);
            span.insert(value.clone(), ghost.into());
            ghost.into()
        });
        self.known.push((
            Application {
                symbol: application.symbol,
                arguments,
            },
            named,
        ));
    }

    fn new_ghost(&mut self, slots: Slots) -> Var {
        self.ghosts += 1;
        Var::new(slots.first_ghost + self.ghosts - 1)
    }

    /// Keeps the applications and conditions that hold in `machine` too. An application that has another value
    /// there gets a ghost for its value.
    pub fn filter(&mut self, machine: &Machine) {
        let mut placement = Placement {
            machine,
            ghosts: BTreeMap::new(),
        };
        for (application, mut value) in std::mem::take(&mut self.known) {
            let is_placed = application
                .arguments
                .iter()
                .all(|argument| placement.has(argument));
            let Some(found) = placement.look_up(&application).filter(|_| is_placed) else {
                continue;
            };
            let holds = placement.has(&value) && placement.evaluate(&value) == *found;
            if !holds && placement.unplaced(&value).is_none() {
                if self.ghosts == MOST_GHOSTS {
                    continue;
                }
                value = self.new_ghost(machine.slots).into();
            }
            if let Some(ghost) = placement.unplaced(&value) {
                placement.ghosts.insert(ghost, found.clone());
            }
            self.known.push((application, value));
        }
        let holds = |Condition(sign, value): &Condition| {
            placement.has(value)
                && machine
                    .path
                    .entails(Condition(*sign, placement.evaluate(value)))
        };
        self.facts.retain(holds);
    }

    /// The values of the piece's variables in `machine`, of which the relation holds.
    pub fn place<'m, 'a>(&self, machine: &'m Machine<'a>) -> Placement<'m, 'a> {
        let mut placement = Placement {
            machine,
            ghosts: BTreeMap::new(),
        };
        for (application, value) in &self.known {
            if let Some(ghost) = placement.unplaced(value) {
                let found = placement.look_up(application).cloned();
                placement.ghosts.insert(ghost, found.unwrap_or_default());
            }
        }
        placement
    }

    /// The machine at the root of the piece's tree.
    pub fn machine<'a>(&self, slots: Slots) -> Machine<'a> {
        let mut machine = Machine::new(slots, Root::Piece(self.definitions.clone()));
        machine
            .known
            .extend(self.known.iter().cloned().map(Rc::new));
        machine.path.extend(&self.facts);
        machine
    }
}
