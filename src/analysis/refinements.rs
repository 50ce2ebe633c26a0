//! The graphs of one system on one set of inputs, built on demand from coarse to fine.

use std::sync::{Arc, Mutex, PoisonError};

use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::handelman::{Encoder, Products, Support};
use crate::invariants::{Edge, Graph, Level, Model, Partition};
use crate::polyhedra::Polyhedron;

/// The levels of which each refines the one before.
pub const LEVELS: [Level; 5] = [
    Level::Whole,
    Level::Guards,
    Level::Traced,
    Level::Phases,
    Level::Peeled,
];

/// The work that one graph, or one potential or ranking on it, may take.
const STEP_WORK: u64 = 10_000_000;
const STEP_WORK_PER_RULE: u64 = 200_000;

/// The graph with one piece for each location may take the work of this many steps.
const WHOLE_STEPS: u64 = 5;

/// The budget for some steps of the search on a system.
pub fn steps_budget(model: &Model, budget: Budget, steps: u64) -> Budget {
    budget.at_most(steps * (STEP_WORK + STEP_WORK_PER_RULE * model.rules.len() as u64))
}

/// The budget for one step of the search on a system.
pub fn step_budget(model: &Model, budget: Budget) -> Budget {
    steps_budget(model, budget, 1)
}

struct Built {
    level: Level,
    partition: Partition,
    graph: Option<Arc<Graph>>,
}

pub struct Refinements {
    pub model: Arc<Model>,
    region: Polyhedron,
    built: Mutex<Vec<Built>>,
}

impl Refinements {
    pub fn new(model: &Arc<Model>, region: &Polyhedron) -> Self {
        Self {
            model: model.clone(),
            region: region.clone(),
            built: Mutex::default(),
        }
    }

    /// The graph at a level, unless it is too large. Levels that split alike share one graph.
    pub fn graph(&self, level: Level, budget: Budget) -> Option<Arc<Graph>> {
        // A conjecture may need a finer graph than the whole, so with races nothing rests on that one.
        let rests_on_whole = level != Level::Whole && self.model.races.is_empty();
        let whole = if rests_on_whole {
            Some(self.graph(Level::Whole, budget)?)
        } else {
            None
        };
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        let coarser_failed = |other: &Built| {
            other.graph.is_none() && level.refines(other.level) && self.model.races.is_empty()
        };
        if let Some(known) = built
            .iter()
            .find(|other| other.level == level || coarser_failed(other))
        {
            return known.graph.clone();
        }
        // Without the coarsest graph there is no answer at all.
        let own = steps_budget(
            &self.model,
            budget,
            if level == Level::Whole {
                WHOLE_STEPS
            } else {
                1
            },
        );
        own.check()?;
        let partition = if level == Level::Whole {
            Partition::whole(&self.model)
        } else {
            let anything = || vec![Some(Polyhedron::default()); self.model.live.len()];
            let known = whole.map_or_else(anything, |whole| whole.invariants());
            Partition::new(&self.model, level, &known, own)
        };
        let graph = match built.iter().find(|other| other.partition == partition) {
            Some(alike) => alike.graph.clone(),
            None => Graph::new(&self.model, &partition, &self.region, own)
                .filter(|graph| conjectures_hold(graph, own))
                .map(Arc::new),
        };
        // A graph that only the caller's own budget cut short may be asked for again.
        if graph.is_some() || budget.check().is_some() {
            built.push(Built {
                level,
                partition,
                graph: graph.clone(),
            });
        }
        graph
    }

    /// The distinct graphs at `levels`, each built when it is reached.
    pub fn graphs(&self, levels: &[Level], budget: Budget) -> impl Iterator<Item = Arc<Graph>> {
        let mut seen: Vec<Arc<Graph>> = Vec::new();
        levels.iter().filter_map(move |&level| {
            let graph = self
                .graph(level, budget)
                .filter(|graph| !seen.iter().any(|other| Arc::ptr_eq(other, graph)))?;
            seen.push(graph.clone());
            Some(graph)
        })
    }
}

fn conjectures_hold(graph: &Graph, budget: Budget) -> bool {
    let holds = |edge| {
        graph
            .conjectures_after(edge)
            .iter()
            .all(|goal| conjecture_support(edge, goal, budget).is_some())
    };
    graph.edges.iter().all(holds)
}

/// Why a known polynomial is `>= 0` on an edge.
pub fn conjecture_support(edge: &Edge, goal: &Polynomial, budget: Budget) -> Option<Support> {
    let (mut encoder, context) = (Encoder::default(), &edge.context);
    let products = Products {
        most: None,
        lean: false,
        type_limits: true,
    };
    let entailment = encoder.require(
        &context.region,
        &context.nonlinear,
        &goal.clone().into(),
        products,
    )?;
    Some(entailment.support(&encoder.solve(budget)?.values))
}
