//! Calls between files, callers of what changed, and names for what has no bound.

use serde_json::{Value, json};

use crate::support::Folder;

const LINEAR: &str = "void f(int n) { for (int i = 0; i < n; i++) {} }\n";
const TWICE: &str = "void f(int n) { for (int i = 0; i < 2 * n; i++) {} }\n";
const WAITING: &str = "int more(void);\nvoid f(void) {\n  while (more()) {}\n}\n";

/// What a review with these `options` says of each function, by name.
fn answers(folder: &Folder, options: &str) -> Value {
    let report = folder
        .line(format!("review --json {options}").trim_end())
        .json();
    let all = report["functions"].as_array().unwrap().iter();
    all.map(|entry| {
        (
            entry["function"].as_str().unwrap().to_owned(),
            entry.clone(),
        )
    })
    .collect::<serde_json::Map<_, _>>()
    .into()
}

#[test]
fn a_change_reaches_callers_in_other_files_and_through_macros() {
    let files = [
        ("b.c", LINEAR),
        ("run.h", "void f(int);\n#define RUN(n) f(n)\n"),
        (
            "a.c",
            "#include \"run.h\"\nvoid middle(int n) { RUN(n); }\nvoid other(void) {}\n",
        ),
        (
            "top.c",
            "void middle(int); void top(int n) { middle(n); middle(n); }\n",
        ),
        ("unread.c", "#error no change reaches this\n"),
    ];
    let folder = Folder::changing(&files, &[("b.c", TWICE)]);
    let all = answers(&folder, "--assume n<=10");
    let said = |name: &str| {
        json!([
            all[name]["edited"],
            all[name]["because"],
            all[name]["threshold"]
        ])
    };
    assert_eq!(said("f"), json!([true, [], "10"]));
    assert_eq!(said("middle"), json!([false, ["f"], "10"]));
    assert_eq!(said("top"), json!([false, ["f"], "20"]));
    assert_eq!(all.as_object().unwrap().len(), 3);
    let text = folder.line("review").prints("  callers    ").out;
    assert!(
        !text.contains("unread.c") && text.matches("  costs").count() == 1,
        "{text}"
    );
}

#[test]
fn static_names_of_two_files_stay_apart() {
    let user = |body: &str| {
        format!(
            "static int n; static void step(void) {{ n = 0; }} void g(void);\nvoid f(void) {{ step(); {body} }}\n"
        )
    };
    let other = "static int n; static void step(void) { n = 7; } void g(void) { step(); for (int i = 0; i < n; i++) {} }\n";
    let folder = Folder::changing(
        &[("a.c", &user("")), ("b.c", other)],
        &[("a.c", &user("g(); for (int i = 0; i < n; i++) {}"))],
    );
    assert_eq!(answers(&folder, "")["f"]["threshold"], "7");
}

#[test]
fn a_limit_sees_a_callback_that_changed() {
    let files = [
        ("b.c", LINEAR),
        ("set.c", "void f(int); void (*hook)(int) = f;\n"),
        ("a.c", "void top(void (*visit)(int), int n) { visit(n); }\n"),
    ];
    let folder = Folder::changing(
        &files,
        &[
            ("b.c", TWICE),
            ("diffcost.toml", "[function.top]\nlimit = 0\n"),
        ],
    );
    folder.line("review").exits(3).prints("top (a.c:1)");
}

