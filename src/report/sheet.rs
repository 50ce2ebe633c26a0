//! The layout of a report: a headline, then labelled rows. All text is escaped on its way in.

use super::escape::plain;
use super::facts::null_test;
use super::results::{Endless, Number, Witness};
use crate::certificate::{CostModel, Setting};

/// A report being written.
pub struct Sheet(String);

impl Sheet {
    pub fn new(setting: &Setting, headline: &str) -> Self {
        Self(match &setting.function {
            Some(function) => format!("{}: {}\n", plain(function), plain(headline)),
            None => format!("{}\n", plain(headline)),
        })
    }

    pub fn row(&mut self, label: &str, text: &str) {
        self.0 += &format!("  {label:9} {}\n", plain(text));
    }

    /// A row for each of `lines`, labelled once.
    pub fn rows(&mut self, mut label: &str, lines: &[String]) {
        for line in lines {
            self.row(std::mem::take(&mut label), line);
        }
    }

    /// The cost model, the prices and the assumptions.
    pub fn setting(&mut self, setting: &Setting) {
        if let Some(model) = setting.cost {
            self.row("cost", cost_model(model));
        }
        self.rows("prices", &setting.prices);
        self.rows("assumes", &setting.assumptions);
    }

    pub fn finish(self) -> String {
        self.0
    }
}

/// How reports name a cost model.
pub fn cost_model(model: CostModel) -> &'static str {
    match model {
        CostModel::Ticks => "ticks",
        CostModel::Loops => "loops (1 for each iteration)",
        CostModel::Rules => "rules (1 for each, unless it states a cost)",
    }
}

/// What the bounds are bounds on.
pub fn measure(compares: bool) -> &'static str {
    if compares { "new - old" } else { "cost" }
}

/// `at n = 3`.
pub fn inputs(input: &[(String, Number)]) -> String {
    let pair = |(name, value): &(String, Number)| {
        null_test(name, !value.0.is_zero()).unwrap_or_else(|| format!("{name} = {value}"))
    };
    match input {
        [] => "in a run".into(),
        _ => format!("at {}", Vec::from_iter(input.iter().map(pair)).join(", ")),
    }
}

/// The data of a witness, if it has any.
pub fn data(witness: &Witness) -> Option<String> {
    (!witness.data.is_empty()).then(|| witness.data.join("; "))
}

/// What an endless run shows, where two versions or one program are what it `compares`.
pub fn never_finishes(endless: &Endless, compares: bool) -> String {
    let place = inputs(&endless.input);
    match compares {
        true => format!(
            "{place} the old version finishes, and the new one never does, short of an overflow"
        ),
        false => format!("{place} the program never finishes"),
    }
}

/// `6 is reached at n = 3 (old 3, new 9)`.
pub fn reached(witness: &Witness) -> String {
    let at_least = if witness.replayed { "" } else { "at least " };
    let runs = runs(witness, !witness.replayed);
    format!("{at_least}{} is reached {runs}", witness.difference())
}

/// `at n = 3 (old 3, new 6)`. With `bounding`, the costs are not exact.
pub fn runs(witness: &Witness, bounding: bool) -> String {
    let place = inputs(&witness.input);
    let (at_most, at_least, how) = if bounding {
        ("at most ", "at least ", "; too long to replay")
    } else {
        ("", "", "")
    };
    let new = &witness.new_cost;
    match &witness.old_cost {
        Some(old) => format!("{place} (old {at_most}{old}, new {at_least}{new}{how})"),
        None => format!("{place} (cost {at_least}{new}{how})"),
    }
}

/// What is known about termination, given that for each system, and whether `relative` termination is claimed.
pub fn ends(terminates: &[bool], relative: bool) -> &'static str {
    match terminates {
        [true, false] if relative => {
            "the old version always terminates, and the new one wherever the old one does"
        }
        [false, false] if relative => "the new version terminates wherever the old one does",
        [true] => "always terminates",
        [true, true] => "both versions always terminate",
        [false, true] => "not proved for the old version: the bound is about runs that finish",
        [true, false] => "not proved for the new version: the bound is about runs that finish",
        [_, _] => "not proved for either version: the bound is about runs that finish",
        _ => "not proved: the bounds are about runs that finish",
    }
}
