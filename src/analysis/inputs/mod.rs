//! What potentials say about the inputs: case by case, at most, and where.

mod cases;
mod cells;
mod estimate;
mod points;

pub use cases::{Case, Piecewise};
pub use cells::{Cell, Cells, Frame};
pub use estimate::{Bounded, Cover, Estimate, Estimator, highest};
pub use points::{nearest_point, scattered_points, tilted_points, typical_point};
