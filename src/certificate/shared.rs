//! The shared model: both versions as programs over symbols, which stand for the same functions in both.

use serde::{Deserialize, Serialize};

use super::{Polynomial, absent};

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
    /// The functions that changed, and that the versions call.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub procedures: Vec<Procedure>,
}

/// Both versions of a function, over symbols of their own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Procedure {
    /// The function's name.
    pub name: String,
    /// How many of the first variables get the arguments. The others start at 0.
    pub parameters: usize,
    /// How many of the variables after those are the results.
    pub results: usize,
    /// The symbols' names.
    pub symbols: Vec<String>,
    /// The old version.
    pub old: Program,
    /// The new version.
    pub new: Program,
}

/// Runs the caller's version of a procedure. It pays nothing by itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Call {
    /// Without one, the call may do anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub procedure: Option<usize>,
    /// Its arguments.
    pub arguments: Vec<Polynomial>,
    /// The variable that gets its cost.
    pub cost: usize,
    /// Variables, each with the number of the result that it gets.
    pub results: Vec<(usize, usize)>,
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
    /// Made before the code is executed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub call: Option<Call>,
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
