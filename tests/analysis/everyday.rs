//! Everyday algorithms get a bound that holds, and is of the right order.

use diffcost::algebra::Rational;
use diffcost::certificate::from_json;
use diffcost::{Bounds, CostModel, Options, Termination};

use crate::support::{applying, bound, compare, example, expected, options, pair, values};

fn with_loops(assume: Option<&str>) -> Options {
    options(|options| {
        options.cost = Some(CostModel::Loops);
        options.assume.extend(assume.map(String::from));
    })
}

/// The least upper bound at an input such as `n=5 m=2`. Other inputs are 1.
fn bound_at(bounds: &Bounds, input: &str) -> Rational {
    let certificate = from_json(&bounds.certificate.as_ref().unwrap().to_json()).unwrap();
    let value = |name: &String| {
        let given = input
            .split(' ')
            .find_map(|pair| pair.strip_prefix(&name.replace(' ', ""))?.strip_prefix('='));
        Rational::from(given.map_or(1, |number| number.parse::<i64>().unwrap()))
    };
    let input = Vec::from_iter(certificate.problem.inputs.iter().map(value));
    let claim = &certificate.claim;
    let cases = claim.upper.as_ref().unwrap_or_else(|| panic!("{bounds}"));
    applying(claim, cases, &input)
        .into_iter()
        .min()
        .unwrap()
        .floor()
}

fn of_f(source: &str) -> Bounds {
    let mut options = with_loops(None);
    options.function = Some("f".into());
    bound(source, &options)
}

/// Asserts that the bound of `f` at `input` is at least a cost that occurs, and at most one that is enough.
#[track_caller]
fn assert_close(source: &str, input: &str, [occurs, enough]: [i64; 2]) {
    let bounds = of_f(source);
    assert!(
        (occurs.into()..=enough.into()).contains(&bound_at(&bounds, input)),
        "{bounds}"
    );
}

#[test]
fn each_example_program_has_a_bound_that_holds_and_all_but_one_are_close() {
    let mut loose = Vec::new();
    for row in expected("programs") {
        let source = example(&format!("programs/{}/f.c", row[0]));
        let mut options = with_loops(row[1].split('\'').nth(1));
        options.function = source.contains(" f(").then(|| "f".into());
        let bounds = bound(&source, &options);
        let found = bound_at(&bounds, &row[2]);
        let [occurs, enough] =
            [&row[3], &row[4]].map(|cost| Rational::from(cost.parse::<i64>().unwrap()));
        assert!(found >= occurs, "{}: {bounds}", row[0]);
        loose.extend((found > enough).then(|| row[0].clone()));
    }
    assert_eq!(loose, ["popcount_kernighan"]);
}

#[test]
fn each_recursive_pair_has_its_true_threshold() {
    for row in expected("recursion") {
        let options = options(|options| {
            options.function = Some("f".into());
            options
                .assume
                .extend(row[3].split('\'').nth(1).map(String::from));
        });
        let comparison = compare(&pair(&format!("recursion/{}", row[0])), &options);
        assert_eq!(
            comparison
                .threshold
                .as_ref()
                .map(ToString::to_string)
                .as_ref(),
            Some(&row[1]),
            "{}: {comparison}",
            row[0]
        );
    }
}

#[test]
fn recursion_may_be_linear_mutual_or_exponential_and_is_proved_to_end() {
    let cases = [
        (
            "int f(int n) { return n < 1 ? 1 : n * f(n - 1); }",
            [10, 10],
        ),
        (
            "int g(int); int f(int n) { return n < 1 || g(n - 1); } int g(int n) { return n > 0 && f(n - 1); }",
            [10, 10],
        ),
        (
            "void f(int n) { if (n > 0) { f(n - 1); f(n - 1); } }",
            [2046, 2046],
        ),
        (
            "int f(int n) { return n < 2 ? n : f(n - 1) + f(n - 2); }",
            [176, 2046],
        ),
        ("int f(int n) { return n < 2 ? 0 : 1 + f(n / 2); }", [3, 3]),
    ];
    for (source, costs) in cases {
        assert_close(source, "n=10", costs);
        assert_eq!(of_f(source).termination, Termination::Proved, "{source}");
    }
}

#[test]
fn recursion_follows_a_string_and_a_list() {
    assert_close(
        "int f(const char *s) { return *s ? 1 + f(s + 1) : 0; }",
        "strlen(s)=7",
        [7, 7],
    );
    let list = "struct node { struct node *next; }; int f(struct node *p) { return p ? 1 + f(p->next) : 0; }";
    assert_eq!(values(&of_f(list).upper).last(), Some(&"length(p, next)"));
}

