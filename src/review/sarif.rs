//! A review as SARIF 2.1.0. A function with no increase, no failing limit and no caveat has no result.

use serde_json::{Value, json};

use super::digest::footing;
use super::outcome::{Change, Entry, Report};
use super::render::aligned;
use crate::report::Verdict;
use crate::report::escape::plain;

/// A rule's id, level and description; then what it means, and what to do.
type Descriptor = (&'static str, &'static str, &'static str, [&'static str; 2]);

const REFUTED: Descriptor = (
    "limit-refuted",
    "error",
    "The cost grows by more than its limit.",
    [
        "A checked pair of runs exceeds the limit, or the new version cannot finish where the old one does.",
        "Undo the added work, or raise the function's limit in diffcost.toml.",
    ],
);
const UNDECIDED: Descriptor = (
    "limit-undecided",
    "error",
    "The limit is neither proved nor refuted.",
    [
        "No bound within the limit was found, and no run that exceeds it.",
        "Read the reason. An assumption on the inputs, a price for a callee or a longer timeout in diffcost.toml may decide it.",
    ],
);
const INCREASE: Descriptor = (
    "increase",
    "warning",
    "The new version costs more on a certified input.",
    [
        "The checker has run both versions on the example.",
        "Look at the loop or call that this points to. If the work is meant, give the function a limit in diffcost.toml that allows it.",
    ],
);
const POSSIBLE: Descriptor = (
    "possible-increase",
    "note",
    "The bound on the increase is not zero.",
    [
        "No run is known to cost more, but none is ruled out.",
        "rounds(file:line) in a bound is the most rounds of that loop, and cost(f) the most that one call of f costs. Limit them with an assumption to get a number.",
    ],
);
const UNKNOWN: Descriptor = (
    "unknown",
    "note",
    "No bound on the increase was found.",
    [
        "The function may cost more, or less.",
        "Read the reason, and review the change by hand.",
    ],
);
const UNREAD: Descriptor = (
    "unread",
    "warning",
    "The file could not be read.",
    [
        "None of its functions was compared.",
        "Give its include folders and macros in diffcost.toml or compile_commands.json, or exclude it.",
    ],
);
const CAVEAT: Descriptor = (
    "caveat",
    "note",
    "There is no increase, but the answer has a caveat or a warning.",
    [
        "The new version may not finish, or may call a function whose cost is not known.",
        "Give that function a price. With strict = true, a caveat leaves a limit undecided.",
    ],
);
const UNCOMPARED: Descriptor = (
    "uncompared",
    "note",
    "The file changed, but led to no comparison.",
    [
        "No function that was read differs because of it.",
        "If the change is under an #if, review that configuration with its own -D.",
    ],
);
const RULES: [Descriptor; 8] = [
    REFUTED, UNDECIDED, INCREASE, POSSIBLE, UNKNOWN, UNREAD, CAVEAT, UNCOMPARED,
];

fn rule(entry: &Entry) -> Option<Descriptor> {
    let context = &entry.comparison.context;
    let is_plain = context.caveats.is_empty() && context.warnings.is_empty();
    match (entry.limit(), entry.change) {
        (Some(Verdict::Refuted), _) => Some(REFUTED),
        (Some(Verdict::Unknown), _) => Some(UNDECIDED),
        (_, Change::Increase) => Some(INCREASE),
        (_, Change::PossibleIncrease) => Some(POSSIBLE),
        (_, Change::Unknown) => Some(UNKNOWN),
        (_, Change::NoIncrease) => (!is_plain).then_some(CAVEAT),
    }
}

/// SARIF reads brackets as links and braces as placeholders, even in plain text.
fn message(text: &str) -> Value {
    let mut escaped = String::new();
    for c in text.trim_end().chars() {
        match c {
            '\\' | '[' | ']' => escaped.push('\\'),
            '{' | '}' => escaped.push(c),
            _ => {}
        }
        escaped.push(c);
    }
    json!({ "text": escaped })
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect::<Vec<String>>().concat()
}

fn result(rule: Descriptor, text: &str, file: &str, line: u32) -> Value {
    json!({
        "ruleId": rule.0,
        "level": rule.1,
        "message": message(text),
        "locations": [{
            "physicalLocation": {
                "artifactLocation": { "uri": uri(file), "uriBaseId": "%SRCROOT%" },
                "region": { "startLine": line.max(1) },
            },
        }],
    })
}

/// The log, with one run.
pub fn sarif(report: &Report) -> Value {
    let functions = report.functions.iter().filter_map(|entry| {
        let mut rows = entry.rows();
        rows.extend(entry.remarks().map(|(label, text)| (label, text.clone())));
        let text = format!(
            "{}: {}{}\n{}",
            plain(entry.name()),
            entry.status(),
            entry.ending(),
            aligned(&rows, 2)
        );
        // A cause in a system header is of no use to the reader.
        let cause = entry
            .brief
            .cause
            .as_ref()
            .filter(|span| !span.file.starts_with('/') && !entry.is_harmless());
        let (file, line) = cause.map_or((&*entry.file, entry.line), |span| (&span.file, span.line));
        Some(result(rule(entry)?, &text, file, line))
    });
    let unread = report.unread.iter();
    let unread = unread.map(|file| result(UNREAD, &plain(&file.reason), &file.file, 1));
    let uncompared = report.uncompared.iter();
    let uncompared = uncompared.map(|file| result(UNCOMPARED, &file.reason, &file.file, 1));
    let rules = RULES.map(|(id, level, description, [meaning, help])| {
        json!({
            "id": id,
            "shortDescription": { "text": description },
            "fullDescription": { "text": format!("{description} {meaning}") },
            "help": { "text": help },
            "defaultConfiguration": { "level": level },
        })
    });
    let warn = |text: &String| json!({ "level": "warning", "message": message(&plain(text)) });
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {
                "driver": { "name": "diffcost", "version": env!("CARGO_PKG_VERSION"), "rules": rules },
            },
            "invocations": [{
                "executionSuccessful": true,
                "toolConfigurationNotifications": Vec::from_iter(report.warnings.iter().map(warn)),
            }],
            "results": Vec::from_iter(functions.chain(unread).chain(uncompared)),
            "properties": { "cost": report.cost_models(), "assumptions": footing(report) },
        }],
    })
}
