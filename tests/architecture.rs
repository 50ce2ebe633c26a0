//! The shape of the source: a module imports only from below itself, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The modules on which a printed claim rests, and all that they may import.
const TRUSTED: [&str; 8] = [
    "algebra",
    "certificate",
    "checker",
    "coq",
    "frontend",
    "graph",
    "runtime",
    "system",
];

/// Which child of a module imports which.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// The code of a file without its comments and its tests.
fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .lines();
    lines
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn name(path: &Path) -> String {
    path.file_stem().unwrap().to_str().unwrap().into()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty())
}

/// The first name of each path that goes on from `prefix` in `code`.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for (at, _) in code
        .match_indices(prefix)
        .filter(|&(at, _)| !code[..at].ends_with(':'))
    {
        let rest = &code[at + prefix.len()..];
        let group = rest
            .strip_prefix('{')
            .map(|rest| rest.split(';').next().unwrap());
        let paths = group.map_or(vec![rest], |group| group.split(',').collect());
        names.extend(paths.into_iter().filter_map(|path| words(path).next()));
    }
    names
}

/// What the files at `path`, which are `depth` modules below a module, name in that module.
fn mentions(path: &Path, absolute: &str, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let below =
            |entry: PathBuf| mentions(&entry, absolute, depth + usize::from(name(&entry) != "mod"));
        return entries(path).into_iter().flat_map(below).collect();
    }
    let (code, relative) = (code(path), "super::".repeat(depth));
    let names = [names_after(&code, absolute), names_after(&code, &relative)];
    names.concat().into_iter().map(String::from).collect()
}

fn imports(folder: &Path, absolute: &str) -> Imports {
    let is_child =
        |path: &PathBuf| !["mod", "lib", "main", "tests", "fixture"].contains(&&*name(path));
    let children = Vec::from_iter(entries(folder).into_iter().filter(is_child));
    let roots = [
        folder.join("lib.rs"),
        folder.join("mod.rs"),
        folder.with_extension("rs"),
    ];
    let root = code(roots.iter().find(|path| path.exists()).unwrap());

    // A name stands for the child that it is, or that the module takes it from.
    let mut owners = BTreeMap::new();
    for child in children.iter().map(|path| name(path)) {
        for statement in root.split(&format!("use {child}::")).skip(1) {
            let names = words(statement.split(';').next().unwrap());
            owners.extend(names.map(|name| (name.to_string(), child.clone())));
        }
    }
    owners.extend(children.iter().map(|path| (name(path), name(path))));

    let used = |child: &PathBuf| {
        let names = mentions(child, absolute, 1).into_iter();
        let others = names.filter_map(|name| owners.get(&name).cloned());
        (
            name(child),
            others.filter(|other| *other != name(child)).collect(),
        )
    };
    children.iter().map(used).collect()
}

/// Takes away what imports nothing that is left. What remains is on a circle, or imports one.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let left = imports.clone();
        imports.retain(|_, used| used.iter().any(|other| left.contains_key(other)));
        if imports == left {
            return imports;
        }
    }
}

fn assert_no_circle(folder: &Path, absolute: &str) {
    assert_eq!(
        circles(imports(folder, absolute)),
        Imports::new(),
        "in {absolute}"
    );
    for child in entries(folder).into_iter().filter(|path| path.is_dir()) {
        assert_no_circle(&child, &format!("{absolute}{}::", name(&child)));
    }
}

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

#[test]
fn no_module_imports_in_a_circle() {
    assert_no_circle(&source(), "crate::");
}

#[test]
fn trusted_code_imports_nothing_of_the_search() {
    let imports = imports(&source(), "crate::");
    assert_eq!(imports["checker"], ["certificate".to_string()].into());
    for module in TRUSTED {
        let is_allowed = |other: &String| TRUSTED.contains(&&**other) || other == "text";
        assert!(
            imports[module].iter().all(is_allowed),
            "{module}: {:?}",
            imports[module]
        );
    }
}
