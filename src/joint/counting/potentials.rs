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
        .filter(|own| own.1.is_positive())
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
                .map(|&own| Polynomial::from(own))
        })
    }

    /// At least the potential after `step`, in terms of the state before it.
    fn onward(&self, step: &Step, potentials: &Potentials) -> Polynomial {
        let is_reset = |var| matches!(step.counts.get(&var), Some(Count::Reset(_)));
        potentials
            .get(&step.target)
            .map(|own| self.widened(own, is_reset))
            .unwrap_or_default()
    }

    /// What `steps` may pay from each of `locations` on.
    pub(super) fn solve(
        &self,
        locations: &[usize],
        steps: &[&Step],
    ) -> Result<Potentials, Failure> {
        let (leaving, mut potentials) = (
            steps.iter().copied().into_group_map_by(|own| own.source),
            Potentials::new(),
        );
        for members in
            strongly_connected(locations, steps.iter().map(|own| (own.source, own.target)))
        {
            self.budget.check()?;
            let own = members
                .iter()
                .flat_map(|own| leaving.get(own))
                .flatten()
                .copied();
            let (inner, exits): (Vec<_>, Vec<_>) =
                own.partition(|own| !potentials.contains_key(&own.target));
            let is_free = inner.iter().all(|own| own.cost.is_zero());
            let counter = (!is_free)
                .then(|| self.counter_of(&inner).ok_or(Failure::Infeasible))
                .transpose()?;
            let is_round = |step: &Step| {
                counter.is_some_and(|own| matches!(step.counts.get(&own), Some(Count::Down(_))))
            };
            let is_open = |var| inner.iter().any(|own| own.counts.contains_key(&var));

            let tail = exits.iter().fold(Polynomial::zero(), |most, own| {
                let cost = if is_round(own) {
                    Polynomial::zero()
                } else {
                    own.cost.clone()
                };
                join(
                    &most,
                    &self.widened(&(&cost + &self.onward(own, &potentials)), is_open),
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
                        .filter(|own| !is_round(own))
                        .collect_vec(),
                )?;
                let rounds = inner.iter().chain(&exits).filter(|own| is_round(own));
                let round = rounds.fold(Polynomial::zero(), |most, own| {
                    join(
                        &most,
                        &self.widened(&(&own.cost + &self.onward(own, &within)), |_| true),
                    )
                });
                looping = &looping + &(&round * &counter.into());
            }
            Failure::TooLarge.unless(looping.terms().len() <= MOST_COUNTED_TERMS)?;
            potentials.extend(
                members
                    .iter()
                    .map(|own| (*own, &looping + &within.remove(own).unwrap_or_default())),
            );
        }
        Ok(potentials)
    }

    /// A counter that some of `steps` count down, and none resets.
    fn counter_of(&self, steps: &[&Step]) -> Option<Var> {
        let counts = || steps.iter().flat_map(|own| &own.counts);
        let reset = BTreeSet::from_iter(
            counts()
                .filter(|own| matches!(own.1, Count::Reset(_)))
                .map(|own| own.0),
        );
        counts()
            .map(|own| own.0)
            .find(|own| !reset.contains(own))
            .copied()
    }

    /// For each location, the names and counters that its potential, or a later one, depends on.
    pub(super) fn needed(&self, potentials: &Potentials, locations: usize) -> Vec<BTreeSet<Var>> {
        let (entering, mut needed) = (
            self.steps.iter().into_group_map_by(|own| own.target),
            vec![BTreeSet::new(); locations],
        );
        let mut pending = Vec::from_iter(
            potentials
                .iter()
                .flat_map(|(&at, own)| own.vars().map(move |var| (at, var))),
        );
        while let Some((at, var)) = pending.pop() {
            if needed[at].insert(var) {
                pending.extend(self.names.get(&var).map(|&name| (at, name)));
                let keeping = entering
                    .get(&at)
                    .into_iter()
                    .flatten()
                    .filter(|own| !matches!(own.counts.get(&var), Some(Count::Reset(_))));
                pending.extend(keeping.map(|own| (own.source, var)));
            }
        }
        needed
    }
}
