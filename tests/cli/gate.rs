//! Changes that `review` must not pass in silence.

use crate::support::Folder;

const LINEAR: &str = "void f(int n) { for (int i = 0; i < n; i++) {} }\n";
const SQUARE: &str =
    "void f(int n) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) {} }\n";
const FIXED: &str = "void f(void) { for (int i = 0; i < N; i++) {} }\n";

/// The file `name`, which has `around` with a loop in place of `@`, gets a nest of two there.
fn squaring(name: &str, around: &str, others: &[(&str, &str)]) -> Folder {
    let [old, new] = [LINEAR, SQUARE].map(|function| around.replace('@', function));
    Folder::changing(&[others, &[(name, &old)]].concat(), &[(name, &new)])
}

/// Requires a passing review to have `text` in every format.
#[track_caller]
fn says(folder: &Folder, options: &str, text: &str) {
    for format in ["text", "json", "markdown", "sarif"] {
        let run = folder.line(format!("review --format {format} {options}").trim_end());
        run.exits(0).prints(text);
    }
}

#[test]
fn an_increase_is_found_wherever_the_function_is() {
    let includer = [("a.c", "#include \"a.h\"\n"), ("b.c", "#include \"a.h\"\n")];
    for (name, around, others) in [
        (
            "a.c",
            "int g(int w) { int cost = 0; cost += w; return cost; }\n@",
            &[][..],
        ),
        ("a.c", "[[gnu::hot]] @", &[]),
        (
            "a.c",
            "#line 1 \"parse.y\"\n#include <stddef.h>\n#line 4 \"a.c\"\n@",
            &[],
        ),
        ("a.c", "# 1 \"gone.h\" 1\n@", &[]),
        ("a.h", "static inline @", &includer),
        ("alone.h", "static inline @", &[]),
    ] {
        let report = squaring(name, around, others)
            .line("review --limit 0 --json")
            .exits(1)
            .json();
        let functions = report["functions"].as_array().unwrap();
        assert_eq!(functions.len(), 1, "{report}");
        assert_eq!(functions[0]["file"], name);
    }
}

#[test]
fn the_programs_own_names_do_not_choose_the_cost_model() {
    for around in [
        "int cost; @ void g(int n) { cost += n; f(n); }",
        "int now; void tick(int t) { now += t; } @ void g(int n) { tick(1); f(n); }",
    ] {
        let run = squaring("a.c", around, &[]).line("review --limit 0 --function g");
        run.exits(1).prints("Cost is loops");
    }
}

