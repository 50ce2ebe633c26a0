//! Compiles and runs a C program with `$CC`, or `cc`: the compiler that the front end asks too.

use std::process::Command;

/// What `program` prints when it is compiled with `flags`.
pub fn output_of(program: &str, flags: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let [source, binary] = ["measure.c", "measure"].map(|name| folder.path().join(name));
    std::fs::write(&source, program).unwrap();

    let mut compiler = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    let compiled = compiler
        .args(["-w", "-o"])
        .args([&binary, &source])
        .args(flags);
    let compiled = compiled.output().unwrap();
    let messages = String::from_utf8_lossy(&compiled.stderr);
    assert!(compiled.status.success(), "{messages}");
    String::from_utf8(Command::new(binary).output().unwrap().stdout).unwrap()
}
