//! Witnesses: an input with a run of each version, on which the measure is as large as can be found.

mod best;
mod data;
mod fold;
mod progress;
mod repeat;
mod run;
mod trap;
mod walk;
mod ways;

pub use best::{Evidence, Witness, Witnesses};
pub use data::{Explorer, Trial, Value};
pub use progress::{Enabled, Existence, Progress};
pub use repeat::Move;
pub use run::Simulator;
pub use trap::{Endless, Traps};
