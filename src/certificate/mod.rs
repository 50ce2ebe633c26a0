//! The certificate format as plain data. `spec/certificate.md` defines it.

mod absent;
mod claim;
mod compact;
mod joint;
mod json;
mod number;
mod problem;
mod proof;
mod shared;

use serde::{Deserialize, Serialize};

pub use claim::{Case, Claim, Endless, Witness};
pub use joint::{Arrive, Equal, Joint, JointNode, JointPiece, JointTree};
pub use json::{Error, MAX_BYTES, from_json, to_json};
pub use number::{Number, Polynomial};
pub use problem::{CostModel, Location, Problem, Setting, Sharing, System, Transition};
pub use proof::{
    Annotation, Arrival, Combination, Cover, Descent, EndlessRun, Entry, InCase, Inequality, Move,
    Node, Piece, Piecewise, Proof, Run, Step, Take, Tree,
};
pub use shared::{Application, Block, Instruction, Program, Shared};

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
