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
