//! Certificates that an earlier release wrote must go on checking with their sources.
//!
//! Each folder of `tests/released/format1` has what 4a098a0 wrote, beside the sources that it read.
//! Neither may be written again.

use std::path::{Path, PathBuf};

use diffcost::{Certificate, Checked, Error, Source, check};

/// Its witness overflows, and no defined run exceeds its limit.
const FALSE_REFUTATION: &str = "overflow_refuted";

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/released/format1")
        .join(name)
}

fn stored() -> impl Iterator<Item = PathBuf> {
    let entries = folder("").read_dir().unwrap();
    entries.map(|entry| entry.unwrap().path())
}

fn is_pair(folder: &Path) -> bool {
    folder.join("old.c").exists()
}

fn check_with(folder: &Path, files: &[&str]) -> Result<Checked, Error> {
    let certificate = Certificate::read(folder.join("certificate.json")).unwrap();
    let sources = files.iter().map(|file| Source::path(folder.join(file)));
    check(&certificate, &Vec::from_iter(sources))
}

#[test]
fn each_checks_with_its_sources_and_claims_what_it_did() {
    for folder in stored().filter(|folder| !folder.ends_with(FALSE_REFUTATION)) {
        let files: &[&str] = match is_pair(&folder) {
            true => &["old.c", "new.c"],
            false => &["f.c"],
        };
        let checked = check_with(&folder, files);
        let checked = checked.unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
        assert!(checked.sources_compared);
        assert_eq!(checked.claim, check_with(&folder, &[]).unwrap().claim);
    }
}

#[test]
fn each_fails_with_its_sources_exchanged() {
    // The two versions of this pair are one system.
    let symmetric = folder("nested");
    for folder in stored().filter(|folder| is_pair(folder) && *folder != symmetric) {
        let outcome = check_with(&folder, &["new.c", "old.c"]);
        assert!(
            matches!(outcome, Err(Error::OtherSources(_))),
            "{}: {outcome:?}",
            folder.display()
        );
    }
}

#[test]
fn what_no_longer_holds_as_it_did_is_said() {
    let warnings = |name, files| check_with(&folder(name), files).unwrap().warnings;
    assert!(warnings("single_round", &["old.c", "new.c"])[0].contains("do … while (0)"));
    assert!(warnings("overflow", &["f.c"])[0].contains("the witness is not confirmed"));
    assert_eq!(warnings("accumulator", &["f.c"]), [""; 0]);

    let refuted = check_with(&folder(FALSE_REFUTATION), &["f.c"]).unwrap_err();
    assert!(refuted.to_string().contains("witness is not proved"));
}
