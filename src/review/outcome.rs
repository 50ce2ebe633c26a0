//! What a review found, worst first. Serialised, it is the command's JSON.

use std::cmp::Reverse;

use itertools::Itertools;
use serde::Serialize;

use crate::CostModel;
use crate::report::{
    Brief, Comparison, Number, Reproducer, Termination, Verdict, Witness, cost_model,
};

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
pub struct Entry {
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
pub struct Report {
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
    pub functions: Vec<Entry>,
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
        let not_positive = |number: &str| number.parse::<i128>().is_ok_and(|n| n <= 0);
        let limit = comparison.context.limit.as_deref();
        let proved = comparison.verdict == Verdict::Proved;
        let cases = comparison.bound.as_deref();
        let costs_more = witnessed.is_some_and(|difference| difference.0.is_positive());
        if costs_more || comparison.endless.is_some() {
            Self::Increase
        } else if comparison
            .threshold
            .as_ref()
            .is_some_and(|t| !t.0.is_positive())
            || cases.is_some_and(|cases| cases.iter().all(|case| not_positive(&case.value)))
            || (proved && limit.is_some_and(not_positive))
        {
            Self::NoIncrease
        } else if cases.is_some() || proved {
            Self::PossibleIncrease
        } else {
            Self::Unknown
        }
    }

    /// In at most twelve letters.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::PossibleIncrease => "may increase",
            other => other.words(),
        }
    }

    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Increase => "increase",
            Self::PossibleIncrease => "possible increase",
            Self::Unknown => "unknown",
            Self::NoIncrease => "no increase",
        }
    }
}

impl Entry {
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

    pub(crate) fn limit_words(&self) -> Option<&'static str> {
        self.limit().map(|verdict| match verdict {
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "undecided",
            Verdict::Proved | Verdict::Bounded => "proved",
        })
    }

    /// The finding in a few words.
    pub(crate) fn status(&self) -> String {
        let change = self.change.words();
        match self.limit() {
            Some(Verdict::Refuted) => format!("limit refuted, {change}"),
            Some(Verdict::Unknown) => format!("limit undecided, {change}"),
            Some(_) => format!("{change}, within its limit"),
            None => change.into(),
        }
    }

    /// What to add to the finding if it is a bound and the new version may not finish where the old one does.
    pub(crate) fn ending(&self) -> &'static str {
        let termination = self.comparison.termination;
        let terminates = termination.relative == Termination::Proved;
        let is_bound = matches!(self.change, Change::NoIncrease | Change::PossibleIncrease);
        if is_bound && !terminates {
            ", on runs that finish"
        } else {
            ""
        }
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

impl Report {
    /// The verdict on all limits together.
    pub(crate) fn gate(functions: &[Entry], unread: &[Unread]) -> Verdict {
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

    /// The cost model, and the functions that have another.
    pub(crate) fn cost_models(&self) -> String {
        let own = |entry: &Entry| {
            entry
                .comparison
                .context
                .cost
                .filter(|&model| model != self.cost)
        };
        let others = self.functions.iter().filter(|entry| own(entry).is_some());
        match self.functions.iter().find_map(own) {
            None => cost_model(self.cost).into(),
            Some(other) => {
                let names = others.map(Entry::name).join(", ");
                format!(
                    "{} for {names}; otherwise {}",
                    cost_model(other),
                    cost_model(self.cost)
                )
            }
        }
    }

    /// How many of `entries` have each finding.
    pub(crate) fn tally(entries: &[&Entry]) -> String {
        let counts = entries.iter().counts_by(|own| {
            (
                own.change,
                if own.is_harmless() { own.ending() } else { "" },
            )
        });
        let count = |((change, ending), count): ((Change, &str), usize)| {
            format!(
                "{count} {}{}",
                change.words(),
                ending.trim_start_matches(',')
            )
        };
        counts.into_iter().sorted().map(count).join(", ")
    }

    /// The whole review in one sentence.
    pub(crate) fn summary(&self) -> String {
        let (edited, others): (Vec<_>, Vec<_>) =
            self.functions.iter().partition(|entry| entry.edited);
        let head = self.head.as_deref().unwrap_or(if self.staged {
            "what is staged"
        } else {
            "the work tree"
        });
        let mut summary = match edited.len() {
            0 => format!("no function edited from {} to {head}", self.base),
            1 => format!(
                "1 function edited from {} to {head}: {}",
                self.base,
                Self::tally(&edited)
            ),
            count => format!(
                "{count} functions edited from {} to {head}: {}",
                self.base,
                Self::tally(&edited)
            ),
        };
        if !others.is_empty() {
            summary += &format!("; {} more affected: {}", others.len(), Self::tally(&others));
        }
        if !self.unread.is_empty() {
            summary += &format!("; {} of the files could not be read", self.unread.len());
        }
        summary += match self.verdict {
            Verdict::Refuted => "; a limit is refuted",
            Verdict::Unknown => "; a limit is undecided",
            Verdict::Proved => "; all limits are proved",
            Verdict::Bounded => "",
        };
        summary
    }
}
