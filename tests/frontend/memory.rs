//! Pointers, fields, globals, strings and aliasing.

use diffcost::certificate::CostModel;

use crate::run::{assert_opaque, cost, loops, request, runs, ticks, translate};

const VECTOR: &str = "struct inner { int size; }; struct vector { int *data; int len; struct inner *inner; char name[8]; };";

#[test]
fn a_store_through_a_pointer_reaches_the_variable() {
    assert_eq!(
        cost(
            &ticks("void f(int n) { int *p = &n, **q = &p; **q += 50; tick(n); }"),
            &[("n", 1)]
        ),
        51
    );
    let swap = "void swap(int *a, int *b) { int t = *a; *a = *b; *b = t; } void f(int n) { int m = 1; swap(&n, &m); tick(10 * m + n); }";
    assert_eq!(cost(&ticks(swap), &[("n", 4)]), 41);
}

#[test]
fn a_store_that_may_reach_a_variable_forgets_it() {
    let given = [("n", 1), ("g", 1), ("v->len", 1), ("a[0]", 1)];
    for code in [
        "void f(int n) { int m = 0, *p = n ? &n : &m; *p = 5; tick(n); }",
        "void f(int n) { *(char *)&n = 5; tick(n); }",
        "void f(int n) { scanf(\"%d\", &n); tick(n); }",
        "void f(int n) { int m = 5; memcpy(&n, &m, sizeof n); tick(n); }",
        "void f(int n) { *(int *)(long)&n = 5; tick(n); }",
        "void f(int n) { union { int i; unsigned u; } x; x.i = 1; x.u = 5; tick(x.i); }",
        "void f(int n) { int a[2]; a[1] = 1; a[n] = 5; tick(a[1]); }",
        "typedef float any __attribute__((may_alias)); any *get(void); void f(void) { int m; any *p = get(); m = 1; &m; *p = 5; tick(m); }",
        "int g; void f(int *p) { g = 1; *p = 5; tick(g); }",
        "int g; void f(void) { g = 1; other(); tick(g); }",
        "int g; void f(void) { tick(g + 0 * other()); }",
        "void f(int *a, int *b) { *a = 1; *b = 5; tick(*a); }",
        "void f(struct vector *v, struct vector *w) { w->len = 5; tick(v->len); }",
        "void f(struct vector *v) { other(&v->name); tick(v->len); }",
        "void f(struct vector *v) { for (int i = 0; i < 2; i++) { other(); if (i) tick(v->len); else keep((long)v); } }",
        "void f(struct vector *v) { struct vector *w = v; other(&w); tick(v->len); }",
        "void *kept; void f(struct vector *v) { kept = v; other(); tick(v->len); }",
        "void f(struct vector *v, struct vector *w, int n) { other(n ? v : w); tick(v->len); }",
        "void other(const struct vector *); void f(struct vector *v) { other(v); tick(v->inner->size); }",
        "struct vector *v; void f(void) { other(); tick(v->len); }",
        "void f(struct vector *v) { memset(v, 0, 100); tick(v->len); }",
        "void f(int *a, int *b, int n) { if (b < a) n = 1; b[n] = 5; tick(a[0]); }",
    ] {
        let translation = ticks(&format!("{VECTOR}{code}"));
        let found = runs(&translation, &[&given[..], &[("(b - a)", 0)]].concat());
        assert!(
            found.all.contains(&5) && found.exact.is_empty(),
            "{code}: {found:?}"
        );
    }
}

#[test]
fn a_store_that_cannot_reach_a_variable_keeps_it() {
    for code in [
        "void f(struct vector *v, int n) { v->name[n] = 1; v->inner = 0; tick(v->len); }",
        "void f(struct vector *v, double *d) { *d = 1; printf(\"x\"); tick(v->len); }",
        "void f(struct vector *v) { int *p = malloc(4); *p = 1; tick(v->len); }",
        "void f(struct vector *v) { struct vector copy = *v; other(); tick(copy.len); }",
        "static int g; void f(struct vector *v) { g = 7; v->data[0] = 0; tick(g); }",
    ] {
        let translation = ticks(&format!("{VECTOR}{code}"));
        assert_eq!(cost(&translation, &[("v->len", 7), ("n", 1)]), 7, "{code}");
        assert!(
            !translation
                .setting
                .assumptions
                .iter()
                .any(|words| words.contains("overlapping")),
            "{code}"
        );
    }
}

#[test]
fn that_an_array_is_apart_from_a_field_is_assumed_and_said() {
    let translation = loops(&format!(
        "{VECTOR} void f(struct vector *v) {{ for (int i = 0; i < v->len; i++) v->data[i] = 0; }}"
    ));
    assert_eq!(cost(&translation, &[("v->len", 4)]), 4);
    assert!(
        translation
            .setting
            .assumptions
            .contains(&"`v` and `v->data` do not refer to overlapping memory".into())
    );
}

#[test]
fn that_an_undefined_function_keeps_to_what_it_is_given_is_assumed_and_said() {
    for call in ["send(v->data[i])", "send(v->data)", "show(v)"] {
        let code = format!(
            "{VECTOR} void show(const struct vector *); void f(struct vector *v) {{ for (int i = 0; i < v->len; i++) {call}; }}"
        );
        let translation = loops(&code);
        assert_eq!(cost(&translation, &[("v->len", 4)]), 4);
        let words = "undefined or priced functions do not change what `v` points to";
        assert!(translation.setting.assumptions.contains(&words.into()));
    }
}

