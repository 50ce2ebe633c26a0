//! The checker and the format are trusted, so they must not come to depend on the search.

use std::fs;

use crate::examples::listing;

/// The first segments of the paths in a directory's code that might lead out of it, with what
/// follows `crate`.
fn foreign_paths(directory: &str, crates: &[&str]) -> Vec<String> {
    let manifest = fs::read_to_string(crate::examples::in_project("Cargo.toml")).unwrap();
    let dependencies: Vec<_> = (manifest.lines())
        .filter_map(|line| Some(line.split_once(" = ")?.0.replace('-', "_")))
        .collect();
    let mut found = Vec::new();
    for path in listing(directory) {
        let source = fs::read_to_string(&path).expect("the module has no subdirectory");
        let code = source.lines().filter(|line| !line.trim().starts_with("//"));
        let words =
            code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:!".contains(c)));
        for word in words {
            let leaves = match word.split_once("::") {
                Some(("crate", rest)) => !rest.starts_with("certificate"),
                Some(("super", rest)) => path.ends_with("mod.rs") || rest.starts_with("super"),
                Some((root, _)) => {
                    dependencies.iter().any(|d| d == root) && !crates.contains(&root)
                }
                None => word == "include!",
            };
            if leaves {
                found.push(format!("{}: {word}", path.display()));
            }
        }
        assert!(!source.contains("#[path") && !source.contains("crate as"));
    }
    found
}

const NUM: [&str; 4] = ["num_bigint", "num_integer", "num_rational", "num_traits"];

#[test]
fn the_checker_imports_only_the_format_and_the_num_crates() {
    assert_eq!(foreign_paths("src/checker", &NUM), [""; 0]);
}

#[test]
fn the_format_imports_nothing_of_ours() {
    let crates = [&NUM[..], &["serde", "serde_json"]].concat();
    assert_eq!(foreign_paths("src/certificate", &crates), [""; 0]);
}

#[test]
fn the_scan_finds_imports() {
    let found = foreign_paths("src/certificate", &NUM);
    assert!(found.iter().any(|path| path.contains("serde::")));
}
