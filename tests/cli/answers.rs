//! `compare` and `bound`: the text, the JSON, the exit statuses and the files written.

use serde_json::json;

use crate::support::{Folder, counting};

#[test]
fn the_answer_comes_first_and_fits_a_few_lines() {
    let run = Folder::with_pair().line("compare old.c new.c").exits(0);
    let lines: Vec<_> = run.out.lines().collect();
    assert_eq!(
        lines[..6],
        [
            "f: the new version costs at most 200 more than the old",
            "  bound     new - old <= 2*n   for 1 <= n <= 100",
            "  where     the loop at new.c:4",
            "  tight     reached at n = 100 (old 100, new 300)",
            "  ends      both versions always terminate",
            "  cost      loops (1 for each iteration)",
        ]
    );
    assert_eq!(lines.last(), Some(&"  checked   certificate accepted"));
}

#[test]
fn a_saving_and_no_change_are_said_in_words() {
    let folder = Folder::with_pair();
    let saving = folder.line("compare new.c old.c").exits(0);
    saving.prints("f: the new version costs at least 2 less than the old\n");
    let same = folder.line("compare old.c old.c").exits(0);
    same.prints("f: the new version costs no more than the old\n");
}

#[test]
fn compare_has_the_documented_json() {
    let run = Folder::with_pair().line("compare old.c new.c --json");
    let mut answer = run.exits(0).json();
    let fields = answer.as_object_mut().unwrap();
    assert!(fields.remove("assumptions").unwrap().is_array());
    assert!(fields.remove("optimum").unwrap().is_string());
    let expected = json!({
        "verdict": "bounded",
        "threshold": "200",
        "bound": [{"when": "1", "value": "2*n"}],
        "tight": true,
        "witness": {"input": {"n": "100"}, "old_cost": "100", "new_cost": "300", "replayed": true},
        "termination": {"old": "proved", "new": "proved", "relative": "proved"},
    "where": ["the loop at new.c:4"],
        "function": "f",
        "cost": "loops",
        "admitted": "n >= 1 && n <= 100",
        "limit": null,
        "hint": null,
        "gap": null,
        "reason": null,
        "endless": null,
        "example": null,
        "growth": null,
        "caveats": [],
        "warnings": [],
    });
    assert_eq!(answer, expected);
}

#[test]
fn bound_has_the_documented_json() {
    let answer = Folder::with_pair()
        .line("bound new.c --json")
        .exits(0)
        .json();
    let exact = json!([{"when": "1", "value": "3*n"}]);
    assert_eq!(answer["verdict"], "bounded");
    assert_eq!((&answer["upper"], &answer["lower"]), (&exact, &exact));
    assert_eq!(answer["precision"], "0");
    assert_eq!(answer["termination"], "proved");
    assert_eq!(answer.get("reason"), Some(&json!(null)));
}

#[test]
fn a_limit_decides_the_exit_status() {
    let folder = Folder::with_pair();
    for (question, verdict, status) in [
        ("compare old.c new.c --limit 200", "proved", 0),
        ("compare old.c new.c --limit 199", "refuted", 1),
        ("compare old.c new.c --limit 2*n", "proved", 0),
        ("compare old.c new.c --limit 2*n-1", "refuted", 1),
        ("compare new.c old.c --limit -2", "proved", 0),
        ("bound old.c --limit n", "proved", 0),
        ("bound old.c --limit 99", "refuted", 1),
    ] {
        folder
            .line(question)
            .exits(status)
            .prints(&format!(" is {verdict}\n"));
        let answer = folder
            .line(&format!("{question} --json"))
            .exits(status)
            .json();
        assert_eq!(answer["verdict"], verdict, "{question}");
    }
}

#[test]
fn a_threshold_that_only_reflects_a_type_does_not_lead() {
    let folder = Folder::new();
    folder.write(
        "f.c",
        "void f(unsigned n) { for (unsigned i = 0; i < n; i++) {} }",
    );
    let run = folder.line("bound f.c").exits(0);
    run.prints("f: costs at most n\n  upper     cost <= n\n");
    let limited = folder.line("bound f.c --assume n<=4000000000").exits(0);
    limited.prints("f: costs at most 4000000000\n");
}

