//! The search among recipes. It keeps each that reaches a new branch, and mutates the best half of the time.

use std::collections::HashSet;

use super::mutate::{Mutator, Parent, Random, USUAL};
use super::recipe::Recipe;
use super::runner::{Runner, Trial};
use crate::runtime::Budget;
use crate::runtime::tuning::{EXPLORED_SIZES, KEPT_RECIPES, MOST_IDLE_TRIALS, STEPS_PER_SIZE};
use crate::system::Problem;
use crate::system::concrete::Concrete;

/// Searches one concrete model for examples.
pub struct Explorer<'a> {
    pub(super) runner: Runner<'a>,
    /// Whether the proved bounds allow a trial. One that they do not breaks what they assume.
    is_allowed: &'a dyn Fn(&Trial) -> bool,
    random: Random,
    /// The branches that have been reached, each with the magnitude of its count.
    reached: HashSet<(usize, u32)>,
    /// The last recipes that had the greatest gain so far, the best one last.
    pub(super) best_recipes: Vec<Recipe>,
}

/// One round of the search. Once a score is above 0, it soon gives up on a better one.
pub(super) struct Climb<'c> {
    /// These are tried first.
    pub seeds: Vec<Recipe>,
    /// The most that one trial may take.
    pub steps: usize,
    pub trials: usize,
    /// Whether only the data is mutated.
    pub keeps_inputs: bool,
    pub score: &'c dyn Fn(&Trial) -> i128,
    /// No score is above this.
    pub most: Option<i128>,
}

/// The recipe with the highest score in a climb.
struct Best {
    score: i128,
    parent: Parent,
}

impl<'a> Explorer<'a> {
    /// With nothing run yet.
    pub fn new(
        model: &'a Concrete,
        problem: &'a Problem,
        is_allowed: &'a dyn Fn(&Trial) -> bool,
    ) -> Self {
        Self {
            runner: Runner::new(model, problem),
            is_allowed,
            random: Random::default(),
            reached: HashSet::new(),
            best_recipes: Vec::new(),
        }
    }

    /// The trial of `recipe`, if both versions finish within this many `steps` and the bounds allow it.
    pub(super) fn run(&mut self, recipe: &Recipe, steps: usize) -> Option<Trial> {
        self.runner
            .run(recipe, steps, false)
            .filter(self.is_allowed)
    }

    /// Looks for the greatest gain at a small size, and at larger ones while there is none. No gain is above `most`.
    pub fn explore(&mut self, most: Option<i128>, budget: Budget) {
        let inputs = self.runner.problem.inputs.len();
        for (index, (size, trials)) in EXPLORED_SIZES.into_iter().enumerate() {
            let known = self.best_recipes.iter().map(|recipe| recipe.resized(size));
            let seeds = USUAL
                .map(|term| Recipe::new(size, inputs, term))
                .into_iter()
                .chain(known)
                .collect();
            let climb = Climb {
                seeds,
                steps: STEPS_PER_SIZE * size as usize,
                trials,
                keeps_inputs: false,
                score: &Trial::gain,
                most,
            };
            let share = if index + 1 == EXPLORED_SIZES.len() {
                budget.left()
            } else {
                budget.left() / 3 * 2
            };
            let found = self.climb(climb, budget.at_most(share));

            let is_dearer = found.last().is_some_and(|trial| trial.gain() > 0);
            if is_dearer || self.best_recipes.is_empty() {
                self.best_recipes = found.into_iter().map(|trial| trial.recipe).collect();
            }
            if is_dearer {
                return;
            }
        }
    }

    /// Whether the last trial took some way of a branch a number of times whose magnitude is new.
    fn is_novel(&mut self) -> bool {
        let (trace, known) = (&self.runner.trace, self.reached.len());
        self.reached.extend(
            trace
                .taken
                .iter()
                .map(|&way| (way, trace.hits[way].ilog2())),
        );
        self.reached.len() > known
    }

    fn parent(&self, recipe: Recipe) -> Parent {
        Parent {
            recipe,
            families: self.runner.families.clone(),
            suggestions: self.runner.trace.suggestions.clone(),
        }
    }

    /// The last few trials that had the best score so far.
    pub(super) fn climb(&mut self, climb: Climb, budget: Budget) -> Vec<Trial> {
        let (mut seeds, mut kept, mut found) = (climb.seeds.into_iter(), Vec::new(), Vec::new());
        let (mut best, mut idle) = (None::<Best>, 0);
        for _ in (0..climb.trials).take_while(|_| budget.lasts()) {
            let child = || self.child(best.as_ref(), &kept, climb.keeps_inputs);
            let Some(recipe) = seeds.next().or_else(child) else {
                break;
            };

            let trial = self.run(&recipe, climb.steps);
            let score = trial.as_ref().map(climb.score);
            if self.is_novel() || kept.is_empty() {
                kept.push(self.parent(recipe.clone()));
            }
            idle += 1;
            if let Some(score) = score
                && best.as_ref().is_none_or(|best| score > best.score)
            {
                let parent = self.parent(recipe);
                (best, idle) = (Some(Best { score, parent }), 0);
                found.extend(trial);
            }

            if let Some(Best { score, .. }) = best {
                let has_stalled = score > 0 && idle > MOST_IDLE_TRIALS;
                let is_unbeatable = climb.most.is_some_and(|most| score >= most);
                if has_stalled || is_unbeatable {
                    break;
                }
            }
        }
        found.split_off(found.len().saturating_sub(KEPT_RECIPES))
    }

    /// A mutation of the best recipe, or of one that was `kept` for the branches that it reached.
    fn child(
        &mut self,
        best: Option<&Best>,
        kept: &[Parent],
        keeps_inputs: bool,
    ) -> Option<Recipe> {
        let parent = match best {
            Some(best) if self.random.below(2) == 0 => &best.parent,
            _ if kept.is_empty() => return None,
            _ => &kept[self.random.recent(kept.len())],
        };
        let mut mutator = Mutator {
            random: &mut self.random,
            catalog: &self.runner.catalog,
            keeps_inputs,
        };
        Some(mutator.child(parent))
    }
}
