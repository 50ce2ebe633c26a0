//! Calls that are marked wrongly or not paid for, and results of which too much is said.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;

fn transition(at: &str, value: impl Into<Value>) -> Draft {
    edit(TWICE).set(&format!("/problem/systems/0/transitions/{at}"), value)
}

fn annotation(at: &str, value: impl Into<Value>) -> Draft {
    edit(TWICE).set(&format!("/proof/annotations/0/{at}"), value)
}

#[rustfmt::skip]
pub fn marks() -> Vec<Miss> {
    vec![
        (transition("1/exact", true), Problem, "a marked transition is exact"),
        (transition("1/target", 1), Problem, "or goes to the exit"),
        (transition("1/resumes", json!([1, []])), Problem, "or goes to the exit"),
        (transition("4/target", 3), Problem, "location 3 stands where 1 is needed"),
        (transition("2/resumes/1/0", poly("1/2*x0")), Problem, "is a fraction"),
        (annotation("pieces/0/progress", json!([])), Annotation, "a system with calls has progress"),
        // The callee cannot be paid with what the rest of the caller needs, nor with nothing.
        (annotation("pieces/1/reserve", poly("3*x0")), Potential, "differ by the term 2*x0"),
        (annotation("pieces/1/reserve", json!([])), Potential, "differ by the term -1*x0"),
        (annotation("pieces/3/anti_reserve", poly("x1")), AntiPotential, "differ by the constant 1"),
    ]
}

#[rustfmt::skip]
pub fn results() -> Vec<Miss> {
    vec![
        (transition("4/returns/1/1", poly("1")), Ensures, "differ by the constant -1"),
        (transition("5/returns/1/1", poly("x3 + 3")), Ensures, "differ by the constant -1"),
        // Procedure 0 is said never to return.
        (transition("4/returns/0", 0), Ensures, "is 3, not 1"),
        (annotation("pieces/2/steps/1/0/step/ensures", json!([])), Ensures, "is 0, not 3"),
        (annotation("ensures", json!([])), Potential, "there is no fact 1"),
    ]
}
