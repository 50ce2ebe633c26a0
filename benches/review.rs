//! Reviews generated repositories at two sizes, and prints how the time grows.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const FIND: &str =
    "int find(const int *a, int k) { int i = 0; while (a[i] != k) i++; return i; }\n";

fn run(folder: &Path, program: &str, arguments: &str) {
    let mut command = Command::new(program);
    command.current_dir(folder).args(arguments.split(' '));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// A function `use{number}` that calls `callee`.
fn user(number: usize, callee: &str) -> String {
    format!(
        "int {callee}(const int *, int);\nint use{number}(const int *a, int k) {{ while (a[0] > k) a++; return {callee}(a, k); }}\n"
    )
}

fn users(count: usize, callee: &str) -> Vec<String> {
    (0..count).map(|number| user(number, callee)).collect()
}

fn chain(length: usize) -> Vec<String> {
    let further = (1..length).map(|number| user(number, &format!("use{}", number - 1)));
    [user(0, "find")].into_iter().chain(further).collect()
}

/// The files beside `find.c` in a repository of some size.
type Family = fn(usize) -> Vec<String>;

const FAMILIES: [(&str, Family); 4] = [
    ("callers in one file", |size| {
        vec![users(size, "find").concat()]
    }),
    ("files that call it", |size| users(size, "find")),
    ("a chain of files", chain),
    ("files that it does not reach", |size| users(size, "other")),
];

/// The fastest of three reviews of an edit to `find`, in a repository that also has `files`.
fn review(files: &[String]) -> Duration {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).unwrap();
    write("find.c", FIND);
    for (number, text) in files.iter().enumerate() {
        write(&format!("{number}.c"), text);
    }

    run(folder, "git", "init -q");
    run(folder, "git", "add -A");
    run(
        folder,
        "git",
        "-c user.name=test -c user.email=test@example.org commit -qm first",
    );
    write("find.c", &FIND.replace("a[i] != k", "k != *(a + i)"));

    let once = |_| {
        let start = Instant::now();
        run(folder, env!("CARGO_BIN_EXE_diffcost"), "review --limit 0");
        start.elapsed()
    };
    (0..3).map(once).min().unwrap()
}

fn main() {
    println!("| repository | 100 | 1,000 | ratio |\n| --- | ---: | ---: | ---: |");
    for (name, family) in FAMILIES {
        let [small, large] = [100, 1000].map(|size| review(&family(size)).as_secs_f64());
        println!(
            "| {name} | {small:.2} s | {large:.2} s | {:.1} |",
            large / small
        );
    }
}
