//! False bounds and false claims of termination.

use diffcost::checker::Rule::*;
use serde_json::json;

use super::Miss;
use crate::examples::*;

#[rustfmt::skip]
pub fn bounds() -> Vec<Miss> {
    let leaf = |at: &str, value| edit(COUNTDOWN).set(&format!("/proof/threshold/0/0/step/{at}"), value);
    let gap = |pair: usize| edit(HALVES).0["proof"]["precision"][pair].take();
    let lowered = |slack: &str| leaf("slack", json!(slack)).set("/claim/threshold", "99");
    vec![
        (lowered("0"), Inequality, "differ by the constant -1"),
        (lowered("1"), Inequality, "0 if the bound has a fraction"),
        (edit(COUNTDOWN).set("/claim/threshold", "199/2"), Claim, "is a fraction"),
        (edit(COUNTDOWN).remove("/proof/threshold"), Claim, "the proof is missing"),
        (edit(COUNTDOWN).set("/claim/limit", poly("x0")), Claim, "the proof is missing"),
        (edit(POTENTIALS).set("/claim/limit", poly("x0 + -1")), Inequality, "differ by the constant -1"),
        // A bound may not speak of a quotient.
        (edit(PARITY).set("/claim/limit", poly("x1")), Claim, "variable 1 is not in scope"),
        (edit(HALVES).set("/claim/upper/0/value", poly("1/2*x0 + -1/2")).set("/proof/upper/cases/0/0/0/step/slack", "1/2"), Inequality, "0 if the bound has a fraction"),
        (edit(POTENTIALS).remove("/proof/threshold/1"), Cover, "trees for regions is 1, not 2"),
        (leaf("entries", json!([])), Inequality, "entries is 0, not 2"),
        (leaf("entries/0/annotation", json!(1)), Entry, "the annotation is about system 1"),
        (leaf("entries/0/annotation", json!(2)), Entry, "there is no annotation 2"),
        (edit(TRIANGLE).set("/proof/limit/0/0/step/entries/0/at/piece", 1), Entry, "location 2 stands where 0 is needed"),
        (edit(COUNTDOWN).set("/problem/admitted/0/0", poly("x0 + 1")), Entry, "differ by the constant -1"),
        (edit(PARITY).set("/proof/limit/0/2/step/entries/0/at/ghosts/0", poly("1/2*x0")), Entry, "is a fraction"),
        (edit(COUNTDOWN).remove("/proof/annotations/0/pieces/0/anti_potential"), Inequality, "the anti-potential of the piece entered is missing"),
        (edit(POTENTIALS).set("/claim/lower/0/value", poly("x0 + 1")), Inequality, "differ by the constant -1"),
        (edit(HALVES).set("/claim/lower/0/value", poly("1/2*x0")), Inequality, "differ by the constant -1/2"),
        (edit(HALVES).remove("/proof/upper/cases/1"), Claim, "proofs of cases is 1, not 2"),
        // No case applies to 0.
        (edit(HALVES).set("/claim/upper/0/when/0", poly("x0 + -1")), Case, "differ by the constant -1"),
        (edit(HALVES).set("/proof/lower/cover/0/2/step/case", 2), Case, "there is no case 2"),
        (edit(HALVES).set("/claim/precision", "1/3"), Inequality, "differ by the constant -1/6"),
        (edit(HALVES).remove("/proof/precision/3"), Claim, "proofs of precision is 3, not 4"),
        (edit(HALVES).remove("/claim/lower"), Claim, "the lower bound is missing"),
        // The lower case varies fastest.
        (edit(HALVES).set("/proof/precision/1", gap(2)).set("/proof/precision/2", gap(1)), Inequality, "differ by the constant 1"),
        // A negative slack, too, needs a bound with integer coefficients.
        (edit(HALVES).set("/proof/upper/cases/0/0/0/step/slack", "-1"), Inequality, "0 if the bound has a fraction"),
        // The entry beside a dead one is checked.
        (old_never_finishes().set("/proof/threshold/0/0/step/entries/1/at/invariant/0", json!({})), Entry, "differ by the term 1*x0"),
        (old_never_finishes().remove("/proof/threshold/0/0/step/entries/1"), Inequality, "entries is 1, not 2"),
    ]
}

#[rustfmt::skip]
pub fn termination() -> Vec<Miss> {
    let entry = |annotation: usize| {
        let at = json!({"piece": 0, "invariant": [{"products": [["1", [0]]]}]});
        json!([[{"step": {"annotation": annotation, "at": at}}]])
    };
    let both = || edit(COUNTDOWN).set("/claim/terminates/0", true);
    // Odd inputs never finish, so they enter a piece that has no rank.
    let mut odd = edit(PARITY).0["proof"]["limit"].clone();
    for leaf in [2, 3] {
        odd[0][leaf]["step"] = odd[0][leaf]["step"]["entries"][0].take();
    }
    vec![
        (without_a_loop(json!(null)), Terminates, "the rank of the piece entered is missing"),
        (both(), Claim, "the proof is missing"),
        (both().set("/proof/terminates/0", entry(0)), Terminates, "the rank of the piece entered is missing"),
        (both().set("/proof/terminates/0", entry(1)), Entry, "the annotation is about system 1"),
        (edit(COUNTDOWN).set("/claim/terminates/-", true), Claim, "systems is 3, not 2"),
        (edit(PARITY).set("/claim/terminates", json!([true])).set("/proof/terminates", json!([odd])), Terminates, "node 3: the rank of the piece entered is missing"),
    ]
}

/// Lists that repeat their first element at the end.
#[rustfmt::skip]
pub fn extras() -> Vec<Miss> {
    let extra = |name, list: &str| {
        let first = edit(name).0.pointer(list).unwrap()[0].clone();
        edit(name).set(&format!("{list}/-"), first)
    };
    vec![
        (extra(COUNTDOWN, "/proof/annotations/0/pieces/0/steps"), Annotation, "trees for transitions is 3, not 2"),
        (extra(COUNTDOWN, "/proof/threshold"), Cover, "trees for regions is 2, not 1"),
        (extra(COUNTDOWN, "/proof/threshold/0/0/step/entries"), Inequality, "entries is 3, not 2"),
        (extra(COUNTDOWN, "/proof/threshold/0/0/step/entries/0/at/invariant"), Entry, "combinations is 2, not 1"),
        (extra(HALVES, "/proof/upper/cases"), Claim, "proofs of cases is 3, not 2"),
        (extra(HALVES, "/proof/precision"), Claim, "proofs of precision is 5, not 4"),
        (extra(COUNTDOWN, "/proof/runs"), Witness, "runs is 3, not 2"),
        (extra(COUNTDOWN, "/claim/witness/costs"), Witness, "costs is 3, not 2"),
        (extra(TRIANGLE, "/proof/annotations/0/pieces/2/progress/1/step/choices"), Progress, "choices is 2, not 1"),
        // An annotation that nothing uses is checked all the same.
        (extra(COUNTDOWN, "/proof/annotations").set("/proof/annotations/2/pieces/0/dead", true), Step, "must enter a dead piece"),
    ]
}
