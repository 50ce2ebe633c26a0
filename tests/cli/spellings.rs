//! A review sees a function get dearer however the code that leads to the change is spelt.

use serde_json::Value;

use crate::support::Folder;

/// The body of a function that costs 45 more.
const DEARER: &str = "{ for (int i = 0; i < «5¦50»; i++) {} return 0; }";
const CALLER: &str = "int f(int n) { return g(n); }";

/// What a review says of `f` in these files, where `«a¦b»` is `a` in the old revision and `b` in the new.
fn answer(files: &[(&str, &str)]) -> Value {
    let folder = Folder::repository();
    for version in [0, 1] {
        for (name, text) in files {
            let parts = text.split(['«', '»']);
            let parts = parts.map(|part| part.split('¦').nth(version).unwrap_or(part));
            folder.write(name, parts.collect::<String>() + "\n");
        }
        if version == 0 {
            folder.commit();
        }
    }
    let report = folder.line("review --limit 0 --json").json();
    let mut all = report["functions"].as_array().unwrap().iter();
    let found = all.find(|entry| entry["function"] == "f");
    found
        .unwrap_or_else(|| panic!("`f` is left out: {files:?}"))
        .clone()
}

fn assert_costs_45_more(files: &[(&str, &str)]) {
    assert_eq!(answer(files)["threshold"], "45", "{files:?}");
}

/// The same of `caller`, where another file has the dearer `g`.
fn assert_pays_for_g(caller: &str) {
    assert_costs_45_more(&[("a.c", caller), ("b.c", &format!("int g(int n) {DEARER}"))]);
}

#[test]
fn a_function_is_linked_however_it_is_declared() {
    for prototype in [
        "int (g)(int);",
        "int x, ((g))(int), *y;",
        "extern int x = 1, (g)(int);",
        "typedef int T(int); typedef T U; U *p, (g);",
        "int h(int); __typeof__(h) g;",
        "__typeof__(int (int)) g;",
        "int g(int static_);",
    ] {
        assert_pays_for_g(&format!("{prototype} {CALLER}"));
    }
}

#[test]
fn a_function_is_linked_however_it_is_defined() {
    for head in [
        "int (g)(int *a)",
        "int g(int a[static 1])",
        "int g(int *inline_)",
        "_Atomic(int) z; int g(a) int *a;",
        "int g(a) struct s { int m; } *a;",
    ] {
        let caller = "int g(); int f(void *p) { return g(p); }";
        assert_costs_45_more(&[("a.c", caller), ("b.c", &format!("{head} {DEARER}"))]);
    }
}

#[test]
fn what_a_block_declares_is_linked() {
    for body in [
        "extern int (g)(int); (g)(n);",
        "typedef int T(int); T g; (*g)(n);",
        "int x, g(int), (*const p)(int) = g; p(n);",
    ] {
        assert_pays_for_g(&format!("void f(int n) {{ {body} }}"));
    }
    assert_costs_45_more(&[
        (
            "a.c",
            "void f(void) { extern const int least, most; { for (int i = 0; i < most; i++) {} } }",
        ),
        ("b.c", "const int most = «5¦50»;"),
    ]);
}

/// For a change whose cost need not be found.
fn assert_may_cost_45_more(files: &[(&str, &str)]) {
    let answer = answer(files);
    let threshold = answer["threshold"]
        .as_str()
        .and_then(|bound| bound.parse::<i64>().ok());
    assert_ne!(answer["change"], "no_increase", "{files:?}");
    assert!(threshold.is_none_or(|bound| bound >= 45), "{files:?}");
}

#[test]
fn a_constant_that_starts_with_another_value_is_not_shared() {
    for (declarations, bound) in [
        (
            "static const struct { int a; } (t)[] = {{«5¦50»}, {5}};",
            "t[n & 1].a",
        ),
        (
            "static const struct t { int a; } z = {0}, t = {«5¦50»};",
            "t.a",
        ),
        (
            "static const struct { int «a, b¦b, a»; } t[] = {{5, 50}, {5, 50}};",
            "t[n & 1].a",
        ),
        (
            "enum { A = «5¦50» }; static const struct s t[] = {{A}, {A}};",
            "t[n & 1].a",
        ),
        (
            "static const int v[] = {«5¦50», 5}; static const int (*const t)[2] = &v;",
            "(*t)[n & 1]",
        ),
    ] {
        let walk = format!("for (int i = 0; i < {bound}; i++) {{}}");
        for text in [
            format!("struct s {{ int a; }}; {declarations} void f(int n) {{ {walk} }}"),
            format!("struct s {{ int a; }}; void f(int n) {{ {declarations} {walk} }}"),
        ] {
            assert_may_cost_45_more(&[("a.c", &text)]);
        }
    }
}

#[test]
fn a_table_stays_shared_if_only_what_it_points_to_has_changed() {
    let text = "struct state { int size«¦, added»; };
        static const struct row { int rounds; struct state *state; } rows[] = {{5}, {50}};
        void f(int n) { for (int i = 0; i < rows[n & 1].rounds; i++) {} }";
    assert_eq!(answer(&[("a.c", text)])["change"], "no_increase");
}

#[test]
fn a_table_that_lists_other_functions_is_not_shared() {
    let text =
        "static void fast(void) {} static void slow(void) { for (int i = 0; i < 45; i++) {} }
        static void (*const table[])(void) = {fast, «fast¦slow»}; void (*keep)(void) = slow;
        void f(int n) { table[n & 1](); }";
    assert_may_cost_45_more(&[("a.c", text)]);
}

