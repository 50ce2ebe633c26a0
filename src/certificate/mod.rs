//! The certificate format as plain data. `spec/certificate.md` defines it.

mod absent;
mod claim;
mod compact;
mod concrete;
mod joint;
mod json;
mod number;
mod problem;
mod proof;
mod shared;
mod term;

use serde::{Deserialize, Serialize};

use self::compact::Nodes;
pub use claim::{Case, Claim, Endless, Witness};
pub use concrete::{
    Code, Concrete, Example, Fill, Function, Member, OFFSET_BITS, Operation, Operator, Scalar,
    Shape, Static,
};
pub use joint::{Arrive, Equal, Joint, JointNode, JointPiece, JointTree, Summary};
pub use json::{Error, MAX_BYTES, from_json, to_json};
pub use number::{Number, Polynomial};
pub use problem::{
    CostModel, Inlined, Location, Passed, Problem, Setting, Sharing, System, Transition,
};
pub use proof::{
    Annotation, Arrival, Combination, Cover, Descent, EndlessRun, Entry, InCase, Inequality, Move,
    Node, Piece, Piecewise, Run, Step, Take, Tree,
};
pub use shared::{Application, Block, Call, Instruction, Procedure, Program, Shared};
pub use term::{Builtin, Law, Schema, Term};

/// The oldest format version. Every checker reads it, so it is written wherever it suffices.
pub const FIRST_FORMAT: u32 = 1;

/// The newest format version that this release reads.
pub const FORMAT: u32 = 2;

/// A claim about some transition systems, with its proof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// The format version.
    pub format: u32,
    /// What is proved.
    #[serde(deserialize_with = "absent::fields")]
    pub claim: Claim,
    /// How the sources were translated.
    #[serde(deserialize_with = "absent::fields")]
    pub setting: Setting,
    /// What the claim is about.
    pub problem: Problem,
    /// Why the claim holds.
    #[serde(deserialize_with = "absent::fields")]
    pub proof: Proof,
}

/// The proofs of a claim's parts, under the same names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Proof {
    /// The annotations that the other fields refer to.
    pub annotations: Vec<Annotation>,
    /// Proves the threshold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(deserialize_with = "Nodes::read")]
    pub threshold: Option<Cover<Inequality>>,
    /// Proves the limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(deserialize_with = "Nodes::read")]
    pub limit: Option<Cover<Inequality>>,
    /// Proves the upper bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Piecewise>,
    /// Proves the lower bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower: Option<Piecewise>,
    /// For each upper case and, within it, each lower case. The facts are the region's, the upper
    /// case's and the lower case's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "Nodes::read")]
    pub precision: Vec<Cover<Inequality>>,
    /// The witness's run of each system.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<Run>,
    /// For each system that is claimed to terminate: every input enters a piece with a rank.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "Nodes::read")]
    pub terminates: Vec<Option<Cover<Entry>>>,
    /// Proves the endless run. Needs format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub endless: Option<EndlessRun>,
    /// Proves upper bounds and relative termination of the shared model. Needs format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub joint: Option<Box<Joint>>,
    /// One for each procedure of the shared model. Needs format 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub summaries: Vec<Summary>,
}
