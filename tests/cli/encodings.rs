//! However a file was saved, and whatever it is called, it gives the clean file's result.

use crate::support::{Folder, counting, koat};

/// `text` as editors save it. Its characters must be in Latin-1.
fn variants(text: &str) -> [(&'static str, Vec<u8>); 5] {
    let marked = format!("\u{feff}{text}");
    let crlf = marked.replace('\n', "\r\n");
    [
        ("BOM", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        (
            "UTF-16 LE",
            crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (
            "UTF-16 BE",
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
    ]
}

/// Requires `arguments` to print the same for every variant of `text` in the file `name`.
fn all_alike(folder: &Folder, name: &str, text: &str, arguments: &[&str], status: i32) {
    folder.write(name, text);
    let clean = folder.run(arguments).exits(status);
    for (variant, bytes) in variants(text) {
        folder.write(name, bytes);
        assert_eq!(folder.run(arguments), clean, "{variant}");
    }
}

#[test]
fn sources() {
    let folder = Folder::with_pair();
    let direct = format!("/* größer */\n{}", counting("2 * n"));
    let preprocessed = format!("/* größer */\n#define K 2\n{}", counting("K * n"));
    for text in [direct, preprocessed] {
        let name = "a folder/new version.c";
        all_alike(
            &folder,
            name,
            &text,
            &["compare", "old.c", name, "--limit=99"],
            1,
        );
    }
}

#[test]
fn koat_files() {
    let text = koat("# größer\nf(A) -> f(A - 1) :|: A > 0");
    all_alike(&Folder::new(), "a b.koat", &text, &["bound", "a b.koat"], 0);
}

#[test]
fn certificates() {
    let (folder, name) = (Folder::with_pair(), "the proof.json");
    folder
        .run(&["bound", "old.c", "-I", "größer", "--certificate", name])
        .exits(0);
    all_alike(
        &folder,
        name,
        &folder.read(name),
        &["check", name, "old.c"],
        0,
    );
}

#[test]
fn settings_and_reviewed_files() {
    let (folder, name) = (Folder::repository(), "a folder/größer f.c");
    folder.write(name, counting("n"));
    folder.commit();
    let new = format!("/* größer */\n{}", counting("2 * n"));
    folder.write(name, &new);
    let settings = format!("# größer\n[function.\"{name}:f\"]\nlimit = 99\n");
    all_alike(&folder, "diffcost.toml", &settings, &["review"], 1);
    all_alike(&folder, name, &new, &["review"], 1);
}
