//! What a plot shows.

use crate::algebra::Rational;

/// Certified costs along one input, with the others as in the witness.
pub struct Curves {
    /// The input's name.
    pub input: String,
    /// The others, as `m = 3`.
    pub fixed: Vec<String>,
    /// In the order of the input's values.
    pub samples: Vec<Sample>,
    /// The one that is the witness.
    pub witness: usize,
}

/// The runs at one value of the input.
pub struct Sample {
    pub at: Rational,
    pub old: Option<Rational>,
    pub new: Rational,
    /// What the claim and the limit allow there, beyond the old cost.
    pub upper: Option<Rational>,
    pub limit: Option<Rational>,
}
