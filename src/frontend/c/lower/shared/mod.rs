//! Lowering for the shared model: what would be opaque becomes an application of a symbol. A symbol's name
//! holds all that decides its value. Whatever is not named here stays a free choice.

mod access;
mod calls;
mod frame;
mod inputs;
mod library;
pub(super) mod tail;
mod unfollowed;
mod values;

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

pub use calls::is_inlined;

use crate::algebra::Var;
use crate::certificate::Sharing;
use crate::frontend::Error;
use crate::frontend::c::code::Label;
use crate::frontend::c::interface::Interface;

/// Gives the interface of a function, by its number in the call graph.
pub type Interfaces<'u> = &'u dyn Fn(usize) -> Result<Arc<Interface>, Error>;

/// What the two versions are lowered under.
#[derive(Clone)]
pub struct Agreement<'u> {
    pub interfaces: Interfaces<'u>,
    /// The problem's inputs. Input `i` becomes variable `i`.
    pub inputs: &'u [String],
    pub sharing: Sharing,
    /// The records that the versions lay out differently. Their offsets and sizes are symbols.
    pub reshaped: BTreeSet<String>,
    /// Whether an undefined function may get the address of a defined one.
    pub calls_back: bool,
}

impl<'u> Agreement<'u> {
    /// Before anything is known of the code.
    pub fn new(inputs: &'u [String], sharing: Sharing, interfaces: Interfaces<'u>) -> Self {
        Self {
            inputs,
            sharing,
            interfaces,
            reshaped: BTreeSet::new(),
            calls_back: false,
        }
    }
}

pub(super) struct Shared<'u> {
    pub agreement: Agreement<'u>,
    /// For each `setjmp`, where a jump lands, and the variable for what it gives.
    landings: Vec<(Label, Var)>,
    /// The variables that hold `stdout` or `stderr`.
    terminals: HashSet<Var>,
}

impl<'u> Shared<'u> {
    pub fn new(agreement: Agreement<'u>) -> Self {
        Self {
            agreement,
            landings: Vec::new(),
            terminals: HashSet::new(),
        }
    }
}
