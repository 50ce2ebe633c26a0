//! What format 2 adds: endless runs, and conditions of any degree in a repeat's counter.

use diffcost::certificate::{Error, FIRST_FORMAT, FORMAT, from_json, to_json};
use diffcost::checker::{Fault, check};
use itertools::iproduct;
use serde_json::{Value, json};

use crate::examples::*;

/// The hang's new version by itself.
pub fn alone() -> Draft {
    edit(HANG)
        .remove("/problem/systems/0")
        .set("/proof/annotations/0/system", 0)
        .remove("/proof/endless/old")
}

/// The hang, where potentials show that the old version finishes.
pub fn old_by_potential() -> Draft {
    let annotation = edit(POTENTIALS).0["proof"]["annotations"][0].take();
    let run = json!({"potential": {"annotation": 1, "piece": 0, "ghosts": []}});
    edit(HANG)
        .set("/proof/annotations/-", annotation)
        .set("/proof/endless/old", run)
}

/// The parity loop on the input 7, which starts in its dead piece.
pub fn odd_from_the_start() -> Draft {
    let take = |transition: usize, fact: usize| {
        let guard = json!([{"products": [["1", [fact]], ["2", [2]]]}]);
        json!({"step": {"transition": transition, "choices": [], "guard": guard}})
    };
    let progress = json!([{"split": poly("x1")}, take(0, 0), take(1, 1)]);
    let proof = json!({"annotation": 0, "piece": 1, "ghosts": ["3"]});
    edit(PARITY)
        .set("/format", FORMAT)
        .set("/proof/annotations/0/pieces/1/progress", progress)
        .set("/claim/endless", json!({"input": ["7"]}))
        .set("/proof/endless", proof)
}

/// The hang, with one more fact in its first loop's guard. There `x1` is the counter, up to 65534.
pub fn guarded(fact: &str) -> Draft {
    edit(HANG).set("/problem/systems/1/transitions/0/guard/-", poly(fact))
}

/// A stored certificate as format 2, with its witness alone.
pub fn witness_of(name: &str) -> Draft {
    let mut whole = edit(name).0;
    edit(name)
        .set("/format", FORMAT)
        .set(
            "/claim",
            json!({"witness": whole["claim"]["witness"].take()}),
        )
        .set("/proof", json!({"runs": whole["proof"]["runs"].take()}))
}

/// The triangle, with one more fact in its inner guard. There `x2` counts from 0 to `x1`.
pub fn guarded_inside(fact: &str) -> Draft {
    witness_of(TRIANGLE).set("/problem/systems/0/transitions/3/guard/-", poly(fact))
}

/// The triangle, where each outer round ends by doing nothing `count` times.
pub fn idling(count: &str) -> Draft {
    let cost = poly("x0*x0 + 3*x0 + 2");
    let idle = json!({"repeat": {"count": poly(count), "state": [], "cost": cost, "body": []}});
    witness_of(TRIANGLE).set("/proof/runs/0/replay/1/repeat/body/-", idle)
}

/// Certificates that are valid, but not as format 1.
pub fn variations() -> Vec<Draft> {
    vec![
        alone(),
        // With one system, `old` is not read.
        alone().set("/proof/endless/old", json!({"replay": []})),
        old_by_potential(),
        // The way may be empty, and a limit on the finishing runs may be claimed beside it.
        odd_from_the_start(),
        // A missing ghost is 0.
        odd_from_the_start()
            .set("/claim/endless/input/0", "1")
            .remove("/proof/endless/ghosts"),
        // The proof of what is not claimed is not read.
        odd_from_the_start()
            .remove("/claim/endless")
            .set("/proof/endless/piece", 9),
        // Progress in a dead piece needs no claim.
        edit(HANG).remove("/claim/endless").remove("/proof/endless"),
        // The third partial sum is 0.
        guarded("65534*x1 + -1*x1*x1 + x1*x1*x1"),
        guarded_inside("x1*x1 + -1*x2*x2"),
        idling("x0*x0 + 1"),
    ]
}

#[test]
fn variations_need_format_2_and_nothing_more() {
    for (index, draft) in variations().into_iter().enumerate() {
        assert_eq!(check(&draft.read()), Ok(()), "variation {index}");

        let error = check(&draft.set("/format", FIRST_FORMAT).read()).unwrap_err();
        assert!(matches!(error.fault, Fault::NeedsFormat2(_)), "{error}");
    }
}

#[test]
fn what_format_1_accepts_format_2_accepts() {
    for draft in stored().into_iter().chain(crate::examples::variations()) {
        assert_eq!(check(&draft.set("/format", FORMAT).read()), Ok(()));
    }
}

#[test]
fn the_checker_refuses_an_unknown_format() {
    for format in [FIRST_FORMAT - 1, FORMAT + 1] {
        let mut certificate = edit(COUNTDOWN).read();
        certificate.format = format;
        assert_eq!(
            check(&certificate).unwrap_err().fault,
            Fault::Format(format)
        );
    }
}

#[test]
fn format_1_is_written_as_it_was_released() {
    for released in ["ex7", "join"].map(text) {
        assert_eq!(to_json(&from_json(&released).unwrap()), released);
    }
}

#[test]
fn format_1_has_no_later_field_even_as_null() {
    for field in ["/claim/endless", "/proof/endless"] {
        let draft = edit(COUNTDOWN).set(field, Value::Null);
        let read = from_json(&draft.0.to_string());
        assert_eq!(read, Err(Error::LaterField("endless")));

        assert_eq!(check(&draft.set("/format", FORMAT).read()), Ok(()));
    }
}

/// A loop that counts `x0` up from 0 for `count` rounds, with a guard of these coefficients.
fn counting(coefficients: &[i64], count: i64) -> Draft {
    let terms = coefficients.iter().enumerate();
    let guard: Value = terms
        .map(|(degree, c)| json!([c.to_string(), vec![0; degree]]))
        .collect();
    let repeat = "/proof/runs/0/replay/0/repeat";
    witness_of(COUNTDOWN)
        .set("/problem/systems/0/transitions/0/guard/0", guard)
        .set(
            "/problem/systems/0/transitions/0/updates/0/1",
            poly("x0 + 1"),
        )
        .set("/problem/systems/0/transitions/1/guard", json!([]))
        .set(&format!("{repeat}/count"), poly(&count.to_string()))
        .set(&format!("{repeat}/state/0/1"), poly("x0"))
        .set("/claim/witness/input/0", "0")
        .set("/claim/witness/costs", json!([count.to_string()]))
        .remove("/problem/systems/1")
        .remove("/proof/runs/1")
}

#[test]
fn a_cubic_guard_passes_by_its_partial_sums_and_then_holds_in_every_round() {
    let value = |coefficients: &[i64], k| coefficients.iter().rfold(0, |rest, c| c + k * rest);
    for (c0, c1, c2, c3, count) in iproduct!([-1, 0, 3], -2..=2, -2..=2, -1..=1, [1, 2, 4]) {
        let guard = [c0, c1, c2, c3];
        let accepted = check(&counting(&guard, count).read()).is_ok();

        let sums_pass = (1..=guard.len()).all(|terms| value(&guard[..terms], count - 1) >= 0);
        let always_holds = (0..count).all(|k| value(&guard, k) >= 0);
        assert_eq!(accepted, sums_pass, "{guard:?} for {count} rounds");
        assert!(always_holds || !accepted, "{guard:?} for {count} rounds");
    }
}
