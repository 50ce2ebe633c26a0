//! Preprocessing, messages, and the functions of a file.

use std::fs;

use diffcost::certificate::{CostModel, Setting};
use diffcost::frontend::{self, Source, Unit};
use diffcost::runtime::Deadline;

use crate::run::{cost, request, ticks, translate};

fn message(text: &str) -> String {
    let error = translate(&[text], &request(CostModel::Ticks))
        .map(drop)
        .unwrap_err();
    assert!(!error.is_unknown(), "{error}");
    error.to_string()
}

#[test]
fn headers_flags_and_the_compilation_database_are_used() {
    let folder = tempfile::Builder::new()
        .prefix("with space ")
        .tempdir()
        .unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        path
    };
    let source = write(
        "src/a.c",
        "#include \"near.h\"\n#include <far.h>\n#include <listed.h>\nvoid f(void) { near(); tick(FAR + LISTED + FLAG + TEXT); }",
    );
    write(
        "src/near.h",
        "#include \"diffcost.h\"\nstatic void near(void) {\n for (int i = 0; i < 1; i++) tick(1); }",
    );
    write("far/far.h", "#define FAR 10");
    write("my listed/listed.h", "#define LISTED 100");
    let command = r#"false -c -I'../my listed' -D \"TEXT=5000 * 2\" -o a.o ../src/a.c"#;
    write(
        "build/compile_commands.json",
        &format!(r#"[{{"directory": ".", "file": "../src/a.c", "command": "{command}"}}]"#),
    );
    let includes = vec![folder.path().join("far").display().to_string()];
    let request = Setting {
        includes,
        defines: vec!["FLAG=1000".into()],
        ..Setting::default()
    };
    let translation =
        frontend::translate(&[Source::path(&source)], &request, Deadline::NEVER).unwrap();
    assert_eq!(cost(&translation, &[]), 11_111);
    let span = &translation.problem.systems.new.locations[2].span;
    assert_eq!(
        (&*span.file, span.line),
        (&*source.with_file_name("near.h").display().to_string(), 3)
    );
}

#[test]
fn the_c_librarys_headers_are_understood() {
    let headers = [
        "assert", "ctype", "errno", "limits", "math", "stdarg", "stdbool", "stdint", "stdio",
        "stdlib", "string",
    ];
    let includes: String = headers
        .iter()
        .map(|name| format!("#include <{name}.h>\n"))
        .collect();
    let body = "assert(n < INT_MAX); bool b = isdigit(n); errno = 0; fprintf(stderr, \"%f\", sqrt(b)); tick((uint8_t)(n + UINT8_MAX) + abs(-n));";
    assert_eq!(
        cost(
            &ticks(&format!("{includes}void f(int32_t n) {{ {body} }}")),
            &[("n", 3)]
        ),
        5
    );
}

#[test]
fn trouble_elsewhere_does_not_block_the_entry() {
    let others = "void broken(void) { int = ; } void odd(void *p) { goto *p; } unknown_t thing; typedef int v4 __attribute__((vector_size(16)));";
    assert_eq!(
        cost(&ticks(&format!("{others} f() {{ tick(2); }}")), &[]),
        2
    );
}

#[test]
fn mistakes_are_named_with_their_line() {
    assert_eq!(
        message("/* a\n b */ void f(void) {\n tick(1) }"),
        "test.c:3: syntax error at `}`: expected `;` before it"
    );
    assert_eq!(
        message("#define A 1\n\nvoid f(void) {\n tick(A + b); }"),
        "test.c:4: `b` is not declared"
    );
    assert_eq!(
        message("void f(void) {\n tick((1); }"),
        "test.c:2: syntax error: this `(` is never closed"
    );
    assert_eq!(
        message("void f(void) {}\n/* open"),
        "test.c:2: this comment is never closed"
    );
    assert!(
        message("void f(\nsize_t n) {}").contains("if `size_t` is a type, its header is missing")
    );
    assert!(message("void f(int n) { int\u{a0}m; }").contains("beyond ASCII"));
    assert!(message("void f(void) { int café; }").contains("beyond ASCII"));
    assert!(message("int x = 1\nvoid f(void) {}").starts_with("test.c:1: syntax error"));
    assert!(message("\n#include \"absent.h\"\n").contains("test.c:2:"));
    let absent = frontend::translate(
        &[Source::path("absent.c")],
        &Setting::default(),
        Deadline::NEVER,
    );
    assert!(absent.unwrap_err().to_string().starts_with("absent.c: "));
}

#[test]
fn a_fingerprint_changes_with_what_the_function_uses() {
    let base = "#include <assert.h>\n#define N 1\ntypedef int count; struct s { count a; }; static int g = 2; int leaf(struct s *p) { return p->a + g; }
        int f(struct s *p) { assert(p); return leaf(p) + N; } int other(void) { return 7; }";
    let fingerprint = |text: &str| {
        let unit = Unit::load(
            &Source::text("test.c", text),
            &Setting::default(),
            Deadline::NEVER,
        )
        .unwrap();
        assert_eq!(
            unit.functions()
                .iter()
                .map(|function| &*function.name)
                .collect::<Vec<_>>(),
            ["leaf", "f", "other"]
        );
        unit.fingerprint_of("f")
    };
    for (from, to) in [
        ("N 1", "N 2"),
        ("int count", "long count"),
        ("g = 2", "g = 3"),
        ("a + g", "a - g"),
        ("return 7", "return g++"),
    ] {
        assert_ne!(
            fingerprint(&base.replace(from, to)),
            fingerprint(base),
            "{to}"
        );
    }
    for (from, to) in [
        ("return 7", "return 8"),
        ("int f(", "\n\n/* moved */ int  f ("),
    ] {
        assert_eq!(
            fingerprint(&base.replace(from, to)),
            fingerprint(base),
            "{to}"
        );
    }
}
