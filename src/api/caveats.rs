//! What a bound rests on that the reader of a gate may not expect, and that `--strict` refuses.

use super::inquiry::Inquiry;
use crate::algebra::Polynomial;
use crate::certificate::Claim;
use crate::frontend::{Counted, Variant};
use crate::report::Caveat;
use crate::runtime::Deadline;
use crate::search::Question;
use crate::system::{System, Version};

/// The caveats of a `claim` about the inquiry's programs.
pub fn find(inquiry: &Inquiry, claim: &Claim, deadline: Deadline) -> Vec<Caveat> {
    let (notes, systems) = (
        &inquiry.translation.notes,
        &inquiry.translation.problem.systems,
    );
    let mut caveats = Vec::new();
    for (version, _) in systems.named() {
        let keeps_up = version == Version::New && claim.relative_termination;
        if claim.terminates.get(systems.position(version)) != Some(&true) && !keeps_up {
            caveats.push(Caveat::Unfinished(version));
        }
    }

    if let Some((new, old)) = notes.unknown_calls.split_last()
        && (notes.is_partial || !new.is_empty())
        && !all_calls_cancel(inquiry, deadline)
    {
        caveats.extend(notes.is_partial.then_some(Caveat::UnknownCalls));
        for (name, span) in new {
            let is_old_too = old.iter().any(|old| old.contains_key(name));
            if !is_old_too || !is_called_no_more(inquiry, name, deadline) {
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

/// Whether the checker accepts that the counted calls cost no more in the new version than in the old.
fn costs_no_more(counting: &Inquiry, is_unmodelled: bool, deadline: Deadline) -> bool {
    let question = Question {
        limit: Some(Polynomial::zero()),
        verdict_only: true,
        is_unmodelled,
        deadline,
        ..Question::default()
    };
    let answer = counting.ask(&counting.translation.problem, &question);
    answer
        .certificate
        .is_some_and(|proved| proved.claim.limit.is_some())
}

fn counting(inquiry: &Inquiry, counted: Counted) -> Variant {
    Variant {
        counted: Some(counted),
        ..inquiry.variant.clone()
    }
}

/// Whether the old version makes each call of an undefined function that the new one makes.
fn all_calls_cancel(inquiry: &Inquiry, deadline: Deadline) -> bool {
    let mut translation = inquiry.translation.clone();
    translation
        .problem
        .systems
        .iter_mut()
        .for_each(System::allow_anything);
    let counting = Inquiry {
        variant: counting(inquiry, Counted::All),
        translation,
        ..*inquiry
    };
    inquiry.variant.is_paired && costs_no_more(&counting, true, deadline)
}

/// Whether the new version calls `name` no more often than the old.
fn is_called_no_more(inquiry: &Inquiry, name: &str, deadline: Deadline) -> bool {
    let variant = counting(inquiry, Counted::One(name.into()));
    let counting = Inquiry::new(
        inquiry.programs,
        &inquiry.translation.setting,
        variant,
        deadline,
    );
    counting.is_ok_and(|own| costs_no_more(&own, false, deadline))
}
