//! Lowering for the shared model: what would be opaque becomes an application of a symbol. A symbol's name
//! holds all that decides its value. Whatever is not named here stays a free choice.

mod access;
mod calls;
mod inputs;
mod library;
mod values;

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::algebra::Var;
use crate::certificate::Sharing;
use crate::frontend::c::read::Unit;

/// What the two versions are lowered under.
#[derive(Clone)]
pub struct Agreement<'u> {
    pub units: [&'u Unit; 2],
    /// The problem's inputs. Input `i` becomes variable `i`.
    pub inputs: &'u [String],
    pub sharing: Sharing,
    /// The records that the versions lay out differently. Their offsets and sizes are symbols.
    pub reshaped: BTreeSet<String>,
    /// Whether an undefined function may get the address of a defined one.
    pub calls_back: bool,
}

pub(super) struct Shared<'u> {
    pub agreement: Agreement<'u>,
    callees: HashMap<String, calls::Callee>,
    /// The variables that hold `stdout` or `stderr`.
    terminals: HashSet<Var>,
}

impl<'u> Shared<'u> {
    pub fn new(agreement: Agreement<'u>) -> Self {
        Self {
            agreement,
            callees: HashMap::new(),
            terminals: HashSet::new(),
        }
    }
}
