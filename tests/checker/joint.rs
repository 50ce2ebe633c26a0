//! Joint proofs: other ways to prove the walk.

use diffcost::certificate::{Error, FIRST_FORMAT, from_json};
use diffcost::checker::check;
use serde_json::{Value, json};

use crate::examples::*;

/// The pieces of the walk: both versions in their shared loop, and the new one by itself in its second.
pub const TOGETHER: &str = "/proof/joint/pieces/0";
pub const ALONE: &str = "/proof/joint/pieces/1";

/// The sum of these facts.
pub fn sum(facts: &[usize]) -> Value {
    json!({"products": Vec::from_iter(facts.iter().map(|&fact| json!(["1", [fact]])))})
}

/// The two pointers are equal by the invariant, and the node `equal` uses that.
pub fn by_equal() -> Draft {
    let equal = json!({"variable": 4, "value": poly("x2"), "above": sum(&[0]), "below": sum(&[1])});
    let together = json!({"arrive": {"to": {"piece": 0, "invariant": [{}, {}]}, "balance": {}}});
    let alone = json!({"arrive": {"to": {"piece": 1, "invariant": []}, "balance": {}}});
    let empty = json!({"empty": sum(&[2, 3])});
    edit(WALK)
        .remove(&format!("{TOGETHER}/definitions/1"))
        .set(
            &format!("{TOGETHER}/invariant"),
            json!([poly("x4 + -1*x2"), poly("x2 + -1*x4")]),
        )
        .set(
            &format!("{TOGETHER}/tree"),
            json!([{"equal": equal}, "old", "new", together, empty, "new", empty, alone]),
        )
        .set("/proof/joint/start/0/2", together)
}

/// A ghost remembers the value of `first()`.
pub fn remembering() -> Draft {
    edit(WALK)
        .set(&format!("{TOGETHER}/ghosts"), 1)
        .set(&format!("{TOGETHER}/known"), json!([[[0, []], poly("x5")]]))
        .set(
            "/proof/joint/start/0/2/arrive/to/ghosts",
            json!([poly("x1")]),
        )
        .set(
            &format!("{TOGETHER}/tree/2/arrive/to/ghosts"),
            json!([poly("x5")]),
        )
}

/// The old version may also go into a loop that never ends, and pay what it likes there.
pub fn with_trap() -> Draft {
    let trap =
        json!({"name": "trap", "line": 4, "code": [{"pay": poly("-1")}], "exits": [[3, []]]});
    let arrive = json!({"arrive": {"to": {"piece": 2, "invariant": []}}});
    edit(WALK)
        .set("/problem/shared/old/blocks/-", trap)
        .set("/problem/shared/old/blocks/2/exits/-", json!([3, []]))
        .set(&format!("{TOGETHER}/tree/-"), arrive.clone())
        .set(
            "/proof/joint/pieces/-",
            json!({"at": [3, 2, 0], "dead": true, "tree": ["old", arrive]}),
        )
}

/// The old version starts with a free choice, which it equates with `first()`.
pub fn by_equating() -> Draft {
    let code = json!([{"choose": 1}, {"equate": [[0, []], poly("x1")]}, {"apply": [1, [0, []]]}]);
    edit(WALK).set("/problem/shared/old/blocks/0/code", code)
}

pub fn variations() -> Vec<Draft> {
    let unranked = edit(WALK).remove("/claim/relative_termination");
    vec![
        by_equal(),
        remembering(),
        with_trap(),
        by_equating(),
        unranked.remove(&format!("{ALONE}/rank")),
    ]
}

#[test]
fn variations_are_valid() {
    for (index, draft) in variations().into_iter().enumerate() {
        assert_eq!(check(&draft.read()), Ok(()), "variation {index}");
    }
}

#[test]
fn format_1_has_none_of_their_fields() {
    for field in [
        "/claim/relative_termination",
        "/setting/sharing",
        "/problem/shared",
        "/proof/joint",
        "/proof/summaries",
        "/setting/linked",
        "/claim/examples",
        "/problem/concrete",
    ] {
        let draft = edit(COUNTDOWN)
            .set(field, Value::Null)
            .set("/format", FIRST_FORMAT);
        assert!(
            matches!(from_json(&draft.0.to_string()), Err(Error::LaterField(_))),
            "{field}"
        );
    }
}
