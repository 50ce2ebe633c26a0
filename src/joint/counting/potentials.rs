//! Adds up what the steps may pay, cycle by cycle from the exit backwards.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Count, Counting, Potentials, Step};
use crate::algebra::{Polynomial, Var};
use crate::graph::strongly_connected;
use crate::runtime::Failure;
use crate::runtime::tuning::MOST_COUNTED_TERMS;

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

impl Step {
    fn resets(&self, counter: Var) -> bool {
        matches!(self.counts.get(&counter), Some(Count::Reset(_)))
    }

    fn counts_down(&self, counter: Var) -> bool {
        matches!(self.counts.get(&counter), Some(Count::Down(_)))
    }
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
        match potentials.get(&step.target) {
            Some(potential) => self.widened(potential, |var| step.resets(var)),
            None => Polynomial::zero(),
        }
    }

    /// What `steps` may pay from each of `locations` on.
    pub(super) fn solve(
        &self,
        locations: &[usize],
        steps: &[&Step],
    ) -> Result<Potentials, Failure> {
        let leaving = steps.iter().copied().into_group_map_by(|step| step.source);
        let arcs = steps.iter().map(|step| (step.source, step.target));
        let mut potentials = Potentials::new();
        for members in strongly_connected(locations, arcs) {
            self.budget.check()?;
            let steps = members.iter().flat_map(|member| leaving.get(member));
            let steps = steps.flatten().copied().collect_vec();
            potentials.extend(self.solve_cycle(&members, &steps, &potentials)?);
        }
        Ok(potentials)
    }

    /// The potentials of the strongly connected `members`, given the `steps` that leave them and the `later` potentials.
    ///
    /// Each is the sum of what is paid after the cycle, in the rounds that are left, and in the rest of this round.
    fn solve_cycle(
        &self,
        members: &[usize],
        steps: &[&Step],
        later: &Potentials,
    ) -> Result<Potentials, Failure> {
        let (exits, inner): (Vec<&Step>, Vec<&Step>) = steps
            .iter()
            .partition(|step| later.contains_key(&step.target));
        let is_free = inner.iter().all(|step| step.cost.is_zero());
        let counter = match is_free {
            true => None,
            false => Some(self.counter_of(&inner).ok_or(Failure::Infeasible)?),
        };
        let is_round = |step: &Step| counter.is_some_and(|var| step.counts_down(var));
        let is_open = |var| inner.iter().any(|step| step.counts.contains_key(&var));

        let mut common = Polynomial::zero();
        for step in &exits {
            // A step that counts down is paid for as a round.
            let cost = if is_round(step) {
                Polynomial::zero()
            } else {
                step.cost.clone()
            };
            let paid = &cost + &self.onward(step, later);
            common = join(&common, &self.widened(&paid, is_open));
        }

        let mut within = Potentials::new();
        if let Some(counter) = counter {
            let others = inner.iter().copied().filter(|step| !is_round(step));
            within = self.solve(members, &others.collect_vec())?;

            let mut round = Polynomial::zero();
            for step in inner.iter().chain(&exits).filter(|step| is_round(step)) {
                let paid = &step.cost + &self.onward(step, &within);
                round = join(&round, &self.widened(&paid, |_| true));
            }
            common = &common + &(&round * &counter.into());
        }
        Failure::TooLarge.unless(common.terms().len() <= MOST_COUNTED_TERMS)?;

        let potential = |&member: &usize| {
            (
                member,
                &common + &within.remove(&member).unwrap_or_default(),
            )
        };
        Ok(members.iter().map(potential).collect())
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
        let entering = self.steps.iter().into_group_map_by(|step| step.target);
        let mut needed = vec![BTreeSet::new(); locations];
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
                    .filter(|step| !step.resets(var));
                pending.extend(keeping.map(|step| (step.source, var)));
            }
        }
        needed
    }
}
