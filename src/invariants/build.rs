//! Builds a graph: splits the initial states, settles one outermost loop after another, and numbers
//! the pieces.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::draft::{Draft, Key};
use super::fixpoint::{MOST_EXTRA_PIECES, settle};
use super::{Context, Edge, Graph, Model, Partition, Piece, Tree, directions};
use crate::algebra::{Affine, Polynomial, Var};
use crate::budget::Budget;
use crate::polyhedra::Polyhedron;
use crate::system::Location;

impl Graph {
    /// The pieces that are reachable from inputs in `region`. `None` if there are too many, or
    /// the budget runs out.
    pub fn new(
        model: &Arc<Model>,
        partition: &Partition,
        region: &Polyhedron,
        budget: Budget,
    ) -> Option<Self> {
        let start = initial_states(model, partition, region, budget)?;
        let mut entering: BTreeMap<usize, Vec<(Key, Polyhedron)>> = BTreeMap::new();
        let mut enter = start.leaves().into_iter().cloned().collect_vec();
        let mut settled = BTreeMap::new();
        for component in model.components() {
            for (key, states) in enter.drain(..) {
                entering
                    .entry(key.position)
                    .or_default()
                    .push((key, states));
            }
            let head = component[0];
            let entries = model.extent[head]
                .clone()
                .filter_map(|position| entering.remove(&position))
                .flatten()
                .collect_vec();
            let drafts = settle(model, partition, head, &entries, budget)?;
            let landings = drafts
                .values()
                .flat_map(Draft::landings)
                .filter(|landing| !model.extent[head].contains(&landing.0.position));
            enter.extend(landings.map(|(key, states, _)| (key.clone(), states.clone())));
            settled.extend(drafts);
            (settled.len() <= model.live.len() + MOST_EXTRA_PIECES).then_some(())?;
        }
        assemble(model, &start, &settled)
    }
}

fn initial_states(
    model: &Model,
    partition: &Partition,
    region: &Polyhedron,
    budget: Budget,
) -> Option<Tree<(Key, Polyhedron)>> {
    let live = &model.live[Location::START.0];
    let ghosts = model.ghosts_at(Location::START);
    let locals = live
        .range(Var::new(model.inputs)..Var::new(model.state))
        .map(|&var| Affine::from(var));
    let facts = locals
        .flat_map(|zero| [-&zero, zero])
        .chain(ghosts.iter().flat_map(|(var, floor)| floor.facts(*var)));
    let mut context = Context::from(region.project(|var| live.contains(&var)));
    context.directions = directions(&ghosts);
    // Only the ghosts need rounding here. Without them the region stays as the caller knows it.
    if ghosts.is_empty() {
        context.region = context.region.meet(facts)?;
    } else {
        context = context
            .assume(&facts.map(|fact| Polynomial::from(&fact)).collect_vec())
            .ok()?;
    }
    let forms = partition.predicates[Location::START.0]
        .iter()
        .map(Polynomial::from)
        .collect_vec();
    let position = model.extent[Location::START.0].start;
    let piece = |(context, signs): &(Context, Vec<bool>)| {
        Some((
            Key {
                age: 0,
                position,
                again: false,
                signs: signs.clone(),
            },
            context.region.clone(),
        ))
    };
    context.split(&forms, budget)?.try_map(piece)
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
    let start = start.try_map(|(key, _)| Some(number(key, &mut keys)))?;
    let (mut pieces, mut edges) = (Vec::new(), Vec::new());
    while let Some(key) = keys.get(pieces.len()) {
        let (draft, location, source) = (drafts.get(key)?, model.order[key.position], pieces.len());
        let steps = draft
            .steps
            .iter()
            .zip(&model.outgoing[location])
            .map(|(tree, &rule)| {
                tree.try_map(|step| {
                    let target = step.landing.as_ref().map(|(key, _)| number(key, &mut keys));
                    edges.push(Edge {
                        source,
                        target,
                        rule,
                        context: step.context.clone().without_atoms(),
                    });
                    Some(edges.len() - 1)
                })
            });
        let steps = steps.collect::<Option<_>>()?;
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