#[test]
fn a_bound_in_two_cases_reads_as_max() {
    let folder = Folder::new();
    folder.write("f.c", "void f(int n) { for (int i = 0; i < n; i++) {} }");
    folder
        .line("bound f.c")
        .exits(0)
        .prints("cost <= max(n, 0)");
    let upper = json!([{"when": "n >= 1", "value": "n"}, {"when": "n <= 0", "value": "0"}]);
    let shifted = json!([{"when": "n >= 0", "value": "n"}, {"when": "n <= -1", "value": "0"}]);
    let answer = folder.line("bound f.c --json").json();
    assert!([upper, shifted].contains(&answer["upper"]), "{answer}");
}

#[test]
fn an_unknown_names_the_loop_and_what_would_help() {
    let folder = Folder::with_pair();
    let scanning = "int n;\nvoid f(int n) {\n  while (n != 1) n = n % 2 ? 3 * n + 1 : n / 2;\n}\n";
    folder.write("new.c", scanning);
    let answer = folder
        .line("compare old.c new.c --paper --json")
        .exits(3)
        .json();
    assert_eq!(answer["verdict"], "unknown");
    assert_eq!(answer["threshold"], json!(null));
    let reason = answer["reason"].as_str().unwrap();
    assert!(
        reason.contains("loop at new.c:3 in the new version"),
        "{reason}"
    );
    assert!(reason.contains("give those with --assume"), "{reason}");
}

#[test]
fn what_cannot_be_modelled_is_unknown_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("f.c", "void f(int n) {\n  __asm__(\"nop\");\n}\n");
    folder.write("proof.json", "earlier");
    let run = folder.line("bound f.c --function f --certificate proof.json");
    let run = run.exits(3).prints("f.c:2: cannot model");
    run.complains("proof.json was not written");
    assert_eq!(folder.read("proof.json"), "earlier");
}

#[test]
fn bounds_of_a_program_that_may_not_end_are_about_finishing_runs() {
    let folder = Folder::new();
    let program = "#include \"diffcost.h\"\nvoid f(void) { while (nondet()) {} tick(5); }";
    folder.write("f.c", program);
    let run = folder.line("bound f.c").exits(0).prints("cost >= 5");
    run.prints("not proved: the bounds are about runs that finish");
}

#[test]
fn explain_writes_the_proof_above_each_loop() {
    let run = Folder::with_pair()
        .line("compare old.c new.c --explain")
        .exits(0);
    let (old, new) = run.out.split_once("the new version, new.c:").unwrap();
    assert!(old.contains("//   anti-potential n - i\n"), "{old}");
    let (above, _) = new.split_once("    4 |   for (int i = 0;").unwrap();
    assert!(above.contains("// invariant "), "{new}");
    assert!(above.contains("//   potential      3*n - i\n"), "{new}");
}

#[test]
fn the_systems_and_the_linear_program_can_be_exported() {
    let folder = Folder::with_pair();
    let exports = "--dot f.dot --emit-lp f.mps --emit-koat f.koat";
    folder
        .line(&format!("compare old.c new.c {exports}"))
        .exits(0);

    let drawing = folder.read("f.dot");
    assert_eq!(drawing.matches("subgraph cluster_").count(), 2);
    assert!(drawing.contains("i := i + 1\\npay 1"), "{drawing}");

    let program = folder.read("f.mps");
    assert!(program.contains("\nCOLUMNS\n") && program.ends_with("ENDATA\n"));

    let again = folder.line("compare f.old.koat f.new.koat --json").exits(0);
    assert_eq!(again.json()["threshold"], "200");
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = Folder::with_pair();
    folder.write("new.c", counting("2 * n"));
    for (line, status) in [
        ("compare old.c new.c --limit 5", 1),
        ("completions bash", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.diffcost();
        let run = crate::support::finish(command.args(line.split(' ')).stdout(writer));
        assert_eq!(run.exits(status).err, "");
    }
}

#[cfg(unix)]
#[test]
fn an_export_to_redirected_output_follows_the_report() {
    let folder = Folder::with_pair();
    let log = std::fs::File::create(folder.path("log")).unwrap();
    let arguments = ["bound", "old.c", "--dot", "/dev/stdout"];
    crate::support::finish(folder.diffcost().args(arguments).stdout(log)).exits(0);
    assert!(folder.read("log").contains("certificate accepted\ndigraph"));
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        let run = Folder::new().run(&["completions", shell]);
        run.exits(0).prints("emit-koat");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_gigabyte_of_address_space_is_enough() {
    let run = Folder::with_pair().line_in_a_gigabyte("compare old.c new.c");
    run.exits(0).prints("at most 200 more");
}
