//! Bad input gets a message that names the place and the cause, and exit status 2.

use crate::support::{Folder, Run, counting};

#[track_caller]
fn refused(folder: &Folder, line: &str) -> Run {
    let run = folder.line(line).exits(2);
    assert_eq!(run.out, "");
    run
}

#[test]
fn a_missing_file() {
    let folder = Folder::with_pair();
    refused(&folder, "compare old.c gone.c").complains("gone.c: No such file");
    refused(&folder, "check gone.json").complains("gone.json: No such file");
    refused(&folder, "bound . --json").complains(".: Is a directory");
}

#[test]
fn a_syntax_error() {
    let folder = Folder::with_pair();
    folder.write("new.c", counting("* ;"));
    refused(&folder, "compare old.c new.c").complains("--> new.c:4:25");
}

#[test]
fn an_unknown_or_ambiguous_entry() {
    let folder = Folder::with_pair();
    let run = refused(&folder, "compare old.c new.c --function g");
    run.complains("does not define `g`")
        .complains("help: it defines f");
    folder.write("two.c", "void a(void) {}\nvoid b(void) {}\n");
    refused(&folder, "bound two.c").complains("--function: a, b");
}

#[test]
fn contradictory_assumptions() {
    let folder = Folder::with_pair();
    for assumptions in ["--assume n>100", "--assume n<5 --assume n>5"] {
        let run = refused(&folder, &format!("compare old.c new.c {assumptions}"));
        run.complains("no input is admitted");
    }
}

#[test]
fn a_truncated_certificate() {
    let folder = Folder::with_pair();
    folder.line("bound old.c --certificate proof.json").exits(0);
    let whole = folder.read("proof.json");
    folder.write("proof.json", &whole[..whole.len() / 2]);
    refused(&folder, "check proof.json").complains("proof.json: the certificate is truncated");
    refused(&folder, "check old.c").complains("old.c: not a certificate: line 1");
}

#[test]
fn a_bad_option() {
    let folder = Folder::with_pair();
    for (option, cause) in [
        ("--limit m", "--limit 'm'"),
        ("--limit n+", "--limit 'n+'"),
        ("--assume m>0", "--assume 'm>0'"),
        ("--price g(", "--price 'g('"),
        ("--timeout 0", "positive number of seconds"),
        ("--timeout NaN", "positive number of seconds"),
        ("--degree 1000000", "past the limit of 16"),
        ("--cost time", "possible values: ticks, loops"),
    ] {
        refused(&folder, &format!("bound old.c {option}")).complains(cause);
    }
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with_pair();
    let run = refused(&folder, "compare old.c new.c --certificate ./new.c");
    run.complains("will not write ./new.c");
    refused(&folder, "bound old.c --dot x --certificate x").complains("will not write x");
    assert_eq!(folder.read("new.c"), counting("3 * n"));
}

#[test]
fn an_output_that_cannot_be_written_is_an_error_and_leaves_nothing() {
    let folder = Folder::with_pair();
    let run = folder.line("bound old.c --certificate gone/proof.json");
    run.exits(2).complains("cannot write gone/proof.json");
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}