#[test]
fn what_a_recursion_writes_is_not_taken_to_be_as_it_was() {
    let sources = [
        "static int g; static void up(int n) { if (n > 0) { g++; up(n - 1); } }
         void f(int n) { g = 0; up(n); for (int i = 0; i < g; i++) {} }",
        "static void up(int *p, int n) { if (n > 0) { ++*p; up(p, n - 1); } }
         void f(int n) { int k = 0; up(&k, n); for (int i = 0; i < k; i++) {} }",
        "static void up(const int *p, int n) { if (n > 0) { ++*(int *)p; up(p, n - 1); } }
         void f(int *p, int n) { *p = 0; up(p, n); for (int i = 0; i < *p; i++) {} }",
        "static void up(int *p, int n) { int k = 0; ++*p; if (n > 0) up(&k, n - 1); for (int i = 0; i < k; i++) {} }
         void f(int n) { int k = 0; up(&k, n); }",
    ];
    for source in sources {
        let bounds = of_f(source);
        let is_named = values(&bounds.upper)
            .iter()
            .any(|value| value.contains('('));
        assert!(
            bounds.upper.is_none() || is_named || bound_at(&bounds, "n=10") >= 20.into(),
            "{bounds}"
        );
    }
}

#[test]
fn a_recursion_may_end_the_run() {
    let source = "#include <stdlib.h>\nvoid f(int n) { if (n < 1) exit(0); f(n - 1); for (;;) {} }";
    assert_close(source, "n=10", [10, 10]);
}

#[test]
fn a_multiphase_loop_is_linear() {
    assert_close(
        "void f(int x, int y) { while (x > 0) { x += y; y--; } }",
        "x=1 y=1000",
        [2002, 2010],
    );
    assert_close(
        "void f(int x, int y, int z) { while (x > 0) { x += y; y += z; z--; } }",
        "z=1000",
        [3000, 3020],
    );
}

#[test]
fn a_program_without_inputs_is_run() {
    assert_close(
        "void f(void) { for (int n = 27; n != 1;) n = n % 2 ? 3 * n + 1 : n / 2; }",
        "",
        [111, 111],
    );
}

#[test]
fn a_counter_that_wraps_is_said_to_hang() {
    let bounds = of_f("void f(unsigned n) { for (unsigned i = 0; i < n; i += 2) {} }");
    assert!(
        bounds
            .to_string()
            .contains("no run of the program finishes if n >= 4294967295"),
        "{bounds}"
    );
}

#[test]
fn a_counter_is_kept_across_a_call_only_if_nothing_else_names_it() {
    let f = "void emit(void); static int seen; void f(void) { for (seen = 0; seen < 9; seen++) emit(); }";
    assert_close(f, "", [9, 9]);
    let bounds = of_f(&format!("{f} void reset(void) {{ seen = 0; }}"));
    assert!(!values(&bounds.upper).contains(&"9"), "{bounds}");
}

#[test]
fn two_reads_agree_only_if_nothing_is_written_between_them() {
    let walk = |between: &str| {
        of_f(&format!(
            "void f(int *p, int *q, int n) {{ for (int at = 0; at < n; at += p[at]) {{ if (p[at] < 1) return; {between} }} }}"
        ))
    };
    assert_eq!(walk("").termination, Termination::Proved);
    assert_ne!(walk("q[n] = 0;").termination, Termination::Proved);
}

#[test]
fn an_unknown_blames_the_inner_loop_and_offers_no_degree() {
    let source = "void f(int n, int k) {\nfor (int i = 0; i < n; i++) {\nfor (int j = k; j != 1;) j = j % 2 ? 3 * j + 1 : j / 2; } }";
    let reason = of_f(source).context.reason.unwrap();
    assert!(
        reason.contains("the loop at program.c:3") && !reason.contains("--degree"),
        "{reason}"
    );
}

#[test]
fn a_limit_may_use_terms() {
    let decide = |limit: &str| {
        let mut options = with_loops(Some("n >= 1"));
        options.limit = Some(limit.into());
        bound("void f(int n) { while (n > 0) n /= 2; }", &options).verdict
    };
    use diffcost::Verdict::{Proved, Refuted};
    assert_eq!(["log2(n) + 1", "log2(n)"].map(decide), [Proved, Refuted]);
}
