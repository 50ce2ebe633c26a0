//! The `.koat` format, through the command.

use serde_json::Value;

use crate::support::{Folder, Run, koat};

fn bound(rules: &str, options: &str) -> Run {
    let folder = Folder::new();
    folder.write("f.koat", koat(rules));
    folder.line(format!("bound f.koat {options}").trim_end())
}

/// The least and the greatest cost at `A = 7`.
fn costs(rules: &str) -> [Value; 2] {
    let answer = bound(rules, "--assume A==7 --json").exits(0).json();
    let at_seven = |side: &str| match answer[side][0]["value"].as_str().unwrap() {
        "A" => "7".into(),
        value => value.into(),
    };
    [at_seven("lower"), answer["threshold"].clone()]
}

#[test]
fn each_spelling_of_a_countdown_costs_the_same() {
    for rules in [
        "f(A) -> Com_1(f(A - 1)) :|: A >= 1",
        "f(A) -> f(A - 1) :|: A > 0",
        "f(A) -> f(-1 + A) [0 < A /\\ TRUE]",
        "f(A) -> f(A - 1) :|: A != 0 && A >= 0",
        "f(A) -> f(B) :|: B = A - 1 && !(B < 0)",
        "f(A) -> f(A - 1^5) :|: (A > 3 || A == 1) || (A - 1) * 2 > 0",
        "f(A) -{0}> g(A, 0)\ng(X, Y) -> g(X, Y + 1) :|: Y < X",
    ] {
        assert_eq!(costs(rules), ["7", "7"], "{rules}");
    }
}

#[test]
fn a_rule_may_state_its_cost() {
    let answer = bound("f(A) -{A^2 + 1}> g", "--json").exits(0).json();
    assert_eq!(answer["upper"][0]["value"], "A^2 + 1");
    assert_eq!(answer["cost"], "rules");
}

#[test]
fn two_files_are_compared_and_checked() {
    let folder = Folder::new();
    folder.write("old.koat", koat("f(X, B) -> f(X - 1, B) :|: X > 0"));
    folder.write("new.koat", koat("f(A, B) -{3}> f(A - 1, B) :|: A > 0"));
    let line = "compare old.koat new.koat --assume 0<=A&&A<=9 --certificate c.json --json";
    assert_eq!(folder.line(line).exits(0).json()["threshold"], "18");
    folder.line("check c.json old.koat new.koat").exits(0);
    folder.line("check c.json new.koat old.koat").exits(1);
    folder.write("new.c", "void f(int A) {}");
    let run = folder.line("compare old.koat new.c").exits(2);
    run.complains("new.c: a C file cannot be compared with a .koat file");
}

#[test]
fn more_than_a_transition_system_is_unknown() {
    for (rules, construct) in [
        (
            "f(A) -> Com_2(f(A - 1), f(A - 2))",
            "a rule that does not make exactly one call",
        ),
        ("f(A) -> g(2^A)", "an exponent that is not a natural number"),
        ("f(A) -> g(A / 2)", "a division"),
    ] {
        let run = bound(rules, "").exits(3);
        run.prints(&format!("f.koat:5: cannot model {construct}"));
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let nested = format!("f(A) -> g({}A{})", "(".repeat(100_000), ")".repeat(100_000));
    let split = format!("f(A) -> g :|: {}A > 0", "A != B && ".repeat(40));
    let long = format!("f(A) -> g({})", "9".repeat(100_000));
    for (rules, message) in [
        ("f(A) -> g(A)\ng(A) => f(A)", "6: expected `->`, found `=`"),
        ("f(A) -> g(A) :|: A", "6: expected a comparison, found `)`"),
        (
            "f(A) -> g(A)\n\ng(A, B) -> f(A)",
            "7: `g` has 2 arguments here, but 1 before",
        ),
        ("f(A, A) -> g", "5: `A` occurs twice on the left-hand side"),
        ("f(0) -> g", "5: expected a variable, found `0`"),
        ("g(A) -> h(A)", "2: the start symbol `f` occurs in no rule"),
        (
            "f(A) -> g(A^1000000000)",
            "5: past the limit of 64 on an exponent",
        ),
        (
            "f(A) -> g((A^64)^64)",
            "5: past the limit of 64 factors in a term",
        ),
        (
            "f(A) -> g(((9^64)^64)^64)",
            "5: past the limit of 4096 bits in a number",
        ),
        (
            "f(A) -> g(((A+B+C+D+E+F+G)^8)^8)",
            "5: past the limit of 4000000 terms",
        ),
        (&nested, "5: past the limit of 200 levels of nesting"),
        (&split, "5: past the limit of 1024 alternatives in a guard"),
        (&long, "5: past the limit of 4096 bits in a number"),
    ] {
        let (line, cause) = message.split_once(": ").unwrap();
        let run = bound(rules, "").exits(2).complains(cause);
        run.complains(&format!("--> f.koat:{line}"));
    }
}

#[test]
fn options_that_do_not_fit_are_refused() {
    for (option, message) in [
        ("--assume B>0", "`B` is not an argument of the start symbol"),
        ("--assume A*A>0", "cannot model a product of inputs"),
        ("--assume A>0&&A<0", "no input is admitted"),
        ("--cost loops", "a .koat file itself gives"),
    ] {
        bound("f(A) -> g", option).exits(2).complains(message);
    }
}
