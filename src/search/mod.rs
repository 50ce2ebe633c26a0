//! Answers a question: thresholds, limits, symbolic bounds, witnesses and termination.
//!
//! `schedule.rs` says what is tried when, and `scheduler.rs` runs it. `docs/method.md` describes the
//! strategies. None of this is trusted: [`answer()`] returns only what the checker has accepted.

mod answer;
mod describe;
mod goal;
mod jointly;
mod objective;
mod obstacle;
mod paired;
mod question;
mod schedule;
mod scheduler;
mod setup;
mod state;
mod strategies;
mod strategy;
mod summaries;

pub use answer::{answer, answer_jointly};
pub use question::{Answer, Cause, Gap, Hint, Obstacle, Plan, Question, Share};
pub use summaries::Summaries;
