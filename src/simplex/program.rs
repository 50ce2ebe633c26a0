//! Linear programs and their answers.

use crate::algebra::Rational;
use crate::runtime::Deadline;

/// The range of a column's or a row's value; `None` is no limit on that side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// The least value.
    pub lower: Option<Rational>,
    /// The greatest value.
    pub upper: Option<Rational>,
}

impl Bounds {
    /// Any value.
    pub const FREE: Self = Self {
        lower: None,
        upper: None,
    };
    /// Zero or more.
    pub const NONNEGATIVE: Self = Self {
        lower: Some(Rational::ZERO),
        upper: None,
    };

    /// Just this value.
    pub fn exactly(value: Rational) -> Self {
        Self {
            lower: Some(value.clone()),
            upper: Some(value),
        }
    }
}

/// An unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// Its coefficient in the objective.
    pub cost: Rational,
    /// Its range.
    pub bounds: Bounds,
}

/// A constraint on a sum of columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Column numbers, ascending, with coefficients that are not zero.
    pub terms: Vec<(usize, Rational)>,
    /// The range of the sum.
    pub bounds: Bounds,
}

/// Minimise the sum of `cost * value` over the columns, subject to all bounds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// The unknowns.
    pub columns: Vec<Column>,
    /// The constraints.
    pub rows: Vec<Row>,
}

/// An answer, with the evidence for it.
///
/// Multipliers `y` for the rows prove a lower bound on a linear form `c`. Give row `i` the weight
/// `y[i]`, and column `j` the weight `c[j] - sum of y[i] * a[i][j]`. A positive weight needs a lower
/// bound and a negative one an upper bound, and the sum of each weight times that bound is at most
/// `c * x` at every feasible `x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The minimum exists.
    Optimal {
        /// The minimum.
        value: Rational,
        /// A value for each column that attains it.
        primal: Vec<Rational>,
        /// Multipliers that prove the lower bound `value` on the objective.
        dual: Vec<Rational>,
    },
    /// No point meets the bounds.
    Infeasible {
        /// Multipliers that prove a positive lower bound on the form 0 (a Farkas ray). They are all
        /// zero if some lower bound is above its own upper bound.
        ray: Vec<Rational>,
    },
    /// The objective has no lower limit.
    Unbounded {
        /// A point that meets the bounds.
        point: Vec<Rational>,
        /// A direction from it in which the objective falls for ever.
        ray: Vec<Rational>,
    },
}

/// How much a solve may spend.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The time limit.
    pub deadline: Deadline,
    /// A limit that does not depend on the machine, in units of about one multiplication and
    /// addition of small rationals. A solve subtracts what it uses.
    pub work: u64,
}

impl Effort {
    /// No limit.
    pub const UNLIMITED: Self = Self {
        deadline: Deadline::NEVER,
        work: u64::MAX,
    };
}

/// The effort ran out before there was an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;
