//! Calls of procedures. Two that the versions make together are related by a summary.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::align::{NEW, OLD};
use super::machine::Machine;
use crate::algebra::{Polynomial, Var};
use crate::synthesis::ClaimedCase;
use crate::system::{Call, Condition, Sign};

/// What holds of two calls of a procedure whose arguments are equal, but for those that are `apart`.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    /// How many results the procedure has.
    pub results: usize,
    /// The parameters whose arguments may differ.
    pub apart: BTreeSet<usize>,
    /// The results that are equal.
    pub same: BTreeSet<usize>,
    /// A bound on the difference in cost.
    pub upper: Option<Vec<ClaimedCase>>,
    /// Whether the new call ends if the old one does.
    pub ends: bool,
    /// Whether the two cost the same. No certificate says so; it tells the search that no bound is lower.
    pub is_even: bool,
}

/// By the procedure's name.
pub type Statements = HashMap<String, Arc<Statement>>;

impl Statement {
    /// The old call's arguments, if the summary applies to these `calls`.
    pub(super) fn arguments(
        &self,
        machine: &Machine,
        calls: [&Call; 2],
    ) -> Option<Vec<Polynomial>> {
        let pairs = calls[OLD].arguments.iter().zip(&calls[NEW].arguments);
        let argument = |(index, (old, new))| {
            let value = machine.read(OLD, old);
            (self.apart.contains(&index) || value == machine.read(NEW, new)).then_some(value)
        };
        pairs.enumerate().map(argument).collect()
    }

    /// Makes both `calls`. Gives the machine in each case of the bound, with the conditions of that case.
    pub(super) fn apply<'a>(
        &self,
        mut machine: Machine<'a>,
        calls: [&Call; 2],
        arguments: &[Polynomial],
    ) -> Vec<(Machine<'a>, Vec<Condition>)> {
        // The fresh variables are the two costs, the old call's results, and the new call's.
        let first = machine.fresh;
        let fresh = |offset: usize| Polynomial::from(Var::new(first + offset));
        machine.fresh += 2 + 2 * self.results;
        for (version, call) in calls.into_iter().enumerate() {
            machine.set(version, call.cost, fresh(version));
            for &(var, result) in &call.results {
                let is_separate = version == NEW && !self.same.contains(&result);
                let first_result = if is_separate { 2 + self.results } else { 2 };
                machine.set(version, var, fresh(first_result + result));
            }
        }
        machine.moved = [true; 2];
        machine.may_save |= !self.is_even;
        let Some(cases) = &self.upper else {
            return vec![(machine, Vec::new())];
        };

        let at = |value: &Polynomial| value.substitute(|var| arguments.get(var.index()));
        let case = |ClaimedCase { when, value }: &ClaimedCase| {
            let most = &fresh(OLD) + &at(value);
            let facts = when.iter().map(at).chain([&most - &fresh(NEW)]);
            let conditions = facts.map(|fact| Condition(Sign::NotNegative, fact));

            let mut in_case = machine.clone();
            in_case.ceilings.push((Var::new(first + NEW), most).into());
            (in_case, conditions.collect())
        };
        cases.iter().map(case).collect()
    }
}
