//! Directed graphs whose nodes are numbers: depth-first order, the loops that it shows, control dependence,
//! liveness, and partitions.

mod control;
mod liveness;
mod loops;
mod order;
mod partition;

pub use control::Control;
pub use liveness::{Liveness, Use, relevant};
pub use loops::{strongly_connected, weak_topological_order};
pub use order::Order;
pub use partition::Partition;
