//! The proofs that an exported file imports, for someone who has only the binary; and the names that Coq can load.

use std::path::Path;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../proofs/", $name)))),*] };
}

/// Each file of `proofs/` that its `Makefile` needs, with its text.
pub const PROOFS: &[(&str, &str)] = files![
    "Annotations.v",
    "AnnotationsSound.v",
    "Audit.v",
    "Blocks.v",
    "Booleans.v",
    "Checker.v",
    "Concrete.v",
    "ConverseInstances.v",
    "Converses.v",
    "Determinism.v",
    "Examples.v",
    "Instances.v",
    "Joint.v",
    "JointSound.v",
    "JointTrees.v",
    "Laws.v",
    "Lexicographic.v",
    "Makefile",
    "Nontermination.v",
    "Paper.v",
    "PartialSums.v",
    "Polynomial.v",
    "Replay.v",
    "Runs.v",
    "Samples.v",
    "Semantics.v",
    "Soundness.v",
    "Statement.v",
    "StepsSound.v",
    "Syntax.v",
    "Systems.v",
    "Terms.v",
    "Trees.v",
    "_CoqProject",
];

/// Whether `coqc` takes a file of this name: an identifier, and `.v`.
pub fn can_load(path: &Path) -> bool {
    let stem = path
        .file_name()
        .and_then(|name| name.to_str()?.strip_suffix(".v"))
        .unwrap_or_default();
    let is_letter = |character: char| character.is_alphabetic() || character == '_';
    stem.starts_with(is_letter)
        && stem.chars().all(|character| {
            is_letter(character) || character.is_ascii_digit() || character == '\''
        })
}
