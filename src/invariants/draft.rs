//! A piece while its invariant is still being sought.

use std::sync::Arc;

use super::{Action, Context, Model, Partition, Tree};
use crate::algebra::{Affine, Polynomial};
use crate::polyhedra::Polyhedron;
use crate::system::Location;

/// What tells pieces apart. The order is that in which they are worked on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Rounds of the outermost loop so far, up to the number that are unfolded.
    pub age: usize,
    /// The location's position in the model's order.
    pub position: usize,
    /// Whether the step into the piece closed a loop, if first rounds are peeled.
    pub again: bool,
    pub signs: Vec<bool>,
}

/// One leaf of an action's tree.
pub struct Step {
    pub context: Context,
    /// See [`Edge::variant`](super::Edge::variant).
    pub variant: Option<Arc<Action>>,
    pub backward: bool,
    /// The piece entered and the states there; `None` at the exit.
    pub landing: Option<(Key, Polyhedron)>,
}

#[derive(Default)]
pub struct Draft {
    pub invariant: Polyhedron,
    pub conjectures: Vec<Polynomial>,
    pub steps: Vec<Tree<Step>>,
    pub rounds: usize,
    /// Whether the invariant may be wider than the steps into the piece need.
    pub loose: bool,
}

impl Draft {
    pub fn landings(&self) -> impl Iterator<Item = (&Key, &Polyhedron, bool)> {
        let steps = self.steps.iter().flat_map(Tree::leaves);
        steps.filter_map(|step| {
            let (key, states) = step.landing.as_ref()?;
            Some((key, states, step.backward))
        })
    }
}

/// The facts that hold in a piece by its definition.
pub fn cell(model: &Model, partition: &Partition, key: &Key) -> Vec<Affine> {
    let location = model.order[key.position];
    let signed = partition.predicates[location].iter().zip(&key.signs);
    let signed = signed.map(|(predicate, &sign)| match sign {
        true => predicate.clone(),
        false => predicate.complement(),
    });
    let ghosts = model.ghosts_at(Location(location));
    let defining = ghosts.iter().flat_map(|(var, floor)| floor.facts(*var));
    signed.chain(defining).collect()
}
