//! Adds up what the steps may pay, cycle by cycle from the exit backwards.

use super::{Count, Counting, Potentials, Step};
use crate::algebra::{Polynomial, Var};
use crate::graph::strongly_connected;
use crate::runtime::Failure;
use crate::runtime::tuning::MOST_COUNTED_TERMS;
use itertools::Itertools;
use std::collections::BTreeSet;

/// The least polynomial whose every coefficient is at least that of `left` and of `right`.
fn join(left: &Polynomial, right: &Polynomial) -> Polynomial {
    let above = (right - left)
        .terms()
        .iter()
        .filter(|(_, coefficient)| coefficient.is_positive())
        .cloned()
        .collect();
    left + &Polynomial::new(above)
}

impl Counting<'_> {
    /// `value` with its name in place of each counter that `is_open`.
    fn widened(&self, value: &Polynomial, is_open: impl Fn(Var) -> bool) -> Polynomial {
        value.substitute(|var| {
            self.names
                .get(&var)
                .filter(|_| is_open(var))
                .map(|&var| Polynomial::from(var))
        })
    }

    /// At least the potential after `step`, in terms of the state before it.
    fn onward(&self, step: &Step, potentials: &Potentials) -> Polynomial {
        let is_reset = |var| matches!(step.counts.get(&var), Some(Count::Reset(_)));
        potentials
            .get(&step.target)
            .map(|polynomial| self.widened(polynomial, is_reset))
            .unwrap_or_default()
    }

    /// What `steps` may pay from each of `locations` on.
    pub(super) fn solve(
        &self,
        locations: &[usize],
        steps: &[&Step],
    ) -> Result<Potentials, Failure> {
        let (leaving, mut potentials) = (
            steps.iter().copied().into_group_map_by(|step| step.source),
            Potentials::new(),
        );
        for members in strongly_connected(
            locations,
            steps.iter().map(|step| (step.source, step.target)),
        ) {
            self.budget.check()?;
            let from_members = members
                .iter()
                .flat_map(|member| leaving.get(member))
                .flatten()
                .copied();
            let (inner, exits): (Vec<_>, Vec<_>) =
                from_members.partition(|step| !potentials.contains_key(&step.target));
            let is_free = inner.iter().all(|step| step.cost.is_zero());
            let counter = (!is_free)
                .then(|| self.counter_of(&inner).ok_or(Failure::Infeasible))
                .transpose()?;
            let is_round = |step: &Step| {
                counter.is_some_and(|var| matches!(step.counts.get(&var), Some(Count::Down(_))))
            };
            let is_open = |var| inner.iter().any(|step| step.counts.contains_key(&var));

            let tail = exits.iter().fold(Polynomial::zero(), |most, step| {
                let cost = if is_round(step) {
                    Polynomial::zero()
                } else {
                    step.cost.clone()
                };
                join(
                    &most,
                    &self.widened(&(&cost + &self.onward(step, &potentials)), is_open),
                )
            });
            let mut within = Potentials::new();
            let mut looping = tail;
            if let Some(counter) = counter {
                within = self.solve(
                    &members,
                    &inner
                        .iter()
                        .copied()
                        .filter(|step| !is_round(step))
                        .collect_vec(),
                )?;
                let rounds = inner.iter().chain(&exits).filter(|step| is_round(step));
                let round = rounds.fold(Polynomial::zero(), |most, step| {
                    join(
                        &most,
                        &self.widened(&(&step.cost + &self.onward(step, &within)), |_| true),
                    )
                });
                looping = &looping + &(&round * &counter.into());
            }
            Failure::TooLarge.unless(looping.terms().len() <= MOST_COUNTED_TERMS)?;
            potentials.extend(members.iter().map(|member| {
                (
                    *member,
                    &looping + &within.remove(member).unwrap_or_default(),
                )
            }));
        }
        Ok(potentials)
    }

    /// A counter that some of `steps` count down, and none resets.
    fn counter_of(&self, steps: &[&Step]) -> Option<Var> {
        let counts = || steps.iter().flat_map(|step| &step.counts);
        let reset = BTreeSet::from_iter(
            counts()
                .filter(|(_, count)| matches!(count, Count::Reset(_)))
                .map(|(var, _)| var),
        );
        counts()
            .map(|(var, _)| var)
            .find(|var| !reset.contains(var))
            .copied()
    }

    /// For each location, the names and counters that its potential, or a later one, depends on.
    pub(super) fn needed(&self, potentials: &Potentials, locations: usize) -> Vec<BTreeSet<Var>> {
        let (entering, mut needed) = (
            self.steps.iter().into_group_map_by(|step| step.target),
            vec![BTreeSet::new(); locations],
        );
        let mut pending = Vec::from_iter(
            potentials
                .iter()
                .flat_map(|(&at, polynomial)| polynomial.vars().map(move |var| (at, var))),
        );
        while let Some((at, var)) = pending.pop() {
            if needed[at].insert(var) {
                pending.extend(self.names.get(&var).map(|&name| (at, name)));
                let keeping = entering
                    .get(&at)
                    .into_iter()
                    .flatten()
                    .filter(|step| !matches!(step.counts.get(&var), Some(Count::Reset(_))));
                pending.extend(keeping.map(|step| (step.source, var)));
            }
        }
        needed
    }
}
