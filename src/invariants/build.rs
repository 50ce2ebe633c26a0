//! Builds a graph: splits the initial states, settles one outermost loop after another, and numbers
//! the pieces.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::draft::{Draft, Key};
use super::fixpoint::settle;
use super::{Context, Edge, Graph, Model, Partition, Piece, Tree, directions};
use crate::algebra::{Affine, Polynomial, Var};
use crate::polyhedra::Polyhedron;
use crate::runtime::{Budget, Failure};
use crate::system::Location;

impl Graph {
    /// The pieces that are reachable from inputs in `region`.
    pub fn new(
        model: &Arc<Model>,
        partition: &Partition,
        region: &Polyhedron,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let start = initial_states(model, partition, region, budget)?;
        let mut entering: BTreeMap<usize, Vec<(Key, Polyhedron)>> = BTreeMap::new();
        let mut arrivals = start.leaves().into_iter().cloned().collect_vec();
        let mut settled = BTreeMap::new();
        for component in model.components() {
            for arrival in arrivals.drain(..) {
                entering
                    .entry(arrival.0.position)
                    .or_default()
                    .push(arrival);
            }
            let (head, extent) = (component[0], &model.extent[component[0]]);
            let entries = extent.clone().filter_map(|at| entering.remove(&at));
            let drafts = settle(model, partition, head, &entries.concat(), budget)?;

            let landings = drafts.values().flat_map(Draft::landings);
            let outside = landings.filter(|landing| !extent.contains(&landing.0.position));
            arrivals.extend(outside.map(|(key, states, _)| (key.clone(), states.clone())));
            settled.extend(drafts);
            Failure::TooLarge
                .unless(settled.len() <= model.live.len() + partition.most_extra_pieces())?;
        }
        assemble(model, &start, &settled).ok_or(Failure::Infeasible)
    }
}

fn initial_states(
    model: &Model,
    partition: &Partition,
    region: &Polyhedron,
    budget: Budget,
) -> Result<Tree<(Key, Polyhedron)>, Failure> {
    let live = &model.live[Location::START.0];
    let ghosts = model.ghosts_at(Location::START);
    let locals = live.range(Var::new(model.inputs)..Var::new(model.state));
    let zeros = locals.flat_map(|&var| [-&Affine::from(var), var.into()]);
    let facts = zeros.chain(ghosts.iter().flat_map(|(var, floor)| floor.facts(*var)));
    let mut context = Context::from(region.project(|var| live.contains(&var)));
    context.directions = directions(&ghosts);
    // Only the ghosts need rounding here. Without them the region stays as the caller knows it.
    if ghosts.is_empty() {
        context.region = context.region.meet(facts).ok_or(Failure::Infeasible)?;
    } else {
        let facts = facts.map(|fact| Polynomial::from(&fact)).collect_vec();
        context = context.assume(&facts).or(Err(Failure::Infeasible))?;
    }

    let predicates = &partition.predicates[Location::START.0];
    let forms = predicates.iter().map(Polynomial::from);
    let key = |signs: &[bool]| Key {
        age: 0,
        position: model.extent[Location::START.0].start,
        again: false,
        signs: signs.into(),
    };
    let cases = context.split(&forms.collect_vec(), budget)?;
    Ok(cases.map(|(context, signs)| (key(signs), context.region.clone())))
}

/// Numbers the pieces that the start reaches.
fn assemble(
    model: &Arc<Model>,
    start: &Tree<(Key, Polyhedron)>,
    drafts: &BTreeMap<Key, Draft>,
) -> Option<Graph> {
    let (mut numbers, mut keys) = (BTreeMap::new(), Vec::new());
    let mut number = |key: &Key, keys: &mut Vec<Key>| {
        *numbers.entry(key.clone()).or_insert_with(|| {
            keys.push(key.clone());
            keys.len() - 1
        })
    };
    let start = start.map(|(key, _)| number(key, &mut keys));
    let (mut pieces, mut edges) = (Vec::new(), Vec::new());
    while let Some(key) = keys.get(pieces.len()) {
        let (draft, location, source) = (drafts.get(key)?, model.order[key.position], pieces.len());
        let mut steps = Vec::new();
        for (tree, &action) in draft.steps.iter().zip(&model.outgoing[location]) {
            steps.push(tree.map(|step| {
                edges.push(Edge {
                    source,
                    target: step.landing.as_ref().map(|(key, _)| number(key, &mut keys)),
                    action,
                    variant: step.variant.clone(),
                    context: step.context.clone().without_atoms(),
                });
                edges.len() - 1
            }));
        }
        pieces.push(Piece {
            location: Location(location),
            invariant: draft.invariant.clone(),
            conjectures: draft.conjectures.clone(),
            steps,
            dead: true,
        });
    }
    let mut graph = Graph {
        model: model.clone(),
        pieces,
        edges,
        start,
    };
    graph.mark_dead_pieces();
    Some(graph)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{COUNT, graph, model, numbers};
    use crate::invariants::Level;

    #[test]
    fn a_counter_is_found_to_stay_between_zero_and_its_limit() {
        let graph = graph(COUNT, "n >= 0", Level::Whole).unwrap();
        let holds = |n, i| graph.pieces[1].invariant.contains(&numbers([n, 0, i]));
        assert_eq!(
            [holds(9, -1), holds(9, 0), holds(9, 9), holds(9, 10)],
            [false, true, true, false]
        );
    }

    #[test]
    fn guards_set_the_inputs_that_never_finish_apart() {
        let dead = |level| {
            let graph = graph("while (n != 0) n--;", "n <= 9", level).unwrap();
            graph.pieces.iter().any(|piece| piece.dead)
        };
        assert_eq!([Level::Whole, Level::Guards].map(dead), [false, true]);
    }

    #[test]
    fn a_lack_of_work_is_told_as_such() {
        let (model, region) = model(COUNT, "n >= 0");
        let (partition, budget) = (Partition::whole(&model), Budget::UNLIMITED.at_most(1));
        let outcome = Graph::new(&Arc::new(model), &partition, &region, budget);
        assert_eq!(outcome.err(), Some(Failure::OverBudget));
    }
}
