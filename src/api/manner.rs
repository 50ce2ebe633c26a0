//! How much effort a question gets.

use std::sync::Arc;

use crate::frontend::Variant;
use crate::search::Summaries;

/// How a question is to be gone about. A review asks many, and wants each answer soon.
#[derive(Clone, Default)]
pub struct Manner {
    pub variant: Variant,
    pub summaries: Arc<Summaries>,
    /// Whether the versions are first run in lockstep, which settles most that did not get dearer.
    pub glances: bool,
    /// The most work for each stage of the search.
    pub haste: Option<u64>,
    /// Whether another answer says which unknown functions are called more often.
    pub leaves_unknown_calls: bool,
    /// Whether the simultaneous linear program is wanted.
    pub keep_program: bool,
    /// Whether no examples with data are looked for.
    pub is_without_examples: bool,
    pub reproduces: Reproduces,
    /// Whether the costs are wanted along one input.
    pub plots: bool,
}

/// When a C program is wanted that runs the witness.
#[derive(Clone, Copy, Default)]
pub enum Reproduces {
    #[default]
    Never,
    /// If that shows an increase.
    Increase,
    Always,
}
