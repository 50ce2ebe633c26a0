//! Control flow, calls, the two cost models and prices.

use diffcost::certificate::{CostModel, Setting};

use crate::run::{assert_opaque, cost, loops, request, runs, ticks, translate, unknown};

#[test]
fn loops_pay_on_entry_and_gotos_when_they_go_back() {
    let pays = |body: &str, n| cost(&loops(&format!("void f(int n) {{ {body} }}")), &[("n", n)]);
    assert_eq!(pays("while (n-- > 0) tick(9);", 3), 3);
    assert_eq!(pays("do n--; while (n > 0);", -5), 1);
    assert_eq!(pays("for (;;) if (--n < 0) break; else continue;", 2), 3);
    assert_eq!(
        pays("again: if (n-- > 0) goto again; goto out; out:;", 4),
        4
    );
    assert_eq!(pays("goto in; while (n > 0) { in: n--; }", 3), 2);
}

#[test]
fn a_switch_falls_through_and_may_jump_into_a_loop() {
    let duff = ticks(
        "void f(int n) { int k = (n + 3) / 4;
         switch (n % 4) { case 0: do { tick(1); case 3: tick(1); case 2: tick(1); case 1: tick(1); } while (--k > 0); } }",
    );
    (1..10).for_each(|n| assert_eq!(cost(&duff, &[("n", n)]), n));
}

#[test]
fn conditions_have_their_effects_in_order() {
    let code = ticks(
        "void f(int n) { int i = 0, extra = 1; while (i++ < n || extra-- > 0) tick(1); tick(100 * i + (n ? n-- : 7) * 0); }",
    );
    assert_eq!(cost(&code, &[("n", 2)]), 3 + 400);
}

#[test]
fn a_skipped_declaration_leaves_any_value() {
    assert_opaque(
        &ticks("void f(void) { goto in; { int x; x = 1; in: tick(x); } }"),
        &[],
        44,
    );
    assert_opaque(
        &ticks("void f(void) { switch (1) { int x; case 1: tick(x); } }"),
        &[],
        44,
    );
}

#[test]
fn calls_are_inlined_with_their_own_scopes() {
    let code = "static const int n = 100; static int twice(x) unsigned char x; { return 2 * x + n; }
        static int apply(int (*h)(), int v) { return (*h)(v); } static int next(void) { static int count; return ++count; }
        void f(int n) { { int n = 257; tick(apply(twice, n)); } tick(n); next(); tick(1000 * next()); }";
    assert_eq!(
        cost(&ticks(code), &[("n", 5), ("next::count", 1)]),
        102 + 5 + 3000
    );
}

#[test]
fn adding_to_cost_pays() {
    let code = "int cost = 9; void f(int n) { cost = 0; cost = cost + n; cost = 2 + cost - 1; cost += 10; cost--; cost -= n * n; }";
    let translation = translate(&[code], &Setting::default()).unwrap();
    assert_eq!(translation.setting.cost, Some(CostModel::Ticks));
    assert_eq!(cost(&translation, &[("n", 2)]), 2 + 1 + 10 - 1 - 4);
    assert_eq!(
        cost(
            &ticks("void f(void) { int cost = 0; while (cost < 5) cost += 2; }"),
            &[]
        ),
        6
    );
    assert!(unknown("int cost; void f(void) { cost = 2 * cost; }").contains("neither adds"));
    assert!(
        unknown("int cost; void f(void) { int *p = &cost; ++*p; }").contains("address of `cost`")
    );
}

#[test]
fn the_default_model_is_ticks_if_either_version_has_one() {
    let model = |texts: &[&str]| {
        translate(texts, &Setting::default())
            .unwrap()
            .setting
            .cost
            .unwrap()
    };
    assert_eq!(
        model(&["void f(void) {}", "void f(void) { tick(1); }"]),
        CostModel::Ticks
    );
    assert_eq!(
        model(&["struct s { int cost; }; void f(struct s *p) { p->cost++; }"]),
        CostModel::Loops
    );
}

#[test]
fn nondet_is_a_real_choice_and_assume_drops_runs() {
    let found = runs(
        &ticks(
            "void f(void) { int x = __VERIFIER_nondet_int(); __VERIFIER_assume(x > 1 && x < 5); tick(x); }",
        ),
        &[],
    );
    assert_eq!(
        (found.exact, found.all),
        ([2, 3, 4].into(), [2, 3, 4].into())
    );
    assert_eq!(
        runs(
            &ticks("void f(void) { int x = nondet(); if (x > 0) tick(1); if (x > 5) tick(10); }"),
            &[]
        )
        .exact,
        [0, 1, 11].into()
    );
}

#[test]
fn calls_that_do_not_return_end_the_run() {
    for stop in ["exit(1)", "abort()", "die()"] {
        let code = format!(
            "void die(void) __attribute__((noreturn)); void f(int n) {{ tick(1); if (n) {stop}; tick(2); }}"
        );
        assert_eq!([0, 1].map(|n| cost(&ticks(&code), &[("n", n)])), [3, 1]);
    }
}

