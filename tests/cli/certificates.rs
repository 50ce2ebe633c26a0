//! `check`: what it accepts, what it prints, and what it holds against the sources.

use serde_json::{Value, json};

use crate::support::{Folder, counting};

fn certified() -> Folder {
    let folder = Folder::with_pair();
    let line = "compare old.c new.c --assume n<=50 -DUNUSED=1 --certificate proof.json";
    folder.line(line).exits(0);
    folder
}

fn edit(folder: &Folder, pointer: &str, value: Value) {
    let mut certificate: Value = serde_json::from_str(&folder.read("proof.json")).unwrap();
    *certificate.pointer_mut(pointer).unwrap() = value;
    folder.write("edited.json", certificate.to_string());
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    assert_eq!(
        certified().read("proof.json"),
        certified().read("proof.json")
    );
}

#[test]
fn the_claim_is_printed_with_its_setting() {
    let folder = certified();
    let run = folder.line("check proof.json old.c new.c").exits(0);
    run.prints("f: the certificate is valid\n  claim     new - old <= 100\n")
        .prints("  for       1 <= n <= 50\n")
        .prints("  --assume  n<=50\n")
        .prints("  -D        UNUSED=1\n")
        .prints("  sources   they translate to the certificate's systems\n");
    folder
        .line("check proof.json")
        .exits(0)
        .prints("  sources   not compared");
    let answer = folder.line("check proof.json --json").exits(0).json();
    assert_eq!(answer["valid"], true);
    assert_eq!(answer["sources_compared"], false);
    assert_eq!(answer["threshold"], "100");
}

#[test]
fn a_lowered_threshold_is_invalid() {
    let folder = certified();
    edit(&folder, "/claim/threshold", json!("99"));
    let run = folder.line("check edited.json old.c new.c").exits(1);
    assert_eq!(run.complains("the certificate is invalid: ").out, "");
    let answer = folder.line("check edited.json --json").exits(1).json();
    assert_eq!(answer["valid"], false);
    assert!(answer["reason"].is_string());
}

#[test]
fn moved_lines_and_renamed_files_are_the_same_sources() {
    let folder = certified();
    folder.write(
        "later.c",
        format!("/* A licence. */\n\n\n{}", counting("3 * n")),
    );
    folder.line("check proof.json old.c later.c").exits(0);
}

#[test]
fn other_sources_are_told_apart() {
    let folder = certified();
    folder.write("more.c", counting("4 * n"));
    folder.write("narrow.c", counting("3 * n").replace("1 <=", "2 <="));
    folder.write("named.c", counting("3 * n").replace("void f", "void g"));
    for (sources, cause) in [
        ("new.c old.c", "new.c translates to another system"),
        ("old.c more.c", "more.c translates to another system"),
        ("old.c narrow.c", "they admit other inputs"),
        ("old.c named.c", "named.c does not define `f`"),
        ("old.c", "it is about an old and a new version"),
    ] {
        let run = folder.line(&format!("check proof.json {sources}")).exits(1);
        run.complains(&format!("about other sources: {cause}"));
    }
    folder.line("check proof.json old.c gone.c").exits(2);
}

#[test]
fn a_claim_that_holds_of_other_systems_is_proved_afresh() {
    let folder = Folder::with_pair();
    let downwards = counting("").replace("i = 0; i < ; i++", "i = 3 * n; i > 0; i--");
    folder.write("down.c", &downwards);
    for (line, sources) in [
        ("compare old.c new.c", "old.c down.c"),
        ("bound new.c", "down.c"),
    ] {
        folder
            .line(&format!("{line} --certificate proof.json"))
            .exits(0);
        let run = folder.line(&format!("check proof.json {sources}")).exits(0);
        run.prints("the claim was proved afresh");
    }

    // The witness, at n = 100, holds of both of these.
    for (change, part) in [
        ("if (n == 7) n = 9;", "upper bound"),
        ("if (n == 7) n = 5;", "lower bound"),
    ] {
        folder.write("down.c", downwards.replace("for", &format!("{change} for")));
        let run = folder.line("check proof.json down.c").exits(1);
        run.complains(&format!("the claim's {part} is not proved"));
    }
}

#[test]
fn an_empty_region_gets_a_warning() {
    let folder = certified();
    let mut certificate: Value = serde_json::from_str(&folder.read("proof.json")).unwrap();
    (certificate["claim"], certificate["proof"]) = (json!({}), json!({}));
    let empty = json!([[["1", [0]], ["-1", []]], [["-1", [0]]]]);
    let no_square = json!([[["-1", [0, 0]], ["-1", []]]]);
    for (regions, warning) in [
        (
            json!([empty, empty]),
            "no input is admitted, so the claim is vacuous",
        ),
        (
            json!([[], empty]),
            "region 1 of the admitted inputs is empty",
        ),
        (
            json!([no_square]),
            "no admitted input was found, so the claim may be vacuous",
        ),
    ] {
        certificate["problem"]["admitted"] = regions;
        folder.write("edited.json", certificate.to_string());
        folder.line("check edited.json").exits(0).prints(warning);
    }
}

#[test]
fn a_witness_that_is_not_replayed_reaches_at_least_its_measure() {
    let folder = Folder::with_pair();
    folder
        .line("compare old.c new.c --paper --limit 9 --certificate proof.json")
        .exits(1);
    folder
        .line("check proof.json")
        .exits(0)
        .prints("at least 200 is reached");
}

#[test]
fn a_setting_that_the_sources_do_not_give_is_rejected() {
    let folder = certified();
    for (pointer, value) in [
        ("/setting/assumptions", json!(["nothing at all"])),
        ("/setting/function", json!(null)),
        ("/setting/cost", json!(null)),
        ("/setting/cost", json!("ticks")),
        ("/setting/assume", json!([])),
        ("/problem/inputs/0", json!("m")),
    ] {
        edit(&folder, pointer, value);
        folder.line("check edited.json old.c new.c").exits(1);
    }
}

#[test]
fn a_strangers_text_cannot_steer_the_terminal() {
    let folder = certified();
    let forged = "\x1b[2J\n  sources   they translate";
    for pointer in ["/setting/function", "/setting/assume/0"] {
        edit(&folder, pointer, json!(forged));
        let run = folder.line("check edited.json").exits(0);
        assert!(!run.prints("\\u{1b}[2J\\n  sources").out.contains('\x1b'));
        assert!(
            !folder
                .line("check edited.json old.c new.c")
                .err
                .contains('\x1b')
        );
    }
}

#[test]
fn a_claim_that_would_be_huge_to_spell_is_printed_in_proportion() {
    let folder = certified();
    edit(&folder, "/claim", json!({}));
    let mut certificate: Value = serde_json::from_str(&folder.read("edited.json")).unwrap();
    let fact = json!([["1/3", [0]], ["1/2", []]]);
    certificate["proof"] = json!({});
    certificate["problem"]["admitted"] = json!(vec![[fact]; 1000]);
    let name = json!("n".repeat(100_000));
    certificate["problem"]["inputs"][0] = name.clone();
    for system in [0, 1] {
        certificate["problem"]["systems"][system]["variables"][0] = name.clone();
    }
    folder.write("edited.json", certificate.to_string());
    let run = folder.line("check edited.json").exits(0);
    let run = run.prints("where x0 is nnn").prints("x0/3 + 1/2 >= 0 or ");
    assert!(run.out.len() < 200_000);
}

#[test]
fn a_certificate_can_be_written_for_coq() {
    let folder = certified();
    folder.line("check proof.json --coq Proof.v").exits(0);
    assert!(folder.read("Proof.v").contains("Theorem "));
}
