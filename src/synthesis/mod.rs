//! Potentials and rankings on the graphs of a system, and what they say about the inputs.

mod admitted;
mod cases;
mod cells;
mod claimed;
mod estimate;
mod graphs;
mod modular;
mod monomials;
mod points;
mod potential;
mod ranking;
mod simultaneous;
mod termination;

pub use admitted::Admitted;
pub use cases::{Case, Piecewise};
pub use cells::{Cell, Frame};
pub use claimed::{ClaimedCase, least_at};
pub use estimate::{Bounded, CellBound, Estimate, Estimator, highest};
pub use graphs::{Graphs, conjecture_support, step_budget, steps_budget};
pub use modular::{Templates, loop_by_loop};
pub use points::{nearest_point, tilted_points};
pub use potential::{Potential, Side};
pub use ranking::Ranking;
pub use simultaneous::Simultaneous;
pub use termination::Termination;
