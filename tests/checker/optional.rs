//! A field that is `null` counts as absent.

use diffcost::certificate::{FORMAT, from_json};
use serde_json::Value;

use crate::examples::{CALLS, COUNTDOWN, Draft, HANG, LIST, WALK, edit, in_project, text};

/// Each type in the specification's syntax, with one of its fields that is marked `?`.
fn optional_fields() -> Vec<(String, String)> {
    let specification = std::fs::read_to_string(in_project("spec/certificate.md")).unwrap();
    let syntax = specification
        .lines()
        .filter(|line| line.starts_with("    "));
    let (mut owner, mut fields) = ("", Vec::new());
    for line in syntax {
        if let Some((name, _)) = line.split_once(" = ") {
            owner = name.trim();
        }
        let names = line
            .split([' ', '{'])
            .filter_map(|word| word.strip_suffix("?:"));
        fields.extend(names.map(|name| (owner.to_owned(), name.to_owned())));
    }
    fields
}

/// Where one of the samples has an object of this type.
fn object(owner: &str) -> &'static str {
    match owner {
        "Joint" => "/proof/joint",
        "JointPiece" => "/proof/joint/pieces/1",
        "Arrive" => "/proof/joint/start/0/2/arrive",
        "Shared" => "/problem/shared",
        "Block" => "/problem/shared/old/blocks/2",
        "Call" => "/problem/shared/old/blocks/2/call",
        "Summary" => "/proof/summaries/0",
        "Member" => "/problem/concrete/shapes/0/members/0",
        "Claim" => "/claim",
        "Problem" => "/problem",
        "Setting" => "/setting",
        "Proof" => "/proof",
        "Transition" => "/problem/systems/0/transitions/0",
        "Annotation" => "/proof/annotations/0",
        "Piece" => "/proof/annotations/0/pieces/0",
        "Step" => "/proof/annotations/0/pieces/0/steps/0/0/step",
        "Arrival" => "/proof/annotations/0/pieces/0/steps/0/0/step/to",
        "Combination" => "/proof/annotations/0/pieces/0/steps/2/1/empty",
        "EndlessRun" => "/proof/endless",
        "Move" => "/proof/endless/way/1/take",
        _ => panic!("no sample of {owner}"),
    }
}

#[track_caller]
fn assert_null_is_absent(pointer: &str) {
    let sample = match pointer {
        _ if pointer.starts_with("/proof/joint/") => WALK,
        _ if pointer.starts_with("/problem/shared/")
            || pointer.starts_with("/proof/summaries/") =>
        {
            CALLS
        }
        _ if pointer.starts_with("/problem/concrete/") => LIST,
        _ => HANG,
    };
    let null = edit(sample).set(pointer, Value::Null);
    let absent = null.clone().remove(pointer).read();
    assert_eq!(from_json(&null.0.to_string()), Ok(absent), "{pointer}");
}

fn refusal(draft: Draft) -> String {
    from_json(&draft.0.to_string()).unwrap_err().to_string()
}

#[test]
fn every_optional_field_of_the_specification_takes_null() {
    let fields = optional_fields();
    assert!(fields.len() >= 42, "{fields:?}");
    for (owner, field) in fields {
        assert_null_is_absent(&format!("{}/{field}", object(&owner)));
    }
}

#[test]
fn every_field_that_a_setting_writes_takes_null() {
    let setting = serde_json::to_value(edit(HANG).read().setting).unwrap();
    let fields = setting.as_object().unwrap();
    assert!(fields.contains_key("prices"));
    for field in fields.keys() {
        assert_null_is_absent(&format!("/setting/{field}"));
    }
}

#[test]
fn format_1_takes_null_too() {
    let untight = edit(COUNTDOWN).set("/claim/tight", Value::Null).read();
    assert!(untight.format < FORMAT && !untight.claim.tight);
}

#[test]
fn a_required_field_is_not_null() {
    let piece = object("Piece");
    let required = [
        "/claim".to_owned(),
        "/setting".to_owned(),
        "/claim/endless/input".to_owned(),
        "/problem/systems/0/transitions/0/exact".to_owned(),
        format!("{piece}/invariant"),
        format!("{piece}/progress/1/step/choices"),
    ];
    for pointer in required {
        let message = refusal(edit(HANG).set(&pointer, Value::Null));
        assert!(message.contains("invalid type: null"), "{message}");
    }
}

#[test]
fn null_excuses_no_unknown_or_repeated_field() {
    let message = refusal(edit(COUNTDOWN).set("/setting/prizes", Value::Null));
    assert!(message.contains("unknown field `prizes`"), "{message}");

    let twice = text(COUNTDOWN).replace(r#""tight":true"#, r#""tight":null,"tight":true"#);
    let message = from_json(&twice).unwrap_err().to_string();
    assert!(message.ends_with("duplicate field `tight`"), "{message}");
}
