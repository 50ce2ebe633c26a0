//! Joint proofs, which follow both versions of the shared model at once.
//!
//! In a piece the variables are numbered: the difference system's state, the old version's variables,
//! the new version's, the piece's ghosts, then those that `choose`, `apply` and calls add on the path.

use serde::{Deserialize, Serialize};

use super::compact::Nodes;
use super::{
    Annotation, Application, Arrival, Case, Combination, Cover, Descent, Inequality, Piecewise,
    Polynomial, System, Take, absent,
};

/// Shows that one system costs at least the new version less the old, and bounds that system.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Joint {
    /// The difference system.
    pub difference: System,
    /// For each admitted region, a tree from the initial states.
    #[serde(deserialize_with = "Nodes::read")]
    pub start: Vec<JointTree>,
    /// The pieces.
    pub pieces: Vec<JointPiece>,
    /// Annotations of the difference system, which they call system 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub annotations: Vec<Annotation>,
    /// Proves the threshold of the difference system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(deserialize_with = "Nodes::read")]
    pub threshold: Option<Cover<Inequality>>,
    /// Proves the limit of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(deserialize_with = "Nodes::read")]
    pub limit: Option<Cover<Inequality>>,
    /// Proves the upper bound of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Piecewise>,
}

/// What holds of two calls of a procedure, one by each version, with equal arguments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Summary {
    /// The parameters whose arguments need not be equal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub apart: Vec<usize>,
    /// The results that are equal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub same: Vec<usize>,
    /// Bounds the new call's cost less the old one's, in terms of the old one's arguments.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Vec<Case>>,
    /// The new call ends if the old one does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[serde(deserialize_with = "absent::field")]
    pub ends: bool,
    /// Its inputs are the parameters.
    pub proof: Joint,
}

/// A set of triples of states: the old version's, the new one's and the difference system's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JointPiece {
    /// The old version's block, the new version's, and the difference system's location.
    pub at: (usize, usize, usize),
    /// How many ghost variables it has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ghosts: Option<usize>,
    /// From here, the versions do not both finish.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[serde(deserialize_with = "absent::field")]
    pub dead: bool,
    /// Variables, each with a polynomial that it equals.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub definitions: Vec<(usize, Polynomial)>,
    /// Applications, each with a polynomial that it equals.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub known: Vec<(Application, Polynomial)>,
    /// Each of these is `>= 0`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub invariant: Vec<Polynomial>,
    /// Falls wherever the new version steps alone, if relative termination is claimed; missing components are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub rank: Vec<Polynomial>,
    /// Every way on from here.
    #[serde(deserialize_with = "Nodes::read")]
    pub tree: JointTree,
}

/// A joint tree, flattened in prefix order.
pub type JointTree = Vec<JointNode>;

/// A node of a joint tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum JointNode {
    /// The old version runs its block. A subtree follows for each exit.
    Old,
    /// The new version does.
    New,
    /// Both call one procedure. A subtree follows for each case of its summary's bound, or else one.
    Calls,
    /// The old version, which never refunds, is taken to have finished. One subtree follows.
    Abandon,
    /// The difference system takes a transition. One subtree follows.
    Take(Box<Take>),
    /// One subtree follows, in which a polynomial stands for a variable that equals it.
    Equal(Box<Equal>),
    /// As in any proof tree.
    Split(Polynomial),
    /// As in any proof tree.
    Empty(Box<Combination>),
    /// The states are in a piece, or all at the exit.
    Arrive(Box<Arrive>),
}

impl<'de> Nodes<'de> for JointNode {
    fn read<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::deserialize(deserializer)
    }
}

/// Shows that a variable equals a polynomial.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Equal {
    /// The variable.
    pub variable: usize,
    /// Has integer coefficients.
    pub value: Polynomial,
    /// Proves `variable - value`.
    pub above: Combination,
    /// Proves `value - variable`.
    pub below: Combination,
}

/// A leaf of a joint tree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Arrive {
    /// The piece entered; absent at the exit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Arrival>,
    /// Proves that the difference system has paid at least the new version less the old.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub balance: Option<Combination>,
    /// Proves that the rank falls.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rank: Option<Descent>,
}
