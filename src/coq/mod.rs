//! Writes a certificate as a Coq file, which the verified checker in `proofs/` checks again.
//!
//! No text from the certificate reaches the file but the inputs' names, reduced to identifiers.

mod arithmetic;
mod library;
mod statement;
mod term;

pub use library::{PROOFS, can_load};

use crate::certificate::{
    Annotation, Certificate, Code, Concrete, Joint, Procedure, Program, Shared, Summary,
};
use term::{Term, Verbatim, apply};

const HEADER: &str = "\
(** A diffcost certificate. Check it with

      diffcost proofs proofs && make -C proofs && coqc -Q proofs Diffcost FILE.v

    The theorems at the end state the claim. proofs/Semantics.v defines their words. *)

From Diffcost Require Import Statement.
";

const THEOREMS: &str = "
Theorem accepted : Checker.check certificate = true.
Proof. vm_compute. reflexivity. Qed.

Theorem claim_holds : true_claim problem claim.
Proof. exact (Soundness.check_sound certificate accepted). Qed.
";

/// A Coq file that proves the certificate's claim, and ends by restating its parts in
/// ordinary arithmetic. Coq refuses the file if the certificate is invalid.
pub fn export(certificate: &Certificate) -> String {
    let parts = statement::theorems(certificate);
    format!("{HEADER}{}{THEOREMS}{parts}", definitions(certificate))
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
    let shared = problem.shared.as_ref().map(|shared| file.shared(shared));
    let concrete = problem
        .concrete
        .as_ref()
        .map(|concrete| file.concrete(concrete));
    let problem = apply(
        "Problem",
        &[&inputs, &problem.admitted, &systems, &shared, &concrete],
    );
    let problem = file.define("problem".to_owned(), &problem);
    let claim = file.define("claim".to_owned(), &certificate.claim);

    let annotations = file.annotations("piece", &proof.annotations);
    let joint = proof.joint.as_ref().map(|joint| file.joint("", joint));
    let summaries = proof.summaries.iter().enumerate();
    let summaries = Vec::from_iter(summaries.map(|(index, summary)| file.summary(index, summary)));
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
        &joint,
        &summaries,
    ];
    let proof = file.define("evidence".to_owned(), &apply("Evidence", fields));
    let format = Verbatim(certificate.format.to_string());
    let whole = apply("Certificate", &[&format, &claim, &problem, &proof]);
    file.define("certificate".to_owned(), &whole);
    file.0 + "\nLocal Close Scope N_scope.\n"
}

struct File(String);

impl File {
    /// Coq takes more than linear time over one large term, so each of `parts` is a definition.
    fn define_each(&mut self, name: &str, parts: &[impl Term]) -> Vec<Verbatim> {
        let parts = parts.iter().enumerate();
        Vec::from_iter(parts.map(|(index, part)| self.define(format!("{name}_{index}"), part)))
    }

    fn annotations(&mut self, name: &str, annotations: &[Annotation]) -> Vec<Verbatim> {
        let annotation = |(number, annotation): (usize, &Annotation)| {
            let pieces = self.define_each(&format!("{name}{number}"), &annotation.pieces);
            apply(
                "Annotation",
                &[
                    &annotation.system,
                    &annotation.ghosts,
                    &pieces,
                    &annotation.ensures,
                ],
            )
        };
        annotations.iter().enumerate().map(annotation).collect()
    }

    fn shared(&mut self, shared: &Shared) -> (Verbatim, Vec<Verbatim>) {
        let procedure = |(index, procedure): (usize, &Procedure)| {
            let bodies = self.programs(
                &format!("procedure{index}_"),
                [&procedure.old, &procedure.new],
            );
            apply(
                "Procedure",
                &[&procedure.parameters, &procedure.results, &bodies],
            )
        };
        let procedures = shared
            .procedures
            .iter()
            .enumerate()
            .map(procedure)
            .collect();
        (self.programs("", [&shared.old, &shared.new]), procedures)
    }

    fn concrete(&mut self, model: &Concrete) -> Verbatim {
        let mut code = |name, code: &Code| {
            let statics = self.define_each(&format!("{name}_static"), &code.statics);
            let functions = self.define_each(&format!("{name}_function"), &code.functions);
            apply("Code", &[&statics, &functions])
        };
        let (old, new) = (code("old", &model.old), code("new", &model.new));
        apply("ConcreteModel", &[&model.roots, &model.shapes, &old, &new])
    }

    fn programs(&mut self, prefix: &str, [old, new]: [&Program; 2]) -> Verbatim {
        let mut program = |name, program: &Program| {
            let blocks = self.define_each(&format!("{prefix}{name}"), &program.blocks);
            apply("Program", &[&program.variables.len(), &blocks])
        };
        let (old, new) = (program("old_block", old), program("new_block", new));
        apply("Shared", &[&old, &new])
    }

    fn summary(&mut self, index: usize, summary: &Summary) -> Verbatim {
        let proof = self.joint(&format!("summary{index}_"), &summary.proof);
        let fields: &[&dyn Term] = &[
            &summary.apart,
            &summary.same,
            &summary.upper,
            &summary.ends,
            &proof,
        ];
        self.define(format!("summary{index}"), &apply("Summary", fields))
    }

    fn joint(&mut self, prefix: &str, joint: &Joint) -> Verbatim {
        let pieces = self.define_each(&format!("{prefix}joint_piece"), &joint.pieces);
        let annotations =
            self.annotations(&format!("{prefix}difference_piece"), &joint.annotations);
        let fields: &[&dyn Term] = &[
            &joint.difference,
            &joint.start,
            &pieces,
            &annotations,
            &joint.threshold,
            &joint.limit,
            &joint.upper,
        ];
        apply("Joint", fields)
    }

    fn define(&mut self, name: String, value: &dyn Term) -> Verbatim {
        self.0 += &format!("Definition {name} := ");
        value.write(&mut self.0);
        self.0 += ".\n";
        Verbatim(name)
    }
}
