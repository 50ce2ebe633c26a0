//! False witnesses, and runs that cannot be taken.

use diffcost::checker::Rule::*;
use serde_json::json;

use super::Miss;
use crate::examples::*;

#[rustfmt::skip]
pub fn witnesses() -> Vec<Miss> {
    let witness = |name, at: &str, value| edit(name).set(&format!("/claim/witness/{at}"), value);
    let without = |measure: &str| edit(POTENTIALS).remove(&format!("/proof/annotations/0/pieces/0/{measure}"));
    let run = |at: &str, value| edit(PARITY).set(&format!("/proof/runs/0/potential/{at}"), value);
    vec![
        (witness(COUNTDOWN, "input/0", json!("101")), Witness, "the input is not admitted"),
        (witness(POTENTIALS, "input/0", json!("50")), Witness, "the input is not admitted"),
        (witness(POTENTIALS, "input/0", json!("199/2")), Witness, "is a fraction"),
        (witness(COUNTDOWN, "input/-", json!("0")), Witness, "inputs is 2, not 1"),
        (witness(COUNTDOWN, "costs", json!(["100"])), Witness, "costs is 1, not 2"),
        (edit(COUNTDOWN).remove("/proof/runs/1"), Witness, "runs is 1, not 2"),
        (witness(COUNTDOWN, "costs/1", json!("199")), Witness, "differ by the constant -1"),
        (witness(POTENTIALS, "costs/1", json!("201")), Witness, "the cost that is shown is too small"),
        (witness(POTENTIALS, "costs/0", json!("99")), Witness, "the stated cost is too small"),
        (witness(POTENTIALS, "replayed", json!(true)), Witness, "a run to replay is missing"),
        (without("progress"), Finishes, "the progress of the piece entered is missing"),
        (without("rank"), Finishes, "the rank of the piece entered is missing"),
        (without("potential").remove("/claim/lower"), Finishes, "the potential of the piece entered is missing"),
        (run("ghosts/0", json!("500000000001")), Finishes, "a fact of the invariant is too small"),
        // An odd input has no finishing run, with any ghost or piece.
        (run("ghosts/0", json!("3/2")).set("/claim/witness/input/0", "3"), Finishes, "is a fraction"),
        (run("piece", json!(1)), Finishes, "the rank of the piece entered is missing"),
        (witness(POTENTIALS, "costs/1", json!("199")), Tight, "differ by the constant 1"),
        (edit(COUNTDOWN).remove("/claim/witness"), Tight, "the witness is missing"),
        (edit(COUNTDOWN).remove("/claim/threshold"), Tight, "the threshold is missing"),
        (edit(POTENTIALS).set("/claim/refuted", poly("x0")), Refuted, "the witness's measure is too small"),
        (edit(PARITY).remove("/claim/witness"), Refuted, "the witness is missing"),
    ]
}

#[rustfmt::skip]
pub fn replays() -> Vec<Miss> {
    let set = |name, at: &str, value| edit(name).set(&format!("/proof/runs/0/replay/{at}"), value);
    let inner = |at: &str, value| set(TRIANGLE, &format!("1/repeat/body/1/repeat/{at}"), value);
    let leave = json!({"take": {"transition": 1}});
    vec![
        (set(HALVES, "2", leave.clone()), Take, "the guard is too small"),
        (set(HALVES, "-", leave.clone()), Take, "location 0 stands where 1 is needed"),
        (set(HALVES, "0/take/transition", json!(2)), Take, "there is no transition 2"),
        (edit(HALVES).set("/problem/systems/0/transitions/0/exact", false), Take, "is not exact"),
        (edit(HALVES).remove("/proof/runs/0/replay/3"), Replay, "location 0 stands where 1 is needed"),
        (inner("body/0/take/choices/0", poly("3/2")), Take, "is a fraction"),
        (inner("body/0/take/choices/0", poly("x2")), Take, "variable 2 is not in scope"),
        // The guard fails in the last round only.
        (set(COUNTDOWN, "0/repeat/count", poly("101")), Take, "the guard is too small"),
        (inner("count", poly("x0 + 2")), Take, "the guard is too small"),
        (edit(TRIANGLE).set("/problem/systems/0/transitions/5/exact", true).set("/proof/runs/0/replay/1/repeat/body/2/take/transition", 5), Repeat, "location 1 stands where 2 is needed"),
        // The guard holds at both ends, and not between them.
        (edit(COUNTDOWN).set("/proof/annotations", json!([])).set("/claim/terminates", json!([])).remove("/claim/threshold").set("/problem/systems/0/transitions/0/guard/-", poly("x0*x0 + -101*x0 + 100")), Take, "the guard is too small"),
        (set(COUNTDOWN, "0/repeat/count", poly("0")), Repeat, "the count is too small"),
        (inner("count", poly("x0")), Repeat, "the count is too small"),
        (inner("count", poly("x1 + 1")), Repeat, "variable 1 is not in scope"),
        (set(COUNTDOWN, "0/repeat/count", poly("199/2")), Repeat, "is a fraction"),
        (set(COUNTDOWN, "0/repeat/state/0/1", poly("99 + -1*x0")), Repeat, "differ by the constant -1"),
        (set(COUNTDOWN, "0/repeat/cost", poly("x0 + 1")), Repeat, "differ by the constant 1"),
        (set(COUNTDOWN, "0/repeat/cost", poly("3*x0")), Repeat, "differ by the constant 2"),
        // A variable that changes must be listed.
        (set(COUNTDOWN, "0/repeat/state", json!([])), Repeat, "differ by the constant 1"),
        (edit(TRIANGLE).remove("/proof/runs/0/replay/1/repeat/state/1"), Repeat, "differ by the constant -1"),
    ]
}
