//! What each procedure ensures of the values that it returns: a polyhedron, found by Kleene iteration with widening.

use std::sync::Arc;

use super::{Edge, Graph, Model, Partition};
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::{FIRST_FORCED_ROUND, FIRST_WIDENED_ROUND};
use crate::runtime::{Budget, Failure};
use crate::system::Passed;

/// For each procedure, what it may return. With `None` it never does.
type Returned = Vec<Option<Polyhedron>>;

impl Model {
    /// The model in which each action that resumes knows what its callee ensures, on the inputs in `region`.
    pub fn with_ensures(&self, region: &Polyhedron, budget: Budget) -> Result<Self, Failure> {
        let marks = self.actions.iter().map(|action| &action.marks);
        let passed = marks.flat_map(|marks| marks.resumes.iter().chain(&marks.returns));
        let procedures = passed.map(|passed| passed.procedure + 1).max().unwrap_or(0);

        let mut assumed: Returned = vec![None; procedures];
        for round in 0..assumed.len() + 2 * FIRST_FORCED_ROUND {
            let model = Arc::new(self.ensuring(&assumed));
            let graph = Graph::new(&model, &Partition::whole(&model), region, budget)?;
            let mut found = assumed.clone();
            for (procedure, values) in graph.edges.iter().filter_map(|edge| graph.returned(edge)) {
                found[procedure] = Some(match found[procedure].take() {
                    Some(known) if known.includes(&values) => known,
                    Some(known) => known.join(&values),
                    None => values,
                });
            }
            if found == assumed {
                return Ok(Model::clone(&model));
            }
            // Some procedure returns more than was assumed.
            for (old, new) in assumed.iter_mut().zip(found) {
                *old = match (old.take(), new) {
                    (Some(old), Some(new)) if round >= FIRST_WIDENED_ROUND => {
                        Some(old.widen(&new, &[]))
                    }
                    (_, new) => new,
                };
            }
        }
        Err(Failure::Infeasible)
    }

    /// The model in which the procedures are taken to return just that.
    fn ensuring(&self, returned: &Returned) -> Self {
        let never = || vec![Affine::default().plus(-Rational::ONE)];
        let mut model = Self {
            ensures: returned
                .iter()
                .map(|region| region.as_ref().map_or_else(never, Polyhedron::facts))
                .collect(),
            ..self.clone()
        };
        for (index, action) in self.actions.iter().enumerate() {
            let facts = model.ensured(&action.marks.resumes);
            model.actions[index].transition.guard.extend(facts);
        }
        model
    }

    /// What is ensured of the values that an action resumes with, or returns.
    pub fn ensured(&self, passed: &Option<Box<Passed>>) -> Vec<Polynomial> {
        let Some(Passed { procedure, values }) = passed.as_deref() else {
            return Vec::new();
        };
        let zero = Polynomial::zero();
        let value = |var: Var| values.get(var.index()).or(Some(&zero));
        let facts = self.ensures.get(*procedure).into_iter().flatten();
        facts
            .map(|fact| Polynomial::from(fact).substitute(value))
            .collect()
    }
}

impl Graph {
    /// The procedure that an edge returns from, and its values there. One that is not affine may be anything.
    fn returned(&self, edge: &Edge) -> Option<(usize, Polyhedron)> {
        let Passed { procedure, values } = self.action(edge).marks.returns.as_deref()?;
        let first = self.model.width();
        let updates = values
            .iter()
            .zip(first..)
            .filter_map(|(polynomial, place)| Some((Var::new(place), polynomial.as_affine()?)));
        let image = edge
            .context
            .region
            .image(&Vec::from_iter(updates), |var| var.index() >= first);
        let facts = image
            .facts()
            .into_iter()
            .map(|fact| fact.rename(|var| Var::new(var.index() - first)));
        Some((*procedure, Polyhedron::new(facts)?))
    }

    /// Whether each edge that returns is seen to keep what its procedure ensures.
    pub fn keeps_ensures(&self) -> bool {
        self.edges.iter().all(|edge| {
            let facts = self.model.ensured(&self.action(edge).marks.returns);
            facts.iter().all(|fact| {
                fact.as_affine()
                    .is_some_and(|form| edge.context.region.entails(&form))
            })
        })
    }
}
