//! From a pairing to its joint proof: the difference system is bounded, and the new version's own loops ranked.

use super::question::{Answer, Plan, Question};
use crate::certificate::{Claim, Joint, Setting};
use crate::joint::{self, Difference, Effort, Pairing, Ranks, Task};
use crate::runtime::tuning::{
    DIFFERENCE_TIME, HASTY_WORK_PER_BLOCK, LONE_RANKING_WORK, PAIRING_WORK, PAIRING_WORK_PER_BLOCK,
    UNJOINED_WORK,
};
use crate::runtime::{Budget, Failure};
use crate::system::Problem;

/// The whole search, for a strategy to run on a problem of its own making.
pub type Answering = fn(&Problem, &Setting, &Question) -> Answer;

/// A joint proof.
pub struct Jointly {
    /// Its upper bounds and its relative termination count.
    pub claim: Claim,
    pub proof: Joint,
    /// What else is known of the difference system.
    pub answer: Answer,
}

/// A pairing, with a budget that grows with the model. In `haste` that is smaller, except for the efforts that
/// are sure to end soon.
pub fn pair(
    task: Task,
    effort: Effort,
    haste: Option<u64>,
    budget: Budget,
) -> Result<Pairing, Failure> {
    let blocks: usize = task
        .model
        .programs
        .iter()
        .map(|program| program.blocks.len())
        .sum();
    let work = match (haste, effort) {
        (Some(_), Effort::Unjoined) => return Err(Failure::NotApplicable),
        (None, Effort::Unjoined) => UNJOINED_WORK,
        (Some(work), Effort::Quick | Effort::Thorough) => {
            work / 2 + HASTY_WORK_PER_BLOCK * blocks as u64
        }
        _ => PAIRING_WORK + PAIRING_WORK_PER_BLOCK * blocks as u64,
    };
    Pairing::new(task, effort, budget.at_most(work))
}

/// Answers `question` about the difference system of a `pairing` of the versions of `problem`.
pub fn prove(
    pairing: &Pairing,
    problem: &Problem,
    (answering, question): (Answering, &Question),
    budget: Budget,
) -> Result<Jointly, Failure> {
    let difference = Difference::new(pairing, problem, budget)?;
    let question = Question {
        plan: Plan::Difference,
        is_unmodelled: false,
        keep_program: false,
        deadline: budget.deadline.tenths(DIFFERENCE_TIME),
        ..question.clone()
    };
    let mut answer = answering(&difference.problem, &Setting::default(), &question);

    // A proof with ranks is preferred, but the bound stands without them.
    let ranks = match question.is_named {
        true => None,
        false => Ranks::find(pairing, budget.at_most(LONE_RANKING_WORK)).ok(),
    };
    let ranked = ranks.and_then(|ranks| joint::write(pairing, &difference, Some(&ranks)));
    let relative_termination = ranked.is_some();
    let mut proof = ranked
        .or_else(|| joint::write(pairing, &difference, None))
        .ok_or(Failure::Infeasible)?;
    let mut claim = Claim::default();
    if let Some(bounded) = answer.certificate.take() {
        claim = bounded.claim;
        proof.annotations = bounded.proof.annotations;
        proof.threshold = bounded.proof.threshold;
        proof.limit = bounded.proof.limit;
        proof.upper = bounded.proof.upper;
    }
    claim.relative_termination = relative_termination;
    Ok(Jointly {
        claim,
        proof,
        answer,
    })
}
