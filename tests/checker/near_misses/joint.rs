//! Joint proofs in which the versions drift apart, or the difference system pays too little.

use diffcost::checker::Rule::*;
use serde_json::{Value, json};

use super::Miss;
use crate::examples::*;
use crate::joint::{ALONE, TOGETHER, by_equal, by_equating, remembering, sum, with_trap};

fn new_block(at: &str, value: impl Into<Value>) -> Draft {
    edit(WALK).set(&format!("/problem/shared/new/blocks/{at}"), value)
}

fn piece(which: &str, at: &str, value: impl Into<Value>) -> Draft {
    edit(WALK).set(&format!("{which}/{at}"), value)
}

#[rustfmt::skip]
pub fn models() -> Vec<Miss> {
    vec![
        (edit(WALK).remove("/problem/systems/1"), Problem, "systems is 1, not 2"),
        (new_block("4/code/0/assign/0", 2), Problem, "variable 2 is not in scope"),
        (new_block("4/code/0/assign/1", poly("1/2*x0")), Problem, "is a fraction"),
        (new_block("3/exits/0/1/0", poly("x2")), Problem, "variable 2 is not in scope"),
        (edit(WALK).remove("/problem/shared"), Joint, "the shared model is missing"),
        (edit(WALK).remove("/proof/joint"), Claim, "the joint proof is missing"),
        // The bounds of the difference system are held to the rules of any other.
        (edit(WALK).set("/claim/threshold", "9"), Inequality, "differ by the constant -1"),
        // A joint proof gives no lower bound.
        (edit(WALK).set("/claim/lower", json!([{"when": [], "value": []}])), Claim, "the proof is missing"),
    ]
}

#[rustfmt::skip]
pub fn pieces() -> Vec<Miss> {
    vec![
        (edit(WALK).set("/problem/admitted/-", json!([])), Joint, "trees for regions is 1, not 2"),
        (piece(TOGETHER, "definitions/-", json!([4, poly("x2")])), Joint, "variable 4 is assigned twice"),
        (remembering().set(&format!("{TOGETHER}/definitions/-"), json!([5, []])), Joint, "variable 5 is not in scope"),
        (piece(ALONE, "rank/0", poly("x5")), Joint, "variable 5 is not in scope"),
        (edit(WALK).remove(&format!("{TOGETHER}/tree/6")), Tree, "a branch is missing"),
        // Each exit has its subtree.
        (new_block("3/exits/-", json!([1, []])), Tree, "a branch is missing"),
    ]
}

#[rustfmt::skip]
pub fn steps() -> Vec<Miss> {
    let equal = |at: &str, value| by_equal().set(&format!("{TOGETHER}/tree/0/equal/{at}"), value);
    let difference = |at: &str, value| edit(WALK).set(&format!("/proof/joint/difference/transitions/{at}"), value);
    vec![
        (piece(ALONE, "tree/0", "old"), Block, "may be at the exit"),
        (new_block("3/exits/0/0", 9), Block, "there is no block 9"),
        (difference("0/guard/0", poly("-2 + x0")), Follow, "differ by the constant -1"),
        (difference("0/source", json!(1)), Problem, "may be at the exit"),
        (piece(ALONE, "tree/2/take/transition", 1), Follow, "differ by the constant 1"),
        (piece(ALONE, "tree/2/take/choices", json!([[]])), Follow, "choices is 1, not 0"),
        // One inequality is not enough.
        (equal("below", sum(&[0])), Equal, "the term 2*x2"),
        (equal("above", sum(&[1])), Equal, "the term -2*x2"),
        (equal("value", poly("1/2*x2")), Equal, "is a fraction"),
        (equal("variable", json!(5)), Equal, "variable 5 is not in scope"),
        // Without the node, the two applications have different arguments, and so different values.
        (by_equal().remove(&format!("{TOGETHER}/tree/0")), Arrive, "the term -1*x5"),
    ]
}

#[rustfmt::skip]
pub fn leaves() -> Vec<Miss> {
    let stay = json!([{"arrive": {"to": {"piece": 0, "invariant": []}, "balance": {}}}]);
    vec![
        // Another symbol, another argument and a free choice each give a value of their own.
        (new_block("2/code/0/apply/1/0", 0), Arrive, "the term 1*x5"),
        (new_block("2/code/0/apply/1/1/0", poly("x1 + 1")), Arrive, "the term 1*x5"),
        (new_block("2/code/0", json!({"choose": 1})), Arrive, "the term 1*x5"),
        (by_equating().set("/problem/shared/old/blocks/0/code/2", json!({"assign": [1, poly("x1 + 1")]})), Arrive, "differ by the constant 1"),
        (piece(TOGETHER, "tree", stay), Arrive, "a step of either version is missing"),
        (piece(TOGETHER, "tree/6/arrive/to/piece", 0), Arrive, "location 1 stands where 2 is needed"),
        (edit(WALK).remove(&format!("{TOGETHER}/tree/6/arrive/to")), Arrive, "location 0 stands where 1 is needed"),
        (edit(WALK).remove(&format!("{ALONE}/tree/4")), Arrive, "location 0 stands where 1 is needed"),
        (remembering().set(&format!("{TOGETHER}/known/0/0/0"), 1), Arrive, "the value of an application is missing"),
        (remembering().remove(&format!("{TOGETHER}/tree/2/arrive/to/ghosts")), Arrive, "the term -1*x5"),
        (by_equal().set(&format!("{TOGETHER}/invariant/0"), poly("x4 + -1*x2 + -1")), Arrive, "differ by the constant -1"),
        (new_block("2/code/1/pay", poly("2")), Balance, "differ by the constant -1"),
        (new_block("4/code/1/pay", poly("2")), Balance, "differ by the constant -1"),
        (edit(WALK).set("/problem/shared/old/blocks/2/code/1/pay", poly("0")), Balance, "differ by the constant -1"),
        (piece(ALONE, "dead", true), Balance, "must enter a dead piece"),
        (with_trap().remove("/proof/joint/pieces/2/dead"), Balance, "the proof is missing"),
        (edit(WALK).remove(&format!("{ALONE}/tree/3/arrive/rank")), Alone, "the proof is missing"),
        (edit(WALK).remove(&format!("{ALONE}/rank")), Alone, "differ by the constant -1"),
        (piece(ALONE, "rank/0", poly("x0 + -2")), Alone, "differ by the constant -2"),
    ]
}
