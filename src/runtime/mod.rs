//! What limits a computation and what carries it: budgets, threads and temporary files.

mod budget;
mod deadline;
mod digest;
mod failure;
pub mod scratch;
pub mod threads;
pub mod tuning;

pub use budget::{Budget, cancelling_at, charge, metered, unmetered};
pub use deadline::Deadline;
pub use digest::digest;
pub use failure::Failure;
