//! Increases that only data shows: sizes of data as inputs, examples, and the order of growth.

use serde_json::{Value, json};

use crate::support::{Folder, example_pairs};

const NODE: &str = "struct node { struct node *next; int value; }; void visit(struct node *);";

/// The values of the upper bound on `text`, and what that assumes.
fn bounds(text: &str) -> (Vec<String>, String) {
    let folder = Folder::new();
    folder.write("f.c", format!("#include <ctype.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n{NODE}\n{text}\n"));
    let answer = folder.line("bound f.c --function f --json").json();
    let cases = answer["upper"].as_array().into_iter().flatten();
    (
        cases
            .map(|case| case["value"].as_str().unwrap().into())
            .collect(),
        answer["assumptions"].to_string(),
    )
}

#[test]
fn a_size_of_the_data_bounds_a_loop() {
    for (text, bound, assumption) in [
        (
            "void f(struct node *p) { for (; p; p = p->next) p->value = 0; }",
            "length(p, next)",
            "comes to an end",
        ),
        (
            "void f(char *s) { while (*s == ' ') s++; }",
            "strlen(s)",
            "",
        ),
        (
            "void f(char *s) { while (isdigit((unsigned char)*s)) s++; }",
            "strlen(s)",
            "",
        ),
        (
            "void f(char *s) { int n = strlen(s); for (int i = 0; i < n; i++) {} }",
            "2*strlen(s)",
            "INT_MAX",
        ),
        (
            "int a[16]; void f(void) { for (int i = 0; a[i] > 0; i++) {} }",
            "15",
            "within its bounds",
        ),
        (
            "void f(char *s) { int n; sscanf(s, \"%d\", &n); }",
            "strlen(s)",
            "",
        ),
        (
            "static int less(const void *a, const void *b) { return 0; } void f(int *a, size_t n) { qsort(a, n, 4, less); }",
            "n^2",
            "",
        ),
    ] {
        let (values, assumptions) = bounds(text);
        assert!(
            values.iter().any(|value| value == bound),
            "{text}: {values:?}"
        );
        assert!(assumptions.contains(assumption), "{text}: {assumptions}");
    }
}

#[test]
fn a_size_does_not_bound_a_loop_that_may_pass_it() {
    for text in [
        "void f(struct node *p) { for (struct node *q = p; q; q = q->next) if (q->value) q->next = p; }",
        "void f(struct node *p) { for (; p; p = p->next) visit(p); }",
        "void f(char *s) { while (*s != ' ') s++; }",
        "void f(char *s) { while (!isdigit((unsigned char)*s)) s++; }",
        "void f(char *s) { while (*s == ' ') *++s = ' '; }",
    ] {
        let (values, _) = bounds(text);
        assert!(
            values.is_empty() || values.iter().any(|value| value.contains("rounds(")),
            "{text}: {values:?}"
        );
    }
}

#[test]
fn each_regression_is_refuted_by_a_small_checked_example() {
    for (name, arguments) in example_pairs("regressions") {
        let folder = Folder::new();
        let answer = folder
            .extended(&arguments, "--limit 0 --json --certificate c.json")
            .exits(1)
            .json();
        let small = if answer["example"].is_null() {
            &answer["witness"]
        } else {
            &answer["example"]
        };
        let is_small = small["new_cost"]
            .as_str()
            .unwrap()
            .parse::<u64>()
            .is_ok_and(|threshold| threshold < 100);
        assert!(is_small || small["data"].is_null(), "{name}: {small}");

        let check = |old: usize, new: usize| {
            folder.run(&["check", "c.json", &arguments[old], &arguments[new]])
        };
        check(1, 2).exits(0);
        check(1, 1).exits(1);
    }
}

#[test]
fn a_read_sees_an_earlier_write() {
    let folder =
        Folder::with_edit("void f(int *a, int i) { a[i] = 0; if (a[i] > 0) tick(«0¦1»); }");
    assert_ne!(folder.line("compare old.c new.c --limit 0").status, 1);
}

