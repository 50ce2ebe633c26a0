//! The entry function, the inputs, what admits them, and `--limit`.

use diffcost::certificate::{CostModel, Setting};
use diffcost::frontend::{Translation, parse_polynomial};

use crate::run::{admits, cost, point, request, run, runs, translate};

fn assuming(texts: &[&str], conditions: &[&str]) -> Result<Translation, String> {
    let assume = conditions
        .iter()
        .map(|&condition| condition.into())
        .collect();
    translate(
        texts,
        &Setting {
            assume,
            ..request(CostModel::Ticks)
        },
    )
    .map_err(|error| error.to_string())
}

#[test]
fn the_entry_is_the_function_that_no_other_calls() {
    let entry = |texts: &[&str]| {
        translate(texts, &Setting::default())
            .map(|done| done.setting.function.unwrap())
            .map_err(|e| e.to_string())
    };
    assert_eq!(
        entry(&["void b(void); void a(void) { b(); } void b(void) {} void tick(int n) {}"]),
        Ok("a".into())
    );
    assert_eq!(
        entry(&["void a(void) {}", "void a(void) {} void added(void) {}"]),
        Ok("a".into())
    );
    assert_eq!(
        entry(&["void a(void) {} void b(void) {}"]),
        Err("test.c: choose the entry function with --function: a, b".into())
    );
    assert_eq!(
        entry(&["int x;"]),
        Err("test.c: no function is defined".into())
    );
    assert_eq!(
        assuming(&["void g(void) {}"], &[]).unwrap_err(),
        "test.c does not define `f`; it defines g"
    );
}

#[test]
fn parameters_are_matched_by_name_and_then_by_position() {
    let versions = [
        "void f(int a, int b, int old) { tick(old); }",
        "void f(int b, int a, int new, int extra) { tick(new + 10 * a); }",
    ];
    let translation = assuming(&versions, &["new > 0", "old < 9 && extra == 1"]).unwrap();
    assert_eq!(translation.problem.inputs, ["a", "b", "old", "extra"]);
    let given = |old| [("a", 1), ("b", 2), ("old", old), ("extra", 1)];
    assert_eq!(cost(&translation, &given(3)), 13);
    assert_eq!(
        [0, 1, 8, 9].map(|old| admits(&translation.problem, &given(old))),
        [false, true, true, false]
    );
}

#[test]
fn leading_assumes_of_both_versions_admit_inputs() {
    let versions = [
        "void f(int n) { int i; assume(n >= 0); assume(n != 3); }",
        "void f(int n) { assume(n < 5 || n == 9); n++; assume(n > 1); }",
    ];
    let translation = assuming(&versions, &[]).unwrap();
    let admitted: Vec<_> = (-2..12)
        .filter(|&n| admits(&translation.problem, &[("n", n)]))
        .collect();
    assert_eq!(admitted, [0, 1, 2, 4, 9]);
    assert!(runs(&translation, &[("n", 0)]).all.is_empty());
}

#[test]
fn conditions_follow_the_rules_of_c() {
    let translation = assuming(&["void f(unsigned n, signed char c) {}"], &["n - 1 > 5"]).unwrap();
    let admitted = |n, c| admits(&translation.problem, &[("n", n), ("c", c)]);
    assert_eq!(
        [
            admitted(0, 0),
            admitted(6, 0),
            admitted(7, 0),
            admitted(-1, 0),
            admitted(7, 128)
        ],
        [true, false, true, false, false]
    );
    assert_eq!(translation.problem.type_facts.len(), 4);
}

#[test]
fn what_is_not_affine_guards_both_systems() {
    let versions = [
        "void f(int n, int m) { assume(n % 2 == 0); }",
        "void f(int n, int m) { while (n-- > 0) tick(1); }",
    ];
    let problem = assuming(&versions, &["m >= 1 && n * m <= 10"])
        .unwrap()
        .problem;
    assert!(!admits(&problem, &[("n", 2), ("m", 0)]));
    for system in problem.systems.iter() {
        let finishes = |n, m| {
            !run(system, &point(&problem, &[("n", n), ("m", m)]))
                .exact
                .is_empty()
        };
        assert_eq!(
            [finishes(2, 5), finishes(2, 6), finishes(3, 1)],
            [true, false, false]
        );
    }
}

#[test]
fn many_disjunctions_do_not_multiply() {
    let names: Vec<_> = (0..30).map(|index| format!("n{index}")).collect();
    let code = format!(
        "void f(int {}) {{ assume({} != 0); }}",
        names.join(", int "),
        names.join(" != 0 && ")
    );
    let translation = assuming(&[&code], &[]).unwrap();
    assert!(
        translation.problem.admitted.len() <= 32
            && translation.problem.systems.new.transitions.len() < 100
    );
    for zero in 0..=30 {
        let given: Vec<_> = names
            .iter()
            .enumerate()
            .map(|(index, name)| (&**name, i128::from(index != zero)))
            .collect();
        assert_eq!(
            admits(&translation.problem, &given) && !runs(&translation, &given).all.is_empty(),
            zero == 30
        );
    }
}

#[test]
fn only_memory_that_matters_or_is_named_is_an_input() {
    let code = "struct v { int a, b, c; }; int g; int f(struct v *v, char *s) { tick(v->a); return v->b + g; }";
    assert_eq!(assuming(&[code], &[]).unwrap().problem.inputs, ["v->a"]);
    assert_eq!(
        assuming(&[code], &["v->c < strlen(s)"])
            .unwrap()
            .problem
            .inputs,
        ["v->c", "strlen(s)", "v->a"]
    );
}

#[test]
fn a_condition_may_use_the_files_macros() {
    let translation = assuming(&["#define MOST 7\nvoid f(int n) {}"], &["n <= MOST"]).unwrap();
    assert_eq!(
        [7, 8].map(|n| admits(&translation.problem, &[("n", n)])),
        [true, false]
    );
}

#[test]
fn a_wrong_condition_is_explained() {
    let message =
        |condition| assuming(&["void f(int n, int *a, float x) {}"], &[condition]).unwrap_err();
    assert_eq!(
        message("m > 0"),
        "--assume 'm > 0': `m` is not declared; the function is f(n, a, x)"
    );
    assert!(message("n >").contains("ends early"));
    assert!(message("n) || (1").contains("brackets"));
    assert!(message("n = 1").contains("may assign nothing"));
    assert!(
        message("a[n] > 0").contains("not an input") && message("x > 0").contains("not an input")
    );
}

#[test]
fn a_limit_is_a_polynomial_over_names_spelt_as_in_c() {
    let inputs = ["n", "n2", "v->len", "strlen(s)", "(end - begin)"].map(String::from);
    let read = |text| {
        parse_polynomial(text, &inputs)
            .map(|p| format!("{p:?}"))
            .map_err(|error| error.to_string())
    };
    assert_eq!(
        read("v -> len*strlen( s ) - n2/2 + (end-begin)"),
        Ok("x2*x3 - x1/2 + x4".into())
    );
    assert_eq!(
        read("-(n + 1)^2 + 10^24 + 0.5e1"),
        Ok("1000000000000000000000004 - x0^2 - 2*x0".into())
    );
    for (text, cause) in [
        ("m", "`m` is not an input"),
        ("1/n", "divisor"),
        ("n^33", "degree"),
        ("2^10^9", "exponent"),
        ("n n", "operator"),
        ("", "missing"),
    ] {
        assert!(read(text).unwrap_err().contains(cause), "{text}");
    }
}