#[test]
fn a_name_in_parentheses_is_called_by_name() {
    assert_costs_45_more(&[("a.c", "void tick(long); void f(void) { (tick)(«5¦50»); }")]);
    for callee in ["(r)", "(*r)", "((&r))"] {
        let text = format!(
            "static int r(int n) {{ return n > 0 ? {callee}(n - 1) : 0; }} int f(void) {{ return r(«5¦50»); }}"
        );
        assert_may_cost_45_more(&[("a.c", &text)]);
    }
}

#[test]
fn a_call_through_a_pointer_is_no_cast_and_has_its_arguments() {
    for (parameter, call) in [
        ("node *node", "(node->run)(1)"),
        ("visit visit", "(visit)(1)"),
        ("visit p", "p(*s ? 1, 2 : 3)"),
    ] {
        let text = format!(
            "typedef int (*visit)(int); typedef struct {{ visit run; }} node;
            int g(int n) {DEARER} visit hook = g;
            static void each({parameter}, char *s) {{ for (; *s > 9; s++) {call}; }}
            void f(void *v, char *s) {{ each(v, s); }}"
        );
        assert_may_cost_45_more(&[("a.c", &text), ("diffcost.toml", "[function.f]\nlimit = 0")]);
    }
}

#[test]
fn attributes_and_parameters_name_things_too() {
    let walk = |bound| format!("void f(void) {{ for (int i = 0; i < {bound}; i++) {{}} }}");
    for text in [
        format!(
            "enum {{ A = «8¦64» }}; struct s {{ _Alignas(A) char c; }}; {}",
            walk("sizeof(struct s)")
        ),
        format!("int h(int *p) {DEARER} void f(void) {{ int x __attribute__((cleanup(h))); }}"),
        format!("int h(int n) {DEARER} int g(int) __attribute__((alias(\"h\"))); {CALLER}"),
    ] {
        assert_may_cost_45_more(&[("a.c", &text)]);
    }
    assert_may_cost_45_more(&[
        ("a.c", &format!("extern const int most; {}", walk("most"))),
        (
            "b.c",
            "const int k = «5¦50»; extern const int most __attribute__((alias(\"k\")));",
        ),
    ]);
    assert_may_cost_45_more(&[
        ("a.c", "int g(int); void f(int n, int a[][g(n) + 1]) {}"),
        ("b.c", &format!("int g(int n) {DEARER}")),
    ]);
}

#[test]
fn a_caller_is_read_wherever_its_text_has_the_call() {
    let header = "int lib_run(int);
#define WRAP(name, callee) int name(int n) { return callee(n); }
#define JOIN(a, b) a##_##b";
    for caller in [
        "void f(int n) {\nif (n) {\n}\n(void) lib_run(n);\n}",
        "WRAP(f, lib_run)",
        "void f(int n) {\n#define X(step) step(n);\n#include \"steps.def\"\n}",
        "void f(int n) { JOIN(lib, run)(n); }",
        "void f(int n) { lib_r\\\nun(n); }",
        "#define QUOTE(x) #x\n#include QUOTE(short.h)\nvoid f(int n) { GO(n); }",
    ] {
        assert_costs_45_more(&[
            ("a.c", &format!("#include \"lib.h\"\n{caller}")),
            ("b.c", &format!("int lib_run(int n) {DEARER}")),
            ("lib.h", header),
            ("steps.def", "X(lib_run)"),
            ("short.h", "#define GO lib_run"),
        ]);
    }
}

#[test]
fn a_body_in_digraphs_does_not_pass_the_gate_unread() {
    let folder = Folder::changing(
        &[("a.c", "void f(int n) <% %>")],
        &[("a.c", "void f(int n) <% while (n > 0) n--; %>")],
    );
    folder.line("review --limit 0").exits(3).prints("digraph");
}

#[test]
fn a_constant_changes_with_all_that_its_initialiser_leads_to() {
    let defining = "const int most = «5¦50»; const int *const there = &most;";
    for (outside, inside, limit) in [
        (
            "extern const int most; static const int *const p = &most;",
            "",
            "*p",
        ),
        (
            "extern const int *const there; static const int *const *const p = &there;",
            "",
            "**p",
        ),
        (
            "extern const int most;",
            "static const int *const p = &most;",
            "*p",
        ),
        (
            "",
            "extern const int most; static const int *const p = &most;",
            "*p",
        ),
        (
            "static «char¦long» h(void) { return 0; } static const struct { int a; } t[] = {{sizeof h()}, {1}};",
            "",
            "t[n & 1].a",
        ),
    ] {
        let user = format!(
            "{outside} void f(int n) {{ {inside} for (int i = 0; i < {limit}; i++) {{}} }}"
        );
        let found = answer(&[("a.c", &user), ("b.c", defining)]);
        assert_ne!(found["change"], "no_increase", "{user}");
    }
}

#[test]
fn an_initialiser_that_changed_in_another_file_is_a_caveat() {
    let user = "extern int most; void f(void) { for (int i = 0; i < most; i++) {} }";
    let found = answer(&[("a.c", user), ("b.c", "int most = «5¦50»;")]);
    let caveats = found["caveats"].to_string();
    assert!(
        caveats.contains("the initialiser of `most` changed"),
        "{found}"
    );
}
