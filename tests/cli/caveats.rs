//! What an answer rests on is said, and `--strict` refuses it.

use serde_json::{Value, json};

use crate::support::Folder;

const LINEAR: &str = "for (int i = 0; i < n; i++) {}";

/// A folder with `old.c` and `new.c`, in which `f` has these bodies.
fn pair(old: &str, new: &str) -> Folder {
    let folder = Folder::new();
    for (name, body) in [("old.c", old), ("new.c", new)] {
        folder.write(
            name,
            format!("void send(int);\nvoid f(int n, int m) {{ {body} }}"),
        );
    }
    folder
}

fn certificate(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("proof.json")).unwrap()
}

#[test]
fn each_caveat_is_said_and_leaves_a_strict_limit_undecided() {
    for (old, new, caveat) in [
        ("", "send(n);", "`send` is newly called (new.c:2)"),
        (
            "send(0);",
            "send(0); if (n > 5) send(1);",
            "`send` may be called more often",
        ),
        (
            "",
            "assume(n <= 0);",
            "the new version's assume() admits fewer inputs",
        ),
        (
            "assume(n <= 0);",
            "",
            "the old version's assume() admits fewer inputs",
        ),
        (
            "",
            "assume(n * m <= 9);",
            "the new version's assume() admits fewer inputs",
        ),
        (
            "",
            "n++; assume(n <= 0);",
            "runs that fail the assume() at new.c:2 do not count",
        ),
        (
            "",
            "while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2;",
            "not proved to terminate",
        ),
    ] {
        let (folder, line) = (pair(old, new), "compare old.c new.c --cost ticks --limit 0");
        let answer = folder.line(&format!("{line} --json")).exits(0).json();
        assert!(answer["caveats"].to_string().contains(caveat), "{answer}");
        folder
            .line(&format!("{line} --strict"))
            .exits(3)
            .prints(caveat);
    }
}

#[test]
fn what_did_not_change_is_no_caveat() {
    let old = "assume(n <= 9 && n * m <= 9); for (int i = 0; i < n; i++) send(i);";
    let new = "assume(n * m <= 9); assume(n < 10); for (int i = n; i > 1; i--) send(i);";
    let run = pair(old, new).line("compare old.c new.c --limit 0 --strict --json");
    assert_eq!(run.exits(0).json()["caveats"], json!([]));
}

#[test]
fn a_changed_initial_value_is_said() {
    let folder = Folder::new();
    for (name, first) in [("old.c", 1), ("new.c", 1000)] {
        let body = "static int more = FIRST; more++; for (int i = 0; i < rounds + more; i++) {}";
        let text =
            format!("enum {{ FIRST = {first} }}; int rounds = {first}; void f(void) {{ {body} }}");
        folder.write(name, text);
    }
    let run = folder.line("compare old.c new.c --limit 0").exits(0);
    run.prints("initialiser of `rounds` changed")
        .prints("initialiser of `f::more` changed");
}

#[test]
fn a_changed_initial_value_is_said_of_a_chain_and_of_either_end_of_a_range() {
    let chain = "struct node { struct node *next; } nodes[2]; struct node *first = nodes + AT;
                 void f(void) { for (struct node *p = first; p; p = p->next) {} }";
    let range = "int all[9], *first = all + AT, *last = all + 9;
                 void f(void) { for (int *p = first; p < last; p++) {} }";
    for source in [chain, range] {
        let folder = Folder::new();
        folder.write("old.c", source.replace("AT", "1"));
        folder.write("new.c", source.replace("AT", "0"));
        let run = folder.line("compare old.c new.c").exits(0);
        run.prints("initialiser of `first` changed");
    }
}

#[test]
fn a_question_that_matches_nothing_gets_a_warning() {
    let folder = pair(LINEAR, LINEAR);
    let warns = |options: &[&str], warning| {
        let run = folder.run(&[&["compare", "old.c", "new.c"], options].concat());
        run.exits(0).prints(&format!("  warning   {warning}"));
    };
    warns(
        &["--cost", "ticks"],
        "nothing pays under the cost model `ticks`",
    );
    warns(
        &["--price", "mallco(n)=n"],
        "the price 'mallco(n)=n' matches no call",
    );
    warns(
        &["--assume", "0 <= n <= 100"],
        "--assume '0 <= n <= 100' compares a truth value",
    );
    warns(
        &["--assume", "n * n == 2"],
        "no input was found that meets the conditions",
    );
}

#[test]
fn a_condition_that_is_not_affine_stays_in_the_claim() {
    let folder = pair(
        "",
        &format!("assume(1 <= n && n <= 9 && n * m <= 4); {LINEAR}"),
    );
    let run = folder.line("compare old.c new.c --certificate proof.json");
    run.exits(0).prints("for 1 <= n <= 9, (n * m <= 4)");
    for line in ["compare old.c new.c --json", "check proof.json --json"] {
        let admitted = &folder.line(line).exits(0).json()["admitted"];
        assert_eq!(admitted, "n >= 1 && n <= 9 && (n * m <= 4)");
    }
}

#[test]
fn an_endless_loop_refutes_every_limit_with_a_certificate() {
    for new in [
        "for (int i = 0; i < n;) if (i != 5) i++;",
        "for (int i = 0; i < n;) if (i != 100000) i++;",
        "for (unsigned char i = 0; i < n; i++) {}",
        "for (short i = 0; i < n; i++) {}",
        "for (unsigned i = n; i >= 0; i--) {}",
        "for (int i = 0; i < n; i = (i + 1) % 8) {}",
        "int sum = 0; for (int i = 0; i < n;) sum++;",
    ] {
        let folder = pair(LINEAR, new);
        let run = folder.line("compare old.c new.c --limit 1000000 --certificate proof.json");
        run.exits(1)
            .prints("the old version finishes, and the new one never does");
        assert_eq!(certificate(&folder)["format"], 2);
        folder
            .line("check proof.json old.c new.c")
            .exits(0)
            .prints("never does");
        folder.line("check proof.json new.c old.c").exits(1);
    }
}

#[test]
fn a_loop_that_was_endless_before_refutes_nothing() {
    for body in ["if (n > 5) for (;;) {}", "if (nondet()) for (;;) {}"] {
        let run = pair(body, body).line("compare old.c new.c --limit 0 --json");
        assert_eq!(run.exits(0).json()["endless"], Value::Null);
    }
}

#[test]
fn a_witness_stops_short_of_an_overflow() {
    for (new, most, format) in [
        ("for (int i = 0; i < n * n; i++) {}", "46340", 1),
        (
            "int sum = 0; for (int i = 0; i < n; i++) sum += i;",
            "65536",
            2,
        ),
    ] {
        let folder = pair("", &format!("assume(0 <= n && n <= 100000); {new}"));
        let answer = folder
            .line("compare old.c new.c --json --certificate proof.json")
            .json();
        assert_eq!(answer["witness"]["input"]["n"], most);
        assert_eq!(
            (&answer["tight"], &answer["hint"]),
            (&json!(false), &Value::Null)
        );
        assert_eq!(certificate(&folder)["format"], format);
    }
}

#[test]
fn inputs_outside_their_type_are_not_admitted() {
    let run = pair("", LINEAR).line("compare old.c new.c --assume n>3000000000");
    run.exits(2).complains("no input is admitted");
}
