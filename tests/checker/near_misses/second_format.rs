//! Runs that are not shown to be endless, guards that fail between their end points, and what
//! format 1 may not use.

use diffcost::checker::Rule::*;
use serde_json::json;

use super::Miss;
use crate::examples::*;
use crate::second_format::{
    alone, guarded, guarded_inside, idling, odd_from_the_start, old_by_potential,
};

#[rustfmt::skip]
pub fn endless() -> Vec<Miss> {
    let set = |at: &str, value| edit(HANG).set(&format!("/proof/endless/{at}"), value);
    let remove = |at: &str| edit(HANG).remove(&format!("/proof/endless/{at}"));
    let input = |values| edit(HANG).set("/claim/endless/input", values);
    let piece = "/proof/annotations/0/pieces/0";
    vec![
        (edit(HANG).remove("/proof/endless"), Endless, "the proof is missing"),
        (input(json!(["-1"])), Endless, "the input is not admitted"),
        (input(json!(["131071/2"])), Endless, "is a fraction"),
        (input(json!(["65535", "0"])), Endless, "inputs is 2, not 1"),
        (remove("old"), Endless, "the old version's run is missing"),
        (remove("old/replay/1"), Replay, "location 0 stands where 1 is needed"),
        (edit(HANG).set("/problem/systems/0/transitions/1/exact", false), Take, "is not exact"),
        (old_by_potential().remove("/proof/annotations/1/pieces/0/rank"), Finishes, "the rank of the piece entered is missing"),
        (old_by_potential().remove("/proof/annotations/1/pieces/0/potential"), Finishes, "the potential of the piece entered is missing"),
        // The way is exact, even inside the dead piece.
        (edit(HANG).set("/problem/systems/1/transitions/1/exact", false), Take, "is not exact"),
        (set("way/-", json!({"take": {"transition": 2}})), Take, "is not exact"),
        (remove("way/0"), Take, "the guard is too small"),
        (remove("way/1"), Endless, "location 2 stands where 0 is needed"),
        (set("annotation", json!(1)), Endless, "there is no annotation 1"),
        (set("piece", json!(1)), Endless, "there is no piece 1"),
        (old_by_potential().set("/proof/endless/annotation", 1), Endless, "the annotation is about system 0"),
        // Without progress, every run might get stuck.
        (edit(HANG).remove(&format!("{piece}/progress")), Endless, "the progress of the piece entered is missing"),
        // An even input is in a piece that has progress, and finishes.
        (odd_from_the_start().set("/claim/endless/input/0", "6").set("/proof/endless/piece", 0), Endless, "the piece is not dead"),
        (odd_from_the_start().set("/claim/endless/input/0", "6"), Endless, "a fact of the invariant is too small"),
        (odd_from_the_start().set("/claim/endless/input/0", "6").set("/proof/endless/ghosts/0", "5/2"), Endless, "is a fraction"),
        // The invariant is read where the way ends, not where it starts.
        (set("ghosts/0", json!("1073692673")), Endless, "a fact of the invariant is too small"),
        (remove("ghosts"), Endless, "a fact of the invariant is too small"),
        (set("ghosts/-", json!("0")), Endless, "ghosts is 2, not 1"),
        // Only a dead piece may make progress by a transition that is not exact.
        (edit(HANG).remove(&format!("{piece}/dead")), Progress, "is not exact"),
        (edit(HANG).set(&format!("{piece}/progress/1/step/transition"), 3), Progress, "the term -2*x2"),
    ]
}

#[rustfmt::skip]
pub fn degrees() -> Vec<Miss> {
    let largest = |sum: &str| edit(HANG).set("/problem/systems/1/transitions/0/guard/1/0/0", sum);
    vec![
        // The sum is too large in the last round only.
        (largest("2147385344"), Take, "the guard is too small"),
        // Each of these three holds at both ends, and not between them.
        (guarded("x1*x1 + -3*x1"), Take, "the guard is too small"),
        (guarded("x1 + -5*x1*x1 + x1*x1*x1"), Take, "the guard is too small"),
        (guarded_inside("x2*x2 + -1*x1*x2"), Take, "the guard is too small"),
        // This one holds in every round, but its third partial sum is negative.
        (guarded("65533*x1 + -1*x1*x1 + x1*x1*x1"), Take, "the guard is too small"),
        (idling("x0*x0 + -2*x0 + 1"), Repeat, "the count is too small"),
    ]
}

#[rustfmt::skip]
pub fn first_format() -> Vec<Miss> {
    let first = |draft: Draft| draft.set("/format", 1);
    vec![
        (first(odd_from_the_start()), Endless, "an endless run needs format 2"),
        (first(odd_from_the_start().remove("/claim/endless")), Endless, "an endless run needs format 2"),
        (first(alone().remove("/claim/endless").remove("/proof/endless")), Progress, "not exact needs format 2"),
        (first(guarded_inside("x1*x1 + -1*x2*x2")), Take, "not linear in a counter needs format 2"),
        (first(idling("x0*x0 + 1")), Repeat, "not linear in a counter needs format 2"),
        // Where format 2 would not help, the message says what else is wrong.
        (first(odd_from_the_start().remove("/proof/endless")), Endless, "the proof is missing"),
    ]
}
