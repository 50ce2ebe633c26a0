//! Answers as text and as data. Every figure shown as proved is read from a checked claim.

mod brief;
mod cases;
mod caveat;
mod claim;
mod curves;
mod data;
mod dot;
pub(crate) mod escape;
mod excerpt;
mod explain;
mod facts;
mod findings;
mod growth;
mod hangs;
mod pairing;
mod plot;
mod reason;
mod results;
mod runs;
mod sheet;
mod text;
mod vacuity;
mod views;

pub(crate) use brief::Brief;
pub(crate) use caveat::Caveat;
pub(crate) use claim::{Confirmation, checked, example_lines};
pub(crate) use curves::{Curves, Sample};
pub(crate) use dot::dot;
pub(crate) use excerpt::{Complaint, Excerpt, Mark};
pub(crate) use explain::{Detail, explain};
pub(crate) use facts::names_with;
pub(crate) use findings::{Findings, Reproducer, is_within, unused_price};
pub(crate) use plot::plot;
pub(crate) use reason::{CONTRADICTION, OVERRUN, TIMEOUT, gap, obstacle, unpaired};
pub use results::{
    Bounds, Case, Certificate, Checked, Comparison, Context, Endless, Growth, Number, Orders,
    Termination, Terminations, Verdict, Witness,
};
pub(crate) use sheet::cost_model;
pub(crate) use text::text;
