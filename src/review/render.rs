//! A review as text and as Markdown. Whatever comes from the repository is escaped.

use itertools::Itertools;

use super::outcome::{Entry, Place, Report};
use crate::report::Verdict;
use crate::report::escape::{markdown as literal, plain};

/// Forges cap the length of a comment, so only the worst findings are given in full.
const MOST_DETAILS: usize = 20;
/// Nor is every row given.
const MOST_ROWS: usize = 100;

fn whereabouts(entry: &Entry) -> String {
    let moved = entry
        .old_file
        .as_ref()
        .map(|old| format!(" (was in {old})"));
    format!("{}:{}{}", entry.file, entry.line, moved.unwrap_or_default())
}

/// What is not a comparison, and what must be said of the entries that are given `briefly`, as
/// labelled lines.
fn remarks<'a>(
    report: &Report,
    briefly: impl Iterator<Item = &'a Entry>,
) -> Vec<(&'static str, String)> {
    let mut lines = Vec::from_iter(
        report
            .warnings
            .iter()
            .map(|warning| ("warning", warning.clone())),
    );
    for entry in briefly {
        let about = |label| move |text| (label, format!("{}: {text}", entry.name()));
        lines.extend(
            entry
                .comparison
                .context
                .warnings
                .iter()
                .map(about("warning")),
        );
        lines.extend(entry.further_caveats.iter().map(about("caveat")));
    }

    let place = |place: &Place| format!("{} ({}:{})", place.function, place.file, place.line);
    let added = report.added.iter().map(|p| ("added", place(p)));
    let removed = report.removed.iter().map(|p| ("removed", place(p)));
    let unread = report.unread.iter();
    let unread = unread.map(|u| ("not read", format!("{} ({})", u.file, u.reason)));
    let uncompared = report.uncompared.iter();
    let uncompared = uncompared.map(|u| ("not compared", format!("{} ({})", u.file, u.reason)));
    lines.extend(unread.chain(uncompared).chain(added).chain(removed));
    lines
}

/// The report for a terminal.
pub fn text(report: &Report) -> String {
    let mut text = plain(&report.summary()) + "\n";
    let (harmless, notable): (Vec<_>, Vec<_>) =
        report.functions.iter().partition(|e| e.is_harmless());
    for entry in notable {
        let (place, status) = (plain(&whereabouts(entry)), entry.status());
        text += &format!("\n{place}: {status}\n{}", entry.comparison);
    }
    let brief = |entry: &&Entry| {
        let line = format!(
            "{} ({}){}",
            entry.name(),
            whereabouts(entry),
            entry.ending()
        );
        ("no increase", line)
    };
    let lines = harmless
        .iter()
        .map(brief)
        .chain(remarks(report, harmless.iter().copied()));
    let lines = lines.chain([("cost", report.cost_models())]);
    for (index, (label, line)) in lines.enumerate() {
        let gap = if index == 0 { "\n" } else { "" };
        text += &format!("{gap}{label:12} {}\n", plain(&line));
    }
    text
}

fn row(entry: &Entry) -> String {
    let comparison = &entry.comparison;
    let bound = match comparison.bound.as_deref() {
        Some([only]) => only.value.clone(),
        Some(cases) => cases
            .iter()
            .map(|c| format!("{} if {}", c.value, c.when))
            .join("; "),
        None => String::new(),
    };
    let threshold = comparison.threshold.as_ref().map(ToString::to_string);
    let cells = [
        entry.name().into(),
        whereabouts(entry),
        entry.status() + entry.ending(),
        bound,
        threshold.unwrap_or_default(),
    ];
    let mut cells = cells.map(|cell| literal(&cell));
    if entry.limit() == Some(Verdict::Refuted) {
        cells[2] = format!("**{}**", cells[2]);
    }
    format!("| {} |\n", cells.join(" | "))
}

fn omitted(count: usize) -> String {
    match count.saturating_sub(MOST_ROWS) {
        0 => String::new(),
        more => format!("\nAnd {more} more; `--format text` lists them.\n"),
    }
}

/// The report for a pull request.
pub fn markdown(report: &Report) -> String {
    let mut text = format!("### diffcost\n\n{}.\n", literal(&report.summary()));
    text += &format!("Cost is {}.\n", literal(&report.cost_models()));
    if !report.functions.is_empty() {
        text += "\n| function | where | finding | new − old is at most | in all cases |\n";
        text += "| --- | --- | --- | --- | ---: |\n";
        text.extend(report.functions.iter().take(MOST_ROWS).map(row));
        text += &omitted(report.functions.len());
    }
    let notable = report.functions.iter().filter(|entry| !entry.is_harmless());
    let details: Vec<_> = notable.take(MOST_DETAILS).collect();
    if !details.is_empty() {
        text += "\n<details><summary>Details</summary>\n\n";
        // An indented block has no closing fence that its content could forge.
        for entry in details {
            let report = entry.comparison.to_string();
            text.extend(report.lines().map(|line| format!("    {line}\n")));
            text.push('\n');
        }
        text += "</details>\n";
    }
    // The details are folded away, so every caveat is repeated here.
    let remarks = remarks(report, report.functions.iter());
    for (index, (label, line)) in remarks.iter().take(MOST_ROWS).enumerate() {
        let gap = if index == 0 { "\n" } else { "" };
        text += &format!("{gap}- {label}: {}\n", literal(line));
    }
    text + &omitted(remarks.len())
}
