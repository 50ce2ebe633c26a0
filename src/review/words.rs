//! The findings of a review in the few words that every format uses.

use itertools::Itertools;

use super::outcome::{Change, Review, ReviewedFunction};
use crate::report::{Termination, Verdict, cost_model};

impl Change {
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

impl ReviewedFunction {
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
}

/// How many of `entries` have each finding.
pub fn tally(entries: &[&ReviewedFunction]) -> String {
    let counts = entries.iter().counts_by(|entry| {
        let ending = if entry.is_harmless() {
            entry.ending()
        } else {
            ""
        };
        (entry.change, ending.trim_start_matches(','))
    });
    let counts = counts.into_iter().sorted();
    counts
        .map(|((change, ending), count)| format!("{count} {}{ending}", change.words()))
        .join(", ")
}

impl Review {
    /// The cost model, and the functions that have another.
    pub(crate) fn cost_models(&self) -> String {
        let other_model = |entry: &ReviewedFunction| {
            let model = entry.comparison.context.cost;
            model.filter(|&model| model != self.cost)
        };
        let usual = cost_model(self.cost);
        let Some(other) = self.functions.iter().find_map(other_model) else {
            return usual.into();
        };

        let others = self
            .functions
            .iter()
            .filter(|entry| other_model(entry).is_some());
        let names = others.map(ReviewedFunction::name).join(", ");
        format!("{} for {names}; otherwise {usual}", cost_model(other))
    }

    /// The whole review in one sentence.
    pub(crate) fn summary(&self) -> String {
        let (edited, others): (Vec<_>, Vec<_>) =
            self.functions.iter().partition(|entry| entry.edited);
        let head = match &self.head {
            Some(head) => head,
            None if self.staged => "what is staged",
            None => "the work tree",
        };
        let range = format!("from {} to {head}", self.base);

        let mut summary = match edited.len() {
            0 => format!("no function edited {range}"),
            1 => format!("1 function edited {range}: {}", tally(&edited)),
            count => format!("{count} functions edited {range}: {}", tally(&edited)),
        };
        if !others.is_empty() {
            summary += &format!("; {} more affected: {}", others.len(), tally(&others));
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
