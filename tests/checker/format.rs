//! Reading and writing JSON.

use diffcost::certificate::{Error, MAX_BYTES, from_json, to_json};
use serde_json::json;

use crate::examples::{COUNTDOWN, Draft, HALVES, edit, stored, text};

fn threshold(number: &str) -> Result<String, String> {
    let draft = edit(COUNTDOWN).set("/claim/threshold", number);
    let certificate = from_json(&draft.0.to_string()).map_err(|error| error.to_string())?;
    Ok(certificate.claim.threshold.unwrap().0.to_string())
}

#[test]
fn what_is_written_is_read_back() {
    for certificate in stored().iter().map(|draft| draft.read()) {
        assert_eq!(from_json(&to_json(&certificate)), Ok(certificate));
    }
}

#[test]
fn the_claim_is_at_the_top() {
    let written = to_json(&edit(COUNTDOWN).read());
    let top = "{\n  \"format\": 1,\n  \"claim\": {\n    \"threshold\": \"100\",\n";
    assert!(written.starts_with(top), "{written}");
    assert!(written.lines().count() < 40);
}

#[test]
fn numbers_have_one_syntax() {
    for (written, value) in [("-3", "-3"), ("14/4", "7/2"), ("-0", "0"), ("007", "7")] {
        assert_eq!(threshold(written).as_deref(), Ok(value));
    }
    let malformed = "|-|+1|1e1000000000|1.5|1_000| 1|1/|/2|1/-2|1/2/3|--1|0x10|١";
    for written in malformed.split('|') {
        let message = threshold(written).unwrap_err();
        assert!(message.contains("is not written like"), "{message}");
    }
    assert!(threshold("1/0").unwrap_err().contains("denominator 0"));
    assert!(threshold(&"9".repeat(616)).is_ok());
    for digits in [617, 1_000_000] {
        let message = threshold(&"9".repeat(digits)).unwrap_err();
        assert!(message.ends_with("limit of 2048 bits"), "{message}");
    }
}

#[test]
fn every_prefix_is_reported_as_truncated() {
    let whole = text(COUNTDOWN);
    assert_eq!(from_json("\n"), Err(Error::Empty));
    for end in 1..whole.trim_end().len() {
        let result = from_json(&whole[..end]);
        assert!(matches!(result, Err(Error::Truncated { .. })), "{end}");
    }
    assert_eq!(
        from_json("{\n \"format\":1,").unwrap_err().to_string(),
        "the certificate is truncated: it ends at line 2, column 12"
    );
}

#[test]
fn another_format_is_named_whatever_its_shape() {
    let same_shape = edit(COUNTDOWN).set("/format", 3).0;
    for later in [same_shape, json!({"claims": [], "format": 3})] {
        assert_eq!(from_json(&later.to_string()), Err(Error::Version(3)));
    }
}

#[test]
fn a_misspelt_claim_is_not_ignored() {
    let message = from_json(&text(COUNTDOWN).replace("\"tight\"", "\"tihgt\""));
    let message = message.unwrap_err().to_string();
    assert!(
        message.contains("line 6, column 9: unknown field `tihgt`"),
        "{message}"
    );
    let twice = text(COUNTDOWN).replace("\"tight\":true", "\"threshold\":\"0\"");
    let message = from_json(&twice).unwrap_err().to_string();
    assert!(
        message.ends_with("duplicate field `threshold`"),
        "{message}"
    );
}

fn is_malformed(draft: Draft) -> bool {
    matches!(
        from_json(&draft.0.to_string()),
        Err(Error::Malformed { .. })
    )
}

#[test]
fn a_node_a_run_and_a_move_have_exactly_one_key() {
    let objects = [
        ("/proof/threshold/0/0", "split"),
        ("/proof/runs/0", "potential"),
        ("/proof/runs/0/replay/1", "repeat"),
    ];
    for (object, other_key) in objects {
        assert!(is_malformed(edit(COUNTDOWN).set(object, json!({}))));

        let beside = format!("{object}/{other_key}");
        assert!(is_malformed(edit(COUNTDOWN).set(&beside, json!(null))));
    }
    assert!(is_malformed(
        edit(COUNTDOWN).set("/proof/threshold/0/0/empty", json!({}))
    ));
}

#[test]
fn a_pair_has_no_third_element() {
    let update = "/problem/systems/0/transitions/0/updates/0";
    assert!(is_malformed(edit(COUNTDOWN).set(&format!("{update}/-"), 0)));
}

#[test]
fn the_proofs_of_precision_are_one_flat_list() {
    let flat = edit(HALVES).0["proof"]["precision"].take();
    let nested = json!([[flat[0], flat[1]], [flat[2], flat[3]]]);
    assert!(is_malformed(edit(HALVES).set("/proof/precision", nested)));
}

#[test]
fn huge_and_deep_files_are_refused() {
    let bytes = MAX_BYTES + 1;
    assert_eq!(
        from_json(&" ".repeat(bytes)),
        Err(Error::TooLarge { bytes })
    );
    let deep = r#"{"repeat":{"body":["#.repeat(100_000);
    let deep = format!(r#"{{"format":1,"proof":{{"runs":[{{"replay":[{deep}"#);
    let message = from_json(&deep).unwrap_err().to_string();
    assert!(message.ends_with("recursion limit exceeded"), "{message}");
}
