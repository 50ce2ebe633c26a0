//! The graphs of one system on one set of inputs, built on demand.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::algebra::{Polynomial, Var};
use crate::handelman::{Encoder, Products, Support};
use crate::invariants::{Context, Edge, Graph, Level, Model, Partition};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::{STEP_WORK, STEP_WORK_PER_TRANSITION, WHOLE_GRAPH_STEPS};
use crate::runtime::{Budget, Failure};
use crate::system::Location;

/// The budget for some steps of the search on a system.
pub fn steps_budget(model: &Model, budget: Budget, steps: u64) -> Budget {
    budget.at_most(steps * (STEP_WORK + STEP_WORK_PER_TRANSITION * model.actions.len() as u64))
}

/// The budget for one step of the search on a system.
pub fn step_budget(model: &Model, budget: Budget) -> Budget {
    steps_budget(model, budget, 1)
}

type Built = Result<Arc<Graph>, Failure>;

/// What came of building the graph at one level.
struct Attempt {
    level: Level,
    partition: Partition,
    graph: Built,
}

pub struct Graphs {
    pub model: Arc<Model>,
    region: Polyhedron,
    attempts: Mutex<Vec<Attempt>>,
}

impl Graphs {
    pub fn new(model: &Arc<Model>, region: &Polyhedron) -> Self {
        Self {
            model: model.clone(),
            region: region.clone(),
            attempts: Mutex::default(),
        }
    }

    /// The graph at a level. Levels that split alike share one graph.
    pub fn at(&self, level: Level, budget: Budget) -> Built {
        let model = &self.model;
        if level == Level::Paths {
            return Graph::of_paths(model, &self.region, step_budget(model, budget)).map(Arc::new);
        }
        if level == Level::Run && !self.is_fixed_and_exact() {
            return Err(Failure::NotApplicable);
        }

        // A counter's conjecture may hold on a finer graph only. Otherwise finer is only harder.
        let needs_coarser = model.counters.is_empty();
        let whole = match level != Level::Whole && needs_coarser {
            true => Some(self.at(Level::Whole, budget)?),
            false => None,
        };
        for attempt in self.attempts().iter() {
            let failed_coarser =
                attempt.graph.is_err() && needs_coarser && level.refines(attempt.level);
            if attempt.level == level || failed_coarser {
                return attempt.graph.clone();
            }
        }

        let is_whole = matches!(level, Level::Whole | Level::Run);
        let share = steps_budget(model, budget, if is_whole { WHOLE_GRAPH_STEPS } else { 1 });
        share.check()?;
        let invariants = match whole {
            Some(whole) => whole.invariants(),
            None => vec![Some(Polyhedron::default()); model.live.len()],
        };
        let partition = Partition::new(model, level, &invariants, share);

        let mut attempts = self.attempts();
        let graph = match attempts.iter().find(|other| other.partition == partition) {
            Some(alike) => alike.graph.clone(),
            None => self.build(&partition, share),
        };
        // A graph that only the caller's own budget cut short may be asked for again.
        if graph.is_ok() || budget.lasts() {
            attempts.push(Attempt {
                level,
                partition,
                graph: graph.clone(),
            });
        }
        graph
    }

    /// Whether the region fixes every input that matters, and all steps are exact.
    fn is_fixed_and_exact(&self) -> bool {
        let model = &self.model;
        let is_open =
            |&var: &Var| var.index() < model.inputs && self.region.definition(var).is_none();
        !model.live[Location::START.0].iter().any(is_open)
            && model.actions.iter().all(|action| action.exact)
    }

    fn attempts(&self) -> MutexGuard<'_, Vec<Attempt>> {
        self.attempts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The graph, if it keeps what its procedures ensure and its conjectures.
    fn build(&self, partition: &Partition, budget: Budget) -> Built {
        let graph = Graph::new(&self.model, partition, &self.region, budget)?;
        Failure::Infeasible.unless(graph.keeps_ensures())?;
        for edge in &graph.edges {
            for goal in graph.conjectures_after(edge) {
                conjecture_support(edge, &goal, budget)?;
            }
        }
        Ok(Arc::new(graph))
    }
}

/// Why a known polynomial is `>= 0` on an edge.
pub fn conjecture_support(
    edge: &Edge,
    goal: &Polynomial,
    budget: Budget,
) -> Result<Support, Failure> {
    let Context {
        region, nonlinear, ..
    } = &edge.context;
    let products = Products {
        most: Some(goal.degree().max(1)),
        lean: false,
        type_limits: true,
    };
    let mut encoder = Encoder::default();
    let entailment = encoder.require(region, nonlinear, &goal.clone().into(), products)?;
    Ok(entailment.support(&encoder.solve(budget)?.values))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{COUNT, model};

    #[test]
    fn levels_that_split_alike_share_a_graph() {
        let (model, region) = model(COUNT, "n >= 1");
        let graphs = Graphs::new(&Arc::new(model), &region);
        let levels = [Level::Whole, Level::Guards, Level::Traced];
        let [whole, guards, traced] =
            levels.map(|level| graphs.at(level, Budget::UNLIMITED).unwrap());
        assert!(!Arc::ptr_eq(&whole, &guards) && Arc::ptr_eq(&guards, &traced));
    }
}
