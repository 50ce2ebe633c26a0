//! `review`: which functions it finds, how it ranks them, and its exit statuses.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, finish};

/// A function that runs `rounds` iterations.
pub fn function(name: &str, rounds: &str) -> String {
    format!("void {name}(unsigned char n) {{\n  for (int i = 0; i < {rounds}; i++) {{}}\n}}\n")
}

/// The `fields` of each item of a list, as words.
fn words(list: &Value, fields: &[&str]) -> Vec<String> {
    let word = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let item = |item: &Value| Vec::from_iter(fields.iter().map(|f| word(&item[f]))).join(" ");
    list.as_array().unwrap().iter().map(item).collect()
}

fn thresholds(folder: &Folder, line: &str) -> Vec<String> {
    let report = folder.line(&format!("{line} --json")).exits(0).json();
    assert_eq!(report["unread"], json!([]));
    words(&report["functions"], &["file", "function", "threshold"])
}

#[test]
fn only_what_changed_is_compared_directly_or_through_a_callee() {
    let folder = Folder::repository();
    let rest = function("same", "n") + "void caller(void) { leaf(1); leaf(2); }\n";
    folder.write("a.c", function("leaf", "5") + &rest);
    folder.write("b.c", function("elsewhere", "n"));
    folder.commit();
    assert_eq!(thresholds(&folder, "review"), [""; 0]);
    folder.write(
        "a.c",
        format!("/* moved down */\n{}{rest}", function("leaf", "8")),
    );
    let expected = ["a.c caller 6", "a.c leaf 3"];
    assert_eq!(thresholds(&folder, "review"), expected);
    assert_eq!(thresholds(&folder, "review --function leaf"), expected[1..]);
    folder.commit();
    folder.write("a.c", "not C");
    assert_eq!(thresholds(&folder, "review HEAD~ HEAD -j 1"), expected);
}

#[test]
fn ranges_are_read_as_git_diff_reads_them() {
    let folder = Folder::repository();
    let commit = |rounds| {
        folder.write("a.c", function("f", rounds));
        folder.commit();
    };
    commit("1");
    commit("10");
    folder.git(&["tag", "trunk"]);
    folder.git(&["checkout", "-q", "HEAD~"]);
    commit("100");
    assert_eq!(thresholds(&folder, "review trunk..HEAD"), ["a.c f 90"]);
    assert_eq!(thresholds(&folder, "review trunk..."), ["a.c f 99"]);
}

#[test]
fn each_revision_is_read_with_its_own_headers() {
    let folder = Folder::repository();
    folder.write("include/outer.h", "#include \"deep/size.tbl\"\n");
    folder.write("include/deep/size.tbl", "#define SIZE 10\n");
    let unaffected = "void named(void) { const char *name = __FILE__; }\n";
    folder.write(
        "src/a.c",
        format!("#include <outer.h>\n{}{unaffected}", function("f", "SIZE")),
    );
    folder.commit();
    folder.write("include/deep/size.tbl", "#define SIZE 14\n");
    folder.commit();
    folder.write("include/deep/size.tbl", "#define SIZE 100\n");
    assert_eq!(
        thresholds(&folder, "review HEAD~ HEAD -I include"),
        ["src/a.c f 4"]
    );

    let mut command = folder.diffcost();
    command
        .current_dir(folder.path("src"))
        .args(["review", "-I../include"]);
    finish(&mut command).exits(0).prints("86 more, at most");

    folder.write("diffcost.toml", "include = ['include']\n");
    assert_eq!(thresholds(&folder, "review HEAD~"), ["src/a.c f 90"]);
}

#[test]
fn a_compilation_database_serves_each_revision_with_its_own_headers() {
    let folder = Folder::repository();
    let entry = json!({
        "directory": folder.path("build"),
        "file": "../a.c",
        "command": "cc -I../include -DTIMES=2 -include ../forced.h -c ../a.c",
    });
    folder.write(".gitignore", "build\n");
    folder.write("build/compile_commands.json", json!([entry]).to_string());
    folder.write("forced.h", "#include <size.h>\n");
    folder.write("include/size.h", "#define SIZE 10\n");
    folder.write("a.c", function("f", "TIMES * SIZE"));
    folder.commit();
    folder.write("include/size.h", "#define SIZE 14\n");
    assert_eq!(thresholds(&folder, "review"), ["a.c f 8"]);
}

