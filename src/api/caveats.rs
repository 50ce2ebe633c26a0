//! What a bound rests on that the reader of a gate may not expect, and that `--strict` refuses.

use crate::algebra::Polynomial;
use crate::certificate::Claim;
use crate::frontend::{Programs, Translation, Variant};
use crate::report::Caveat;
use crate::runtime::Deadline;
use crate::search::{self, Question};

/// The caveats of a `claim` about the `translation` of `programs`.
pub fn find(
    programs: &Programs,
    translation: &Translation,
    claim: &Claim,
    deadline: Deadline,
) -> Vec<Caveat> {
    let (notes, systems) = (&translation.notes, &translation.problem.systems);
    let mut caveats = Vec::new();
    for (version, _) in systems.named() {
        if claim.terminates.get(systems.position(version)) != Some(&true) {
            caveats.push(Caveat::Unfinished(version));
        }
    }

    if let Some((new, old)) = notes.unknown_calls.split_last() {
        for (name, span) in new {
            let is_old_too = old.iter().any(|old| old.contains_key(name));
            if !is_old_too || !is_called_no_more(programs, translation, name, deadline) {
                let (name, span) = (name.clone(), span.clone());
                caveats.push(Caveat::UnknownCall {
                    name,
                    span,
                    is_old_too,
                });
            }
        }
    }

    caveats.extend(notes.narrowings.iter().cloned().map(Caveat::Narrowed));
    caveats.extend(
        notes
            .initial_values
            .iter()
            .cloned()
            .map(Caveat::InitialValue),
    );
    caveats
}

/// Whether the checker accepts that the new version calls `name` no more often than the old.
fn is_called_no_more(
    programs: &Programs,
    translation: &Translation,
    name: &str,
    deadline: Deadline,
) -> bool {
    let variant = Variant {
        counted: Some(name.into()),
        ..Variant::default()
    };
    let Ok(counting) = programs.translate(&translation.setting, &variant, deadline) else {
        return false;
    };
    let question = Question {
        limit: Some(Polynomial::zero()),
        verdict_only: true,
        deadline,
        ..Question::default()
    };
    let answer = search::answer(&counting.problem, &counting.setting, &question);
    answer
        .certificate
        .is_some_and(|proved| proved.claim.limit.is_some())
}
