//! Exact linear programming by the bounded-variable simplex method.

mod program;

pub use program::{Bounds, Column, Effort, Outcome, Program, Row, Stopped};
