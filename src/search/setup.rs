//! What does not change during a search: the question, the models and the admitted inputs.

use std::sync::{Arc, OnceLock};

use super::jointly::Answering;
use super::question::{Obstacle, Question, Share};
use super::summaries::Summaries;
use crate::algebra::{Polynomial, Rational, Var};
use crate::handelman::Products;
use crate::invariants::Model;
use crate::runtime::tuning::{ESTIMATE_SPLITS, USUAL_REACH};
use crate::runtime::{Budget, cancelling_at};
use crate::synthesis::{Admitted, Estimator, Templates, step_budget};
use crate::system::{Location, Problem, System, Term, Versions};
use crate::witness::Simulator;

pub type Models = Versions<Arc<Model>>;

/// The ghost variables that models have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ghosts {
    None,
    Quotients,
    Counters,
    Phases,
    Products,
    Logarithms,
    Powers,
}

pub struct Setup<'a> {
    pub problem: &'a Problem,
    pub question: &'a Question,
    /// Whether Handelman products are chosen to suit the goal, and inputs split to sharpen an estimate.
    pub is_adaptive: bool,
    /// Absent if the versions are not to be paired.
    pub share: Option<(Share<'a>, &'a Summaries)>,
    /// The whole search, for a strategy to run on a problem of its own making.
    pub answer: Answering,
    pub admitted: Admitted,
    pub simulator: Simulator<'a>,
    /// By [`Ghosts`], made when they are first needed.
    ghosted: [OnceLock<Option<Models>>; Ghosts::Powers as usize + 1],
}

impl<'a> Setup<'a> {
    pub fn new(
        problem: &'a Problem,
        question: &'a Question,
        is_adaptive: bool,
        (share, answer): (Option<(Share<'a>, &'a Summaries)>, Answering),
    ) -> Result<Self, Obstacle> {
        let model = |&(version, _): &(_, _)| Model::new(problem, version).map(Arc::new);
        let models = problem.systems.named().try_map(model);
        let models = models.or(Err(Obstacle::TooLarge))?;
        let live = models.map(|model| &model.live[Location::START.0]);
        let is_live = |var: &Var| live.iter().any(|vars| vars.contains(var));
        let admitted = Admitted::new(problem, is_live).ok_or(Obstacle::NoInputs)?;

        // What a recursive call returns may bear on the cost.
        let with_ensures = |model: &Arc<Model>| {
            if !problem.systems[model.version].has_calls() {
                return model.clone();
            }
            let budget = step_budget(model, Budget::new(question.deadline));
            let find = || model.with_ensures(&admitted.unlimited, budget);
            cancelling_at(budget.deadline, find).map_or_else(|_| model.clone(), Arc::new)
        };
        let models = models.map(with_ensures);

        // A loop that may go on for ever is run until it passes a constant limit.
        let limit = question.limit.as_ref().and_then(Polynomial::as_constant);
        let simulator = Simulator {
            systems: &problem.systems,
            defined: problem.systems.map(System::defined),
            models,
            free_rounds: limit.unwrap_or_default().abs().ceil() + Rational::from(USUAL_REACH),
        };
        Ok(Self {
            problem,
            question,
            is_adaptive,
            share,
            answer,
            admitted,
            simulator,
            ghosted: Default::default(),
        })
    }

    pub fn compares(&self) -> bool {
        self.problem.systems.compares()
    }

    /// The models with these ghosts, unless no version has a use for any.
    pub fn models(&self, ghosts: Ghosts) -> Option<&Models> {
        let plain = &self.simulator.models;
        let add: fn(&Model) -> _ = match ghosts {
            Ghosts::None => return Some(plain),
            Ghosts::Quotients => Model::with_strides,
            Ghosts::Counters => Model::with_counters,
            Ghosts::Products => Model::with_products,
            Ghosts::Phases => Model::with_phases,
            _ if self.question.is_polynomial => return None,
            Ghosts::Logarithms => Model::with_logarithms,
            Ghosts::Powers => Model::with_powers,
        };
        let ghosted = self.ghosted[ghosts as usize].get_or_init(|| {
            let models = plain.map(|model| add(model).map_or_else(|| model.clone(), Arc::new));
            let has_ghosts = models.iter().any(|model| model.has_ghosts());
            has_ghosts.then_some(models)
        });
        ghosted.as_ref()
    }

    pub fn products(&self, type_limits: bool) -> Products {
        Products {
            most: self.question.products,
            lean: self.question.products.is_none() && self.is_adaptive,
            type_limits,
        }
    }

    /// Templates that are dense up to degree `dense`, unless the user set a degree.
    pub fn templates(&self, dense: usize, type_limits: bool) -> Templates {
        Templates {
            dense: self.question.degree.unwrap_or(dense),
            degree: self.question.degree,
            products: self.products(type_limits),
        }
    }

    /// An estimator with the budget of one step.
    pub fn estimator<'b>(
        &self,
        (offset, terms): (&'b Polynomial, &'b [Term]),
        budget: Budget,
    ) -> Estimator<'b> {
        Estimator {
            inputs: self.problem.inputs.len(),
            offset,
            terms,
            products: self.products(true),
            splits: if self.is_adaptive { ESTIMATE_SPLITS } else { 0 },
            budget: step_budget(&self.simulator.models.new, budget),
        }
    }
}
