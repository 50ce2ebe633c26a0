//! A review as text and as Markdown. Whatever comes from the repository is escaped.

use itertools::Itertools;

use super::digest::{Lead, Row, callers, footing, leads, remarks};
use super::outcome::Review;
use crate::report::Verdict;
use crate::report::escape::{markdown as literal, plain};

/// Forges cap the length of a comment, so only the worst findings are given in full.
const MOST_DETAILS: usize = 20;

/// Nor is every row given.
const MOST_ROWS: usize = 100;

fn title(lead: &Lead) -> String {
    format!("{} ({})", lead.entry.name(), lead.entry.whereabouts())
}

/// `rows`, with their lines in one column.
pub fn aligned(rows: &[Row], indent: usize) -> String {
    let line = |(label, text): &Row| {
        format!(
            "{:indent$}{label:width$} {}\n",
            "",
            plain(text),
            width = 12 - indent
        )
    };
    rows.iter().map(line).collect()
}

fn block(lead: &Lead) -> String {
    aligned(&[(lead.entry.change.label(), title(lead))], 0) + &aligned(&lead.rows(), 2)
}

impl std::fmt::Display for Review {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&text(self))
    }
}

/// The report for a terminal.
fn text(report: &Review) -> String {
    let (harmless, notable): (Vec<_>, Vec<_>) = leads(report)
        .into_iter()
        .partition(|lead| lead.entry.is_harmless());
    let mut paragraphs = vec![plain(&report.summary()) + "\n"];
    paragraphs.extend(notable.iter().map(block));

    let titles = harmless
        .iter()
        .map(|lead| title(lead) + lead.entry.ending())
        .join(", ");
    let folded = Vec::from_iter(
        harmless
            .iter()
            .flat_map(|lead| lead.callers.iter().copied()),
    );
    let rows = Vec::from_iter((!harmless.is_empty()).then_some(("no increase", titles)));
    paragraphs.push(aligned(&rows, 0) + &aligned(callers(&folded).as_slice(), 2));

    paragraphs.push(aligned(&remarks(report), 0));
    paragraphs.push(
        footing(report)
            .iter()
            .map(|sentence| plain(sentence) + "\n")
            .collect(),
    );
    paragraphs
        .iter()
        .filter(|paragraph| !paragraph.is_empty())
        .join("\n")
}

fn row(lead: &Lead) -> String {
    let entry = lead.entry;
    let costs = entry.brief.costs.clone().filter(|_| !entry.is_harmless());
    let callers = callers(&lead.callers).map(|(_, text)| text);
    let cells = [
        entry.name().into(),
        entry.whereabouts(),
        entry.status() + entry.ending(),
        costs.unwrap_or_default(),
        callers.unwrap_or_default(),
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
pub fn markdown(report: &Review) -> String {
    let mut text = format!("### diffcost\n\n{}.\n", literal(&report.summary()));
    let mut leads = leads(report);
    leads.sort_by_key(|lead| lead.entry.is_harmless());
    if !leads.is_empty() {
        text +=
            "\n| function | where | finding | costs | callers |\n| --- | --- | --- | --- | --- |\n";
        text.extend(leads.iter().take(MOST_ROWS).map(row));
        text += &omitted(leads.len());
    }

    let details = Vec::from_iter(
        leads
            .iter()
            .filter(|lead| !lead.entry.is_harmless())
            .take(MOST_DETAILS),
    );
    if !details.is_empty() {
        text += "\n<details><summary>Details</summary>\n\n";
        // An indented block has no closing fence that its content could forge.
        for lead in details {
            text.extend(block(lead).lines().map(|line| format!("    {line}\n")));
            text.push('\n');
        }
        text += "</details>\n";
    }

    let remarks = remarks(report);
    for (index, (label, line)) in remarks.iter().take(MOST_ROWS).enumerate() {
        let gap = if index == 0 { "\n" } else { "" };
        text += &format!("{gap}- {label}: {}\n", literal(line));
    }
    format!(
        "{text}{}\n{}\n",
        omitted(remarks.len()),
        literal(&footing(report).join(" "))
    )
}
