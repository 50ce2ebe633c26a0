//! Ill-formed problems, proof trees and combinations.

use diffcost::checker::Rule::*;
use serde_json::json;

use super::Miss;
use crate::examples::*;

#[rustfmt::skip]
pub fn problems() -> Vec<Miss> {
    let system = |at: &str, value| edit(COUNTDOWN).set(&format!("/problem/systems/0/{at}"), value);
    let third = edit(COUNTDOWN).0["problem"]["systems"][0].clone();
    vec![
        (edit(COUNTDOWN).set("/problem/systems", json!([])), Problem, "systems is 0, not 1"),
        (edit(COUNTDOWN).set("/problem/systems/-", third), Problem, "systems is 3, not 2"),
        (edit(COUNTDOWN).set("/problem/admitted/0/0", poly("x1")), Problem, "variable 1 is not in scope"),
        (system("variables", json!([])), Problem, "variables is 0, not 1"),
        (system("locations", json!([])), Problem, "locations is 0, not 2"),
        (system("transitions/0/target", json!(2)), Problem, "there is no location 2"),
        (system("transitions/0/source", json!(1)), Problem, "may be at the exit"),
        (system("transitions/0/guard/0", poly("x1")), Problem, "variable 1 is not in scope"),
        (system("transitions/0/cost", poly("1/2")), Problem, "is a fraction"),
        (system("transitions/0/updates/0/1", poly("1/2*x0")), Problem, "is a fraction"),
        (system("transitions/0/updates/0/0", json!(1)), Problem, "there is no state variable 1"),
        (system("transitions/0/updates/-", json!([0, []])), Problem, "variable 0 is assigned twice"),
    ]
}

#[rustfmt::skip]
pub fn trees() -> Vec<Miss> {
    let limit = |at: &str, value| edit(PARITY).set(&format!("/proof/limit/0/{at}"), value);
    let proof = |value| edit(COUNTDOWN).set("/proof/threshold/0/0/step/proof", value);
    let empty = "/proof/annotations/0/pieces/1/steps/0/0/empty";
    vec![
        (edit(PARITY).remove("/proof/limit/0/3"), Tree, "a branch is missing"),
        (edit(PARITY).set("/proof/limit/0", json!([])), Tree, "a branch is missing"),
        (limit("-", json!({"empty": {}})), Tree, "nodes is 5, not 4"),
        (limit("1/split", poly("-1/2*x0 + x1")), Split, "is a fraction"),
        (limit("1/split", poly("x2")), Split, "variable 2 is not in scope"),
        (limit("0/quotient/divisor", json!("0")), Quotient, "the divisor is too small"),
        (limit("0/quotient/divisor", json!("3/2")), Quotient, "is a fraction"),
        (limit("0/quotient/dividend", poly("1/2*x0")), Quotient, "is a fraction"),
        // The quotient itself must be a new variable.
        (limit("0/quotient/dividend", poly("2*x1 + -1")), Quotient, "variable 1 is not in scope"),
        (edit(HALVES).set(empty, json!({})), Empty, "differ by the constant -1"),
        // The first branch's fact is not known in the second.
        (limit("3/step/entries/0/at/invariant/0", json!({"products": [["1", [4]]]})), Entry, "there is no fact 4"),
        // Each of these three is identical to its goal.
        (proof(json!({"products": [["100", []], ["-1", [0]]]})), Inequality, "a multiplier is negative"),
        (proof(json!({"equalities": [[1, 0, poly("1")]]})), Inequality, "facts 1 and 0 do not sum to zero"),
        (proof(json!({"equalities": [[1, 1, poly("1")]]})), Inequality, "facts 1 and 1 do not sum to zero"),
        (proof(json!({"products": [["1", [1]], ["1", [0, 0]]]})), Inequality, "the term -1*x0*x0"),
    ]
}
