//! What a review found, worst first. Serialised, it is the command's JSON.

use std::cmp::Reverse;

use serde::Serialize;

use crate::CostModel;
use crate::report::{Brief, Comparison, Number, Reproducer, Verdict, Witness};

/// What is known of a function's change in cost, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// A certified witness costs more in the new version, or the new version cannot finish.
    Increase,
    /// There is an upper bound, but it is not zero and no witness shows an increase.
    PossibleIncrease,
    /// There is neither.
    Unknown,
    /// The new version never costs more.
    NoIncrease,
}

/// A function that changed.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct ReviewedFunction {
    /// Its file, from the top of the work tree.
    pub file: String,
    /// Where the old version is, if in another file.
    pub old_file: Option<String>,
    /// Where the new version starts.
    pub line: u32,
    /// The finding in a word.
    pub change: Change,
    /// Whether its own code changed.
    pub edited: bool,
    /// The edited functions that it calls, directly or not.
    pub because: Vec<String>,
    /// The files that its certificate and its reproducer have been written to.
    pub(crate) certificate: Option<String>,
    pub(crate) reproducer: Option<String>,
    /// Until then: the reproducer, or why there is none.
    #[serde(skip)]
    pub(crate) program: Option<Result<Reproducer, String>>,
    #[serde(skip)]
    pub(crate) brief: Brief,
    /// Its caveats other than termination.
    #[serde(skip)]
    pub(crate) further_caveats: Vec<String>,
    /// The prices that some call pays, if it was translated.
    #[serde(skip)]
    pub(crate) paid_prices: Option<Vec<String>>,
    /// All that was found.
    #[serde(flatten)]
    pub comparison: Comparison,
}

/// A function that only one revision has.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// Its file, from the top of the work tree.
    pub file: String,
    /// Its name.
    pub function: String,
    /// Where it starts.
    pub line: u32,
}

/// A file whose functions could not be compared.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Unread {
    /// From the top of the work tree.
    pub file: String,
    /// Why not.
    pub reason: String,
    /// Whether a limit may apply to one of them.
    pub limited: bool,
}

/// A changed file that led to no comparison.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Uncompared {
    /// From the top of the work tree.
    pub file: String,
    /// Why not.
    pub reason: String,
}

/// A whole review. It displays as the command's text, and serialises as its JSON.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Review {
    /// The old revision.
    pub base: String,
    /// The new one; absent for the work tree and for what is staged.
    pub head: Option<String>,
    /// Whether the new side is what is staged.
    pub staged: bool,
    /// On all limits together; `bounded` if there were none to decide.
    #[serde(skip)]
    pub verdict: Verdict,
    /// The cost model, unless a function names another.
    pub cost: CostModel,
    /// The functions that changed, and their callers, the worst first.
    pub functions: Vec<ReviewedFunction>,
    /// The functions that only the new side has.
    pub added: Vec<Place>,
    /// Those that only the old one has.
    pub removed: Vec<Place>,
    /// The files that could not be read.
    pub unread: Vec<Unread>,
    /// The changed files that led to no comparison.
    pub uncompared: Vec<Uncompared>,
    /// Signs that the settings are not what was meant.
    pub warnings: Vec<String>,
}

impl Change {
    pub(crate) fn of(comparison: &Comparison) -> Self {
        let witnessed = comparison.witness.as_ref().map(Witness::difference);
        let costs_more = witnessed.is_some_and(|difference| difference.0.is_positive());
        if costs_more || comparison.endless.is_some() {
            return Self::Increase;
        }

        let is_at_most_zero = |number: &str| number.parse::<i128>().is_ok_and(|n| n <= 0);
        let is_proved = comparison.verdict == Verdict::Proved;
        let (threshold, cases) = (comparison.threshold.as_ref(), comparison.bound.as_deref());
        let limit = comparison.context.limit.as_deref().filter(|_| is_proved);
        let never_costs_more = threshold.is_some_and(|threshold| !threshold.0.is_positive())
            || cases.is_some_and(|cases| cases.iter().all(|case| is_at_most_zero(&case.value)))
            || limit.is_some_and(is_at_most_zero);

        if never_costs_more {
            Self::NoIncrease
        } else if cases.is_some() || is_proved {
            Self::PossibleIncrease
        } else {
            Self::Unknown
        }
    }
}

impl ReviewedFunction {
    /// The function's name; `OLD=NEW` if it was renamed.
    pub fn name(&self) -> &str {
        self.comparison
            .context
            .function
            .as_deref()
            .unwrap_or_default()
    }

    /// The verdict on its limit, if it has one.
    pub(crate) fn limit(&self) -> Option<Verdict> {
        let limit = self.comparison.context.limit.as_ref();
        limit.map(|_| self.comparison.verdict)
    }

    pub(crate) fn fails_its_limit(&self) -> bool {
        matches!(self.limit(), Some(Verdict::Refuted | Verdict::Unknown))
    }

    /// Whether there is nothing to look at.
    pub(crate) fn is_harmless(&self) -> bool {
        self.change == Change::NoIncrease && !self.fails_its_limit()
    }

    /// Sorts refuted limits first, then undecided ones, then by the kind and size of the change.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        let gate = match self.limit() {
            Some(Verdict::Refuted) => 0,
            Some(Verdict::Unknown) => 1,
            _ => 2,
        };
        let witness = self.comparison.witness.as_ref();
        let proved = witness.filter(|_| self.change == Change::Increase);
        let threshold: Option<Number> = self.comparison.threshold.clone();
        let size = (
            self.comparison.endless.is_some(),
            self.comparison
                .growth
                .as_ref()
                .map(|growth| growth.orders.as_ref().map(|orders| orders.new)),
            proved.map(Witness::difference),
            threshold.is_none(),
            threshold,
        );
        (
            gate,
            self.change,
            Reverse(size),
            self.file.clone(),
            self.line,
        )
    }
}

impl Review {
    /// The verdict on all limits together.
    pub(crate) fn gate(functions: &[ReviewedFunction], unread: &[Unread]) -> Verdict {
        let any = |verdict| functions.iter().any(|entry| entry.limit() == Some(verdict));
        if any(Verdict::Refuted) {
            Verdict::Refuted
        } else if any(Verdict::Unknown) || unread.iter().any(|file| file.limited) {
            Verdict::Unknown
        } else if any(Verdict::Proved) {
            Verdict::Proved
        } else {
            Verdict::Bounded
        }
    }
}
