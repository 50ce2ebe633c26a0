//! The shared model: both versions as programs over symbols, which stand for the same functions in both.

use serde::{Deserialize, Serialize};

use super::Polynomial;

/// A second model of the two versions, over the same inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shared {
    /// The symbols' names.
    pub symbols: Vec<String>,
    /// The old version.
    pub old: Program,
    /// The new version.
    pub new: Program,
}

/// Runs start at block 0 and finish at block 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Program {
    /// The variables' names: the inputs, then variables that start at 0.
    pub variables: Vec<String>,
    /// The blocks.
    pub blocks: Vec<Block>,
}

/// Straight code, and the ways on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Block {
    /// A short description.
    pub name: String,
    /// Its source line.
    pub line: u32,
    /// Executed in order.
    pub code: Vec<Instruction>,
    /// A next block, and what must be `>= 0` after the code to go there.
    pub exits: Vec<(usize, Vec<Polynomial>)>,
}

/// A symbol's number, and its arguments.
pub type Application = (usize, Vec<Polynomial>);

/// Its polynomials have integer coefficients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Instruction {
    /// Sets a variable.
    Assign(usize, Polynomial),
    /// Sets a variable to any integer, which each version chooses for itself.
    Choose(usize),
    /// Sets a variable to the value of an application.
    Apply(usize, Application),
    /// Goes on only if an application has this value.
    Equate(Application, Polynomial),
    /// Goes on only if this is `>= 0`.
    Assume(Polynomial),
    /// Pays this.
    Pay(Polynomial),
}
