//! What the search is asked, and what it answers.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::algebra::{Polynomial, Rational};
use crate::certificate::{Certificate, Sharing};
use crate::runtime::Deadline;
use crate::simplex::Program;
use crate::system::{Quantity, SharedModel, Site, Span, Term, Version, Versions};

/// What to find out about a problem. Two systems are compared; one is bounded from both sides.
#[derive(Clone, Debug, Default)]
pub struct Question {
    /// A polynomial in the inputs, to prove or refute as an upper bound on the measure.
    pub limit: Option<Polynomial>,
    /// The terms that the limit has, as the variables after the inputs.
    pub terms: Vec<Term>,
    /// The bounds are for a summary, which has no terms.
    pub is_polynomial: bool,
    /// Stop once the limit is decided, since nobody will read the bounds.
    pub verdict_only: bool,
    /// What is to be tried.
    pub plan: Plan,
    /// The most work for each stage of that, if a quick answer is worth more than the best.
    pub haste: Option<u64>,
    /// The models have guards that only finishing runs are known to pass, so they show nothing about termination.
    pub is_named: bool,
    /// The systems allow anything, so only the shared model is of use.
    pub is_unmodelled: bool,
    /// Use the published algorithm alone.
    pub paper: bool,
    /// The degree of the templates, if it is not to be found automatically.
    pub degree: Option<usize>,
    /// The most facts in one Handelman product, if that is not to be found automatically.
    pub products: Option<usize>,
    /// Return the simultaneous linear program too.
    pub keep_program: bool,
    /// A strategy, scope or level to leave out, by its name in the trace, to measure what it wins.
    pub without: Option<String>,
    /// When to stop and answer with what is certified.
    pub deadline: Deadline,
}

/// Which schedule answers a question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Plan {
    /// All that may help.
    #[default]
    Full,
    /// The one system is the difference of two versions, so only upper bounds are of use.
    Difference,
    /// Only whether the versions run in lockstep, with the new one nowhere dearer.
    Glance,
    /// One pairing, in this shared model.
    Paired(Sharing),
    /// A bound in terms of names for all loops and calls.
    Counting,
}

/// Translates the two versions to a shared model before a deadline, if they have one.
pub type Share<'a> = &'a (dyn Fn(Sharing, Deadline) -> Option<Arc<SharedModel>> + Sync);

/// All that was found. The results are the certificate's claim.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// Accepted by the checker. Absent if nothing was proved.
    pub certificate: Option<Certificate>,
    /// The exact value that the threshold is rounded down from.
    pub optimum: Option<Rational>,
    /// The best runs found, if they beat the witness but rest on values that are not modelled.
    pub hint: Option<Hint>,
    /// Why there is no upper bound, or why the limit is undecided.
    pub obstacle: Option<Obstacle>,
    /// Why the bound may be wider than the change itself warrants.
    pub gap: Option<Gap>,
    /// The loops and calls that the new version may pay more for.
    pub causes: Vec<Site>,
    /// What would have to be named for there to be a bound, as far as is known.
    pub unbounded: Vec<Quantity>,
    /// The shared model in which that is.
    pub sharing: Sharing,
    /// The names of the strategies, scopes and levels that gained something.
    pub gains: BTreeSet<String>,
    /// The simultaneous linear program, if it was asked for and could be built.
    pub program: Option<Program>,
}

/// Runs of the models that the real programs may be unable to take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    /// A value for each input.
    pub input: Vec<Rational>,
    /// The cost of each version's run.
    pub costs: Versions<Rational>,
}

/// A cause of a wide bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gap {
    /// Both versions branch on a value that the input does not fix, and each is taken to choose
    /// on its own. The span is such a branch of the new version.
    IndependentChoices(Span),
}

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// No input is admitted.
    NoInputs,
    /// This version has no finishing run on any admitted input, so a bound would be vacuous.
    NeverFinishes(Version),
    /// On each admitted input, one version or the other has no finishing run.
    NeverFinishTogether,
    /// No potential or anti-potential was found for a loop.
    Loop {
        /// Whose it is.
        version: Version,
        /// The loop's head.
        span: Span,
        /// The function, if the loop is a recursion.
        function: Option<String>,
        /// What is known of why.
        cause: Cause,
    },
    /// An amount that is paid outside any loop has no bound in terms of the inputs.
    Payment {
        /// Whose it is.
        version: Version,
        /// The step that pays it.
        span: Span,
    },
    /// There are bounds, but they neither prove the limit nor does a witness refute it.
    LimitUndecided,
    /// The problem outgrew the search's limits on size.
    TooLarge,
    /// The deadline passed.
    Timeout,
    /// The checker rejected what the search found, with this message. That is a defect in diffcost.
    Rejected(String),
}

impl Obstacle {
    /// Whether it tells how the search went, and blames no part of the programs.
    pub fn is_about_the_search(&self) -> bool {
        matches!(
            self,
            Self::Timeout | Self::LimitUndecided | Self::Rejected(_)
        )
    }
}

/// Why a loop has no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Its guards read a value that is not modelled.
    Opaque,
    /// The user limited the degree of the templates.
    LowDegree,
    /// It ends, after too many rounds or a number that the inputs do not limit.
    Ends,
    /// It is not known to end.
    MayNotEnd,
}
