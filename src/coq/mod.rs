//! Writes a certificate as a Coq file, which the verified checker in `proofs/` checks again.
//!
//! No text from the certificate reaches the file but the inputs' names, reduced to identifiers.

mod statement;
mod term;

use crate::certificate::Certificate;
use term::{Term, Verbatim, apply};

const HEADER: &str = "\
(** A diffcost certificate. In a checkout of diffcost, check it with

      make -C proofs && coqc -Q proofs Diffcost FILE.v

    proofs/Semantics.v defines the words in which the last theorem is stated. *)

From Diffcost Require Import Statement.
";

const THEOREMS: &str = "
Theorem accepted : Checker.check certificate = true.
Proof. vm_compute. reflexivity. Qed.

Theorem claim_holds : true_claim problem claim.
Proof. exact (Soundness.check_sound certificate accepted). Qed.
";

/// A Coq file that proves the certificate's claim, and ends with its bounds, if it has any, in
/// ordinary arithmetic. Coq refuses the file if the certificate is invalid.
pub fn export(certificate: &Certificate) -> String {
    let bounds = statement::bounds(certificate);
    format!("{HEADER}{}{THEOREMS}{bounds}", definitions(certificate))
}

/// The part of the file that defines `problem`, `claim` and `certificate`.
pub fn definitions(certificate: &Certificate) -> String {
    let Certificate { problem, proof, .. } = certificate;
    let mut file = File("Local Open Scope N_scope.\n\n".to_owned());
    let mut systems = Vec::new();
    for (index, system) in problem.systems.iter().enumerate() {
        let name = match (problem.systems.len(), index) {
            (1, _) => "program".to_owned(),
            (2, 0) => "old".to_owned(),
            (2, _) => "new".to_owned(),
            _ => format!("system{index}"),
        };
        systems.push(file.define(name, system));
    }
    let inputs = problem.inputs.len();
    let problem = apply("Problem", &[&inputs, &problem.admitted, &systems]);
    let problem = file.define("problem".to_owned(), &problem);
    let claim = file.define("claim".to_owned(), &certificate.claim);

    // Coq takes more than linear time over one large term, so each piece is a definition.
    let mut annotations = Vec::new();
    for (number, annotation) in proof.annotations.iter().enumerate() {
        let pieces = annotation.pieces.iter().enumerate();
        let pieces: Vec<_> = pieces
            .map(|(index, piece)| file.define(format!("piece{number}_{index}"), piece))
            .collect();
        let fields: &[&dyn Term] = &[&annotation.system, &annotation.ghosts, &pieces];
        annotations.push(apply("Annotation", fields));
    }
    let fields: &[&dyn Term] = &[
        &annotations,
        &proof.threshold,
        &proof.limit,
        &proof.upper,
        &proof.lower,
        &proof.precision,
        &proof.runs,
        &proof.terminates,
        &proof.endless,
    ];
    let proof = file.define("evidence".to_owned(), &apply("Evidence", fields));
    let format = Verbatim(certificate.format.to_string());
    let whole = apply("Certificate", &[&format, &claim, &problem, &proof]);
    file.define("certificate".to_owned(), &whole);
    file.0 + "\nLocal Close Scope N_scope.\n"
}

struct File(String);

impl File {
    fn define(&mut self, name: String, value: &dyn Term) -> Verbatim {
        self.0 += &format!("Definition {name} := ");
        value.write(&mut self.0);
        self.0 += ".\n";
        Verbatim(name)
    }
}
