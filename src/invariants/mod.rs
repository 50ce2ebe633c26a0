//! Invariants: the reachable states of a system, covered by convex pieces.
//!
//! A [`Model`] prepares a system for the search. A [`Partition`] says how to split each location,
//! and [`Graph::new`] finds an invariant for every piece. Nothing here is trusted: the checker
//! verifies each invariant that a certificate uses.

mod build;
mod context;
mod countdown;
mod counters;
mod cycle;
mod draft;
mod ensures;
mod fixpoint;
mod floor;
mod graph;
mod growth;
mod laws;
mod model;
mod partition;
mod paths;
mod phases;
mod products;
mod round;
mod seeds;
mod state;
mod strides;
mod terms;
mod tree;

pub use context::{Atoms, Context};
pub use floor::{Floor, defining_facts, directions};
pub use graph::{Edge, Graph, Piece};
pub use laws::look_up;
pub use model::{Action, Model};
pub use partition::{Level, Partition};
pub use state::State;
pub use tree::{Instance, Lemma, Tree};
