//! The export to Coq. The tests that run `coqc` are ignored by default; `proofs/README.md` gives
//! the command for them.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use diffcost::certificate::{Certificate, from_json};
use diffcost::checker::{Fault, check};
use diffcost::coq::{definitions, export};
use diffcost::{Options, Source};
use serde_json::json;

use crate::examples::{
    COUNTDOWN, HALVES, HANG, LIST, TRIANGLE, edit, in_project, listing, stored, variations,
};
use crate::fuzz::{Mutator, cases};

/// What `coqc` prints for a file, or its error.
fn coqc(source: &str) -> Result<String, String> {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("Exported.v"), source).unwrap();
    let output = Command::new("coqc")
        .current_dir(&directory)
        .args(["-noglob", "-Q"])
        .arg(in_project("proofs"))
        .args(["Diffcost", "Exported.v"])
        .output()
        .expect("coqc is installed");
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into_owned())
    }
}

#[track_caller]
fn assert_proved(certificate: &Certificate) {
    let file = export(certificate);
    let names = file
        .lines()
        .filter_map(|line| line.strip_prefix("Theorem ")?.split(' ').next());
    let audit = String::from_iter(
        names
            .clone()
            .map(|name| format!("Print Assumptions {name}.\n")),
    );
    assert_eq!(
        coqc(&(file.clone() + &audit)),
        Ok("Closed under the global context\n".repeat(names.count()))
    );
}

#[track_caller]
fn assert_not_accepted(certificate: &Certificate) {
    let error = coqc(&export(certificate)).unwrap_err();
    let refusal = r#"Unable to unify "true" with "false""#;
    assert!(error.contains(refusal), "{error}");
}

#[test]
fn the_last_theorem_states_the_bounds() {
    let last = |name| {
        export(&edit(name).read())
            .rsplit("Theorem ")
            .next()
            .map(str::to_owned)
    };
    let expected = "bound : forall n_0 old_cost new_cost : Z,
  let input := values [n_0] in
  admits n_0 ->
  costs Any problem old input old_cost ->
  costs Any problem new input new_cost ->
  (new_cost - old_cost)%Z <= 100.
Proof. restate admitted_inputs claim_holds. Qed.
";
    assert_eq!(last(COUNTDOWN).unwrap(), expected);
    assert!(
        last(TRIANGLE)
            .unwrap()
            .contains("cost <= v_len_0 + v_len_0 * v_len_0")
    );
    assert!(
        last(HALVES)
            .unwrap()
            .contains("(0 <= n_0 -> - (1 # 2) + (1 # 2) * n_0 <= cost)")
    );
}

#[test]
fn the_other_parts_of_a_claim_are_stated_too() {
    let statements = [
        (
            COUNTDOWN,
            "Definition admits (n_0 : Z) : Prop :=\n  0 <= n_0 /\\ n_0 <= 100.",
        ),
        (
            COUNTDOWN,
            "terminates (advances new) (initial problem input)",
        ),
        (COUNTDOWN, "Theorem tight :\n  let n_0 := (100)%Z in"),
        (HANG, "hangs problem new input"),
        (LIST, "< increase example"),
    ];
    for (name, statement) in statements {
        let file = export(&edit(name).read());
        assert!(
            file.contains(statement),
            "{}",
            file.split("Theorem claim_holds").last().unwrap()
        );
    }
}

#[test]
fn names_cannot_inject_commands() {
    let name = "*) Axiom \"no\" : False. (*";
    let draft = edit(COUNTDOWN)
        .set("/problem/inputs/0", name)
        .set("/problem/systems/0/variables/0", name)
        .set("/problem/systems/0/locations/0/name", name)
        .set("/setting/assumptions", json!([name]));
    let plain = export(&edit(COUNTDOWN).read());
    assert_eq!(
        export(&draft.read()).replace("Axiom_no_False_0", "n_0"),
        plain
    );
}

