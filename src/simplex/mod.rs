//! Exact linear programming by the bounded-variable simplex method.

mod dictionary;
mod elimination;
mod equation;
mod history;
pub mod mps;
mod parallel;
mod presolve;
mod primal;
mod program;
mod ranking;
mod solver;
mod steepest;
mod tableau;
#[cfg(test)]
mod tests;
mod worklist;

pub use program::{Bounds, Column, Effort, Outcome, Program, Row, Stopped};
pub use solver::{solve, solve_primal};
pub use tableau::Tableau;
