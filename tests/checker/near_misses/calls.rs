//! Summaries that say too much, and calls that they do not fit.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;

fn summary(at: &str, value: impl Into<Value>) -> Draft {
    edit(CALLS).set(&format!("/proof/summaries/0/{at}"), value)
}

fn shared(at: &str, value: impl Into<Value>) -> Draft {
    edit(CALLS).set(&format!("/problem/shared/{at}"), value)
}

#[rustfmt::skip]
pub fn summaries() -> Vec<Miss> {
    let abandoning = json!(["new", "abandon", {"arrive": {}}]);
    vec![
        (edit(CALLS).remove("/proof/summaries"), Summary, "summaries is 0, not 1"),
        (summary("same", json!([0, 1])), Summary, "differ by the constant -1"),
        (summary("same", json!([2])), Summary, "variable 4 is not in scope"),
        (summary("apart", json!([0, 1])), Summary, "differ by the term 1*x4"),
        (summary("upper/0/value", poly("0")), Inequality, "differ by the constant -1"),
        (summary("upper/0/value", poly("x2")), Summary, "variable 2 is not in scope"),
        (shared("procedures/0/new/blocks/0/code/2/pay", poly("3")), Balance, "differ by the constant -1"),
        (summary("proof/start/0", abandoning), Abandon, "the old version's result is missing"),
    ]
}

#[rustfmt::skip]
pub fn calls() -> Vec<Miss> {
    let one_by_one = json!(["old", "new", "old", "new", {"arrive": {}}]);
    vec![
        (summary("apart", json!([])), Calls, "differ by the constant -7"),
        (shared("new/blocks/2/call/arguments/0", poly("x0 + 1")), Calls, "differ by the constant -1"),
        (shared("new/blocks/2/call/procedure", Value::Null), Calls, "not both at a call of one procedure"),
        (shared("new/blocks/2/code", json!([{"pay": poly("9")}])), Calls, "not both at a call of one procedure"),
        (shared("old/blocks/2/exits/0/1", json!([poly("x0")])), Calls, "not both at a call of one procedure"),
        (shared("new/blocks/2/call/results/0/1", 2), Calls, "there is no result 2"),
        (summary("ends", false), Calls, "the summary's `ends` is missing"),
        (summary("same", json!([])), Balance, "differ by the term 1*x3"),
        (edit(CALLS).set("/proof/joint/start/0", one_by_one), Block, "not both at a call of one procedure"),
        (shared("old/blocks/4/code/0/pay", poly("-5")), Abandon, "may pay a negative amount"),
        (shared("old/blocks/4/code/0/pay", poly("x0")), Abandon, "may pay a negative amount"),
        (shared("old/blocks/3/exits/0/0", 1), Abandon, "may be at the exit"),
    ]
}
