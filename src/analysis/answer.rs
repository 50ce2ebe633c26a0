//! Answers a question: runs the stages of the search in turn, and has the result checked.

use std::sync::Arc;

use itertools::Itertools;

use super::contest::Contest;
use super::describe::describe;
use super::endless::Endless;
use super::findings::Findings;
use super::inputs::{Bounded, Cover, highest};
use super::paper;
use super::potential::Potential;
use super::question::{Answer, Hint, Obstacle, Question};
use super::refinements::{LEVELS, Refinements};
use super::study::Study;
use super::symbolic::Tracks;
use super::termination::Termination;
use super::worst_case::by_potentials;
use crate::algebra::{Polynomial, Rational};
use crate::budget::{self, Budget};
use crate::certificate::Setting;

use crate::simplex::Program;
use crate::system::Problem;

/// All that can be proved about a problem in the time allowed.
pub fn answer(problem: &Problem, setting: &Setting, question: &Question) -> Answer {
    // The search leaves the last of the time to what must follow it.
    let [searching, closing] = [8, 9].map(|tenths| Budget::new(question.deadline.tenths(tenths)));
    let Some(mut study) = Study::new(problem, question, searching) else {
        return Answer {
            obstacle: Some(Obstacle::NoInputs),
            ..Answer::default()
        };
    };
    let (mut findings, mut answer, tracks) = search(&study);
    let timed_out = searching.check().is_none();
    study.budget = closing;
    if answer.obstacle.is_some() {
        // A bound would be vacuous, but an endless run is still worth its certificate.
        let endless = findings.endless.map(|endless| Findings {
            endless: Some(endless),
            termination: findings.termination,
            ..Findings::default()
        });
        answer.certificate =
            endless.and_then(|own| own.certify_most(problem, setting, question.deadline).0);
        return answer;
    }
    describe(&study, &tracks, &mut findings);
    let (certificate, rejection) = findings.certify_most(problem, setting, question.deadline);
    let claim = certificate
        .as_ref()
        .map(|certificate| certificate.claim.clone())
        .unwrap_or_default();
    answer.obstacle = match (&question.limit, rejection) {
        _ if claim.limit.is_some() || claim.refuted.is_some() => None,
        (None, _) if claim.upper.is_some() || claim.threshold.is_some() => None,
        (_, Some(rejection)) => Some(rejection),
        (Some(_), _) if claim.upper.is_some() && !timed_out => Some(Obstacle::LimitUndecided),
        _ => Some(match tracks.obstacle(&study) {
            // More time rarely helps with a loop that depends on what is not modelled.
            obstacle @ Obstacle::Loop { opaque: true, .. } => obstacle,
            _ if timed_out => Obstacle::Timeout,
            obstacle => obstacle,
        }),
    };
    Answer {
        optimum: answer.optimum.filter(|_| claim.threshold.is_some()),
        certificate,
        ..answer
    }
}