#[test]
fn each_of_the_papers_theorems_has_an_instance() {
    let words = |files: [&str; 2]| -> BTreeSet<String> {
        let read = |file| fs::read_to_string(in_project("proofs").join(file)).unwrap();
        let text = files.map(read).concat();
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        let theorems = words.filter(|word| word.starts_with("theorem_"));
        theorems.map(str::to_owned).collect()
    };
    let stated = words(["Paper.v", "Converses.v"]);
    assert!(stated.contains("theorem_4_3_converse"));
    assert_eq!(words(["Instances.v", "ConverseInstances.v"]), stated);
}

#[test]
#[ignore = "needs Coq"]
fn coq_proves_the_stored_certificates() {
    let edges = [
        crate::second_format::alone(),
        crate::examples::old_never_finishes(),
    ];
    stored()
        .iter()
        .chain(&edges)
        .for_each(|draft| assert_proved(&draft.read()));

    let no_inputs = Source::text("f.c", "void f(void) { for (int i = 0; i < 3; i++) {} }");
    let bounds = diffcost::bound(&no_inputs, &Options::default()).unwrap();
    assert_proved(&from_json(&bounds.certificate.unwrap().to_json()).unwrap());
}

#[test]
#[ignore = "needs Coq"]
fn coq_rejects_a_lowered_threshold() {
    let lowered = edit(COUNTDOWN).set("/claim", json!({"threshold": "99"}));
    assert_not_accepted(&lowered.read());
}

#[test]
#[ignore = "needs Coq"]
fn coq_rejects_a_restatement_that_is_stronger_than_the_claim() {
    let file = export(&edit(COUNTDOWN).read()).replace("%Z <= 100.", "%Z <= 99.");
    assert!(coqc(&file).unwrap_err().contains("Cannot find witness"));
}

#[test]
#[ignore = "needs Coq"]
fn coq_rejects_other_inputs_and_a_higher_tight_value() {
    let file = export(&edit(COUNTDOWN).read());
    for (stated, other) in [
        ("n_0 <= 100.", "n_0 <= 101."),
        ("  100 <= (new", "  101 <= (new"),
    ] {
        assert!(
            file.contains(stated) && coqc(&file.replace(stated, other)).is_err(),
            "{stated}"
        );
    }
}

#[test]
#[ignore = "needs Coq"]
fn the_two_checkers_agree() {
    let misses = crate::near_misses::all().into_iter().map(|miss| miss.0);
    let valid = [
        variations(),
        crate::second_format::variations(),
        crate::joint::variations(),
        crate::laws::variations(),
    ]
    .concat();
    let mut certificates: Vec<_> = misses.chain(valid).map(|it| it.read()).collect();
    let mut mutator = Mutator::seeded();
    let mutants = std::iter::repeat_with(|| from_json(&mutator.mutant()).ok()).flatten();
    certificates.extend(mutants.take(cases(300) as usize));
    let mut verdicts = Vec::new();
    for certificate in &certificates {
        match check(certificate) {
            // The Coq checker has no such limits.
            Err(error) if matches!(error.fault, Fault::Limit(_)) => {}
            verdict => verdicts.push((certificate, verdict)),
        }
    }
    for batch in verdicts.chunks(100) {
        let mut file = "From Diffcost Require Import Statement.\n".to_owned();
        for (index, (certificate, _)) in batch.iter().enumerate() {
            file += &format!(
                "Module M{index}.\n{}End M{index}.\n",
                definitions(certificate)
            );
            file += &format!("Eval vm_compute in Checker.check M{index}.certificate.\n");
        }
        let printed = coqc(&file).unwrap();
        let answers: Vec<_> = printed.lines().filter(|line| line.contains('=')).collect();
        assert_eq!(answers.len(), batch.len());
        for (answer, (certificate, verdict)) in answers.iter().zip(batch) {
            let json = diffcost::certificate::to_json(certificate);
            assert_eq!(
                answer.contains("true"),
                verdict.is_ok(),
                "{verdict:?}\n{json}"
            );
        }
    }
    let accepted = verdicts.iter().filter(|it| it.1.is_ok()).count();
    println!("{} certificates, {accepted} accepted", verdicts.len());
}

