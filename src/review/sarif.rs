//! A review as SARIF 2.1.0. A function with no increase, no failing limit and no caveat has no result.

use serde_json::{Value, json};

use super::outcome::{Change, Entry, Report};
use crate::report::Verdict;
use crate::report::escape::plain;

/// A rule's id, level and description.
type Descriptor = (&'static str, &'static str, &'static str);

const REFUTED: Descriptor = (
    "limit-refuted",
    "error",
    "The cost grows by more than its limit.",
);
const UNDECIDED: Descriptor = (
    "limit-undecided",
    "error",
    "The limit is neither proved nor refuted.",
);
const INCREASE: Descriptor = (
    "increase",
    "warning",
    "The new version costs more on a certified input.",
);
const POSSIBLE: Descriptor = (
    "possible-increase",
    "note",
    "The bound on the increase is not zero.",
);
const UNKNOWN: Descriptor = ("unknown", "note", "No bound on the increase was found.");
const UNREAD: Descriptor = ("unread", "warning", "The file could not be read.");
const CAVEAT: Descriptor = (
    "caveat",
    "note",
    "There is no increase, but the answer has a caveat or a warning.",
);
const UNCOMPARED: Descriptor = (
    "uncompared",
    "note",
    "The file changed, but led to no comparison.",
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
        let text = entry.comparison.to_string();
        Some(result(rule(entry)?, &text, &entry.file, entry.line))
    });
    let unread = report.unread.iter();
    let unread = unread.map(|file| result(UNREAD, &plain(&file.reason), &file.file, 1));
    let uncompared = report.uncompared.iter();
    let uncompared = uncompared.map(|file| result(UNCOMPARED, &file.reason, &file.file, 1));
    let rules = RULES.map(|(id, level, description)| {
        json!({
            "id": id,
            "shortDescription": { "text": description },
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
            "properties": { "cost": report.cost_models() },
        }],
    })
}
