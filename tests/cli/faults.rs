//! C on which a guess in the front end gives a false answer.
//!
//! `tests/faults/expected.tsv` has, for each folder there, the options and what a compiled run shows:
//! a cost that `occurs`, unless an assumption with one of the words in `unless` is listed; or a
//! field that must `never` have some value. `threshold` is the answer that is given.

use std::path::Path;

use serde_json::Value;

use crate::support::Folder;

#[test]
fn no_answer_is_false() {
    let faults = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults");
    let table = std::fs::read_to_string(faults.join("expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [name, options, occurs, never, unless, threshold] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        let source = faults.join(name).join("f.c").display().to_string();
        let options = shlex::split(options).unwrap();
        let mut arguments = vec!["bound", &source, "--json"];
        arguments.extend(options.iter().map(String::as_str));
        let answer = Folder::new().run(&arguments).json();

        assert_eq!(
            answer["threshold"].as_str().unwrap_or("none"),
            threshold,
            "{name}"
        );
        if let Some((field, value)) = never.split_once('=') {
            assert_ne!(answer[field], Value::from(value), "{name}");
        } else if let Ok(threshold) = threshold.parse::<i128>() {
            let assumptions = answer["assumptions"].to_string();
            let is_excused = unless
                .split('|')
                .any(|word| !word.is_empty() && assumptions.contains(word));
            assert!(threshold >= occurs.parse().unwrap() || is_excused, "{name}");
        }
    }
}