#[test]
fn an_attribute_of_a_parameter_is_not_the_functions() {
    let code = "void on_error(void (*die)(void) __attribute__((noreturn))); void f(void) { on_error(0); tick(1); }";
    assert_eq!(cost(&ticks(code), &[]), 1);
}

#[test]
fn a_label_may_precede_a_declaration_or_end_a_block() {
    let code = "void f(int n) { switch (n) { case 1: typeof(int) m = 2; tick(m); default: } }";
    assert_eq!(cost(&ticks(code), &[("n", 1)]), 2);
}

#[test]
fn string_functions_pay_their_length_under_loops() {
    let code = "void f(char *d, const char *s, unsigned n) { memset(d, 0, n); strcpy(d, s + 1); strcmp(s, \"ab\"); }";
    let translation = loops(code);
    assert_eq!(
        cost(&translation, &[("n", 100), ("strlen(s)", 11)]),
        100 + 10 + 2
    );
    assert!(
        translation
            .setting
            .assumptions
            .contains(&"`d` and `s` do not refer to overlapping memory".into())
    );
    assert_eq!(cost(&ticks(code), &[("n", 100)]), 0);
}

#[test]
fn a_price_stands_for_the_call() {
    let priced = |price: &str, code: &str| {
        let request = Setting {
            prices: vec![price.into()],
            ..request(CostModel::Ticks)
        };
        translate(&[code], &request)
            .map(|done| cost(&done, &[("n", 7), ("strlen(s)", 4)]))
            .map_err(|error| error.to_string())
    };
    assert_eq!(
        priced("g(a, b)=a^2 - b", "void f(int n) { g(n, 1); }"),
        Ok(48)
    );
    assert_eq!(
        priced(
            "g(a, t)=a / 2 + strlen(t)",
            "void f(int n, char *s) { g(n, s); }"
        ),
        Ok(7)
    );
    assert_eq!(
        priced(
            "g=2",
            "int g(int a) { tick(50); return a; } void f(int n) { tick(g(n)); }"
        ),
        Ok(9)
    );
    assert_eq!(
        priced(
            "g(a)=a",
            "void g(int a) { if (a) g(a - 1); } void f(int n) { g(n); }"
        ),
        Ok(7)
    );
    assert_eq!(
        priced(
            "get()=3",
            "struct o { int (*get)(int); }; void f(struct o *o) { o->get(1); }"
        ),
        Ok(3)
    );
    assert!(
        priced("g(a, b)=b", "void f(int n) { g(n); }")
            .unwrap_err()
            .contains("fewer arguments in the call at test.c:1")
    );
    assert!(
        priced("g(a)=z", "void f(int n) { g(n); }")
            .unwrap_err()
            .contains("`z` is not declared")
    );
    assert!(
        priced("g(a", "void f(void) {}")
            .unwrap_err()
            .contains("expected a form")
    );
}

#[test]
fn what_has_no_model_is_unknown_with_its_line() {
    let cases = [
        (
            "void f(int n) { void (*const g)(int) = f;\n if (n) g(n - 1); }",
            "recursive call of `f`",
        ),
        ("void f(void (*g)(void)) {\n g(); }", "function pointer"),
        (
            "int less(void *a, void *b) { tick(1); return 0; } void f(int *a) {\n sort(a, 9, 4, less); }",
            "may call `less` back",
        ),
        (
            "void h(void) { tick(1); } struct { void (*on)(void); } ops = { h }; void f(void) {\n run(&ops); }",
            "may call `h` back",
        ),
        ("void f(long *b) {\n _setjmp(b); }", "returns twice"),
        ("void f(int n) {\n __asm__(\"nop\"); }", "inline assembly"),
        ("void f(void *p) {\n goto *p; }", "computed `goto`"),
        (
            "int g; int bump(void) { return g++; } void f(void) {\n tick(g + bump()); }",
            "may change `g`",
        ),
        (
            "int set(int *p) { return *p = 1; } void f(int n) {\n tick(set(&n) - n); }",
            "may change `n`",
        ),
        (
            "int pay(void) { tick(1); return 0; } int stop(void) { exit(0); } void f(void) {\n pay() + stop(); }",
            "may end the run",
        ),
    ];
    for (code, cause) in cases {
        let message = unknown(code);
        assert!(
            message.starts_with("test.c:2: cannot model") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn what_is_never_reached_or_cannot_matter_is_no_obstacle() {
    assert_eq!(
        cost(
            &ticks("void f(void) { if (sizeof(int) == 2) f(); tick(1); }"),
            &[]
        ),
        1
    );
    assert_eq!(
        cost(
            &ticks(
                "int g; int bump(void) { tick(1); return g++; } void f(void) { g = bump() + bump(); }"
            ),
            &[]
        ),
        2
    );
}

#[test]
fn an_undefined_function_is_among_the_assumptions() {
    let assumptions = ticks("void f(void) { work(); }").setting.assumptions;
    assert_eq!(
        assumptions,
        [
            "signed arithmetic does not overflow",
            "`work` is not defined here: it returns and costs nothing"
        ]
    );
}
