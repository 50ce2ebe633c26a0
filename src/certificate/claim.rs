//! What a certificate claims.
//!
//! The *measure* is `cost(new) - cost(old)` for two systems, and the cost for one. Every bound is
//! about all admitted inputs and all finishing runs on them.

use serde::{Deserialize, Serialize};

use super::{Example, Number, Polynomial, Term};

/// A conjunction of statements; those that are absent are not claimed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Claim {
    /// The measure is at most this integer.
    pub threshold: Option<Number>,
    /// The measure is at most this polynomial in the inputs.
    pub limit: Option<Polynomial>,
    /// Some case applies, and the measure is at most the value of each one that does.
    pub upper: Option<Vec<Case>>,
    /// Some case applies, and the measure is at least the value of each one that does.
    pub lower: Option<Vec<Case>>,
    /// A case of `upper` exceeds a case of `lower` by at most this, where both apply.
    pub precision: Option<Number>,
    /// An admitted input with a finishing run of each system.
    pub witness: Option<Witness>,
    /// The measure of the witness, or of an example, equals the threshold.
    pub tight: bool,
    /// The measure of the witness, or of an example, exceeds this polynomial at its input.
    pub refuted: Option<Polynomial>,
    /// For each system, whether it is claimed to have no infinite run on an admitted input.
    pub terminates: Vec<bool>,
    /// An admitted input on which the last system can run for ever. Needs format 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub endless: Option<Endless>,
    /// In the shared model, the new version has no infinite run where the old one can finish. Needs
    /// format 2.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub relative_termination: bool,
    /// Runs of the concrete model. Needs format 2.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub examples: Vec<Example>,
    /// Terms over the inputs. In the limits and in the cases' values, their variables follow the inputs. Needs format 2.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub terms: Vec<Term>,
}

/// One case of a piecewise bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    /// The case applies when each of these is `>= 0`.
    pub when: Vec<Polynomial>,
    /// The bound there.
    pub value: Polynomial,
}

/// An input on which each system has a finishing run that takes exact transitions only.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Witness {
    /// An integer for each input.
    pub input: Vec<Number>,
    /// An integer for each system.
    pub costs: Vec<Number>,
    /// If true, the runs cost just that. If false, the last system's run costs at least its entry
    /// in `costs`, and the old version's at most its entry.
    pub replayed: bool,
}

/// An input on which an exact run of the last system reaches a state from which no run finishes
/// and some run is infinite. With two systems, the old version has a finishing exact run on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Endless {
    /// An integer for each input.
    pub input: Vec<Number>,
}