#[test]
fn an_undefined_run_is_no_example() {
    for body in [
        "int b[2] = {0, 0}; if (b[2 + (a[a[0]] & 1)] > 0)",
        "int b[2]; b[0] = 0; if (b[a[a[0]] & 1] > 0)",
        "int *p = malloc(4); *p = a[a[0]]; free(p); if (*p > 0)",
        "if (a[a[0]] > 0 && a[a[0]] + 2147483647 != 0)",
    ] {
        let folder = Folder::with_edit(&format!(
            "#include <stdlib.h>\nvoid f(int *a) {{ {body} tick(«0¦1»); }}"
        ));
        assert_ne!(
            folder.line("compare old.c new.c --limit 0").status,
            1,
            "{body}"
        );
    }
}

fn growth(text: &str) -> Value {
    Folder::with_edit(text)
        .line("compare old.c new.c --json")
        .json()["growth"]
        .take()
}

#[test]
fn an_order_is_claimed_only_where_it_grows() {
    let scan = |test: &str| {
        growth(&format!(
            "#include <string.h>\nvoid f(char *s) {{ size_t n = strlen(s); for (size_t i = 0; i < «n¦{test}»; i++) {{}} }}"
        ))
    };
    assert_eq!(
        scan("strlen(s)")["orders"],
        json!({"old": 1, "new": 2, "inputs": ["strlen(s)"]})
    );
    assert_eq!(scan("3 * n"), Value::Null);

    // Small runs look quadratic, but the inner loop is capped.
    let capped = growth(
        "void f(int n) { for (int i = 0; i < n; i++) «{}¦for (int j = 0; j < i && j < 5000; j++) {}» }",
    );
    assert_eq!(capped["orders"], Value::Null, "{capped}");
    // The old version is quadratic too, on other data.
    let hidden = growth(
        "void f(int *a, int n) { for (int i = 0; i < n; i++) «if (a[i] == 77)¦» for (int j = 0; j < n; j++) {} }",
    );
    assert_eq!(hidden["orders"], Value::Null, "{hidden}");
}

#[test]
fn a_review_leads_with_the_order_and_keeps_its_files() {
    let text = |rounds: u32, test: &str| {
        format!(
            "#include <string.h>\nvoid big(void) {{ for (int i = 0; i < {rounds}; i++) {{}} }}\n\
        void fold(char *key) {{ size_t n = strlen(key); for (size_t i = 0; i < {test}; i++) {{}} }}\n"
        )
    };
    let folder = Folder::repository();
    folder.write("src/a.c", text(1, "n"));
    folder.commit();
    folder.write("src/a.c", text(90000, "strlen(key)"));

    let report = folder
        .line("review")
        .exits(0)
        .prints("from linear to quadratic in strlen(key)")
        .out;
    assert!(report.find("fold (") < report.find("big ("), "{report}");

    let report = folder
        .line("review --json --reproducers out --certificates out")
        .exits(0)
        .json();
    for function in report["functions"].as_array().unwrap() {
        let path = |field: &str| function[field].as_str().unwrap();
        assert!(folder.reproduce(path("reproducer")).starts_with("old "));
        folder.run(&["check", path("certificate")]).exits(0);
        assert!(
            !folder.read(path("certificate")).contains("diffcost-"),
            "it names a temporary copy"
        );
    }
    folder
        .line("review --reproducers src/a.c")
        .exits(2)
        .complains("src/a.c");
}

#[test]
fn a_tight_threshold_on_large_inputs_comes_with_the_order_if_that_grew() {
    let orders = |body: &str| {
        let folder = Folder::with_edit(&format!(
            "void f(long n) {{ assume(0 <= n && n <= 1000000000); for (long i = 0; i < n; i++) {body} }}"
        ));
        let answer = folder.line("compare old.c new.c --json").exits(0).json();
        assert_eq!(answer["tight"], true);
        answer["growth"]["orders"].clone()
    };
    assert_eq!(
        orders("tick(«1¦n»);"),
        json!({ "old": 1, "new": 2, "inputs": ["n"] })
    );
    assert_eq!(orders("tick(«1¦3»);"), Value::Null);
}

#[test]
fn a_report_lists_only_the_first_places_of_a_difference() {
    let payments = "for (int i = 0; i < n; i++) tick(«1¦2»);\n".repeat(12);
    let folder = Folder::with_edit(&format!("void f(int n) {{\n{payments}}}"));
    folder
        .line("compare old.c new.c")
        .prints("and 5 more; --json lists them\n");
    let answer = folder.line("compare old.c new.c --json").json();
    assert_eq!(answer["where"].as_array().unwrap().len(), 12);
}
