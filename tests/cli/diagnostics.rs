//! Errors show the line at fault, with the column and what would help.

use crate::support::{Folder, finish, koat};

fn error_for(file: &str, text: &str) -> String {
    let folder = Folder::new();
    folder.write(file, text);
    folder.run(&["bound", file]).exits(2).err
}

#[test]
fn a_missing_semicolon_is_shown_where_it_belongs() {
    let expected = "\
error: syntax error at `return`: expected `;` before it
 --> f.c:2:12
  |
2 |   int x = 1
  |            ^
";
    assert_eq!(
        error_for("f.c", "int f(void) {\n  int x = 1\n  return x;\n}\n"),
        expected
    );
}

#[test]
fn the_column_is_that_of_the_source_whatever_the_preprocessor_did() {
    let text = "#define ONE 1\nvoid f(int n) {\n\t/* é */   n = ONE +   n + k;\n}\n";
    assert!(error_for("f.c", text).contains("f.c:3:28"));
    assert!(error_for("f.koat", &koat("f(A) -> f(A - )")).contains("f.koat:5:15"));
}

#[test]
fn a_missing_header_is_shown_in_the_file_that_includes_it() {
    let folder = Folder::new();
    folder.write("src/f.c", "#include \"a.h\"\nvoid f(void) {}\n");
    folder.write("src/a.h", "\n#include \"b.h\"\n");
    let run = folder
        .line("bound src/f.c")
        .exits(2)
        .complains("--> src/a.h:2:10");
    run.complains("2 | #include \"b.h\"")
        .complains("help: name the header's folder with -I");
}

#[test]
fn cplusplus_is_named_and_not_sent_to_the_include_path() {
    let cases = [
        ("f.cpp", "#include <vector>\nvoid f() {}\n"),
        ("f.c", "namespace a { void f() {} }\n"),
        ("f.c", "void f() { std::size_t n; }\n"),
        ("f.cc", "void f(int &n) {}\n"),
    ];
    for (file, text) in cases {
        let error = error_for(file, text);
        assert!(
            error.contains("C++, which is not supported") && !error.contains("-I"),
            "{error}"
        );
    }

    let folder = Folder::new();
    folder.write(
        "plain.cpp",
        "void f(int class) { while (class > 0) class--; }\n",
    );
    folder.line("bound plain.cpp").exits(0);
}

#[test]
fn a_line_cannot_reach_the_terminal_with_escapes() {
    let error = error_for("f.c", "void f(void) { /* \x1b[2J */ k; }\n");
    assert!(
        error.contains("is not declared") && !error.contains('\x1b'),
        "{error}"
    );
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let has_colour = |settings: &[&str]| {
        let folder = Folder::new();
        let mut command = folder.diffcost();
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .envs(settings.iter().map(|name| (name, "1")));
        finish(command.args(["bound", "none.c"]))
            .err
            .contains('\x1b')
    };
    let settings: [&[&str]; 3] = [&[], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]];
    assert_eq!(settings.map(has_colour), [false, true, false]);
}

#[test]
fn an_unknown_shows_its_loop() {
    let folder = Folder::new();
    folder.write(
        "f.c",
        "void f(int n) {\n\twhile (n != 1)\n\t\tn = n % 2 ? 3 * n + 1 : n / 2;\n}\n",
    );
    folder
        .line("bound f.c")
        .exits(3)
        .prints("code      2 | while (n != 1)");
}

#[test]
fn a_bad_setting_is_shown_as_its_line() {
    let folder = Folder::repository();
    folder.write("f.c", "void f(int n) {}\n");
    folder.commit();
    folder.write("f.c", "void f(int n) { while (n > 0) n--; }\n");

    folder.write(
        "diffcost.toml",
        "[function.g]\nassume = 'k > 0'\n[function.f]\nassume = [\n  'n > 0',\n  'k > 0',\n]\n",
    );
    let run = folder
        .line("review")
        .prints("diffcost.toml:6: this `assume` is wrong: `k` is not declared");
    assert!(!run.prints("6 | 'k > 0',").out.contains("--assume"));

    folder.write("diffcost.toml", "\nlimt = 3\n");
    folder
        .line("review")
        .exits(2)
        .complains("--> diffcost.toml:2:1")
        .complains("2 | limt = 3");
}

#[test]
fn a_review_shows_the_line_that_it_cannot_read() {
    let folder = Folder::changing(
        &[("a.c", "void f(int n) {}\n")],
        &[("a.c", "void f(int n) {\n  n++ }\n")],
    );
    folder
        .line("review")
        .exits(0)
        .prints("code       2 | n++ }\n");
}

#[test]
fn a_review_without_revisions_says_what_to_do() {
    for command in ["review", "init"] {
        let run = Folder::new().line(command).exits(2);
        run.complains("error: this is not the work tree of a git repository\n");
    }

    let folder = Folder::repository();
    folder.write("a.c", "");
    folder
        .line("review")
        .exits(2)
        .complains("help: nothing is committed yet");
    folder.commit();
    folder
        .line("review a.c")
        .exits(2)
        .complains("help: a review takes revisions");
    folder
        .line("review HEAD^")
        .exits(2)
        .complains("help: check its spelling");
}

#[test]
fn a_mistake_that_hides_a_declaration_is_shown_in_place_of_its_use() {
    let error = error_for(
        "f.c",
        "stray-words\nint most = 9;\nvoid f(int n) { while (n < most) n++; }\n",
    );
    assert!(
        error.contains("syntax error") && error.contains("1 | stray-words"),
        "{error}"
    );
}

#[test]
fn the_advice_is_about_the_error_that_is_shown() {
    let error = error_for("f.c", "#error not for this system\n#include <none.h>\n");
    assert!(
        error.contains("not for this system") && !error.contains("-I"),
        "{error}"
    );
}
