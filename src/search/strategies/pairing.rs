//! Runs both versions on the same data, and bounds what does not cancel.

use std::sync::Arc;

use crate::certificate::{Claim, Setting, Sharing};
use crate::certify::JointFindings;
use crate::joint::{self, Difference, Effort, Pairing, Ranks};
use crate::runtime::Failure;
use crate::runtime::tuning::{
    DIFFERENCE_TIME, LONE_RANKING_WORK, PAIRING_WORK, PAIRING_WORK_PER_BLOCK,
};
use crate::search::paired::Paired;
use crate::search::question::{Answer, Question};
use crate::search::state::Search;
use crate::search::strategy::{Attempt, Outcome, Strategy};
use crate::system::embed::{self, rational};

const fn sharing(inlined: bool, apart: bool) -> Sharing {
    Sharing { inlined, apart }
}

/// With equalities alone. It succeeds only if the new version is nowhere dearer.
pub const LOCKSTEP: Strategy = Strategy {
    name: "lockstep",
    run: |search, attempt| pair(search, attempt, sharing(false, false), Effort::Quick),
};

/// With conditions and the values of applications too, and with potentials for the difference.
pub const PAIRING: Strategy = Strategy {
    name: "pairing",
    run: |search, attempt| pair(search, attempt, sharing(false, false), Effort::Thorough),
};

/// The same, on the assumption that the arrays that the parameters point to are apart.
pub const APART: Strategy = Strategy {
    name: "pairing apart",
    run: |search, attempt| pair(search, attempt, sharing(false, true), Effort::Thorough),
};

/// The same, inside the callees that did not change.
pub const INLINED: Strategy = Strategy {
    name: "pairing inlined",
    run: |search, attempt| pair(search, attempt, sharing(true, true), Effort::Thorough),
};

fn pair(search: &mut Search, attempt: &Attempt, sharing: Sharing, effort: Effort) -> Outcome {
    let (setup, shared) = (
        search.setup,
        search.shared_model(sharing, effort, attempt.budget)?,
    );
    let blocks: usize = shared
        .model
        .programs
        .iter()
        .map(|own| own.blocks.len())
        .sum();
    let budget = attempt
        .budget
        .at_most(PAIRING_WORK + PAIRING_WORK_PER_BLOCK * blocks as u64);
    let pairing = Pairing::new(&shared.model, setup.problem, effort, budget)?;
    let (is_never_dearer, causes) = (pairing.is_never_dearer(), pairing.causes());
    if search.paired.is_none() {
        search.causes.clone_from(&causes);
    }
    Failure::Infeasible.unless(is_never_dearer || effort == Effort::Thorough)?;

    let difference = Difference::new(&pairing, setup.problem, attempt.budget)?;
    let question = Question {
        is_difference: true,
        is_unmodelled: false,
        keep_program: false,
        deadline: attempt.budget.deadline.tenths(DIFFERENCE_TIME),
        ..setup.question.clone()
    };
    let Answer {
        certificate,
        optimum,
        ..
    } = (setup.answer)(&difference.problem, &Setting::default(), &question);

    let ranks = Ranks::find(&pairing, attempt.budget.at_most(LONE_RANKING_WORK)).ok();
    let ranked = ranks.and_then(|own| joint::write(&pairing, &difference, Some(&own)));
    let relative_termination = ranked.is_some();
    let mut proof = ranked
        .or_else(|| joint::write(&pairing, &difference, None))
        .ok_or(Failure::Infeasible)?;
    let mut claim = Claim::default();
    if let Some(bounded) = certificate {
        (claim, proof.annotations) = (bounded.claim, bounded.proof.annotations);
        (proof.threshold, proof.limit, proof.upper) = (
            bounded.proof.threshold,
            bounded.proof.limit,
            bounded.proof.upper,
        );
    }

    let worst = claim
        .witness
        .take()
        .map(|own| Vec::from_iter(own.input.iter().map(rational)));
    let findings = JointFindings {
        model: embed::shared(&shared.model),
        sharing,
        assumptions: shared.assumptions.clone(),
        claim: Claim {
            relative_termination,
            ..claim
        },
        proof,
    };
    let paired = Paired {
        findings: Arc::new(findings),
        optimum,
        is_even: is_never_dearer && pairing.is_even(),
        causes,
    };
    Ok(search.offer_pairing(paired, worst, attempt.budget))
}
