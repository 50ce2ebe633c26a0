//! One small program for each kind of loop that needs more than one polynomial for each location.

use diffcost::algebra::Rational;
use diffcost::frontend::parse_polynomial;
use diffcost::{Bounds, CostModel, Options, Termination, Verdict};

use crate::support::{assert_tight, bound, compare, options, values};

fn function(body: &str) -> String {
    format!("#include \"diffcost.h\"\nvoid f(int a, int b, int c) {{ {body} }}")
}

/// The bounds on the number of rounds over all integers, with termination proved.
fn rounds(body: &str) -> Bounds {
    let bounds = bound(
        &function(body),
        &options(|options| options.cost = Some(CostModel::Loops)),
    );
    assert!(
        bounds.upper.is_some() && bounds.termination == Termination::Proved,
        "{body}\n{bounds}"
    );
    bounds
}

fn degree(body: &str) -> usize {
    let names = ["a", "b", "c"].map(String::from);
    values(&rounds(body).upper)
        .into_iter()
        .map(|value| parse_polynomial(value, &names).unwrap().degree())
        .max()
        .unwrap()
}

#[test]
fn inputs_of_either_sign_get_exact_cases() {
    let bounds = rounds("for (int i = 0; i < a; i++) for (int j = 0; j < b; j++) {}");
    assert_eq!(values(&bounds.upper), ["0", "a", "a*b + a"]);
    assert_eq!(bounds.precision.unwrap().to_i64(), Some(0));
}

#[test]
fn the_guard_that_fails_first_decides() {
    assert_eq!(
        values(&rounds("while (a > 0 && b > 0) { a--; b--; }").upper),
        ["0", "a", "b"]
    );
}

#[test]
fn an_amortised_loop_is_linear() {
    assert_eq!(
        degree(
            "int held = 0; while (a-- > 0) { if (nondet()) held++; else while (held > 0) held--; }"
        ),
        1
    );
}

#[test]
fn a_reset_multiplies() {
    assert_eq!(
        degree("int left = b; while (a > 0) { if (left > 0) left--; else { left = b; a--; } }"),
        2
    );
}

#[test]
fn a_multiphase_loop_is_bounded() {
    assert!(degree("while (a > 0) { a += b; b--; }") <= 2);
}

#[test]
fn a_loop_may_count_what_an_earlier_one_computed() {
    assert_eq!(
        degree("while (a > 0) { b += a; a--; } while (b > 0) b--;"),
        2
    );
    assert_eq!(degree("c = a * b; while (c > 0) c--;"), 2);
}

#[test]
fn degrees_above_two_are_found() {
    let body = "for (int i = 0; i < a; i++) for (int j = 0; j < i; j++) for (int k = 0; k < j; k++) for (int l = 0; l < k; l++) {}";
    assert_eq!(degree(body), 4);
    assert_eq!(rounds(body).precision.unwrap().to_i64(), Some(0));
}

#[test]
fn many_branches_on_counters_do_not_hide_a_linear_bound() {
    let step = "if (nondet()) { a++; b++; } if (nondet()) { a += 2; b += 2; }";
    assert_eq!(
        degree(&format!(
            "do {{ {step} {step} {step} a++; b++; }} while (a < c && b < c);"
        )),
        1
    );
}

#[test]
fn repeated_squaring_is_unknown_and_names_the_loop() {
    let source = function("b = 2;\nwhile (a-- > 0) b = b * b;\nwhile (b > 0) b--;");
    let bounds = bound(&source, &Options::default());
    assert!(bounds.upper.is_none());
    assert!(bounds.context.reason.unwrap().contains("program.c:3"));
}

#[test]
fn a_maximum_inside_the_range_is_met() {
    let sources = ["", "tick(a * (101 - a) + b * (60 - b));"].map(|body| {
        function(&format!(
            "assume(0 <= a && a <= 100 && 0 <= b && b <= 100); {body}"
        ))
    });
    assert_tight(
        "parabola",
        &compare(&sources, &Options::default()),
        &Rational::from(50 * 51 + 30 * 30).to_string(),
    );
}

#[test]
fn a_doubling_loop_is_tight_on_a_bounded_range() {
    let sources = [4, 2].map(|factor| {
        function(&format!(
            "assume(1 <= a && a <= 1000); for (int i = 1; i < a; i *= {factor}) tick(1);"
        ))
    });
    assert_tight("doubling", &compare(&sources, &Options::default()), "5");
}

