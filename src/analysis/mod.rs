//! The questions: thresholds, limits, symbolic bounds, witnesses and termination.
//!
//! `docs/method.md` describes the search. None of it is trusted: [`answer()`] returns only what the
//! checker has accepted.

mod answer;
mod certify;
mod contest;
mod describe;
mod embed;
mod endless;
mod findings;
mod inputs;
mod paper;
mod potential;
mod question;
mod ranking;
mod refinements;
mod study;
mod symbolic;
mod termination;
mod threshold;
mod witness;
mod worst_case;

pub use answer::answer;
pub use embed::{embed, polynomial_from_certificate};
pub use question::{Answer, Gap, Hint, Obstacle, Question};
