//! Answers as text and as data. Every figure shown as proved is read from a checked claim.

mod cases;
mod claim;
mod dot;
pub(crate) mod escape;
mod explain;
mod facts;
mod findings;
mod reason;
mod results;
mod sheet;
mod text;

pub(crate) use claim::checked;
pub(crate) use dot::dot;
pub(crate) use explain::explain;
pub(crate) use findings::Findings;
pub(crate) use reason::{OVERRUN, TIMEOUT, gap, obstacle};
pub use results::{
    Bounds, Case, Certificate, Checked, Comparison, Context, Number, Termination, Terminations,
    Verdict, Witness,
};
pub(crate) use text::text;
