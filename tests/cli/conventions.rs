//! What users of other tools expect: `-`, renamed functions, `--staged`, `init`, and a review from the library.

use diffcost::{Change, ReviewOptions, Verdict};

use crate::support::{Folder, counting, koat};

#[test]
fn a_dash_is_standard_input_in_either_language() {
    let folder = Folder::with_pair();
    folder
        .piped(&counting("n"), "compare - new.c")
        .exits(0)
        .prints("at most 200 more");
    folder
        .piped(&koat("f(A) -> f(A - 1) :|: A > 0"), "bound -")
        .exits(0)
        .prints("max(A, 0)");
    folder
        .piped("void f(void) { k; }", "bound -")
        .exits(2)
        .complains("1 | void f(void) { k; }");
    folder
        .piped("", "compare - -")
        .exits(2)
        .complains("more than once");
}

#[test]
fn a_dash_is_standard_output_and_the_report_makes_way() {
    let folder = Folder::with_pair();
    let run = folder
        .line("compare old.c new.c --certificate -")
        .exits(0)
        .complains("at most 200 more");
    folder
        .piped(&run.out, "check - old.c new.c")
        .exits(0)
        .prints("is valid");
    assert!(!folder.path("-").exists());
    folder
        .line("compare old.c new.c --certificate - --dot -")
        .exits(2);
    folder.line("compare old.c new.c --emit-koat -").exits(2);
}

#[test]
fn a_renamed_function_is_compared_checked_and_reproduced() {
    let folder = Folder::with_edit(
        "int «walk¦scan»(const int *p) { int n = 0; while (p[n]) n++; «¦for (int i = 0; i < 3; i++) {}» return n; }",
    );
    let run = folder.line(
        "compare old.c new.c --function walk=scan --json --certificate c.json --reproducer r.c",
    );
    assert_eq!(run.exits(0).json()["threshold"], "3");
    folder.line("check c.json old.c new.c").exits(0);
    assert!(folder.reproduce("r.c").starts_with("old "));

    folder
        .line("compare old.c new.c --function scan=walk")
        .exits(2)
        .complains("does not define `scan`");
    folder.line("bound old.c --function walk=scan").exits(2);
}

/// A repository in which `f` ran `n` rounds.
fn committed() -> Folder {
    let folder = Folder::repository();
    folder.write("f.c", counting("n"));
    folder.commit();
    folder
}

#[test]
fn a_review_compares_a_renamed_function() {
    let folder = committed();
    folder.write("f.c", counting("2 * n").replace("void f", "void g"));
    let report = folder
        .line("review --function f=g --limit 0 --json")
        .exits(1)
        .json();
    assert_eq!(report["functions"][0]["threshold"], "100");
    assert_eq!(report["added"], serde_json::json!([]));
}

#[test]
fn what_is_staged_is_reviewed_and_not_the_work_tree() {
    let folder = committed();
    folder.write("f.c", counting("2 * n"));
    folder
        .line("review --staged --limit 0")
        .exits(0)
        .prints("no function edited");

    folder.git(&["add", "f.c"]);
    folder.write("f.c", counting("n"));
    let index = std::fs::read(folder.path(".git/index")).unwrap();
    assert_eq!(
        folder.line("review --staged --json").json()["functions"][0]["threshold"],
        "100"
    );
    folder
        .line("review --staged --limit 0")
        .exits(1)
        .prints("from HEAD to what is staged");
    assert_eq!(std::fs::read(folder.path(".git/index")).unwrap(), index);
    folder.line("review --staged HEAD..HEAD").exits(2);
}

#[test]
fn the_hook_passes_a_first_commit() {
    let hooks = include_str!("../../.pre-commit-hooks.yaml");
    let entry = hooks
        .lines()
        .find_map(|line| line.strip_prefix("  entry: diffcost "))
        .unwrap();
    let folder = Folder::repository();
    folder.write("f.c", counting("n"));
    folder.git(&["add", "f.c"]);
    folder.line(entry).exits(0).prints("added        f (f.c:2)");
}

#[test]
fn init_finds_the_include_folders_and_replaces_nothing() {
    let folder = Folder::repository();
    folder.write(
        "src/a.c",
        "#include <lib/a.h>\n#include \"near.h\"\n#include \"port.h\"\n#include <string.h>\n",
    );
    for header in [
        "api/lib/a.h",
        "src/near.h",
        "unix/port.h",
        "dos/port.h",
        "compat/string.h",
    ] {
        folder.write(header, "");
    }
    folder.line("init").exits(0).prints(r#"include = ["api"]"#);
    let written = folder.read("diffcost.toml");
    assert!(
        written.contains(r#"the build uses: ["dos", "unix"]"#),
        "{written}"
    );

    folder.write("diffcost.toml", "limit = 1");
    folder.line("init").exits(2).complains("exists already");
    assert_eq!(folder.read("diffcost.toml"), "limit = 1");
}

#[test]
fn each_setting_that_init_suggests_is_valid() {
    let folder = committed();
    folder.line("init").exits(0);
    let written = folder.read("diffcost.toml");
    let lines = written
        .lines()
        .filter_map(|line| line.strip_prefix("# "))
        .filter(|line| line.contains(" = ") || line.starts_with('['));
    folder.write("diffcost.toml", Vec::from_iter(lines).join("\n"));
    folder
        .line("review")
        .exits(0)
        .prints("no C file has the function `parse`");
}

#[test]
fn the_library_reviews_a_repository_elsewhere() {
    let folder = committed();
    folder.write("f.c", counting("2 * n"));
    let mut request = ReviewOptions::default();
    (request.repository, request.keeps_certificates) = (folder.path(""), true);
    request.options.limit = Some("100".into());

    let review = diffcost::review(&request).unwrap();
    let [function] = &review.functions[..] else {
        panic!("{review}")
    };
    assert_eq!(
        (review.verdict, function.name(), function.change),
        (Verdict::Proved, "f", Change::Increase)
    );
    diffcost::check(function.comparison.certificate.as_ref().unwrap(), &[]).unwrap();
    assert_eq!(review.to_string(), folder.line("review --limit 100").out);

    request.base = "none".into();
    assert!(matches!(
        diffcost::review(&request),
        Err(diffcost::Error::Repository(_))
    ));
}

#[test]
fn a_name_that_coq_cannot_load_is_refused_and_the_proofs_come_with_the_binary() {
    let folder = Folder::with_pair();
    folder
        .line("compare old.c new.c --certificate c.json")
        .exits(0);
    for name in ["my-proof.v", "1st.v", "proof.txt", "a.b.v"] {
        folder
            .run(&["check", "c.json", "--coq", name])
            .exits(2)
            .complains("Coq cannot load");
        assert!(!folder.path(name).exists());
    }

    folder
        .line("proofs coq")
        .exits(0)
        .prints("coqc -Q coq Diffcost");
    for file in folder
        .read("coq/_CoqProject")
        .lines()
        .skip(1)
        .chain(["Audit.v", "Makefile"])
    {
        assert!(folder.path(&format!("coq/{file}")).is_file(), "{file}");
    }
    folder.write("coq/Makefile", "mine");
    folder
        .line("proofs coq")
        .exits(2)
        .complains("exists already");
}
