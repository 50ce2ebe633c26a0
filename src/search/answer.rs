//! Answers a question: runs the schedule, and has the best that it found certified.

use super::describe::describe;
use super::obstacle::{independent_choices, never_finishing, why_unbounded};
use super::paired::Standing;
use super::question::{Answer, Cause, Hint, Obstacle, Question, Share};
use super::setup::Setup;
use super::state::Search;
use super::strategies::paper;
use super::summaries::Summaries;
use super::{schedule, scheduler};
use crate::algebra::{Polynomial, Rational};
use crate::certificate::{Claim, Setting};
use crate::certify::{Findings, Uncertified, certify};
use crate::runtime::tuning::{CERTIFYING_TIME, DESCRIBING_TIME, SALVAGE_TIME, SEARCH_TIME};
use crate::runtime::{Budget, cancelling_at};
use crate::system::Problem;

/// All that can be proved about a problem in the time allowed.
pub fn answer(problem: &Problem, setting: &Setting, question: &Question) -> Answer {
    search(problem, setting, question, None)
}

/// The same for two versions that can also be run on the same data, in the models that `share` gives.
pub fn answer_jointly(
    problem: &Problem,
    setting: &Setting,
    question: &Question,
    share: Share,
    summaries: &Summaries,
) -> Answer {
    search(problem, setting, question, Some((share, summaries)))
}

fn search(
    problem: &Problem,
    setting: &Setting,
    question: &Question,
    pairing: Option<(Share, &Summaries)>,
) -> Answer {
    let after = |tenths| question.deadline.tenths(tenths);
    let [searching, describing] = [SEARCH_TIME, DESCRIBING_TIME].map(after);
    let certifying = [CERTIFYING_TIME, SALVAGE_TIME].map(after);
    let schedule = schedule::of(question);
    let mut answer = Answer::default();
    let setup = match Setup::new(
        problem,
        question,
        schedule.is_adaptive,
        (pairing, self::answer),
    ) {
        Ok(setup) => setup,
        Err(obstacle) => {
            answer.obstacle = Some(obstacle);
            return answer;
        }
    };

    let mut search = Search::new(&setup);
    answer.gains = scheduler::run(&mut search, &schedule, searching);
    let timed_out = searching.passed();
    let mut findings = findings(&search);
    let conclude = || {
        conclude(
            &mut search,
            &mut findings,
            &mut answer,
            Budget::new(describing),
        );
        Ok(())
    };
    // What it has not come to by then is left out.
    cancelling_at(describing, conclude).ok();
    if answer.obstacle.is_some() && findings.endless.is_none() {
        return answer;
    }

    let optimum = choose_bounds(&search, &mut findings, &mut answer);
    let may_increase = optimum.as_ref().is_none_or(|value| *value >= Rational::ONE);
    if may_increase {
        answer.causes.clone_from(&search.causes);
    }

    let (certificate, uncertified) = certify(&findings, problem, setting, certifying);
    // Systems that allow anything are worth no certificate by themselves.
    let certificate = certificate
        .filter(|certificate| !question.is_unmodelled || certificate.proof.joint.is_some());
    let claim = certificate
        .as_ref()
        .map(|certificate| certificate.claim.clone());
    let claim = claim.unwrap_or_default();
    let obstacle = || obstacle(&search, &claim, uncertified, timed_out);
    Answer {
        optimum: claim.threshold.as_ref().and(optimum),
        obstacle: answer.obstacle.or_else(obstacle),
        certificate,
        ..answer
    }
}

/// The parts of the claim that the search has ready.
fn findings(search: &Search) -> Findings {
    // Models with names show nothing about termination.
    let termination = match search.setup.question.is_named {
        true => search.termination.map(|_| None),
        false => search.termination.clone(),
    };
    let threshold = search.threshold.bound();
    let counterexample = search.counterexample();
    let worst = search.threshold.witnesses.real.as_ref();
    Findings {
        terms: search.setup.question.terms.clone(),
        threshold: threshold.and_then(|value| search.threshold.proof(&Polynomial::constant(value))),
        limit: search.limit_proof().filter(|_| search.endless.is_none()),
        witness: counterexample.or(worst).cloned(),
        refuted: counterexample.and(search.setup.question.limit.clone()),
        endless: search.endless.clone(),
        termination: Some(termination),
        ..Findings::default()
    }
}

/// Adds the symbolic bounds, and what else a reader is told.
fn conclude(search: &mut Search, findings: &mut Findings, answer: &mut Answer, budget: Budget) {
    if search.setup.question.is_unmodelled {
        return;
    }
    answer.obstacle = never_finishing(search, budget);
    if answer.obstacle.is_some() {
        // A bound would be vacuous, but an endless run is still worth its certificate.
        (findings.threshold, findings.limit) = (None, None);
    } else if !search.setup.question.verdict_only {
        describe(search, findings, budget);
    }

    let limit = search.limit.as_ref().filter(|_| search.is_limit_open());
    let hint = limit.and_then(|limit| limit.witnesses.possible_hint());
    let hint = hint.or(search.threshold.witnesses.possible_hint());
    answer.hint = hint.map(|hint| Hint {
        input: hint.input.clone(),
        costs: hint.costs.clone(),
    });
    answer.gap = independent_choices(search, budget).filter(|_| search.threshold.ceiling.is_none());
    if search.setup.question.keep_program {
        answer.program = paper::program_of_bound(search, budget).ok();
    }
}

