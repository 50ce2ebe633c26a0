//! Examples whose data cannot be built, whose runs are not defined, or that cost something else.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;

/// The addresses of the new version's constant, and of the root.
const CONSTANT: &str = "4294967296";
const ROOT: &str = "8589934592";

fn example(at: &str, value: impl Into<Value>) -> Draft {
    edit(LIST).set(&format!("/claim/examples/0/{at}"), value)
}

fn model(at: &str, value: impl Into<Value>) -> Draft {
    edit(LIST).set(&format!("/problem/concrete/{at}"), value)
}

/// With a change in the code of the new version's callee.
fn callee(at: &str, value: impl Into<Value>) -> Draft {
    model(&format!("new/functions/1/code/{at}"), value)
}

#[rustfmt::skip]
pub fn examples() -> Vec<Miss> {
    vec![
        (edit(LIST).remove("/problem/concrete"), Example, "the concrete model is missing"),
        (example("input/0", "-1"), Example, "the input is not admitted"),
        (example("costs/0", "1"), Example, "the run costs 2, and not what is stated"),
        (example("costs/1", "10"), Example, "the run costs 9, and not what is stated"),
        (example("fills/3/first", "1"), Example, "the run costs 6, and not what is stated"),
        (example("fills/2/count", 0), Example, "the run costs 1, and not what is stated"),
        (example("input/0", "7"), Refuted, "the witness's measure is too small"),
        (example("fills/3/first", "1").set("/claim/examples/0/costs/1", "6"), Tight, "differ by the constant 3"),
        (edit(LIST).remove("/claim/examples"), Tight, "the witness is missing"),
    ]
}

#[rustfmt::skip]
pub fn contents() -> Vec<Miss> {
    vec![
        (example("objects/0/0", 1), Data, "there is no shape 1"),
        (example("fills/3/object", 3), Data, "there is no object 3"),
        (example("fills/3/member", 2), Data, "there is no member 2"),
        (example("fills/3/count", 2), Data, "an access goes past its object"),
        (example("fills/3/first", "2147483648"), Data, "a value does not fit its type"),
        (example("fills/1/step", "2147483647"), Data, "a value does not fit its type"),
        (example("fills/2/first", "0"), Data, "the data points to a root"),
        (example("fills/2/element", 2), Data, "an address is outside its object"),
        (model("shapes/0/members/0/new/0", 6), Data, "an access is not aligned"),
        (model("new/statics/0/cells/0/2", "256"), Data, "a value does not fit its type"),
    ]
}

#[rustfmt::skip]
pub fn operations() -> Vec<Miss> {
    let caller = |at: &str, value| model(&format!("new/functions/0/code/{at}"), value);
    vec![
        (caller("3/assume", poly("x3 + -4")), Execute, "an assumption fails"),
        (caller("2/call/1", poly("2")), Execute, "what is called is no function"),
        (caller("5/load/2", poly("x2 + 8")), Execute, "what is read is no address"),
        (caller("1/branch/2", json!(5)), Execute, "an address is in no object"),
        (caller("7", json!({"forget": 0})), Example, "the run costs 14, and not what is stated"),
        (callee("0", "finish"), Example, "the run costs 0, and not what is stated"),
        (callee("0/allocate/1", poly("-8")), Execute, "a size is negative"),
        (callee("1/fill/1", poly("9")), Execute, "an access goes past its object"),
        (callee("2/copy/1", poly("x1")), Execute, "what is read is no integer"),
        (callee("2", json!({"fill": [poly("x2"), poly("1"), null]})), Execute, "what is read is no integer"),
        (callee("3/store/1", poly(CONSTANT)), Execute, "a constant is written"),
        (callee("3/store/2", poly("-1")), Execute, "a value does not fit its type"),
        (callee("3/store/1", poly("x2")), Example, "the run costs 42, and not what is stated"),
        (callee("4/within/1", poly("9")), Execute, "an address leaves its object"),
        (callee("4/within/1", poly("-1")), Execute, "an address leaves its object"),
        (callee("5", json!({"release": [poly("x2"), false]})), Execute, "an address is in no object"),
        (callee("6/load/2", poly("x2 + 2")), Execute, "an access is not aligned"),
        (callee("7/release/1", true), Execute, "this object cannot be released"),
        (callee("7/release", json!([poly(ROOT), true])), Execute, "this object cannot be released"),
        (callee("7/release/0", poly("x2 + 4")), Execute, "this object cannot be released"),
        (callee("8/load/2", poly(&format!("{CONSTANT} + 1"))), Execute, "what is read is no integer"),
        (callee("9/compute/3", poly("0")), Execute, "a divisor is 0"),
        (callee("10/compute/3", poly("65")), Execute, "a shift is out of range"),
        (callee("13/forget", 4), Execute, "a variable is unset"),
        (callee("14/assign/0", 4), Execute, "a variable is unset"),
    ]
}
