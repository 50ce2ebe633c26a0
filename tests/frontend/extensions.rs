//! Attributes, pragmas and built-ins: each is modelled, harmless, or the cause of "unknown".

use diffcost::certificate::{CostModel, Setting};

use crate::run::{assert_opaque, cost, loops, runs, ticks, translate, unknown};

fn assumes(text: &str, words: &str) -> bool {
    let assumptions = ticks(text).setting.assumptions;
    assumptions
        .iter()
        .any(|assumption| assumption.contains(words))
}

#[test]
fn what_is_not_known_is_named() {
    for (text, cause) in [
        ("__attribute__((novel)) void f(void) {}", "`novel`"),
        (
            "void assume(int n) { tick(n); } void f(void) { assume(9); }",
            "another purpose",
        ),
        (
            "void g(void) __attribute__((novel)); void g(void) {} void f(void) { g(); }",
            "`novel`",
        ),
        (
            "__attribute__((optimize(\"wrapv\"))) void f(void) {}",
            "`optimize`",
        ),
        (
            "void f(void) {\n#pragma omp parallel\ntick(1); }",
            "#pragma omp parallel",
        ),
        (
            "void f(int n) { __builtin_novel(n++); }",
            "`__builtin_novel`",
        ),
        (
            "void f(void) { extern int g __attribute__((weak)); }",
            "`weak`",
        ),
        (
            "static int n; extern int m __asm__(\"n\"); void f(void) { tick(m); }",
            "alias",
        ),
        (
            "void f(int n) { struct { int a; } s = { .a = n++, .a = 0 }; }",
            "override",
        ),
    ] {
        assert!(unknown(text).contains(cause), "{text}");
    }
}

#[test]
fn what_is_harmless_changes_nothing() {
    let text = "#pragma once\n#pragma GCC optimize(\"O3\", \"unroll-loops\")
        [[gnu::hot, nodiscard]] __attribute__((optimize(2), nonnull(1))) int f(int *p) {
        #pragma GCC unroll 4
          for (int i = 0; i < 3; i++) { [[maybe_unused]] int j; tick(1); } }";
    assert_eq!(cost(&ticks(text), &[]), 3);
}

#[test]
fn a_layout_that_compilers_differ_on_is_opaque() {
    for record in [
        "struct s { char c; int * __attribute__((aligned(16))) p; };",
        "struct s { char c;\n#pragma pack(1)\nint i; };",
        "#pragma pack(push, label)\n#pragma pack(pop, label)\nstruct s { char c; int i; };",
        "struct __attribute__((ms_struct)) s { char c : 1; int i : 1; };",
    ] {
        assert_opaque(
            &ticks(&format!(
                "{record} void f(void) {{ tick(sizeof(struct s)); }}"
            )),
            &[],
            5,
        );
    }
}

#[test]
fn an_opaque_member_may_take_several_initialisers() {
    let text = "typedef int pair __attribute__((vector_size(8)));
        void f(void) { struct { pair v; int n; } s = { 1, 2, 3 }; tick(s.n); }";
    assert_opaque(&ticks(text), &[], 3);
}

#[test]
fn members_of_a_packed_record_are_followed() {
    let text = "struct __attribute__((packed)) s { char c; unsigned flag : 9; int n; };
        void f(struct s *p) { p->c = 1; p->flag = 3; tick(p->n); }";
    assert_eq!(cost(&ticks(text), &[("p->n", 7)]), 7);
}

#[test]
fn a_definition_that_may_be_replaced_is_an_assumption() {
    let call = "void f(void) { g(); }";
    assert!(assumes(
        &format!("#pragma weak g\nvoid g(void) {{}} {call}"),
        "weak"
    ));
    assert!(assumes(
        &format!("inline void g(void) {{}} {call}"),
        "inline"
    ));
    assert!(!assumes(
        &format!("extern inline void g(void) {{}} {call}"),
        "inline"
    ));
    assert!(!assumes(
        &format!("static inline void g(void) {{}} {call}"),
        "inline"
    ));

    let weak = ticks("const int n __attribute__((weak)) = 1; void f(void) { tick(n); }");
    assert_eq!(cost(&weak, &[("n", 9)]), 9);
}

#[test]
fn the_name_of_a_file_has_no_known_length() {
    assert_opaque(&ticks("void f(void) { tick(sizeof __FILE__); }"), &[], 7);
}

#[test]
fn a_format_that_is_not_seen_may_store_a_count() {
    let printf = "int printf(const char *, ...);";
    let text = |format| {
        format!("{printf} void f(char *s) {{ int n = 0; printf({format}, &n, s); tick(n); }}")
    };
    assert_eq!(cost(&ticks(&text("\"%%n %p %s\"")), &[]), 0);
    assert_opaque(&ticks(&text("\"%5ln\"")), &[], 5);
    assert_opaque(&ticks(&text("s")), &[], 5);
    assert!(assumes(&text("s"), "%n"));
}

#[test]
fn a_callback_may_hide_in_a_member() {
    let text = |member| {
        format!(
            "struct ops {{ {member}; }}; void run(struct ops *); static void step(int n) {{ tick(n); }}
             void *address = step; void f(struct ops *o) {{ run(o); }}"
        )
    };
    assert!(unknown(&text("void (*visit)(int)")).contains("may call `step` back"));
    assert_eq!(cost(&ticks(&text("int (*other)(void)")), &[]), 0);
}

#[test]
fn a_do_that_cannot_repeat_is_no_loop() {
    let text = "enum { NEVER }; void f(int n) { do {} while (0); do { continue; } while (NEVER); do {} while (n-- > 0); }";
    assert_eq!(runs(&loops(text), &[("n", 2)]).all, [3].into());
}

#[test]
fn ticks_are_inferred_from_what_the_entry_reaches() {
    let model = |text: &str| {
        let request = Setting {
            function: Some("f".into()),
            ..Setting::default()
        };
        translate(&[text], &request).unwrap().setting.cost.unwrap()
    };
    for text in [
        "void g(void) { tick(1); } void f(void) {}",
        "int f(int w) { int cost = 3 * w; return cost; }",
        "void tick(void) {} void f(void) { tick(); }",
    ] {
        assert_eq!(model(text), CostModel::Loops, "{text}");
    }
    for text in [
        "void g(void) { tick(1); } void (*const h)(void) = g; void f(void) { h(); }",
        "int cost; void f(int w) { cost = cost + w; }",
    ] {
        assert_eq!(model(text), CostModel::Ticks, "{text}");
    }
}
