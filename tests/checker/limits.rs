//! Certificates that would take the checker's time or memory each meet a stated limit.

use diffcost::checker::{Fault, Limit, check};
use serde_json::{Value, json};

use crate::examples::{COUNTDOWN, Draft, HALVES, edit, poly};

#[track_caller]
fn exceeds(draft: Draft, limit: Limit) {
    assert_eq!(check(&draft.read()).unwrap_err().fault, Fault::Limit(limit));
}

/// A witness alone, whose first transition has this update and no guard.
fn replaying(update: Value, moves: Vec<Value>) -> Draft {
    edit(HALVES)
        .set(
            "/claim",
            json!({"witness": {"input": ["7"], "costs": ["0"], "replayed": true}}),
        )
        .set("/proof", json!({"runs": [{"replay": moves}]}))
        .set("/problem/systems/0/transitions/0/guard", json!([]))
        .set("/problem/systems/0/transitions/0/updates/0/1", update)
}

fn take() -> Value {
    json!({"take": {"transition": 0}})
}

fn repeat(count: Value, state: Value, body: Vec<Value>) -> Value {
    json!({"repeat": {"count": count, "state": state, "cost": [], "body": body}})
}

/// The countdown, with `fact` in its region and these products as its proof.
fn multiplying(fact: Value, products: Vec<Value>) -> Draft {
    edit(COUNTDOWN)
        .set("/problem/admitted/0/-", fact)
        .set("/proof/threshold/0/0/step/proof/products", products)
}

#[test]
fn counts_are_not_allocated() {
    for count in ["/problem/systems/0/choices", "/proof/annotations/0/ghosts"] {
        exceeds(edit(COUNTDOWN).set(count, usize::MAX), Limit::Variables);
    }
}

#[test]
fn numbers_cannot_blow_up() {
    exceeds(
        replaying(poly("x0*x0"), vec![take(); 60]),
        Limit::ComputedBits,
    );
    let power = json!(["1", vec![2; 100_000]]);
    exceeds(multiplying(poly("2"), vec![power]), Limit::ComputedBits);
}

#[test]
fn degrees_cannot_blow_up() {
    let written = json!([["1", vec![0; 65]]]);
    exceeds(edit(COUNTDOWN).set("/claim/limit", written), Limit::Degree);
    let squares = repeat(poly("2"), json!([[0, poly("7 + x0")]]), vec![take(); 60]);
    exceeds(replaying(poly("x0*x0"), vec![squares]), Limit::Degree);
}

#[test]
fn terms_cannot_blow_up() {
    let wide: Vec<_> = (0..500).map(|variable| json!(["1", [variable]])).collect();
    let square = json!({"products": [["1", [2, 2, 2]]]});
    let draft = edit(COUNTDOWN)
        .set("/problem/systems/0/choices", 500)
        .set("/problem/systems/0/transitions/0/guard/-", wide)
        .set(
            "/proof/annotations/0/pieces/0/steps/0/0/step/anti_potential",
            square,
        );
    exceeds(draft, Limit::Terms);
}

#[test]
fn work_is_limited_in_all() {
    let product = json!(["1", vec![2; 7]]);
    let long = poly(&"9".repeat(600));
    exceeds(multiplying(long, vec![product; 20_000]), Limit::Work);
}

#[test]
fn partial_sums_count_as_work() {
    // The guard has degree 4 in each of 12 counters, so it has 5^12 partial sums.
    let depth = 12;
    let sum: Value = (0..depth).map(|counter| json!(["1", [counter]])).collect();
    let innermost = json!({"take": {"transition": 0, "choices": [sum]}});
    let nest = (0..depth).fold(innermost, |body, _| {
        repeat(poly("2"), json!([]), vec![body])
    });
    let long = "9".repeat(600);
    let draft = replaying(poly("x0"), vec![nest])
        .set("/format", 2)
        .set("/problem/systems/0/choices", 1)
        .set("/problem/systems/0/transitions/0/cost", json!([]))
        .set(
            "/problem/systems/0/transitions/0/guard/-",
            poly(&format!("{long}*x1*x1*x1*x1")),
        );
    exceeds(draft, Limit::Work);
}

#[test]
fn a_replay_cannot_hoard_values() {
    let updates: Vec<_> = (0..2000).map(|variable| json!([variable, []])).collect();
    let many = repeat(poly("1"), json!([]), vec![take(); 600]);
    let draft = replaying(json!([]), vec![many])
        .set("/problem/systems/0/variables", vec![""; 2000])
        .set("/problem/systems/0/transitions/0/updates", updates);
    exceeds(draft, Limit::Storage);
}

#[test]
fn repeats_nest_only_so_deep() {
    let nest = |depth| {
        let moves = (0..depth).fold(vec![], |body, _| vec![repeat(poly("9"), json!([]), body)]);
        replaying(json!([]), moves)
            .set("/claim/witness/input/0", "0")
            .set("/proof/runs/0/replay/-", json!({"take": {"transition": 1}}))
    };
    assert_eq!(check(&nest(Limit::RepeatDepth.value()).read()), Ok(()));
    exceeds(nest(Limit::RepeatDepth.value() + 1), Limit::RepeatDepth);
}

#[test]
fn a_tree_may_be_as_deep_as_it_is_long() {
    let depth = 30_000;
    let mut nodes = vec![json!({"split": []}); depth];
    nodes.push(edit(COUNTDOWN).0["proof"]["threshold"][0][0].clone());
    let contradiction = |level: usize| json!({"empty": {"products": [["1", [2 + level]]]}});
    nodes.extend((0..depth).rev().map(contradiction));
    let draft = edit(COUNTDOWN).set("/proof/threshold/0", nodes);
    assert_eq!(check(&draft.read()), Ok(()));
}
