//! Ghost variables for integer rounding.
//!
//! A loop that steps by `k`, or works every `k`-th round, costs a rounded quotient, which no
//! polynomial in the state equals. A ghost holds that quotient, so a polynomial in it does.

use std::collections::VecDeque;

use itertools::Itertools;

use super::floor::{Floor, directions};
use super::model::{Action, Model, quotient_choices};
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::handelman::is_type_limit;
use crate::runtime::tuning::MOST_QUOTIENTS;
use crate::system::Location;

impl Model {
    /// The model with ghosts for its strides, remainders and wrapping counters, if it has any.
    pub fn with_strides(&self) -> Option<Self> {
        let located = |&at: &usize| self.seeds(at).into_iter().map(move |floor| (at, floor));
        let wanted = self.spread(self.order.iter().flat_map(located).collect());

        let mut model = self.clone();
        model.floors = wanted.iter().flatten().cloned().sorted().dedup().collect();
        for (live, floors) in model.live.iter_mut().zip(&wanted) {
            let number = |floor| model.floors.partition_point(|other| other < floor);
            let ghosts = floors.iter().map(|floor| self.first_ghost + number(floor));
            live.extend(ghosts.map(Var::new));
        }
        let plain = self.actions.iter().cloned();
        let actions = plain.map(|action| model.assign_ghosts(action));
        model.actions = actions.collect::<Option<_>>()?;
        (!model.floors.is_empty()).then_some(model)
    }

    /// The quotients that the code at a location suggests.
    fn seeds(&self, location: usize) -> Vec<Floor> {
        let inside = self.loop_actions(location);
        let strides = |form: &Affine| {
            let increments = inside.iter().filter_map(|action| action.increment(form));
            Vec::from_iter(increments.filter(|step| !step.is_zero()).unique())
        };

        let mut seeds = Vec::new();
        // Whether a counter that wraps ever passes its limit depends on its remainder.
        let wrapping = inside.iter().filter(|action| action.wraps());
        for &(var, _) in wrapping.flat_map(|action| &action.updates) {
            let steps = strides(&var.into())
                .into_iter()
                .filter(|step| !is_type_limit(step));
            seeds.extend(steps.map(|step| Floor::new(var.into(), &step.abs())));
        }

        for action in self.leaving(location) {
            let guard = Vec::from_iter(action.guard.iter().filter_map(Polynomial::as_affine));
            let stays = self.encloses(location, action.target);
            let is_loop_test = |test: &&Affine| stays && self.can_express(Location(location), test);
            let tests = guard.iter().filter(is_loop_test);
            let counts_down = |test: &&Affine| strides(test) == [-Rational::ONE];
            let countdowns = tests.clone().filter(counts_down).collect_vec();

            for test in tests.clone() {
                let falls = strides(test).into_iter().filter(Rational::is_negative);
                seeds.extend(falls.map(|step| Floor::new(test.clone(), &-step)));
            }
            for (var, floor) in quotient_choices(action, self.state) {
                // Where the guard fixes the remainder, count the rounds that have that remainder.
                let fixed = guard.iter().filter(|fact| guard.contains(&-*fact));
                let mut shifted = fixed.map(|zero| zero.add_scaled(&floor.divisor, &var.into()));
                if let Some(hit) = shifted.find(|hit| hit.terms() == floor.dividend.terms())
                    && let [step] = &strides(&hit)[..]
                {
                    let rising = hit.scaled(&step.sign().into());
                    let lasts = countdowns.iter().map(|left| &rising + left);
                    let ends = [rising.plus(-1)].into_iter().chain(lasts);
                    seeds.extend(ends.map(|end| Floor::new(end, &floor.divisor)));
                }
                seeds.push(floor);
            }
            // A counter that is reset on reaching a limit wraps once in each period.
            for test in tests.filter(|test| strides(test).contains(&Rational::ONE)) {
                if let Some(reset) = action.affine_after(test).filter(Affine::is_constant) {
                    let period = Rational::ONE - reset.constant();
                    let shifted = test.plus(period.clone());
                    let ends = countdowns.iter().map(|left| &shifted + left);
                    seeds.extend(ends.map(|end| Floor::new(end, &period)));
                }
            }
        }
        seeds
    }

    /// The ghosts of each location: the seeds, and what they are worth at earlier locations.
    fn spread(&self, mut open: VecDeque<(usize, Floor)>) -> Vec<Vec<Floor>> {
        let mut wanted = vec![Vec::new(); self.live.len()];
        while let Some((location, floor)) = open.pop_front() {
            if floor.divisor <= Rational::ONE {
                continue;
            }
            let (floor, here) = (floor.standard().0, &mut wanted[location]);
            let is_useful =
                !floor.divisor.is_one() && self.can_express(Location(location), &floor.dividend);
            if !is_useful || here.contains(&floor) || here.len() == MOST_QUOTIENTS {
                continue;
            }

            for action in self.entering(location) {
                let before = match action.backward {
                    true => Some(floor.dividend.clone()),
                    false => action.affine_after(&floor.dividend),
                };
                let before = before.map(|dividend| Floor::new(dividend, &floor.divisor));
                open.extend(before.map(|floor| (action.source.0, floor)));
            }
            here.push(floor);
        }
        wanted
    }

    /// Gives the target's ghosts their values; `None` if one is not affine.
    fn assign_ghosts(&self, mut action: Action) -> Option<Action> {
        let before = self.ghosts_at(action.source);
        for (ghost, floor) in self.ghosts_at(action.target) {
            let after = Floor::new(action.affine_after(&floor.dividend)?, &floor.divisor);
            let value = after.in_terms_of(&before).unwrap_or_else(|| {
                let quotient = Var::new(self.width() + action.quotients.len());
                action.quotients.push((quotient, after));
                let is_known_before = before.iter().any(|known| known.0 == ghost);
                if is_known_before && let Some(step) = action.increment(&floor.dividend) {
                    let carry = (&Affine::from(quotient) - &ghost.into())
                        .plus(-(step / &floor.divisor).ceil());
                    action.splits.push((&carry).into());
                }
                quotient.into()
            });
            action.transition.updates.push((ghost, (&value).into()));
        }
        let choices = quotient_choices(&action, self.state);
        action.directions = directions(&[before, choices, action.quotients.clone()].concat());
        Some(action)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, model};

    #[test]
    fn a_stride_gets_a_quotient_and_a_unit_step_none() {
        let (by_three, _) = model("for (long i = 0; i < n; i += 3) {}", "n >= 0");
        let floors = by_three.with_strides().unwrap().floors;
        assert!(floors.iter().all(|floor| floor.divisor == 3.into()));
        assert!(model(COUNT, "n >= 0").0.with_strides().is_none());
    }
}
