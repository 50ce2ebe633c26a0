//! Invariants: the reachable states of a system, covered by convex pieces.
//!
//! A [`Model`] prepares a system for the search. A [`Partition`] says how to split each location,
//! and [`Graph::new`] finds an invariant for every piece. Nothing here is trusted: the checker
//! verifies each invariant that a certificate uses.

mod build;
mod context;
mod draft;
mod fixpoint;
mod flow;
mod futures;
mod graph;
mod model;
mod partition;
mod races;
mod strides;
mod tree;

pub use context::{Atoms, Context, Lemma};
pub use flow::{cyclic_components, strongly_connected};
pub use graph::{Edge, Graph, Piece};
pub use model::{Model, Rule};
pub use partition::{Level, Partition};
pub use strides::{Floor, defining_facts, directions};
pub use tree::Tree;
