//! The concrete model where C is subtle: an example may be missing, but must not have another cost than the compiled run.

use diffcost::{Options, Source};

/// What the new version costs in the example that is found, if it pays `amount` after `declaration`.
fn cost_in_example(declaration: &str, amount: &str) -> Option<i64> {
    let new = format!(
        "struct point {{ int x, y; }}; struct box {{ int n; struct point at; }}; union word {{ int all; char low; }};
         struct huge {{ char bytes[1L << 31]; }};
         void f(int *p) {{ {declaration} if (*p) tick({amount}); }}"
    );
    let old = Source::text("old.c", "void f(int *p) {}");
    let comparison = diffcost::compare(&old, &Source::text("new.c", new), &Options::default());
    comparison.unwrap().witness?.new_cost.to_i64()
}

#[test]
fn what_an_item_overrides_is_not_kept() {
    for (declaration, amount) in [
        ("union word v = { .all = 256, .low = 0 };", "v.all"),
        ("union word v = { 0, 7 };", "v.all"),
        (
            "union word v[1] = { [0].all = 256, [0].low = 0 };",
            "v[0].all",
        ),
        (
            "struct box v[1] = { [0].at.x = 9, [0].at = { .y = 1 } };",
            "v[0].at.x",
        ),
        (
            "struct box v = { .at.x = 9, .n = 1, { .y = 1 } };",
            "v.at.x",
        ),
    ] {
        let cost = cost_in_example(declaration, amount);
        assert!(
            matches!(cost, None | Some(0)),
            "{cost:?} after {declaration}"
        );
    }
}

#[test]
fn items_may_share_an_aggregate() {
    for declaration in [
        "struct box v = { .at.x = 9, .at.y = 1 };",
        "union { int n; struct point at; } v = { .at.x = 9, .at.y = 1 };",
    ] {
        assert_eq!(
            cost_in_example(declaration, "v.at.x"),
            Some(9),
            "{declaration}"
        );
    }
}

#[test]
fn a_huge_constant_is_not_spelt_out() {
    let declaration = "static const struct huge v = (struct huge){ { 1 } };";
    assert!(matches!(
        cost_in_example(declaration, "v.bytes[*p]"),
        None | Some(0)
    ));
}

#[test]
fn a_result_whose_size_c_leaves_open_is_listed() {
    let source = |rounds: u32| {
        let body = format!("if (strcmp(s, \"a\") == 1) tick({rounds});");
        Source::text(
            "f.c",
            format!("#include <string.h>\nvoid f(char *s) {{ {body} }}"),
        )
    };
    let comparison = diffcost::compare(&source(0), &source(1), &Options::default()).unwrap();
    let words = "in an example, only the sign of what `strcmp` returns matters";
    assert!(comparison.witness.is_some());
    assert!(comparison.context.assumptions.contains(&words.into()));
}