#[test]
fn a_change_is_followed_through_every_kind_of_include() {
    let computed = format!("#define T \"size.tpl\"\n#include T\n{FIXED}");
    let before = [("size.tpl", "#define N 10\n"), ("a.c", &computed)];
    Folder::changing(&before, &[("size.tpl", "#define N 99\n")])
        .line("review --limit 0")
        .exits(1);

    let optional =
        format!("#if __has_include(\"big.h\")\n#define N 99\n#else\n#define N 10\n#endif\n{FIXED}");
    let folder = Folder::changing(&[("a.c", &optional)], &[("big.h", "")]);
    folder
        .line("review")
        .exits(0)
        .prints("big.h (git does not track it");
    folder.git(&["add", "big.h"]);
    folder.line("review --limit 0").exits(1);

    let headers = [
        (".gitignore", "build"),
        ("vendor/config.h", ""),
        ("build/config.h", "#define SLOW\n"),
    ];
    let folder = squaring(
        "a.c",
        "#include \"config.h\"\n#ifdef SLOW\n@#endif\n",
        &headers,
    );
    folder.line("review --limit 0 -I build -I vendor").exits(1);
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_is_each_revisions_own() {
    let source = format!("#include <size.h>\n{FIXED}");
    let files = [
        ("small/size.h", "#define N 10\n"),
        ("big/size.h", "#define N 99\n"),
        ("a.c", &source),
    ];
    let folder = Folder::changing(&files, &[]);
    for target in ["small", "big"] {
        std::fs::remove_file(folder.path("board")).ok();
        std::os::unix::fs::symlink(target, folder.path("board")).unwrap();
        folder.commit();
    }
    folder
        .line("review HEAD^ HEAD --limit 0 -I board")
        .exits(1)
        .prints("89");
}

#[test]
fn a_change_of_layout_is_a_change() {
    let text = |before: &str, after: &str| {
        format!(
            "{before}\nstruct s {{ char c; long l; }} {after};\n#define N sizeof(struct s)\n{FIXED}"
        )
    };
    for (old, new) in [
        (text("#pragma pack(1)", ""), text("", "")),
        (
            text("", "__attribute__((aligned(16)))"),
            text("", "__attribute__((aligned(32)))"),
        ),
    ] {
        Folder::changing(&[("a.c", &old)], &[("a.c", &new)])
            .line("review --limit 0")
            .exits(1);
    }
}

#[test]
fn an_endless_loop_is_an_increase() {
    let endless = "void f(int n) { for (int i = 0; i < n;) if (i != 5) i++; }";
    let folder = Folder::changing(&[("a.c", LINEAR)], &[("a.c", endless)]);
    folder
        .line("review --limit 1000")
        .exits(1)
        .prints("at n = 6 the old version finishes");
    assert_eq!(
        folder.line("review --json").exits(0).json()["functions"][0]["change"],
        "increase"
    );
}

#[test]
fn what_costs_nothing_passes_even_a_strict_gate() {
    let check = "#include <stdlib.h>\n#define CHECK(c) do { if (!(c)) abort(); } while (0)\n";
    let checked = check.to_owned() + &LINEAR.replace("{}", "CHECK(i < 99);");
    let guarded =
        "#include <limits.h>\n".to_owned() + &LINEAR.replace("for", "if (n <= INT_MAX) for");
    for (old, new) in [(LINEAR, &*checked), (&guarded, LINEAR)] {
        Folder::changing(&[("a.c", old)], &[("a.c", new)])
            .line("review --limit 0 --strict")
            .exits(0);
    }
}

#[test]
fn every_format_says_what_the_answer_rests_on() {
    let folder = squaring("a.c", "@", &[]);
    says(&folder, "", "loops");
    says(&folder, "--cost ticks --limit 0", "nothing pays");
    says(&folder, "--price mallco(n)=n", "matches no call");

    folder.write("a.c", LINEAR.replace("{}", "send(n);"));
    says(&folder, "--limit 0", "is newly called (a.c:1)");
    folder.write("diffcost.toml", "strict = true\nlimit = 0");
    folder.line("review").exits(3);
    folder.write(
        "diffcost.toml",
        "strict = true\nlimit = 0\n[function.f]\nstrict = false",
    );
    folder.line("review").exits(0);

    folder.write(
        "a.c",
        "void f(int n) { while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2; }",
    );
    says(&folder, "--cost ticks", "runs that finish");
}

#[test]
fn a_price_in_the_settings_may_wait_for_another_change() {
    let settings = ("diffcost.toml", "price = ['grow(n)=n', 'gorw(n)=n']");
    let folder = squaring(
        "a.c",
        "@",
        &[settings, ("b.c", "void g(void) { grow(1); }")],
    );
    let report = folder.line("review --json").exits(0).json();
    assert_eq!(
        report["warnings"],
        serde_json::json!(["the price 'gorw(n)=n' matches no call"])
    );
}

#[test]
fn a_changed_file_with_no_comparison_is_listed() {
    let folder = squaring("a.c", "#ifdef FEATURE\n@#endif\n", &[("saved.c", LINEAR)]);
    says(&folder, "--limit 0", "code that an");
    folder.write("saved.c", LINEAR);
    folder.write("table.inc", "1, 2");
    folder.git(&["add", "table.inc"]);
    folder.write("contrib/b.c", LINEAR);
    folder.write("diffcost.toml", "exclude = ['contrib']");
    let run = folder.line("review").exits(0);
    let run = run.prints("not compared a.c (no function changed");
    let run = run.prints("not compared contrib/b.c (the settings exclude it)");
    let run = run.prints("not compared table.inc (no C file that was read includes it)");
    assert!(!run.out.contains("saved.c"), "{}", run.out);
}

#[test]
fn a_limit_applies_however_its_file_is_spelt() {
    for key in ["src/a.c:f", "./src/a.c:f", "src//a.c:f", "src/./a.c:f"] {
        let folder = squaring("src/a.c", "@", &[]);
        folder.write("diffcost.toml", format!("[function.'{key}']\nlimit = 0\n"));
        let report = folder.line("review --json").exits(1).json();
        assert_eq!(report["warnings"], serde_json::json!([]), "{key}");
    }
}

#[test]
fn a_limit_in_a_file_that_only_calls_the_function_gets_a_warning() {
    let folder = squaring("a.c", "@", &[("b.c", "void g(int n) { f(n); }\n")]);
    folder.write("diffcost.toml", "[function.'b.c:f']\nlimit = 0\n");
    says(&folder, "", "in b.c, which does not define it");
}

#[test]
fn a_renamed_function_keeps_the_limit_of_either_name() {
    let renamed = SQUARE.replace("void f", "void g");
    let folder = Folder::changing(&[("a.c", LINEAR)], &[("a.c", &renamed)]);
    for key in ["f", "g", "a.c:f"] {
        folder.write("diffcost.toml", format!("[function.'{key}']\nlimit = 0\n"));
        let report = folder.line("review --function f=g --json").exits(1).json();
        assert_eq!(report["warnings"], serde_json::json!([]), "{key}");
    }
}

#[test]
fn what_is_excluded_is_a_path_and_a_pattern_gets_a_warning() {
    let folder = squaring("src/a.c", "@", &[]);
    folder.write("diffcost.toml", "exclude = 'src'\n");
    says(&folder, "--limit 0", "the settings exclude it");
    folder.write("diffcost.toml", "exclude = ['src/*.c']\n");
    folder
        .line("review --limit 0")
        .exits(1)
        .prints("taken as a path and not as a pattern");
}

#[test]
fn a_change_in_cplusplus_is_listed() {
    says(
        &squaring("a.cpp", "@", &[]),
        "--limit 0",
        "it is C++, which is not supported",
    );
}