#[test]
#[ignore = "needs Coq"]
fn coq_proves_the_thresholds_of_the_papers_pairs() {
    let mut pairs = listing("examples/paper");
    pairs.retain(|path| path.is_dir());
    assert_eq!(pairs.len(), 20);
    for pair in pairs {
        println!("{}", pair.display());
        let [old, new] = ["old.c", "new.c"].map(|file| Source::path(pair.join(file)));
        let comparison = diffcost::compare(&old, &new, &Options::default()).unwrap();
        let mut certificate = from_json(&comparison.certificate.unwrap().to_json()).unwrap();
        assert!(certificate.claim.threshold.is_some());
        assert_proved(&certificate);
        if pair.ends_with("join") {
            certificate.claim.threshold.as_mut().unwrap().0 -= num_bigint::BigInt::from(1);
            certificate.claim.tight = false;
            assert_not_accepted(&certificate);
        }
    }
}

#[test]
#[ignore = "needs Coq"]
fn coq_proves_bounds_with_each_kind_of_term_and_with_calls() {
    let kinds = [
        ("binary_search", "Z.log2"),
        ("trial_division", "Z.sqrt"),
        ("shift_limit", " ^ "),
        ("harmonic", "Z.log2"),
        ("recursive_merge_sort", "Z.log2"),
    ];
    for (name, term) in kinds {
        let source = Source::path(in_project(&format!("examples/programs/{name}/f.c")));
        let bounds = diffcost::bound(&source, &Options::default()).unwrap();
        let certificate = from_json(&bounds.certificate.unwrap().to_json()).unwrap();
        assert!(
            export(&certificate)
                .rsplit("Theorem")
                .next()
                .unwrap()
                .contains(term),
            "{name}"
        );
        assert_proved(&certificate);
    }
}

#[test]
#[ignore = "needs Coq"]
fn coq_runs_the_examples_that_refute_a_limit() {
    let table = fs::read_to_string(in_project("examples/regressions/expected.tsv")).unwrap();
    let mut with_data = 0;
    for row in table.lines().skip(1) {
        let words = Vec::from_iter(row.split_whitespace());
        let [old, new] = ["old.c", "new.c"].map(|file| {
            Source::path(in_project(&format!(
                "examples/regressions/{}/{file}",
                words[0]
            )))
        });
        let mut options = Options::default();
        (options.function, options.limit) = (Some(words[2].into()), Some("0".into()));
        let comparison = diffcost::compare(&old, &new, &options).unwrap();
        let mut certificate = from_json(&comparison.certificate.unwrap().to_json()).unwrap();
        assert!(certificate.claim.refuted.is_some(), "{row}");
        assert_proved(&certificate);
        if let Some(example) = certificate.claim.examples.first_mut() {
            example.costs.1.0 += num_bigint::BigInt::from(1);
            assert_not_accepted(&certificate);
            with_data += 1;
        }
    }
    assert!(with_data > 0);
}

#[test]
#[ignore = "needs Coq"]
fn coq_proves_the_thresholds_of_changes_beside_data() {
    for (name, _, comparison) in crate::data::compare_all("data") {
        println!("{name}");
        let mut certificate = from_json(&comparison.certificate.unwrap().to_json()).unwrap();
        assert_proved(&certificate);
        if certificate
            .claim
            .threshold
            .as_ref()
            .is_some_and(|threshold| threshold.0 == Default::default())
        {
            continue;
        }
        certificate.claim.threshold.as_mut().unwrap().0 -= num_bigint::BigInt::from(1);
        certificate.claim.tight = false;
        assert_not_accepted(&certificate);
    }
}