#[test]
fn a_loop_that_may_go_on_for_ever_refutes_any_limit() {
    let sources = ["", "while (nondet()) tick(1);"].map(function);
    assert_eq!(
        compare(
            &sources,
            &options(|options| options.limit = Some("1000000".into()))
        )
        .verdict,
        Verdict::Refuted
    );
}

#[test]
fn a_value_that_grows_faster_catches_up() {
    assert_eq!(degree("if (a > 0) while (a < b) { a *= 5; b *= 4; }"), 1);
    assert_eq!(
        degree("if (a > 0) while (a < b * b) { a = 7 * a + c * c; b *= 2; }"),
        2
    );
}

#[test]
fn it_catches_up_whatever_else_a_round_does() {
    for round in [
        "for (int j = 0; j < 2; j++) {} a *= 3; b *= 2;",
        "a *= 3; for (int j = 0; j < 2; j++) {} b *= 2;",
        "for (int j = 0; j < 2; j++) { a *= 3; b *= 2; }",
        "if (nondet()) a *= 3; else a *= 4; b *= 2;",
    ] {
        let body = format!("if (a > 0 && b > 0) while (a < b) {{ {round} }}");
        assert_eq!(degree(&body), 1, "{round}");
    }
}

#[test]
fn a_value_that_cannot_catch_up_proves_no_termination() {
    for body in [
        "while (a < b) { a *= 3; b *= 2; }",
        "if (a > 0) while (a < b) { a = 3 * a - 2; b *= 2; }",
    ] {
        assert_eq!(
            bound(&function(body), &Options::default()).termination,
            Termination::Unknown
        );
    }
}

#[test]
fn an_arbitrary_payment_is_not_blamed_on_a_loop() {
    let reason = bound(&function("tick(nondet());"), &Options::default())
        .context
        .reason
        .unwrap();
    assert!(reason.contains("pays after program.c:2"), "{reason}");
}

#[test]
fn short_runs_are_tight_whatever_their_number_of_rounds() {
    let euclid = |price| {
        format!(
            "assume(1 <= a && a <= 12 && 1 <= b && b <= 12); while (a != b) {{ tick({price}); if (a > b) a -= b; else b -= a; }}"
        )
    };
    assert_tight(
        "same",
        &compare(
            &[1, 1].map(|price| function(&euclid(price))),
            &Options::default(),
        ),
        "0",
    );
    assert_tight(
        "dearer",
        &compare(
            &[1, 3].map(|price| function(&euclid(price))),
            &Options::default(),
        ),
        "22",
    );
}

#[test]
fn a_guard_that_shifts_round_a_loop_does_not_flood_the_partition() {
    assert!(degree("for (b = a - 1; b != 0 && a > 1; b--) { c = a; while (c >= b) c -= b; }") <= 2);
}

#[test]
fn a_run_that_does_not_fold_refutes_a_limit_by_potentials() {
    let source = "void f(int n) { int x = 1;
        for (int i = 0; i < n; i++) { x = (17 * x + 3) % 1009; tick(x > 500 ? 1 : 2); } }";
    let options = options(|options| {
        options.assume.push("n <= 1000000".into());
        options.limit = Some("500000".into());
    });
    let bounds = bound(source, &options);
    assert_eq!(bounds.verdict, Verdict::Refuted, "{bounds}");
    assert!(!bounds.witness.unwrap().replayed);
}

#[test]
fn assumptions_that_only_fractions_meet_admit_no_input() {
    // Rounding does not refute them. That takes the splits in the search for a lower threshold.
    let options = options(|options| {
        options.cost = Some(diffcost::CostModel::Loops);
        options.assume = vec![
            "0 <= n && n <= 11 && 0 <= m && m <= 11 && 0 <= k && k <= 11 \
             && -67 <= -6*n + 15*m + -22*k && -6*n + 15*m + -22*k <= -66 \
             && -71 <= -13*n + -14*m + 19*k && -13*n + -14*m + 19*k <= -62"
                .into(),
        ];
    });
    let source = "void f(int n, int m, int k) {
        if (n + m + k > 5) { for (int i = 0; i < 3; i++) {} } else { for (int i = 0; i < 3; i++) {} }
    }";
    let outcome = diffcost::bound(&diffcost::Source::text("program.c", source), &options);
    assert!(matches!(outcome, Err(diffcost::Error::NoInputs)));
}
