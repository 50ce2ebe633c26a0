//! A review as SARIF 2.1.0. A function with no increase, no failing limit and no caveat has no result.

use serde_json::{Value, json};

use super::digest::footing;
use super::outcome::{Change, Review, ReviewedFunction};
use super::render::aligned;
use crate::report::Verdict;
use crate::report::escape::plain;

/// A kind of result, which SARIF calls a reporting descriptor.
struct Descriptor {
    id: &'static str,
    level: &'static str,
    description: &'static str,
    meaning: &'static str,
    help: &'static str,
}

const REFUTED: Descriptor = Descriptor {
    id: "limit-refuted",
    level: "error",
    description: "The cost grows by more than its limit.",
    meaning: "A checked pair of runs exceeds the limit, or the new version cannot finish where the old one does.",
    help: "Undo the added work, or raise the function's limit in diffcost.toml.",
};
const UNDECIDED: Descriptor = Descriptor {
    id: "limit-undecided",
    level: "error",
    description: "The limit is neither proved nor refuted.",
    meaning: "No bound within the limit was found, and no run that exceeds it.",
    help: "Read the reason. An assumption on the inputs, a price for a callee or a longer timeout in diffcost.toml may decide it.",
};
const INCREASE: Descriptor = Descriptor {
    id: "increase",
    level: "warning",
    description: "The new version costs more on a certified input.",
    meaning: "The checker has run both versions on the example.",
    help: "Look at the loop or call that this points to. If the work is meant, give the function a limit in diffcost.toml that allows it.",
};
const POSSIBLE: Descriptor = Descriptor {
    id: "possible-increase",
    level: "note",
    description: "The bound on the increase is not zero.",
    meaning: "No run is known to cost more, but none is ruled out.",
    help: "rounds(file:line) in a bound is the most rounds of that loop, and cost(f) the most that one call of f costs. Limit them with an assumption to get a number.",
};
const UNKNOWN: Descriptor = Descriptor {
    id: "unknown",
    level: "note",
    description: "No bound on the increase was found.",
    meaning: "The function may cost more, or less.",
    help: "Read the reason, and review the change by hand.",
};
const UNREAD: Descriptor = Descriptor {
    id: "unread",
    level: "warning",
    description: "The file could not be read.",
    meaning: "None of its functions was compared.",
    help: "Give its include folders and macros in diffcost.toml or compile_commands.json, or exclude it.",
};
const CAVEAT: Descriptor = Descriptor {
    id: "caveat",
    level: "note",
    description: "There is no increase, but the answer has a caveat or a warning.",
    meaning: "The new version may not finish, or may call a function whose cost is not known.",
    help: "Give that function a price. With strict = true, a caveat leaves a limit undecided.",
};
const UNCOMPARED: Descriptor = Descriptor {
    id: "uncompared",
    level: "note",
    description: "The file changed, but led to no comparison.",
    meaning: "No function that was read differs because of it.",
    help: "If the change is under an #if, review that configuration with its own -D.",
};
const RULES: [Descriptor; 8] = [
    REFUTED, UNDECIDED, INCREASE, POSSIBLE, UNKNOWN, UNREAD, CAVEAT, UNCOMPARED,
];

fn rule(entry: &ReviewedFunction) -> Option<Descriptor> {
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
        "ruleId": rule.id,
        "level": rule.level,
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
pub fn sarif(report: &Review) -> Value {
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
    let rules = RULES.map(|rule| {
        json!({
            "id": rule.id,
            "shortDescription": { "text": rule.description },
            "fullDescription": { "text": format!("{} {}", rule.description, rule.meaning) },
            "help": { "text": rule.help },
            "defaultConfiguration": { "level": rule.level },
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
