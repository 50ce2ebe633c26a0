//! Reviews generated repositories at two sizes, and prints how the time grows.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const FIND: &str =
    "int find(const int *a, int k) { int i = 0; while (a[i] != k) i++; return i; }\n";

fn run(folder: &Path, program: &str, arguments: &[&str]) {
    let output = Command::new(program)
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// The files beside `find.c` in a repository of this `family`.
fn files(family: &str, size: usize) -> Vec<String> {
    let user = |index: usize, callee: &str| {
        format!(
            "int {callee}(const int *, int);\nint use{index}(const int *a, int k) {{ while (a[0] > k) a++; return {callee}(a, k); }}\n"
        )
    };
    let all = 0..size;
    match family {
        "callers in one file" => vec![all.map(|number| user(number, "find")).collect()],
        "files that call it" => all.map(|number| user(number, "find")).collect(),
        "a chain of files" => all
            .map(|number| {
                user(
                    number,
                    &number
                        .checked_sub(1)
                        .map_or("find".into(), |last| format!("use{last}")),
                )
            })
            .collect(),
        _ => all.map(|number| user(number, "other")).collect(),
    }
}

/// The fastest of three reviews of an edit to `find`.
fn review(family: &str, size: usize) -> Duration {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (index, text) in files(family, size)
        .into_iter()
        .chain([FIND.into()])
        .enumerate()
    {
        fs::write(
            folder.join(if text == FIND {
                "find.c".into()
            } else {
                format!("{index}.c")
            }),
            text,
        )
        .unwrap();
    }
    run(folder, "git", &["init", "-q"]);
    run(folder, "git", &["add", "-A"]);
    run(
        folder,
        "git",
        &[
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "commit",
            "-qm",
            "first",
        ],
    );
    fs::write(
        folder.join("find.c"),
        FIND.replace("a[i] != k", "k != *(a + i)"),
    )
    .unwrap();

    let once = |_| {
        let start = Instant::now();
        run(
            folder,
            env!("CARGO_BIN_EXE_diffcost"),
            &["review", "--limit", "0"],
        );
        start.elapsed()
    };
    (0..3).map(once).min().unwrap()
}

fn main() {
    println!("| repository | 100 | 1,000 | ratio |\n| --- | ---: | ---: | ---: |");
    for family in [
        "callers in one file",
        "files that call it",
        "a chain of files",
        "files that it does not reach",
    ] {
        let [small, large] = [100, 1000].map(|size| review(family, size).as_secs_f64());
        println!(
            "| {family} | {small:.2} s | {large:.2} s | {:.1} |",
            large / small
        );
    }
}
