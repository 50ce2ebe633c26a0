//! Side conditions: a run meets them just if the compiled function has no undefined behaviour.

use std::fmt::Write;

use diffcost::frontend::Translation;
use itertools::Itertools;

use crate::compiler::output_of;
use crate::random::Random;
use crate::run::{point, run, seeds, ticks};

const VALUES: [i128; 9] = [
    0,
    1,
    -1,
    3,
    9,
    46_340,
    46_341,
    2_147_483_647,
    -2_147_483_648,
];

/// Whether an exact run on `given` meets every side condition.
fn is_defined(translation: &Translation, given: &[(&str, i128)]) -> bool {
    let problem = &translation.problem;
    let runs = run(&problem.systems.new.defined(), &point(problem, given));
    !runs.exact.is_empty()
}

/// Checks that `text` is defined where its input `name` is `last`, and not at `beyond`.
#[track_caller]
fn assert_edge(text: &str, name: &str, last: i128, beyond: i128) {
    let translation = ticks(text);
    assert!(is_defined(&translation, &[(name, last)]), "{text}");
    assert!(!is_defined(&translation, &[(name, beyond)]), "{text}");
}

#[test]
fn each_kind_of_undefined_behaviour_has_its_edge() {
    let most = i128::from(i32::MAX);
    for (body, last, beyond) in [
        ("tick(n);", most, most + 1),
        ("tick(-n);", -most, -most - 1),
        ("tick(n * n);", 46_340, 46_341),
        ("tick(n + 1 - 1);", most - 1, most),
        ("tick((long)n * 5000000000);", 1_844_674_407, 1_844_674_408),
        ("int unused = 100 / n;", -1, 0),
        ("unsigned unused = 1u << n;", 31, 32),
        (
            "int sum = 2147483000; for (int i = 0; i < n; i++) sum += i;",
            36,
            37,
        ),
        ("int a[10]; for (int i = 0; i < n; i++) a[i] = 0;", 10, 11),
        ("struct { int a[4], b; } s; s.a[n] = 0;", 3, 4),
        ("struct { int a[4], b; } s; int *end = &s.a[n];", 4, 5),
        ("char a[n];", 1, 0),
        ("if (n > 5) { tick(1); __builtin_unreachable(); }", 5, 6),
        ("if (n > 5) { tick(1); *(int *)0 = 1; }", 5, 6),
    ] {
        assert_edge(&format!("void f(int n) {{ {body} }}"), "n", last, beyond);
    }
    assert_edge(
        "void f(unsigned n) { char a[8]; memset(a, 0, n); }",
        "n",
        8,
        9,
    );
    let full = "unsigned long strlen(const char *); char s[8]; void f(void) { tick(strlen(s)); }";
    assert_edge(full, "strlen(s)", 7, 8);
    assert_edge(
        "void f(int *p) { if (!p) tick(1); *p = 0; }",
        "(p != NULL)",
        1,
        0,
    );
}

#[test]
fn inputs_that_may_be_the_same_bytes_give_no_witness() {
    for text in [
        "void f(int *p, int *q) { if (q - p == 1) tick(p[0] - q[-1]); }",
        "struct a { int x; }; struct b { short u, v; };
         void f(void *p) { tick(((struct a *)p)->x - ((struct b *)p)->v); }",
    ] {
        let translation = ticks(text);
        let ones = translation.problem.inputs.iter().map(|name| (&**name, 1));
        assert!(!is_defined(&translation, &ones.collect_vec()), "{text}");
    }
}

/// Assignments of signed arithmetic, some in a loop. Only some results are paid.
fn arithmetic(random: &mut Random) -> String {
    let mut body = "int x = 1; long y = 2;".to_string();
    for _ in 0..3 {
        let [left, right] = [(); 2].map(|()| random.pick(&["a", "b", "x", "y", "2", "65536"]));
        // The compiler folds operations, and their overflow with them, unless the operands are opaque.
        let value = format!(
            "OPAQUE({left}) {} OPAQUE({right})",
            random.pick(&["+", "-", "*"])
        );
        let target = if value.contains('y') {
            "y"
        } else {
            random.pick(&["x", "a"])
        };
        let repeat = random.pick(&["", "", "for (int i = 0; i < 2; i++)"]);
        write!(body, " {repeat} {target} = {value};").unwrap();
    }
    body + random.pick(&[" tick(x);", " tick(y);", " tick(1);"])
}

#[test]
fn a_run_is_defined_just_if_the_sanitiser_passes_it() {
    let mut program = "#include <setjmp.h>\n#include <signal.h>\n#include <stdio.h>
        #define OPAQUE(e) ({ volatile __typeof__(e) copy = e; copy; })
        static sigjmp_buf trapped;
        static volatile long paid;
        static void tick(long amount) { paid = amount; }
        static void trap(int signal) { siglongjmp(trapped, signal); }
        static void trial(void f(int, int), int a, int b) {
          signal(SIGILL, trap); signal(SIGTRAP, trap);
          if (sigsetjmp(trapped, 1)) puts(\"false\"); else f(a, b), puts(\"true\");
        }\n"
    .to_string();
    let (mut calls, mut trials) = (String::new(), Vec::new());
    for seed in seeds(150) {
        let mut random = Random(seed);
        let body = arithmetic(&mut random);
        writeln!(program, "void f{seed}(int a, int b) {{ {body} }}").unwrap();
        let translation = ticks(&format!(
            "void f(int a, int b) {{ {} }}",
            body.replace("OPAQUE", "")
        ));
        for _ in 0..6 {
            let [a, b] = [(); 2].map(|()| random.pick(&VALUES));
            writeln!(calls, "trial(f{seed}, {a}, {b});").unwrap();
            let is_defined = is_defined(&translation, &[("a", a), ("b", b)]);
            trials.push((is_defined, format!("{body} at {a}, {b}")));
        }
    }

    let flags = [
        "-fsanitize=signed-integer-overflow",
        "-fsanitize-undefined-trap-on-error",
    ];
    let printed = output_of(&format!("{program}int main(void) {{ {calls} }}"), &flags);
    for ((is_defined, trial), real) in trials.iter().zip_eq(printed.lines()) {
        assert_eq!(is_defined.to_string(), real, "{trial}");
    }
    assert!(trials.len() < 100 || !trials.iter().map(|trial| trial.0).all_equal());
}
