//! Proofs: annotated pieces, proof trees and runs.
//!
//! Inside an annotation the variables are numbered: state, choices, ghosts, then one for each
//! `quotient` or `term` node on the path. In a [`Cover`] they are: inputs, then those. Facts are numbered
//! in the order in which they arise.

use serde::{Deserialize, Serialize};

use super::compact::Nodes;
use super::{Law, Number, Polynomial, Term, absent};

/// One tree for each admitted region, which starts from that region's facts.
pub type Cover<Leaf> = Vec<Tree<Leaf>>;

/// A proof tree, flattened in prefix order.
pub type Tree<Leaf> = Vec<Node<Leaf>>;

/// A node of a proof tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Node<Leaf> {
    /// Two subtrees follow: one with the new fact `e`, then one with the new fact `-e - 1`.
    /// The coefficients of `e` are integers.
    Split(Polynomial),
    /// One subtree follows, with a new variable `q` and the new facts `dividend - divisor*q` and
    /// `divisor*q + divisor - 1 - dividend`.
    Quotient {
        /// Has integer coefficients.
        dividend: Polynomial,
        /// A positive integer.
        divisor: Number,
    },
    /// One subtree follows, with a new variable that is known to be this term. Needs format 2.
    Term(Term),
    /// One subtree follows, with the law's conclusion as a new fact. Needs format 2.
    Law {
        /// The law.
        name: Law,
        /// One for each of its parameters, with integer coefficients.
        values: Vec<Polynomial>,
        /// Proves each of its premises.
        premises: Vec<Combination>,
    },
    /// The facts are contradictory: the combination equals -1.
    Empty(Combination),
    /// The goal holds under the facts so far.
    Step(Leaf),
}

impl<'de, Leaf: Deserialize<'de>> Nodes<'de> for Node<Leaf> {
    fn read<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::deserialize(deserializer)
    }
}

/// A sum that the facts make `>= 0`. It proves the polynomial to which it is identical.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Combination {
    /// A multiplier `>= 0` times the product of the numbered facts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub products: Vec<(Number, Vec<usize>)>,
    /// Two facts whose sum is the zero polynomial, and any polynomial to multiply the first by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub equalities: Vec<(usize, usize, Polynomial)>,
}

/// Pieces of one system that are closed under its transitions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Annotation {
    /// The system's number.
    pub system: usize,
    /// How many ghost variables the pieces may use: integers that each step assigns afresh.
    pub ghosts: usize,
    /// The pieces. None is at the exit.
    pub pieces: Vec<Piece>,
    /// For each procedure, facts about the values that it returns. Needs format 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub ensures: Vec<Vec<Polynomial>>,
}

/// A set of states at one location. Its polynomials are over the state and the ghosts.
///
/// A step from a piece with a `rank` or `progress` enters one that has it too. So does a step
/// from a piece with a `potential` or `anti_potential`, unless it enters a dead piece.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Piece {
    /// Its location.
    pub location: usize,
    /// Each of these is `>= 0` in the piece.
    pub invariant: Vec<Polynomial>,
    /// No run from here finishes: every step enters a dead piece.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[serde(deserialize_with = "absent::field")]
    pub dead: bool,
    /// At least the cost of any finishing run from here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub potential: Option<Polynomial>,
    /// At most the cost of any finishing run from here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub anti_potential: Option<Polynomial>,
    /// A lexicographic ranking function; missing components are 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rank: Option<Vec<Polynomial>>,
    /// A tree for each transition that leaves the location, in the system's order. The facts are
    /// the invariant and then the guard.
    #[serde(deserialize_with = "Nodes::read")]
    pub steps: Vec<Tree<Step>>,
    /// Shows, from the invariant, that some transition can be taken. It is an exact one, unless
    /// the piece is dead and the format is 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(deserialize_with = "Nodes::read")]
    pub progress: Option<Tree<Take>>,
    /// Terms, each with the value that it has in the piece. Needs format 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub terms: Vec<(Term, Polynomial)>,
    /// The part of the potential that pays for a callee. Needs format 2.
    #[serde(default, skip_serializing_if = "Polynomial::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub reserve: Polynomial,
    /// The same for the anti-potential.
    #[serde(default, skip_serializing_if = "Polynomial::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub anti_reserve: Polynomial,
}

