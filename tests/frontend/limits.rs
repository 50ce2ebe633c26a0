//! Past a limit the source is refused by its name; just within it, it is read.

use std::time::Duration;

use diffcost::certificate::CostModel;
use diffcost::frontend::{self, Error, Limit, Source};
use diffcost::runtime::Deadline;

use crate::run::{cost, request, ticks, translate};

#[track_caller]
fn limit(text: &str) -> Limit {
    match translate(&[text], &request(CostModel::Ticks)).map(drop) {
        Err(Error::Limit { limit, .. }) => limit,
        other => panic!("{other:?}"),
    }
}

fn body(statements: &str) -> String {
    format!("void f(int n) {{ {statements} }}")
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

/// Functions whose trees are about `depth` deep without brackets. Each pays 1 when `n` is 1.
fn chains(depth: usize) -> [String; 8] {
    [
        format!("tick(n {});", "+ 0 ".repeat(depth)),
        format!("tick({} n);", "- - ".repeat(depth / 2)),
        format!("tick({} n);", "(int)".repeat(depth)),
        format!("tick({} 1);", "n == 0 ? 0 : ".repeat(depth / 2)),
        format!("int m; {} n; tick(m);", "m = ".repeat(depth)),
        format!("{} tick(1);", "if (n == 0) {} else ".repeat(depth)),
        format!("{} tick(1);", "if (n) ".repeat(depth)),
        format!(
            "switch (n) {{ {} tick(1); }}",
            (0..depth)
                .map(|case| format!("case {case}: "))
                .collect::<String>()
        ),
    ]
    .map(|statements| body(&statements))
}

#[test]
fn nesting_is_limited() {
    let parentheses = |depth| body(&format!("tick({});", nested("(", "n", ")", depth)));
    assert_eq!(cost(&ticks(&parentheses(250)), &[("n", 1)]), 1);
    assert_eq!(limit(&parentheses(100_000)), Limit::Nesting);
    assert_eq!(limit(&body(&nested("{", "", "}", 100_000))), Limit::Nesting);
    let doubling: String = (1..=9)
        .map(|level| format!("#define P{level}(x) P{0}(P{0}(x))\n", level - 1))
        .collect();
    assert_eq!(
        limit(&format!(
            "#define P0(x) (x)\n{doubling}{}",
            body("tick(P9(n));")
        )),
        Limit::Nesting
    );
}

#[test]
fn chains_are_limited() {
    chains(100_000)
        .iter()
        .for_each(|text| assert_eq!(limit(text), Limit::Chain));
    chains(Limit::Chain.value() - 20)
        .iter()
        .for_each(|text| assert_eq!(cost(&ticks(text), &[("n", 1)]), 1));
}

#[test]
fn what_makes_the_parser_backtrack_is_limited() {
    let casts = |depth| {
        body(&format!(
            "{};",
            nested("(long)(char (*)[", "1", "])0", depth)
        ))
    };
    assert_eq!(cost(&ticks(&casts(4)), &[("n", 1)]), 0);
    assert_eq!(limit(&casts(40)), Limit::TypeNesting);
}

#[test]
fn other_nesting_does_not_make_it_backtrack() {
    for statement in [
        format!("{} x;", nested("struct { ", "int", " m; }", 60)),
        format!("int {};", nested("(*", "x", ")[1]", 60)),
        format!("{};", nested("({ int x = ", "n", "; x; })", 60)),
        format!("{};", nested("g(", "n", ")", 60)),
        format!("{};", nested("(int){", "n", "}", 60)),
        format!("enum {{ A = {} }};", nested("-(", "1", ")", 60)),
    ] {
        assert_eq!(cost(&ticks(&body(&statement)), &[("n", 1)]), 0);
    }
}

#[test]
fn inlining_is_limited() {
    let tree = |calls: usize, depth| {
        let levels: String = (1..=depth)
            .map(|level| {
                format!(
                    "void g{level}(void) {{ {} }}",
                    format!("g{}();", level - 1).repeat(calls)
                )
            })
            .collect();
        format!("void g0(void) {{ tick(1); }} {levels} void f(void) {{ g{depth}(); }}")
    };
    assert_eq!(cost(&ticks(&tree(2, 10)), &[]), 1024);
    assert_eq!(limit(&tree(2, 40)), Limit::Inlining);
    assert_eq!(limit(&tree(1, 1000)), Limit::CallDepth);
}

#[test]
fn size_is_limited() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 30).unwrap();
    let refused = frontend::translate(
        &[Source::path(file.path())],
        &request(CostModel::Ticks),
        Deadline::NEVER,
    );
    assert!(matches!(
        refused,
        Err(Error::Limit {
            limit: Limit::SourceSize,
            ..
        })
    ));
    assert_eq!(limit(&body(&"n++;".repeat(400_000))), Limit::ItemSize);
}

#[test]
fn a_macro_bomb_is_stopped() {
    let doubling: String = (1..=40)
        .map(|level| format!("#define M{level} M{0} M{0}\n", level - 1))
        .collect();
    let found = limit(&format!(
        "#define M0 {}\n{doubling}{}",
        "x".repeat(1000),
        body("M40")
    ));
    assert!(
        [
            Limit::SourceSize,
            Limit::PreprocessorMemory,
            Limit::PreprocessorTime
        ]
        .contains(&found)
    );
}

#[test]
fn a_deadline_that_has_passed_is_honoured() {
    let source = Source::text("test.c", body("tick(n);"));
    let late = frontend::translate(
        &[source],
        &request(CostModel::Ticks),
        Deadline::after(Duration::ZERO),
    );
    assert!(matches!(late, Err(Error::Timeout)));
}

#[test]
fn long_arithmetic_that_costs_nothing_stays_out_of_the_system() {
    let rounds = "x = x * y + 1; y = y * x - n;".repeat(200);
    let text = format!("void f(int n) {{ long x = n, y = 2; {rounds} tick(n); }}");
    let system = &crate::run::ticks(&text).problem.systems.new;
    assert_eq!((system.variables.len(), system.transitions.len()), (1, 1));
}