#[test]
fn an_assumption_may_use_a_headers_macro() {
    let folder = Folder::repository();
    let source = |rounds| format!("#include \"most.h\"\n{}", function("f", rounds));
    folder.write("most.h", "#define MOST 7\n");
    folder.write("a.c", source("n"));
    folder.commit();
    folder.write("a.c", source("2 * n"));
    assert_eq!(thresholds(&folder, "review --assume n<=MOST"), ["a.c f 7"]);
}

#[test]
fn a_generated_header_serves_both_revisions() {
    let folder = Folder::repository();
    let source = |rounds| format!("#include \"config.h\"\n{}", function("f", rounds));
    folder.write(".gitignore", "config.h\n");
    folder.write("config.h", "#define SIZE 7\n");
    folder.write("a.c", source("SIZE"));
    folder.commit();
    folder.write("a.c", source("2 * SIZE"));
    assert_eq!(thresholds(&folder, "review"), ["a.c f 7"]);
}

#[test]
fn renames_and_moves_are_followed_and_the_rest_is_listed() {
    let folder = Folder::repository();
    let filler: String = (0..9).map(|i| function(&format!("same{i}"), "n")).collect();
    folder.write("a.c", function("main", "1") + &filler);
    folder.write("b.c", function("main", "2") + &function("moves", "3"));
    folder.commit();
    folder.git(&["mv", "a.c", "c.c"]);
    folder.write("c.c", function("main", "10") + &filler);
    fs::remove_file(folder.path("b.c")).unwrap();
    folder.write(
        "untracked.c",
        function("moves", "5") + &function("fresh", "1"),
    );
    let report = folder.line("review --json").exits(0).json();
    assert_eq!(
        words(
            &report["functions"],
            &["old_file", "file", "function", "threshold"]
        ),
        ["a.c c.c main 9", "b.c untracked.c moves 2"]
    );
    assert_eq!(
        words(&report["added"], &["file", "function"]),
        ["untracked.c fresh"]
    );
    assert_eq!(
        words(&report["removed"], &["file", "function"]),
        ["b.c main"]
    );
}

#[test]
fn the_worst_come_first_and_one_failure_stops_nothing() {
    let folder = Folder::repository();
    let version = |[better, small, large, data]: [&str; 4], recursive: &str| {
        let data = format!(
            "void data(int *a) {{ if (a[a[0]] > 0) for (int i = 0; i < {data}; i++) {{}} }}\n"
        );
        let recursive =
            format!("int recursive(int n) {{ return n ? recursive({recursive}) : 0; }}\n");
        let plain = [("better", better), ("small", small), ("large", large)];
        plain.map(|(name, rounds)| function(name, rounds)).concat() + &data + &recursive
    };
    folder.write("a.c", version(["9", "1", "1", "1"], "n - 1"));
    folder.write("broken.c", function("g", "1"));
    folder.commit();
    folder.write("a.c", version(["3", "2", "n", "900"], "n - 2"));
    folder.write("broken.c", "#include \"gone.h\"\n");
    let run = folder.line("review --json").exits(0);
    let report = run.json();
    assert_eq!(
        words(&report["functions"], &["function", "change"]),
        [
            "data increase",
            "large increase",
            "small increase",
            "recursive possible_increase",
            "better no_increase"
        ]
    );

    assert_eq!(words(&report["unread"], &["file"]), ["broken.c"]);
    assert_eq!(report["removed"], json!([]));
    assert!(!run.out.contains("/tree/"), "{}", run.out);
    assert_eq!(
        folder.line("review --json -j 1"),
        folder.line("review --json -j 4")
    );
}

