//! A review as text, Markdown and SARIF, from a repository whose names are full of markup.

#![cfg(unix)]

use serde_json::json;

use crate::review::function;
use crate::support::{Folder, Run};

const FILE: &str = "<b>|[x](y) \x1b{0}.c";

fn review(format: &str) -> Run {
    let folder = Folder::repository();
    folder.write(FILE, function("_f_", "n") + &function("g", "9"));
    folder.commit();
    folder.write(
        FILE,
        function("_f_", "3 * n") + &function("g", "2") + &function("h", "1"),
    );
    let run = folder
        .run(&["review", "--limit=7", "--format", format])
        .exits(1);
    assert!(!run.out.contains('\x1b'));
    run
}

#[test]
fn text() {
    let file = "<b>|[x](y) \\u{1b}{0}.c";
    let summary = "2 functions edited from HEAD to the work tree: 1 increase, 1 no increase";
    review("text")
        .prints(&format!(
            "{summary}; a limit is refuted\n\nincrease     _f_ ({file}:1)\n"
        ))
        .prints("  limit      7 is refuted\n  costs      2*n more, at most; never over 510\n")
        .prints(&format!(
            "no increase  g ({file}:4)\n\nadded        h ({file}:7)\n"
        ));
}

#[test]
fn markdown() {
    let file = "&#60;b&#62;&#124;\\[x\\](y) \\\\u{1b}{0}.c";
    review("markdown")
        .prints(&format!(
            "\n| \\_f\\_ | {file}:1 | **limit refuted, increase** | "
        ))
        .prints("\n      limit      7 is refuted\n")
        .prints(&format!("\n- added: h ({file}:7)\n"));
}

#[test]
fn sarif() {
    let log = review("sarif").json();
    assert_eq!(log["version"], "2.1.0");
    let run = &log["runs"][0];
    let [result] = &run["results"].as_array().unwrap()[..] else {
        panic!("not one result: {run}");
    };
    assert_eq!(
        (&result["ruleId"], &result["level"]),
        (&json!("limit-refuted"), &json!("error"))
    );
    let mut rules = run["tool"]["driver"]["rules"].as_array().unwrap().iter();
    assert!(rules.any(|rule| rule["id"] == result["ruleId"] && rule["help"]["text"].is_string()));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        place["artifactLocation"]["uri"],
        "%3Cb%3E%7C%5Bx%5D%28y%29%20%1B%7B0%7D.c"
    );
    assert_eq!(place["region"]["startLine"], 2);
}