/// Shows where a transition leads, and that the piece's measures pay for it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    /// The piece entered; absent exactly when the target is the exit, where both potentials are 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Arrival>,
    /// Proves `potential - cost - potential'`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub potential: Option<Combination>,
    /// Proves `anti_potential' + cost - anti_potential`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub anti_potential: Option<Combination>,
    /// Proves that the rank falls; not needed on a step to the exit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rank: Option<Descent>,
    /// If the transition returns, proves each fact that its procedure ensures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub ensures: Vec<Combination>,
}

/// Shows that a state lies in a piece.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arrival {
    /// The piece's number in its annotation.
    pub piece: usize,
    /// The ghosts' values there, with integer coefficients.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub ghosts: Vec<Polynomial>,
    /// Proves each fact of the piece's invariant.
    pub invariant: Vec<Combination>,
}

/// Shows that component `k` of the rank falls, where `k` is the length of `kept`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Descent {
    /// Proves `rank[j] - rank'[j]` for each `j < k`.
    pub kept: Vec<Combination>,
    /// Proves `rank[k] - rank'[k] - 1`.
    pub falls: Combination,
    /// Proves `rank[k]`.
    pub bounded: Combination,
}

/// Shows that a transition from the piece's location is enabled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Take {
    /// The transition's number in its system.
    pub transition: usize,
    /// The choices, with integer coefficients; missing ones are 0.
    pub choices: Vec<Polynomial>,
    /// Proves each fact of the guard.
    pub guard: Vec<Combination>,
}

/// Shows that the initial state lies in a piece at the start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    /// The annotation's number.
    pub annotation: usize,
    /// The piece, and why.
    pub at: Arrival,
}

/// Bounds the measure on some inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Inequality {
    /// One for each system; none in a proof of precision.
    pub entries: Vec<Entry>,
    /// Below 1, and 0 unless the bound has integer coefficients: costs are integers.
    pub slack: Number,
    /// Proves `bound + slack - (potential - anti_potential)`, or the mirror image for a lower
    /// bound. Not read if an entry's piece is dead.
    pub proof: Combination,
}

/// Proves a piecewise bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Piecewise {
    /// Shows that some case applies.
    #[serde(deserialize_with = "Nodes::read")]
    pub cover: Cover<InCase>,
    /// Proves each case, from the region's facts and then the case's.
    #[serde(deserialize_with = "Nodes::read")]
    pub cases: Vec<Cover<Inequality>>,
}

/// Shows that a case applies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InCase {
    /// The case's number.
    pub case: usize,
    /// Proves each of its conditions.
    pub when: Vec<Combination>,
}

/// Shows that a system has a finishing run on the witness's input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Run {
    /// The run itself, for the checker to replay.
    Replay(Vec<Move>),
    /// Theorem 4.3: the initial state lies in a piece with a rank, progress, and the potential or
    /// anti-potential that bounds the cost.
    Potential {
        /// The annotation's number.
        annotation: usize,
        /// The piece's number.
        piece: usize,
        /// The ghosts' integer values.
        ghosts: Vec<Number>,
    },
}

/// Shows that the last system can reach a dead piece that has `progress`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EndlessRun {
    /// The old version's finishing run. Not read if there is one system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub old: Option<Run>,
    /// Leads from the last system's initial state into the piece.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub way: Vec<Move>,
    /// The annotation's number.
    pub annotation: usize,
    /// The piece's number.
    pub piece: usize,
    /// The ghosts' integer values where the way ends; missing ones are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "absent::field")]
    pub ghosts: Vec<Number>,
}

/// A part of a run. Variable `d` is the counter of the enclosing `repeat` at depth `d`.
///
/// A polynomial is shown to be `>= 0` for all values of the counters by its partial sums: with
/// the innermost counter set to `count - 1`, its terms up to each degree in that counter pass the
/// same test. In format 1 its degree in that counter is at most 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Move {
    /// Takes one exact transition.
    Take {
        /// The transition's number in its system.
        transition: usize,
        /// The choices, with integer coefficients; missing ones are 0.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        #[serde(deserialize_with = "absent::field")]
        choices: Vec<Polynomial>,
    },
    /// Runs `body`, which ends at the location where it starts, for counter values `0..count`.
    Repeat {
        /// At least 1, with integer coefficients, over the outer counters.
        count: Polynomial,
        /// The values before a round, of the variables that change from round to round.
        state: Vec<(usize, Polynomial)>,
        /// All that the run has paid before a round.
        cost: Polynomial,
        /// One round.
        body: Vec<Move>,
    },
}
