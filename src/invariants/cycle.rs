//! One loop or recursion of a model: what it changes, what ends it, and how high its values can get.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::model::{Action, Model};
use super::partition::tests;
use crate::algebra::{Affine, Polynomial, Var};
use crate::handelman::is_type_limit;
use crate::system::Location;

/// A loop, or a recursion.
pub(super) struct Cycle<'a> {
    pub model: &'a Model,
    pub head: usize,
    pub actions: Vec<&'a Action>,
}

impl Model {
    /// Its loops and recursions, each before those inside it.
    pub(super) fn cycles(&self) -> impl Iterator<Item = Cycle<'_>> {
        self.order.iter().filter_map(|&head| Cycle::new(self, head))
    }
}

impl<'a> Cycle<'a> {
    /// The one that `head` heads, if there is one.
    pub fn new(model: &'a Model, head: usize) -> Option<Self> {
        let actions = model.loop_actions(head);
        (!actions.is_empty()).then_some(Self {
            model,
            head,
            actions,
        })
    }

    pub fn changes(&self, var: Var) -> bool {
        self.actions
            .iter()
            .any(|action| action.update(var).is_some())
    }

    /// The part of `form` that no round changes.
    pub fn fixed_part(&self, form: &Affine) -> Affine {
        let terms = form.terms().iter().filter(|(var, _)| !self.changes(*var));
        Affine::new(terms.cloned().collect(), form.constant().clone())
    }

    /// What the guards of its actions say of the state at its head.
    pub fn tests(&self) -> impl Iterator<Item = (Location, Affine)> {
        let all = self.actions.iter().flat_map(|action| {
            tests(self.model, action)
                .into_iter()
                .map(|test| (action.source, test))
        });
        all.filter(|(_, test)| {
            self.model.can_express(Location(self.head), test) && !is_type_limit(test.constant())
        })
    }

    /// Those that do not merely choose a branch.
    pub fn exit_tests(&self) -> Vec<Affine> {
        let all = BTreeSet::from_iter(self.tests());
        let exits = all
            .iter()
            .filter(|(source, test)| !all.contains(&(*source, test.complement())));
        exits.map(|(_, test)| test.clone()).unique().collect()
    }

    /// Values that no round changes, and that `value` may stay below.
    pub fn ceilings(&self, value: &Polynomial) -> Vec<Polynomial> {
        let tests = self.exit_tests();
        let facts = Vec::from_iter(tests.iter().map(Polynomial::from));
        let found = ceilings(value, &Vec::from_iter(&facts), |var| self.changes(var));
        if !found.is_empty() {
            return found;
        }
        // It may count some of the rounds.
        tests
            .iter()
            .map(|test| Polynomial::from(&self.fixed_part(test)).plus(1))
            .collect()
    }
}

/// `value` with its one unwanted variable replaced by a bound from `facts` that makes it no lower.
pub(super) fn ceilings(
    value: &Polynomial,
    facts: &[&Polynomial],
    is_unwanted: impl Fn(Var) -> bool,
) -> Vec<Polynomial> {
    let Some(value) = value.as_affine() else {
        return Vec::new();
    };
    let Some((var, slope)) = value.terms().iter().find(|(var, _)| is_unwanted(*var)) else {
        return Vec::new();
    };
    let raised = |fact: Affine| {
        let times = -(slope / fact.coefficient(*var)?);
        let ceiling = Polynomial::from(&value.add_scaled(&times, &fact));
        let is_usable = ceiling.is_integral()
            && !ceiling.vars().any(&is_unwanted)
            && !is_type_limit(fact.constant());
        (times.is_positive() && is_usable).then_some(ceiling)
    };
    facts
        .iter()
        .filter_map(|fact| raised(fact.as_affine()?))
        .sorted()
        .dedup()
        .collect()
}