#[test]
fn an_edit_that_changes_nothing_settles_its_callers_whatever_they_hold() {
    let callers = "#include <setjmp.h>\n#include <stdio.h>\nint find(int *); static jmp_buf out;
int deep(int *a) { return find(a) ? deep(a + 1) : 0; }
int landing(int *a) { if (setjmp(out)) return find(a); while (find(a)) if (*a) longjmp(out, 1); return 0; }
int machine(int *a) { static void *at[] = {&&one, &&two}; one: a += find(a); goto *at[*a & 1]; two: return 0; }
int spin(int *a) { int x; do __asm__ volatile(\"rdtsc\" : \"=a\"(x) :: \"edx\"); while (x & find(a)); return printf(\"%d\", __LINE__); }\n";
    let find = |test| format!("int find(int *a) {{ int i = 0; while ({test}) i++; return i; }}\n");
    let old = find("a[i] > 0");
    let new = find("!(0 >= a[i])");
    let moved = format!("\n{callers}");
    let folder = Folder::changing(
        &[("a.c", callers), ("b.c", &old)],
        &[("a.c", &moved), ("b.c", &new)],
    );
    let run = folder.line("review --limit 0 --strict").exits(0);
    run.prints("1 function edited from HEAD to the work tree: 1 no increase; 4 more affected: 4 no increase");
}

#[test]
fn a_cheaper_callee_that_makes_its_caller_dearer_is_shown() {
    let version = |rounds| {
        format!(
            "int try(int *a) {{ for (int i = 0; i < {rounds}; i++) if (a[i]) return 1; return 0; }}\nvoid f(int *a) {{ if (!try(a)) for (int i = 0; i < 100; i++) {{}} }}\n"
        )
    };
    let folder = Folder::changing(&[("a.c", &version(9))], &[("a.c", &version(3))]);
    folder
        .line("review")
        .prints("increase f (a.c:2)")
        .prints("no increase  try (a.c:1)");
}

#[test]
fn further_sources_are_linked_and_a_certificate_lists_them() {
    let folder = Folder::new();
    for (name, text) in [
        ("one.c", LINEAR),
        ("two.c", TWICE),
        ("a.c", "void f(int); void top(int n) { f(n); f(n); }"),
    ] {
        folder.write(name, text);
    }
    let question =
        "compare a.c a.c --with one.c=two.c --assume n<=5 --certificate proof.json --json";
    assert_eq!(folder.line(question).json()["threshold"], "10");
    folder
        .line("check proof.json a.c a.c")
        .exits(0)
        .prints("one.c=two.c");
    folder.write("two.c", TWICE.replace('2', "3"));
    folder.line("check proof.json a.c a.c").exits(1);
    folder
        .line("bound a.c --with gone.c")
        .exits(2)
        .complains("gone.c: No such file");
}

#[test]
fn a_compilation_database_gives_the_files_that_are_called() {
    let folder = Folder::new();
    for (side, text) in [("old", LINEAR), ("new", TWICE)] {
        let entry = |file: &str| json!({"directory": folder.path(side), "file": file, "command": format!("cc -c {file}")});
        folder.write(
            &format!("{side}/compile_commands.json"),
            json!([entry("a.c"), entry("b.c")]).to_string(),
        );
        folder.write(
            &format!("{side}/a.c"),
            "void f(int); void top(int n) { f(n); }",
        );
        folder.write(&format!("{side}/b.c"), text);
    }
    assert_eq!(
        folder
            .line("compare old/a.c new/a.c --assume n<=5 --json")
            .json()["threshold"],
        "5"
    );
}

#[test]
fn a_certificate_has_the_summaries_that_it_uses() {
    let folder = Folder::new();
    let version = |rounds| {
        format!(
            "static void g(int *a) {{ for (int i = 0; i < {rounds}; i++) {{}} while (*a) a++; }}\nstatic void h(int *a) {{ while (a[1]) a++; g(a); g(a + 1); }}\nvoid f(int *a) {{ h(a); h(a + 9); }}"
        )
    };
    folder.write("old.c", version(1));
    folder.write("new.c", version(4));
    folder
        .line("compare old.c new.c --certificate proof.json")
        .prints("at most 12 more");
    assert!(folder.read("proof.json").contains("summaries"));
    folder
        .line("check proof.json old.c new.c")
        .exits(0)
        .prints("they translate to the certificate's systems");
    folder.write("new.c", version(5));
    folder.line("check proof.json old.c new.c").exits(1);
}

#[test]
fn what_has_no_bound_is_named() {
    let folder = Folder::new();
    folder.write("old.c", WAITING);
    folder.write(
        "new.c",
        WAITING.replace("{}", "{\n    for (int i = 0; i < 6; i++) {} }"),
    );
    let run = folder
        .line("compare old.c new.c --certificate proof.json")
        .exits(0);
    run.prints("new - old <= 6*rounds(new.c:3)\n")
        .prints("on runs that finish");
    folder.line("check proof.json old.c new.c").exits(0);
    folder
        .line("compare old.c new.c --limit 6*rounds(new.c:3)")
        .exits(0);
    folder
        .line("compare old.c new.c --limit 5*rounds(new.c:3)")
        .exits(3);
    folder
        .line("compare old.c new.c --assume rounds(new.c:3)<=10 --limit 60")
        .exits(0);
    folder
        .line("bound new.c")
        .exits(0)
        .prints("cost <= 7*rounds(new.c:3)\n");
    folder
        .line("bound new.c --assume rounds(new.c:9)<=1")
        .prints("`rounds(new.c:9)` matches no loop or call");

    folder.write(
        "each.c",
        "void f(int n, void (*visit)(int)) { for (int i = 0; i < n; i++) visit(i); }",
    );
    folder
        .line("bound each.c --assume n>=0")
        .exits(0)
        .prints("cost <= n*cost(visit) + n");
}

#[test]
fn a_name_does_not_prove_termination() {
    let folder = Folder::new();
    folder.write("f.c", WAITING);
    let answer = folder
        .line("bound f.c --assume rounds(f.c:3)<=2 --json --certificate proof.json")
        .json();
    assert_eq!(
        json!([
            answer["threshold"],
            answer["termination"],
            answer["witness"]
        ]),
        json!(["2", "unknown", null])
    );
}

#[test]
fn a_loop_that_a_jump_enters_is_counted_over_the_call() {
    let folder = Folder::new();
    let code = "int more(void);\nvoid f(void) { for (int i = 0; i < 2; i++) { if (i) goto in;\nwhile (more()) { in:; } } }";
    folder.write("f.c", code);
    assert_eq!(
        folder
            .line("bound f.c --assume rounds(f.c:3)<=5 --json")
            .json()["threshold"],
        "7"
    );
}

#[test]
fn a_bound_may_have_both_a_name_and_a_term() {
    let folder = Folder::with_edit(
        "int more(void);\nvoid f(int n) {\n«¦for (int i = n; i > 0; i /= 2) {}\nwhile (more()) {}\n»}\n",
    );
    for question in ["bound new.c", "compare old.c new.c"] {
        let run = folder.line(&format!("{question} --assume n>=1")).exits(0);
        run.prints("log2(n)").prints("rounds(new.c:4)");
    }
}
