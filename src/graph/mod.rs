//! Directed graphs whose nodes are numbers: depth-first order, the loops that it shows, and liveness.

mod liveness;
mod loops;
mod order;

pub use liveness::{Liveness, Use, relevant};
pub use loops::{strongly_connected, weak_topological_order};
pub use order::Order;