/// Takes the bounds from pairing the versions in place of those that they beat, and gives the exact value of the
/// threshold. The shared model is left out if it adds nothing.
fn choose_bounds(
    search: &Search,
    findings: &mut Findings,
    answer: &mut Answer,
) -> Option<Rational> {
    let Some(paired) = search.paired.as_ref().filter(|_| answer.obstacle.is_none()) else {
        return search.threshold.optimum();
    };
    let threshold = findings.threshold.as_ref().map(|bound| bound.value.clone());
    let samples = search.samples();
    let is_better = paired.standing(&samples)
        < Standing::of_separate(threshold.clone(), findings.upper.as_ref(), &samples);
    (answer.unbounded, answer.sharing) = (paired.unbounded.clone(), paired.findings.sharing);
    let is_lower = is_better && paired.threshold() != threshold;
    if is_better {
        (findings.upper, answer.gap) = (None, None);
        findings.threshold.take_if(|_| is_lower);
    }

    // Runs of the separate models may use other data in each.
    let is_excluded = |hint: &Hint| {
        let difference = &hint.costs.new - hint.costs.old.clone().unwrap_or_default();
        paired.excludes(&hint.input, &difference)
    };
    answer.hint.take_if(|hint| is_excluded(hint));

    let adds_limit = paired.proves_limit() && findings.limit.is_none();
    let adds_termination = paired.is_ranked() && search.termination.new.is_none();
    findings.joint = (is_better || adds_limit || adds_termination).then(|| paired.findings.clone());
    if is_lower {
        paired.optimum.clone()
    } else {
        search.threshold.optimum()
    }
}

/// Why `claim` does not answer the question, if it does not.
fn obstacle(
    search: &Search,
    claim: &Claim,
    uncertified: Option<Uncertified>,
    timed_out: bool,
) -> Option<Obstacle> {
    let is_bounded = claim.upper.is_some() || claim.threshold.is_some();
    let is_answered = match search.limit {
        Some(_) => claim.limit.is_some() || claim.refuted.is_some(),
        None => is_bounded,
    };
    if is_answered {
        return None;
    }

    Some(match uncertified {
        Some(Uncertified::TooLarge) => Obstacle::TooLarge,
        Some(Uncertified::Timeout) => Obstacle::Timeout,
        Some(Uncertified::Rejected(message)) => Obstacle::Rejected(message),
        None if is_bounded && !timed_out => Obstacle::LimitUndecided,
        None => match why_unbounded(search) {
            // More time rarely helps with a loop that depends on what is not modelled.
            obstacle @ Obstacle::Loop {
                cause: Cause::Opaque,
                ..
            } => obstacle,
            _ if timed_out => Obstacle::Timeout,
            obstacle => obstacle,
        },
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{COUNT, polynomial, translate};
    use crate::system::Version;

    const TWICE: &str = "for (long i = 0; i < 2 * n; i++) {}";

    fn ask(bodies: &[&str], assume: &str, limit: Option<&str>) -> Answer {
        let translation = translate(bodies, assume);
        let question = Question {
            limit: limit.map(polynomial),
            ..Question::default()
        };
        answer(&translation.problem, &translation.setting, &question)
    }

    fn claim(answer: Answer) -> Claim {
        answer.certificate.unwrap().claim
    }

    #[test]
    fn no_limit_changes_the_bounds() {
        let doubling = "for (long i = 1; i < n; i *= 2) {}";
        for (bodies, assume) in [
            ([COUNT, TWICE], "n != 7"),
            (["", doubling], "1 <= n && n <= 100"),
        ] {
            let free = claim(ask(&bodies, assume, None));
            for limit in ["-1", "0", "1000", "n", "n^2 - 5"] {
                let limited = claim(ask(&bodies, assume, Some(limit)));
                assert_eq!(
                    (&limited.upper, &limited.threshold),
                    (&free.upper, &free.threshold),
                    "{limit}"
                );
            }
        }
    }

    #[test]
    fn a_fraction_in_a_limit_is_rounded_down() {
        let halves = "for (long i = 0; i < n; i += 2) {}";
        let limit = |limit| claim(ask(&[halves], "0 <= n && n <= 9", Some(limit)));
        assert_eq!(limit("21/4").limit, limit("5").limit);
        assert!(limit("21/4").limit.is_some() && limit("19/4").refuted.is_some());
    }

    #[test]
    fn the_version_that_never_finishes_is_named() {
        let obstacle = |bodies: [&str; 2], assume| ask(&bodies, assume, None).obstacle.unwrap();
        let (outside, inside) = ("while (n < 0 || n > 5) {}", "while (0 <= n && n <= 5) {}");
        let [old, new] = [Version::Old, Version::New].map(Obstacle::NeverFinishes);
        // The hull of these inputs has some on which both finish.
        assert_eq!(obstacle([outside, COUNT], "n < 0 || n > 5"), old);
        assert_eq!(obstacle([COUNT, outside], "n < 0 || n > 5"), new);
        assert_eq!(
            obstacle([outside, inside], "n <= 9"),
            Obstacle::NeverFinishTogether
        );
    }
}
