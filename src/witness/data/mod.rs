//! Finds examples: data on which the concrete model's new version costs more than its old one.
//!
//! The data is made up as a run first reads it, by a *recipe* that has a short pattern for each member and one size. So
//! what is found at a small size can be run at any other. The recipes are mutated under guidance from the branches that
//! they reach, as in the pattern fuzzing of Wei et al.'s Singularity.

mod catalog;
mod compile;
mod explore;
mod lazy;
mod machine;
mod memory;
mod mutate;
mod order;
mod recipe;
mod runner;
mod scale;

pub use explore::Explorer;
pub use lazy::Value;
pub use runner::Trial;
