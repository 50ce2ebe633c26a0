//! What a bound rests on that the reader of a gate may not expect, and that `--strict` refuses.

use super::Manner;
use super::inquiry::Inquiry;
use crate::algebra::Polynomial;
use crate::certificate::Claim;
use crate::frontend::{Counted, Notes, Variant};
use crate::report::Caveat;
use crate::runtime::Deadline;
use crate::search::Question;
use crate::system::Version;

/// The caveats of a `claim` about the inquiry's programs.
pub fn find(
    inquiry: &Inquiry,
    notes: &Notes,
    claim: &Claim,
    manner: &Manner,
    deadline: Deadline,
) -> Vec<Caveat> {
    let systems = &inquiry.translation.problem.systems;
    let mut caveats = Vec::new();
    for (version, _) in systems.named() {
        let keeps_up = version == Version::New && claim.relative_termination;
        if claim.terminates.get(systems.position(version)) != Some(&true) && !keeps_up {
            caveats.push(Caveat::Unfinished(version));
        }
    }

    if !manner.leaves_unknown_calls {
        caveats.extend(unknown_calls(inquiry, notes, manner.haste, deadline));
    }

    let narrowings = notes.narrowings.iter().chain(&notes.blocked_runs);
    caveats.extend(narrowings.cloned().map(Caveat::Narrowed));
    let initial_values = notes.initial_values.iter();
    caveats.extend(initial_values.cloned().map(Caveat::InitialValue));
    caveats
}

/// The functions of unknown cost that the new version may call more often than the old.
fn unknown_calls(
    inquiry: &Inquiry,
    notes: &Notes,
    haste: Option<u64>,
    deadline: Deadline,
) -> Vec<Caveat> {
    let Some((new, old)) = notes.unknown_calls.split_last() else {
        return Vec::new();
    };
    let may_have_any = notes.is_partial || !new.is_empty();
    if !may_have_any || all_calls_cancel(inquiry, deadline) {
        return Vec::new();
    }

    let mut caveats = Vec::from_iter(notes.is_partial.then_some(Caveat::UnknownCalls));
    for (name, span) in new {
        let is_old_too = old.iter().any(|old| old.contains_key(name));
        if !is_old_too || !is_called_no_more(inquiry, name, haste, deadline) {
            caveats.push(Caveat::UnknownCall {
                name: name.clone(),
                span: span.clone(),
                is_old_too,
            });
        }
    }
    caveats
}

/// Whether the checker accepts that the counted calls cost no more in the new version than in the old.
fn costs_no_more(
    inquiry: &Inquiry,
    counting: Variant,
    haste: Option<u64>,
    deadline: Deadline,
) -> bool {
    let question = Question {
        limit: Some(Polynomial::zero()),
        verdict_only: true,
        haste,
        deadline,
        ..Question::default()
    };
    let proved = inquiry.varied(counting, deadline).ok().and_then(|inquiry| {
        inquiry
            .ask(&inquiry.translation.problem, &question)
            .certificate
    });
    proved.is_some_and(|certificate| certificate.claim.limit.is_some())
}

/// Whether the old version makes each call of an undefined function that the new one makes.
fn all_calls_cancel(inquiry: &Inquiry, deadline: Deadline) -> bool {
    let variant = Variant {
        counted: Some(Counted::All),
        without_systems: true,
        ..inquiry.variant.clone()
    };
    inquiry.variant.is_paired && costs_no_more(inquiry, variant, None, deadline)
}

/// Whether the new version calls `name` no more often than the old.
fn is_called_no_more(
    inquiry: &Inquiry,
    name: &str,
    haste: Option<u64>,
    deadline: Deadline,
) -> bool {
    let variant = Variant {
        counted: Some(Counted::One(name.into())),
        ..inquiry.variant.clone()
    };
    costs_no_more(inquiry, variant, haste, deadline)
}