#[test]
fn a_constant_table_has_its_values() {
    let table = "static const short t[4] = { 2, 3 + 1, 65539 };";
    assert_eq!(
        cost(
            &ticks(&format!(
                "{table} void f(void) {{ tick(100 * t[1] + 10 * t[2] + t[3]); }}"
            )),
            &[]
        ),
        430
    );
    let any = runs(
        &ticks(&format!("{table} void f(int n) {{ tick(t[n]); }}")),
        &[("n", 1)],
    );
    assert_eq!((any.all, any.exact.len()), ([0, 1, 2, 3, 4].into(), 0));
}

#[test]
fn fields_are_inputs_through_copies_and_calls() {
    let code = "int size(struct inner *i) { return i->size--; }
        void f(struct vector *v, struct vector w) { struct vector *u = v; while (size(u->inner) > 0) tick(w.len); tick(v[1].len); }";
    let translation = ticks(&format!("{VECTOR}{code}"));
    assert_eq!(
        cost(
            &translation,
            &[("v->inner->size", 3), ("w.len", 10), ("v[1].len", 1)]
        ),
        31
    );
}

#[test]
fn a_global_is_an_input_unless_it_cannot_have_changed() {
    let inputs = |code: &str| {
        ticks(&format!("{code} void f(void) {{ tick(g); }}"))
            .problem
            .inputs
    };
    for code in [
        "int g = 3;",
        "static int g = 3; void set(void) { (g)++; }",
        "static int g = 3; int *p = &g;",
        "extern const int g;",
    ] {
        assert_eq!(inputs(code), ["g"], "{code}");
    }
    for code in [
        "const int g = 3;",
        "static int g = 3; int get(int m) { return m & g; }",
    ] {
        assert_eq!(
            cost(&ticks(&format!("{code} void f(void) {{ tick(g); }}")), &[]),
            3,
            "{code}"
        );
    }
    assert_opaque(
        &ticks("static const volatile int g = 3; void f(void) { tick(g); }"),
        &[],
        3,
    );
    assert_eq!(
        ticks("int n; int get(void) { return n; } void f(int n) { tick(get()); }")
            .problem
            .inputs,
        ["n", "::n"]
    );
}

#[test]
fn initialisers_set_members_and_clear_the_rest() {
    let code = "struct p { int a, b; struct { int c, d; } in; }; void f(int n) { struct p x = { .b = n, { 2 } }; tick(x.a + x.b + x.in.c + x.in.d); }";
    assert_eq!(cost(&ticks(code), &[("n", 10)]), 12);
    assert_opaque(
        &ticks(
            "struct p { struct { int c, d; } in; int a; }; void f(void) { struct p x = { 1, 2, 3 }; tick(x.a); }",
        ),
        &[],
        3,
    );
}

#[test]
fn scans_stop_at_the_terminator() {
    for body in [
        "while (*s) s++;",
        "for (int i = 0; s[i] != '\\0'; i++);",
        "char c; while ((c = *s++));",
        "unsigned char c; while ((c = *s++) != 0);",
        "while ((*d++ = *s++));",
        "for (unsigned char *p = (void *)s; p[0];) { if (!*++p) { break; } }",
        "for (char *p = s; *p; p++) *p = 'x';",
    ] {
        let translation = loops(&format!("void f(char *d, char *s) {{ {body} }}"));
        assert_eq!(
            [0, 5].map(|length| cost(&translation, &[("strlen(s)", length)])),
            [0, 5],
            "{body}"
        );
    }
    assert_eq!(
        runs(
            &loops("void f(char *s) { while (*s && *s != ',') s++; }"),
            &[("strlen(s)", 2)]
        )
        .all,
        [0, 1, 2].into()
    );
}

#[test]
fn a_store_may_change_a_length() {
    assert_eq!(
        cost(
            &ticks("void f(char *s) { s[2] = 0; tick(strlen(s)); }"),
            &[("strlen(s)", 9)]
        ),
        2
    );
    assert_opaque(
        &ticks("void f(char *s) { s[2] = 'x'; tick(strlen(s)); }"),
        &[("strlen(s)", 2)],
        7,
    );
    assert_opaque(
        &ticks("void f(char *s) { tick(strlen(s + 3)); }"),
        &[("strlen(s)", 2)],
        7,
    );
}

#[test]
fn pointer_parameters_have_a_distance_and_may_be_null() {
    let walk = loops(
        "void f(long *begin, long *end) { if (!begin) return; for (long *p = begin; p != end; p++); }",
    );
    assert_eq!(
        cost(&walk, &[("(end - begin)", 6), ("(begin != NULL)", 1)]),
        6
    );
    assert_eq!(
        cost(&walk, &[("(end - begin)", 6), ("(begin != NULL)", 0)]),
        0
    );
    assert_eq!(
        cost(
            &loops("void f(int n) { int *a = malloc(n); for (int *p = a + n; p > a; p -= 2); }"),
            &[("n", 6)]
        ),
        3
    );
}

#[test]
fn no_witness_passes_null_to_a_version_that_does_not_test_for_it() {
    let versions = [
        "void f(int *p) { if (p) tick(*p); }",
        "void f(int *p) { tick(*p); }",
    ];
    let translation = translate(&versions, &request(CostModel::Ticks)).unwrap();
    assert_eq!(cost(&translation, &[("p[0]", 3), ("(p != NULL)", 1)]), 3);
    let null = runs(&translation, &[("p[0]", 3), ("(p != NULL)", 0)]);
    assert_eq!((null.all, null.exact.len()), ([3].into(), 0));
}

#[test]
fn a_list_walk_is_as_long_as_its_chain() {
    let walk = loops(
        "struct n { struct n *next; }; void f(struct n *p) { int i = 0; for (; p && i < 3; p = p->next) i++; }",
    );
    for (length, rounds) in [(0, 0), (2, 2), (7, 3)] {
        let given = [("length(p, next)", length), ("(p != NULL)", length.min(1))];
        assert_eq!(cost(&walk, &given), rounds);
    }
}
