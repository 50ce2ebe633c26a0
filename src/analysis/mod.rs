//! The questions: thresholds, limits, symbolic bounds, witnesses and termination.

mod embed;
mod question;

pub use embed::{embed, polynomial_from_certificate};
pub use question::{Answer, Gap, Hint, Obstacle, Question};
