//! Pieces that are not closed under the transitions, and measures that do not pay for them.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;

fn set(name: &str, at: &str, value: Value) -> Draft {
    edit(name).set(&format!("/proof/annotations/0/pieces/{at}"), value)
}

fn remove(name: &str, at: &str) -> Draft {
    edit(name).remove(&format!("/proof/annotations/0/pieces/{at}"))
}

#[rustfmt::skip]
pub fn steps() -> Vec<Miss> {
    let extra = edit(COUNTDOWN).0["problem"]["systems"][0]["transitions"][0].clone();
    vec![
        (edit(COUNTDOWN).set("/proof/annotations/0/system", 2), Annotation, "there is no system 2"),
        (set(COUNTDOWN, "0/location", json!(1)), Annotation, "may be at the exit"),
        (set(COUNTDOWN, "0/location", json!(2)), Annotation, "there is no location 2"),
        (remove(COUNTDOWN, "0/steps/1"), Annotation, "trees for transitions is 1, not 2"),
        (edit(COUNTDOWN).set("/problem/systems/0/transitions/-", extra), Annotation, "is 2, not 3"),
        // A piece may not speak of a choice.
        (set(TRIANGLE, "2/potential", poly("x3")), Annotation, "variable 3 is not in scope"),
        (remove(COUNTDOWN, "0/steps/0/0/step/to"), Step, "location 1 stands where 0 is needed"),
        (set(COUNTDOWN, "0/steps/1/0/step/to", json!({"piece": 0, "invariant": []})), Step, "location 0 stands where 1 is needed"),
        (set(COUNTDOWN, "0/steps/0/0/step/to/piece", json!(1)), Step, "there is no piece 1"),
        (set(COUNTDOWN, "0/dead", json!(true)), Step, "must enter a dead piece"),
        (set(PARITY, "1/steps/0/0/step/to/piece", json!(0)), Step, "must enter a dead piece"),
        (remove(TRIANGLE, "1/progress"), Step, "the progress of the piece entered is missing"),
        // `n >= 1` is not inductive, though the proof of the old invariant is still there.
        (set(COUNTDOWN, "0/invariant/0", poly("x0 + -1")), Arrival, "differ by the constant -1"),
        (remove(COUNTDOWN, "0/steps/0/0/step/to/invariant/0"), Arrival, "combinations is 0, not 1"),
        (set(PARITY, "1/steps/0/0/step/to/ghosts/0", poly("1/2*x0")), Arrival, "is a fraction"),
        (set(PARITY, "1/steps/0/0/step/to/ghosts/-", poly("1")), Arrival, "ghosts is 2, not 1"),
        // A missing ghost is 0; it does not keep its value.
        (remove(PARITY, "1/steps/0/0/step/to/ghosts"), Arrival, "differ by the constant -2"),
    ]
}

#[rustfmt::skip]
pub fn measures() -> Vec<Miss> {
    vec![
        (set(POTENTIALS, "0/potential", poly("1/2*x0")), Potential, "differ by the constant -1/2"),
        (set(POTENTIALS, "0/potential", poly("x0 + -1")), Potential, "differ by the constant -1"),
        (remove(POTENTIALS, "0/steps/0/0/step/potential"), Potential, "the proof is missing"),
        (remove(TRIANGLE, "1/potential"), Potential, "the potential of the piece entered is missing"),
        (set(COUNTDOWN, "0/anti_potential", poly("2*x0")), AntiPotential, "differ by the constant -1"),
        (set(COUNTDOWN, "0/anti_potential", poly("x0 + 1")), AntiPotential, "differ by the constant -1"),
        (set(POTENTIALS, "0/rank/0", poly("1/2*x0")), Rank, "differ by the constant -1/2"),
        (set(POTENTIALS, "0/rank/0", poly("x0 + -5")), Rank, "differ by the constant -5"),
        (set(POTENTIALS, "0/rank", json!([])), Rank, "differ by the constant -1"),
        (remove(POTENTIALS, "0/steps/0/0/step/rank"), Rank, "the proof is missing"),
        (remove(TRIANGLE, "1/rank"), Rank, "the rank of the piece entered is missing"),
        (set(TRIANGLE, "2/steps/0/0/step/rank/kept/0", json!({"products": [["1", []]]})), Rank, "the constant -1"),
        (set(TRIANGLE, "2/progress/1/step/choices/0", poly("3")), Progress, "differ by the constant 2"),
        (set(TRIANGLE, "2/progress/1/step/choices/0", poly("3/2")), Progress, "is a fraction"),
        (set(TRIANGLE, "2/progress/1/step", json!({"transition": 5, "choices": [], "guard": []})), Progress, "is not exact"),
        (set(TRIANGLE, "2/progress/1/step", json!({"transition": 0, "choices": [], "guard": []})), Progress, "location 0 stands where 3 is needed"),
    ]
}
