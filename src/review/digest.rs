//! What a person is told of a review: the edited functions first, their callers folded under them, and each
//! assumption once.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::outcome::{Place, Review, ReviewedFunction, Unread};
use super::words::tally;
use crate::frontend::{MISSING_HEADER_ADVICE, USUAL_ASSUMPTIONS, free_function};
use crate::report::{Growth, Orders};

/// A label and a line.
pub type Row = (&'static str, String);

/// How many names or places a row lists before it counts the rest.
const LISTED: usize = 3;

/// A function that is shown by itself, with the callers that tell nothing more.
pub struct Lead<'a> {
    pub entry: &'a ReviewedFunction,
    pub callers: Vec<&'a ReviewedFunction>,
}

/// `a, b and 4 more`.
fn some_of<'a>(all: impl IntoIterator<Item = &'a str>, most: usize) -> String {
    let all = Vec::from_iter(all.into_iter().unique());
    match all.len().saturating_sub(most) {
        0 | 1 => all.join(", "),
        more => format!("{} and {more} more", all[..most].join(", ")),
    }
}

/// The functions that lead, edited ones first. A caller is folded under its worst cause, unless its own limit fails or
/// no cause accounts for it.
pub fn leads(report: &Review) -> Vec<Lead<'_>> {
    let (edited, others): (Vec<_>, Vec<_>) =
        report.functions.iter().partition(|entry| entry.edited);
    let mut leads = Vec::from_iter(edited.into_iter().map(Lead::new));
    let mut places = BTreeMap::new();
    for (place, lead) in leads.iter().enumerate() {
        places.entry(lead.entry.name()).or_insert(place);
    }

    for caller in others {
        let causes = caller.because.iter().filter_map(|name| places.get(&**name));
        match causes.min() {
            Some(&worst) if leads[worst].accounts_for(caller) => leads[worst].callers.push(caller),
            _ => leads.push(Lead::new(caller)),
        }
    }
    leads
}

/// The names of some `callers`, and what was found of them.
pub fn callers(callers: &[&ReviewedFunction]) -> Option<Row> {
    let names = some_of(callers.iter().map(|entry| entry.name()), LISTED);
    (!callers.is_empty()).then(|| ("callers", format!("{names}: {}", tally(callers))))
}

impl<'a> Lead<'a> {
    fn new(entry: &'a ReviewedFunction) -> Self {
        Self {
            entry,
            callers: Vec::new(),
        }
    }

    /// Whether all that is worth a look in `caller` is told of this function.
    fn accounts_for(&self, caller: &ReviewedFunction) -> bool {
        caller.is_harmless() || !caller.fails_its_limit() && !self.entry.is_harmless()
    }

    /// All that is said below the name of a function that is worth a look.
    pub fn rows(&self) -> Vec<Row> {
        let mut rows = self.entry.rows();
        rows.extend(callers(&self.callers));
        rows
    }
}

impl ReviewedFunction {
    pub(super) fn whereabouts(&self) -> String {
        let moved = self.old_file.as_ref().map(|old| format!(", was in {old}"));
        format!("{}:{}{}", self.file, self.line, moved.unwrap_or_default())
    }

    /// What was found, but for caveats and warnings.
    pub(super) fn rows(&self) -> Vec<Row> {
        let (comparison, brief) = (&self.comparison, &self.brief);
        let limit = comparison.context.limit.as_ref().zip(self.limit_words());
        let list = |all: &[String]| {
            (!all.is_empty()).then(|| some_of(all.iter().map(String::as_str), LISTED))
        };
        let growth = comparison.growth.as_ref();
        let orders = growth.and_then(|growth| growth.orders.as_ref());
        let costs = brief.costs.as_ref().filter(|_| !self.is_harmless());
        let callees = list(&self.because).filter(|_| !self.edited);

        let rows = [
            ("order", orders.map(Orders::words)),
            (
                "limit",
                limit.map(|(limit, words)| format!("{limit} is {words}")),
            ),
            (
                "costs",
                costs.map(|cost| format!("{cost}{}", self.ending())),
            ),
            (
                "because",
                list(&comparison.causes).map(|causes| format!("of {causes}")),
            ),
            ("calls", callees.map(|names| format!("the edited {names}"))),
            ("example", brief.example.clone()),
            ("data", brief.data.clone()),
            ("growth", growth.map(Growth::runs)),
            ("shown by", self.reproducer.clone()),
            ("reason", comparison.context.reason.clone()),
            ("code", brief.code.clone()),
        ];
        rows.into_iter()
            .filter_map(|(label, text)| Some((label, text?)))
            .collect()
    }

    pub(super) fn remarks(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let warnings = self.comparison.context.warnings.iter();
        let caveats = self.further_caveats.iter().map(|text| ("caveat", text));
        warnings.map(|text| ("warning", text)).chain(caveats)
    }
}

/// A file and why it was not read, with no more said twice than need be.
fn unread(Unread { file, reason, .. }: &Unread) -> String {
    let reason = reason.strip_prefix(&format!("{file}: ")).unwrap_or(reason);
    let advice = if reason.ends_with(MISSING_HEADER_ADVICE) {
        ", or let `diffcost init` find it"
    } else {
        ""
    };
    format!("{file} ({reason}{advice})")
}

/// Each warning and caveat once, with the functions that have it; and what is not a comparison.
pub fn remarks(report: &Review) -> Vec<Row> {
    let mut rows = Vec::from_iter(
        report
            .warnings
            .iter()
            .map(|warning| ("warning", warning.clone())),
    );
    let mut having = BTreeMap::<_, Vec<_>>::new();
    for entry in report.functions.iter().sorted_by_key(|entry| !entry.edited) {
        for remark in entry.remarks() {
            having.entry(remark).or_default().push(entry.name());
        }
    }
    rows.extend(
        having
            .into_iter()
            .map(|((label, text), names)| (label, format!("{}: {text}", some_of(names, LISTED)))),
    );

    rows.extend(report.unread.iter().map(|file| ("not read", unread(file))));
    rows.extend(report.uncompared.iter().map(|uncompared| {
        (
            "not compared",
            format!("{} ({})", uncompared.file, uncompared.reason),
        )
    }));
    for (label, places) in [("added", &report.added), ("removed", &report.removed)] {
        let place = |place: &Place| format!("{} ({}:{})", place.function, place.file, place.line);
        rows.extend((!places.is_empty()).then(|| (label, places.iter().map(place).join(", "))));
    }
    rows
}

/// The cost model and all that is assumed, as sentences.
pub fn footing(report: &Review) -> Vec<String> {
    let mut first = format!("Cost is {}.", report.cost_models());
    if !report.functions.is_empty() {
        first += " Both versions are taken to run on the same data, without overflow or misuse of memory.";
    }
    let all = report
        .functions
        .iter()
        .flat_map(|entry| &entry.comparison.context.assumptions);
    let all = BTreeSet::from_iter(
        all.map(String::as_str)
            .filter(|assumption| !USUAL_ASSUMPTIONS.contains(assumption)),
    );
    let (free, others): (Vec<_>, Vec<_>) = all
        .into_iter()
        .partition(|assumption| free_function(assumption).is_some());

    let free = free
        .into_iter()
        .filter_map(free_function)
        .unique()
        .join(", ");
    let free = (!free.is_empty())
        .then(|| format!("These are not defined here, and are taken to cost nothing: {free}."));
    let others =
        (!others.is_empty()).then(|| format!("It is also assumed that {}.", others.join("; ")));
    [Some(first), free, others].into_iter().flatten().collect()
}
