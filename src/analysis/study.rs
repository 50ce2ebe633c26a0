//! What every stage of the search shares: the models, the admitted inputs and the options.

use std::sync::Arc;

use itertools::Itertools;

use super::inputs::{Estimator, scattered_points};
use super::potential::{Side, Templates};
use super::question::Question;
use super::refinements::Refinements;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::budget::Budget;
use crate::handelman::{Products, is_type_limit};
use crate::invariants::{Context, Model, Tree};
use crate::polyhedra::Polyhedron;
use crate::system::{Location, Problem};

/// How often one estimate may split the inputs.
const ESTIMATE_SPLITS: usize = 32;

pub struct Study<'a> {
    pub problem: &'a Problem,
    pub question: &'a Question,
    pub budget: Budget,
    pub models: Vec<Arc<Model>>,
    /// For each admitted region: one leaf, or empty.
    pub regions: Vec<Tree<Context>>,
    /// A polyhedron around all admitted inputs.
    pub hull: Polyhedron,
    /// Each system's graphs on `hull`.
    pub admitted: Vec<Refinements>,
    /// Each system's graphs on `hull` without its limits on size, if it has any. What is proved on
    /// these does not depend on how wide the inputs' ranges are.
    relaxed: Option<Vec<Refinements>>,
    /// The same with counters for races, if some system has one.
    raced: Option<Vec<Refinements>>,
}

impl<'a> Study<'a> {
    /// `None` if no input is admitted.
    pub fn new(problem: &'a Problem, question: &'a Question, budget: Budget) -> Option<Self> {
        let region = |facts: &Vec<Affine>| {
            Context::default().assume(&facts.iter().map(Polynomial::from).collect_vec())
        };
        let regions = problem
            .admitted
            .iter()
            .map(|facts| region(facts).map_or_else(Tree::Empty, Tree::Leaf))
            .collect_vec();
        let hull = regions
            .iter()
            .flat_map(Tree::leaves)
            .map(|inputs| inputs.region.clone())
            .reduce(|all, next| all.join(&next))?;
        let unlimited = hull
            .facts()
            .into_iter()
            .filter(|fact| *fact.constant() <= Rational::ONE);
        let types = problem
            .type_facts
            .iter()
            .filter(|fact| hull.entails(fact))
            .cloned();
        let relaxed = Polyhedron::new(unlimited.chain(types))
            .filter(|relaxed| *relaxed != hull && !question.paper);
        let models = problem
            .systems
            .iter()
            .map(|system| Arc::new(Model::new(system, problem.inputs.len())))
            .collect_vec();
        let refinements = |region: &Polyhedron| {
            models
                .iter()
                .map(|model| Refinements::new(model, region))
                .collect_vec()
        };
        let races = models
            .iter()
            .map(|model| model.with_races().map(Arc::new))
            .collect_vec();
        let raced = (!question.paper && races.iter().any(Option::is_some)).then(|| {
            let models = races
                .iter()
                .zip(&models)
                .map(|(raced, plain)| raced.as_ref().unwrap_or(plain));
            models
                .map(|model| Refinements::new(model, relaxed.as_ref().unwrap_or(&hull)))
                .collect()
        });
        Some(Self {
            raced,
            problem,
            question,
            budget,
            regions,
            admitted: refinements(&hull),
            relaxed: relaxed.as_ref().map(refinements),
            hull,
            models,
        })
    }

    /// The sets of graphs that cover all admitted inputs, the most general first.
    pub fn refinements(&self) -> impl Iterator<Item = &[Refinements]> {
        [
            self.raced.as_deref(),
            self.relaxed.as_deref(),
            Some(&self.admitted[..]),
        ]
        .into_iter()
        .flatten()
    }

    /// The admitted regions that are not empty.
    pub fn inputs(&self) -> Vec<&Context> {
        self.regions.iter().flat_map(Tree::leaves).collect()
    }

    pub fn input_vars(&self) -> Vec<Var> {
        (0..self.problem.inputs.len()).map(Var::new).collect()
    }

    /// The inputs on which some system's cost may depend.
    pub fn live_inputs(&self) -> Vec<Var> {
        let is_live = |var: &Var| {
            self.models
                .iter()
                .any(|model| model.live[Location::START.0].contains(var))
        };
        self.input_vars().into_iter().filter(is_live).collect()
    }

    /// Whether every input that matters has a range that is not merely that of a wide type.
    pub fn has_limited_inputs(&self) -> bool {
        let is_own = |fact: Affine| {
            !is_type_limit(fact.constant()) || !self.problem.type_facts.contains(&fact)
        };
        self.live_inputs()
            .into_iter()
            .map(Affine::from)
            .all(|input| match self.hull.range(&input) {
                (Some(low), Some(high)) => is_own(input.plus(-low)) && is_own((-&input).plus(high)),
                _ => false,
            })
    }

    /// Admitted inputs from the ends and the inside of each region.
    pub fn samples(&self, count: usize) -> Vec<Vec<Rational>> {
        let (regions, vars) = (self.inputs(), self.input_vars());
        regions
            .iter()
            .take(count)
            .flat_map(|inputs| {
                scattered_points(&inputs.region, &vars, count.div_ceil(regions.len()))
            })
            .collect()
    }

    pub fn admits(&self, input: &[Rational]) -> bool {
        self.inputs()
            .iter()
            .any(|inputs| inputs.region.contains(input))
    }

    /// The side from which a system is bounded when the measure is bounded from above.
    pub fn side(&self, system: usize) -> Side {
        Side::of_system(system, self.models.len())
    }

    pub fn products(&self, type_limits: bool) -> Products {
        Products {
            most: self.question.products,
            lean: self.question.products.is_none() && !self.question.paper,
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

    pub fn estimator<'b>(&self, offset: &'b Polynomial, budget: Budget) -> Estimator<'b> {
        let splits = if self.question.paper {
            0
        } else {
            ESTIMATE_SPLITS
        };
        Estimator {
            inputs: self.problem.inputs.len(),
            offset,
            products: self.products(true),
            splits,
            budget,
        }
    }
}
