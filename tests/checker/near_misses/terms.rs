//! Terms that are not known, or not what they are said to be, and laws that do not apply.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;

/// Edits the tree of a round that halves `x0` to `x1`.
fn round(at: &str, value: impl Into<Value>) -> Draft {
    edit(HALVING).set(
        &format!("/proof/annotations/0/pieces/1/steps/1/{at}"),
        value,
    )
}

#[rustfmt::skip]
pub fn terms() -> Vec<Miss> {
    let piece = |at: &str, value| edit(HALVING).set(&format!("/proof/annotations/0/pieces/1/{at}"), value);
    vec![
        (round("0/term/1/0", poly("1/2*x1")), Term, "is a fraction"),
        (round("0/term/1/0", poly("x4")), Term, "variable 4 is not in scope"),
        (round("0/term/1/-", poly("x1")), Term, "arguments is 2, not 1"),
        (round("0/term/0", "sqrt"), Arrival, "the value of a term is missing"),
        (round("6/step/to/ghosts/0", poly("x5")), Arrival, "differ by the term 1*x4"),
        (piece("terms/0/1", poly("1/2*x2")), Annotation, "is a fraction"),
        (piece("terms/0/0/1/0", poly("x1")), Annotation, "variable 1 is not in scope"),
        (edit(HALVING).set("/proof/upper/cases/0/0/2/step/entries/0/at/ghosts/0", poly("0")), Entry, "differ by the term 1*x1"),
        (edit(HALVING).set("/claim/terms/1/0", "sqrt"), Inequality, "the value of a term is missing"),
        (edit(HALVING).set("/claim/upper/0/value", poly("x1")), Inequality, "differ by the term 1*x1"),
        (edit(HALVING).set("/claim/upper/0/when/-", poly("x1")), Claim, "variable 1 is not in scope"),
        (edit(HALVING).set("/claim/refuted", poly("x2")), Refuted, ""),
    ]
}

#[rustfmt::skip]
pub fn laws() -> Vec<Miss> {
    vec![
        // Halving lowers the logarithm by 1, and not by 2.
        (round("4/law/values/2", poly("2")), Law, "differ by the constant 1"),
        (round("4/law/values/1", poly("x1 + 1")), Law, "the value of a term is missing"),
        (round("4/law/values/1", poly("1/2*x0")), Law, "is a fraction"),
        (round("4/law/values/-", poly("0")), Law, "values is 4, not 3"),
        (round("4/law/premises", json!([])), Law, "is 0, not 3"),
        (round("4/law/name", "sqrt_natural"), Law, "values is 3, not 1"),
    ]
}