/// Finds the potentials, the threshold, the verdict on the limit, the witness and termination.
fn search(study: &Study) -> (Findings, Answer, Tracks) {
    let (question, systems) = (study.question, (0..study.models.len()).collect_vec());
    let constant_limit = question.limit.as_ref().and_then(Polynomial::as_constant);
    let mut main = Contest::new(study, Polynomial::zero(), constant_limit.clone());
    let mut limited = question
        .limit
        .clone()
        .filter(|_| constant_limit.is_none())
        .map(|limit| Contest::new(study, limit, Some(Rational::ZERO)));
    let (mut tracks, mut answer) = (Tracks::new(study), Answer::default());

    let mut enter = |potentials: &[Arc<Potential>]| {
        let decided = main.enter(potentials);
        limited
            .as_mut()
            .map_or(decided, |limited| limited.enter(potentials))
            && (systems.len() == 2 || question.limit.is_some())
    };
    let mut degree = question.degree;
    if question.paper {
        let offset = question
            .limit
            .clone()
            .filter(|_| constant_limit.is_none() && systems.len() == 2)
            .unwrap_or_default();
        let found = paper::solve(study, &offset, |potentials| {
            enter(&potentials[2 - systems.len()..])
        });
        degree = found.as_ref().map(|found| found.1).or(degree);
        tracks.adopt(study, found.map(|found| found.0));
    } else {
        tracks.refine(study, &mut enter);
    }
    let termination = budget::each(&systems, |&system| {
        Termination::find(study, system, tracks.graph(system))
    });
    if !question.paper {
        tracks.raise_degree(
            study,
            &termination.iter().map(Option::is_some).collect_vec(),
        );
        tracks.fall_back_to_constant(study);
    }
    if let Some(potentials) = tracks.potentials() {
        enter(&potentials);
    }
    let endless = match &termination[..] {
        [old, None] if !question.paper => Endless::find(study, &main.witnesses, old.is_some()),
        _ => None,
    };
    if endless.is_none() || question.limit.is_none() {
        limited.as_mut().unwrap_or(&mut main).close_gap();
    }
    if question.keep_program {
        answer.program = program(study, &tracks, degree);
    }

    let asked = limited.as_ref().unwrap_or(&main);
    let mut findings = Findings {
        limit: asked.proof().filter(|_| endless.is_none()),
        endless,
        termination,
        witness: main.witnesses.real.clone(),
        ..Findings::default()
    };
    if let Some(real) = asked
        .witnesses
        .real
        .as_ref()
        .filter(|_| asked.is_exceeded())
    {
        let published = question
            .paper
            .then(|| by_potentials(study, &real.input))
            .flatten();
        findings.witness = published
            .filter(|witness| Some(witness.excess(&asked.witnesses.offset)) > asked.enough)
            .or(Some(real.clone()));
        findings.refuted = question.limit.clone();
    }
    answer.optimum = main.cover.as_ref().and_then(highest);
    findings.threshold = main
        .bound()
        .zip(main.cover.clone())
        .map(|(value, cover)| Bounded {
            offset: Polynomial::zero(),
            value,
            cover,
        });
    answer.hint = asked.witnesses.possible_hint().cloned().map(|hint| Hint {
        input: hint.input,
        costs: hint.costs,
    });
    answer.gap = main.witnesses.gap(study.budget);
    if main.witnesses.best().or(asked.witnesses.best()).is_none() {
        answer.obstacle = never_finishing(study, main.cover.as_ref())
            .map(|system| Obstacle::NeverFinishes { system });
    }
    (findings, answer, tracks)
}

/// A system that is seen to have no finishing run.
fn never_finishing(study: &Study, cover: Option<&Cover>) -> Option<usize> {
    let is_dead = |refinements: &Refinements| {
        let mut graphs = refinements.graphs(&LEVELS[..3], study.budget);
        graphs.any(|graph| {
            graph
                .start
                .leaves()
                .into_iter()
                .all(|&piece| graph.pieces[piece].dead)
        })
    };
    let apart = cover.is_some_and(|cover| highest(cover).is_none());
    study
        .admitted
        .iter()
        .position(is_dead)
        .or(apart.then_some(study.models.len() - 1))
}

/// The simultaneous program on the graphs of the symbolic bound, or else on the coarsest.
fn program(study: &Study, tracks: &Tracks, degree: Option<usize>) -> Option<Program> {
    let potentials = tracks
        .0
        .iter()
        .map(|track| track.best.as_ref())
        .collect::<Option<Vec<_>>>();
    let graphs = match &potentials {
        Some(potentials) => potentials
            .iter()
            .map(|potential| (potential.graph.clone(), potential.side))
            .collect_vec(),
        None => paper::graphs(study)?.into(),
    };
    let degree = degree
        .or(potentials.and_then(|all| all.iter().map(|potential| potential.degree().max(1)).max()))
        .unwrap_or(2);
    Some(
        paper::program(study, &graphs, &Polynomial::zero(), degree, study.budget)?
            .program()
            .clone(),
    )
}