#[test]
fn limits_decide_the_exit_status() {
    let folder = Folder::repository();
    folder.write("src/a.c", function("f", "n"));
    folder.commit();
    folder.write("src/a.c", function("f", "2 * n"));
    for (settings, status) in [
        ("", 0),
        ("limit = 0", 1),
        ("limit = 0\nexclude = ['src']", 0),
        ("limit = 0\n[function.f]\nlimit = 'n'", 0),
        ("[function.f]\nlimit = 10", 1),
        ("[function.f]\nlimit = 10\nassume = ['n <= 10']", 0),
        ("[function.f]\nlimit = 10\ncost = 'ticks'", 0),
        (
            "[function.f]\nlimit = 10\n[function.'src/a.c:f']\nlimit = 255",
            0,
        ),
        ("[function.f]\nlimit = 'renamed'", 3),
    ] {
        folder.write("diffcost.toml", settings);
        assert_eq!(folder.line("review").status, status, "{settings}");
    }
    folder
        .line("review --limit 255")
        .exits(0)
        .prints("all limits are proved");
    folder.write("src/a.c", "#error\nvoid f(void) {}\n");
    folder
        .line("review")
        .exits(3)
        .prints("a limit is undecided");
}

#[test]
fn a_functions_own_price_comes_before_the_general_one() {
    let folder = Folder::repository();
    let version =
        |body| format!("void send(int);\nvoid f(void) {{{body}}}\nvoid g(void) {{{body}}}\n");
    folder.write("a.c", version(""));
    folder.commit();
    folder.write("a.c", version("send(4);"));
    let settings = "price = ['send(size)=1']\n[function.g]\nprice = 'send(n)=10*n'\n";
    folder.write("diffcost.toml", settings);
    assert_eq!(thresholds(&folder, "review"), ["a.c g 40", "a.c f 1"]);
}

#[test]
fn slips_are_named() {
    Folder::new()
        .line("review")
        .exits(2)
        .complains("not the work tree of a git repository");
    let folder = Folder::repository();
    folder.write("a.c", function("f", "n"));
    folder.commit();
    folder
        .line("review gone")
        .exits(2)
        .complains("`gone` is not a revision");
    folder
        .line("review --config gone.toml")
        .exits(2)
        .complains("gone.toml: No such file");
    for (settings, message) in [
        ("[function.f]\n\nlimt = 3", "line 3: unknown field `limt`"),
        (
            "\nlimit = 1.5",
            "line 2: expected an integer, or a polynomial in quotes",
        ),
        (
            "timeout = -1",
            "line 1: expected a positive number of seconds",
        ),
        ("[function.f", "line 1: "),
    ] {
        folder.write("diffcost.toml", settings);
        let (line, cause) = message["line ".len()..].split_once(": ").unwrap();
        let run = folder.line("review").exits(2).complains(cause);
        run.complains(&format!("--> diffcost.toml:{line}:"));
    }
    folder.write("diffcost.toml", "[function.ff]\nlimit = 0");
    folder
        .line("review")
        .exits(0)
        .prints("no C file has the function `ff`");
}

#[test]
fn the_work_tree_and_the_index_are_left_alone_and_no_copy_remains() {
    let (folder, temporary) = (Folder::repository(), Folder::new());
    folder.write("a.c", function("f", "1"));
    folder.write("touched.c", function("g", "1"));
    folder.commit();
    folder.write("a.c", function("f", "2"));
    folder.write("touched.c", function("g", "1"));
    let state = || {
        let entries = ["", ".git"].map(|name| folder.path(name).read_dir().unwrap());
        let paths = entries
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path());
        let stamp = |path: std::path::PathBuf| (path.metadata().unwrap().modified().unwrap(), path);
        std::collections::BTreeSet::from_iter(paths.map(stamp))
    };
    let before = state();
    let run = finish(
        folder
            .diffcost()
            .arg("review")
            .env("TMPDIR", temporary.path("")),
    );
    assert_eq!(run.exits(0).prints("1 function edited").err, "");
    assert_eq!(state(), before);
    assert_eq!(temporary.path("").read_dir().unwrap().count(), 0);
}

#[cfg(target_os = "linux")]
#[test]
fn many_jobs_fit_a_gigabyte_of_address_space() {
    let folder = Folder::repository();
    let revise = |rounds| {
        for file in 0..8 {
            let source = format!("#define ROUNDS {rounds}\n{}", function("f", "ROUNDS"));
            folder.write(&format!("{file}.c"), source);
        }
    };
    revise("n");
    folder.commit();
    revise("2 * n");
    let run = folder.line_in_a_gigabyte("review -j 16").exits(0);
    run.prints("8 functions edited from HEAD to the work tree: 8 increase\n");
}
