//! What is made of the best recipes: the smallest example, the worst, three that show how the cost grows,
//! and one with given costs.

use std::cmp::Reverse;

use itertools::Itertools;

use super::explore::{Climb, Explorer};
use super::mutate::{TWICE, USUAL};
use super::recipe::{Pattern, Recipe, Term};
use super::runner::Trial;
use crate::algebra::to_i128;
use crate::runtime::Budget;
use crate::runtime::tuning::{
    EXAMPLE_BYTES, EXAMPLE_STEPS, GROWTH_SIZES, MIDDLE_SIZE, MIDDLE_TRIALS, ORDERED_STEPS,
    SIMPLIFICATIONS, SIZE_LIKE, STEPS_PER_SIZE,
};

fn most_steps(budget: Budget) -> usize {
    (budget.left() as usize).min(EXAMPLE_STEPS)
}

impl Explorer<'_> {
    /// A trial as long as the budget allows.
    fn long_run(&mut self, recipe: &Recipe, budget: Budget) -> Option<Trial> {
        if !budget.lasts() {
            return None;
        }
        self.run(recipe, most_steps(budget))
    }

    /// Whether the order of operands plays no part, as far as a short run of the recipe shows.
    fn is_in_any_order(&mut self, recipe: &Recipe) -> bool {
        self.runner.run(recipe, ORDERED_STEPS, true).is_some() || self.runner.trace.steps_left == 0
    }

    /// A small and plain example that `exceeds` some limit.
    pub fn smallest(&mut self, exceeds: &dyn Fn(&Trial) -> bool, budget: Budget) -> Option<Trial> {
        let best_recipes = self.best_recipes.clone();
        best_recipes.into_iter().rev().find_map(|recipe| {
            let found = self.least_size(&recipe, exceeds, budget)?;
            let found = self.simplified(found, exceeds, budget);
            self.is_in_any_order(&found.recipe).then_some(found)
        })
    }

    /// Doubles the size while the gain grows, and then bisects.
    fn least_size(
        &mut self,
        recipe: &Recipe,
        exceeds: &dyn Fn(&Trial) -> bool,
        budget: Budget,
    ) -> Option<Trial> {
        let doubled = std::iter::successors(Some(1), |size| Some(2 * size))
            .take_while(|&size| size <= EXAMPLE_BYTES as u64);
        let (mut too_small, mut gain, mut found) = (0, None, None);
        for size in doubled.merge([recipe.size]).dedup() {
            let trial = self.long_run(&recipe.resized(size), budget);
            let has_grown = trial.as_ref().map(Trial::gain) > gain;
            gain = trial.as_ref().map(Trial::gain);
            found = trial.filter(exceeds);
            if found.is_some() || size > 2 * recipe.size && !has_grown {
                break;
            }
            too_small = size;
        }

        let mut found = found?;
        while too_small + 1 < found.recipe.size && budget.lasts() {
            let size = too_small.midpoint(found.recipe.size);
            match self.long_run(&recipe.resized(size), budget).filter(exceeds) {
                Some(smaller) => found = smaller,
                None => too_small = size,
            }
        }
        Some(found)
    }

    /// Makes each input 0 or else 1, and each family 0 or else as usual, where that still `exceeds` the limit.
    fn simplified(
        &mut self,
        mut trial: Trial,
        exceeds: &dyn Fn(&Trial) -> bool,
        budget: Budget,
    ) -> Trial {
        // It is run again to see which families it reads, and how long a simpler one may take.
        self.long_run(&trial.recipe, budget);
        let taken = most_steps(budget).saturating_sub(self.runner.trace.steps_left);
        let steps = 2 * taken + STEPS_PER_SIZE;
        let (inputs, families) = (trial.input.len(), self.runner.families.clone());
        let budget = budget.at_most(SIMPLIFICATIONS * STEPS_PER_SIZE as u64);

        for knob in (0..inputs + families.len()).take_while(|_| budget.lasts()) {
            let (mut zero, mut plain) = (trial.recipe.clone(), trial.recipe.clone());
            if knob < inputs {
                zero.inputs[knob] = Term::ZERO;
                plain.inputs[knob] = Term::constant(1);
            } else {
                let family = families[knob - inputs];
                zero.patterns
                    .insert(family, Pattern::repeating(Term::ZERO, None));
                plain.patterns.remove(&family);
            }

            let mut run = |recipe| self.run(recipe, steps).filter(exceeds);
            trial = run(&zero).or_else(|| run(&plain)).unwrap_or(trial);
        }
        trial
    }

    /// Goes on to the recipe that does best at a size where the highest term of the gain shows. No gain is above `most`.
    pub fn refine(&mut self, most: Option<i128>, budget: Budget) {
        let Some(best) = self.best_recipes.last() else {
            return;
        };
        let size = best.size.max(MIDDLE_SIZE);
        let all_growing = |recipe: &Recipe| Recipe {
            inputs: vec![Term::SIZE; recipe.inputs.len()],
            ..recipe.resized(size)
        };
        let seeds = self
            .best_recipes
            .iter()
            .rev()
            .flat_map(|recipe| [all_growing(recipe), recipe.resized(size)])
            .collect();
        let steps = 4 * STEPS_PER_SIZE * size as usize;
        let climb = Climb {
            seeds,
            steps,
            trials: MIDDLE_TRIALS,
            keeps_inputs: false,
            score: &Trial::gain,
            most,
        };
        let best = self
            .climb(climb, budget)
            .pop()
            .filter(|trial| trial.gain() > 0);
        self.best_recipes.extend(best.map(|trial| trial.recipe));
    }

    /// Puts the size in the place of each large constant of the best recipe that the gain grows with. A climb raises such
    /// constants, and they would keep an example from being small.
    pub fn generalise(&mut self, budget: Budget) {
        let Some(mut best) = self.best_recipes.last().cloned() else {
            return;
        };
        let constants = Vec::from_iter(best.terms().map(|term| term.constant).enumerate());
        for (index, constant) in constants
            .into_iter()
            .filter(|(_, constant)| SIZE_LIKE.contains(constant))
        {
            let with = |(size, term): (u64, Term)| {
                let mut recipe = best.resized(size);
                if let Some(replaced) = recipe.terms().nth(index) {
                    *replaced = term;
                }
                recipe
            };
            let sizes = [MIDDLE_SIZE / 2, constant as u64 + best.size].into_iter();
            let mut recipes = sizes
                .cartesian_product([Term::SIZE, Term::SIZE.plus(1), TWICE.plus(1)])
                .map(with);
            if let Some(found) = recipes.find(|recipe| self.gains_more(recipe, budget)) {
                best = found;
            }
        }
        if self.best_recipes.last() != Some(&best) {
            self.best_recipes.push(best);
        }
    }

    /// Whether `recipe` gains, and more at twice its size.
    fn gains_more(&mut self, recipe: &Recipe, budget: Budget) -> bool {
        let mut gain = |size| {
            self.long_run(&recipe.resized(size), budget.at_most(budget.left() / 4))
                .map_or(0, |trial| trial.gain())
        };
        let first = gain(recipe.size);
        first > 0 && gain(2 * recipe.size) > first
    }

    /// The best recipe at the greatest value of some input, or at its own size, whichever gains most.
    pub fn worst(&mut self, budget: Budget) -> Option<Trial> {
        let recipe = self.best_recipes.last()?.clone();
        let facts = self.runner.problem.admitted.iter().flatten();
        let ends = facts.filter_map(|fact| match fact.terms() {
            [(_, coefficient)] if coefficient.is_negative() => {
                to_i128(&(fact.constant() * &coefficient.abs().recip()).floor())
            }
            _ => None,
        });
        let ends = ends
            .filter_map(|end| u64::try_from(end).ok())
            .filter(|end| (2..EXAMPLE_BYTES as u64).contains(end));
        let sizes = ends
            .flat_map(|end| [end, end + 1])
            .chain([recipe.size])
            .sorted()
            .dedup();

        let trials = sizes.filter_map(|size| self.long_run(&recipe.resized(size), budget));
        // Of equal gains, the first has the least size.
        let worst = trials.min_by_key(|trial| Reverse(trial.gain()));
        worst.filter(|trial| self.is_in_any_order(&trial.recipe))
    }

    /// The best recipe at three sizes, each twice the one before, at each of which it has another input or other data.
    pub fn growing(&mut self, budget: Budget) -> Option<[Trial; 3]> {
        let recipe = self.best_recipes.last()?.clone();
        GROWTH_SIZES.into_iter().find_map(|first| {
            let mut run = |times: u64| {
                self.long_run(&recipe.resized(times * first), budget)
                    .filter(|trial| trial.gain() > 0)
            };
            let (small, middle, large) = (run(1)?, run(2)?, run(4)?);
            let doubles = |index: usize| {
                large.input[index] - middle.input[index]
                    == 2 * (middle.input[index] - small.input[index])
            };
            let is_even = (0..large.input.len()).all(doubles) && middle.gain() < large.gain();
            (is_even && self.is_in_any_order(&small.recipe)).then_some([small, middle, large])
        })
    }

    /// Data on which the versions cost just this much on `input`.
    pub fn matching(&mut self, input: &[i128], costs: [i128; 2], budget: Budget) -> Option<Trial> {
        let magnitudes = input.iter().map(|value| value.unsigned_abs());
        let sizes = magnitudes.filter(|&magnitude| magnitude < EXAMPLE_BYTES as u128);
        let size = sizes.fold(1, u128::max) as u64;
        let fixed = |recipe: &Recipe| Recipe {
            inputs: input.iter().copied().map(Term::constant).collect(),
            ..recipe.resized(size)
        };
        let usual = USUAL.map(|term| Recipe::new(size, input.len(), term));
        let seeds = self
            .best_recipes
            .iter()
            .rev()
            .chain(&usual)
            .map(fixed)
            .collect();

        let distance = |trial: &Trial| {
            trial
                .runs
                .iter()
                .zip(costs)
                .map(|(run, cost)| run.cost.abs_diff(cost))
                .sum::<u128>()
        };
        let score = |trial: &Trial| {
            if trial.input == input {
                -(distance(trial).min(1 << 100) as i128)
            } else {
                i128::MIN
            }
        };
        let climb = Climb {
            seeds,
            steps: EXAMPLE_STEPS,
            trials: 10 * MIDDLE_TRIALS,
            keeps_inputs: true,
            score: &score,
            most: Some(0),
        };
        self.climb(climb, budget)
            .pop()
            .filter(|trial| score(trial) == 0 && self.is_in_any_order(&trial.recipe))
    }

    /// Any data on which both versions finish.
    pub fn any(&mut self, budget: Budget) -> Option<Trial> {
        let recipe = self.best_recipes.last()?.clone();
        self.long_run(&recipe, budget)
            .filter(|trial| self.is_in_any_order(&trial.recipe))
    }
}
