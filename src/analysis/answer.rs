//! Answers a question: runs the stages of the search in turn, and has the result checked.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::certify::certify;
use super::findings::Findings;
use super::inputs::{Bounded, Case, Cover, Piecewise, highest};
use super::paper;
use super::potential::Potential;
use super::question::{Answer, Hint, Obstacle, Question};
use super::refinements::{LEVELS, step_budget};
use super::study::Study;
use super::symbolic::Tracks;
use super::termination::Termination;
use super::threshold::Refiner;
use super::witness::Witnesses;
use super::worst_case::{USUAL_REACH, by_potentials};
use crate::algebra::{Polynomial, Rational};
use crate::budget::{self, Budget};
use crate::certificate::Setting;
use crate::checker;
use crate::deadline::Deadline;
use crate::system::Problem;

/// How far out an input with no limit is tried against a limit, in turn. All fit an `int`.
const REACHES: [i64; 4] = [16, USUAL_REACH, 1 << 20, 1 << 30];
/// The precision is worked out for at most this many pairs of cases.
const MOST_CASE_PAIRS: usize = 100;

/// All that can be proved about a problem in the time allowed.
pub fn answer(problem: &Problem, setting: &Setting, question: &Question) -> Answer {
    // The search leaves the last of the time to what must follow it.
    let share = |tenths: u32| {
        Budget::new(
            question
                .deadline
                .remaining()
                .map_or(Deadline::NEVER, |left| Deadline::after(left / 10 * tenths)),
        )
    };
    let (searching, closing) = (share(8), share(9));
    let Some(mut study) = Study::new(problem, question, searching) else {
        return Answer {
            obstacle: Some(Obstacle::NoInputs),
            ..Answer::default()
        };
    };
    let (mut findings, mut answer, tracks) = search(&study);
    let timed_out = searching.check().is_none();
    study.budget = closing;
    if answer.obstacle.is_none() {
        describe(&study, &tracks, &mut findings);
        answer.obstacle = match &question.limit {
            _ if findings.limit.is_some() || findings.refuted.is_some() => None,
            None if findings.upper.is_some() => None,
            _ if timed_out => Some(Obstacle::Timeout),
            Some(_) if findings.upper.is_some() => Some(Obstacle::LimitUndecided),
            _ => Some(tracks.obstacle(&study)),
        };
        let certificate = certify(problem, setting, &findings)
            .ok_or_else(|| "a step could not be written down".to_owned());
        match certificate.and_then(|certificate| {
            checker::check(&certificate)
                .map(|()| certificate)
                .map_err(|error| error.to_string())
        }) {
            Ok(certificate) => answer.certificate = Some(certificate),
            Err(message) => {
                answer = Answer {
                    obstacle: Some(Obstacle::Rejected(message)),
                    program: answer.program,
                    ..Answer::default()
                }
            }
        }
    }
    answer
}

/// The search for a constant bound on the measure's excess over one offset, and for its witness.
struct Contest<'a> {
    study: &'a Study<'a>,
    witnesses: Witnesses<'a>,
    /// The bound that is asked for, if the least is not.
    enough: Option<Rational>,
    cover: Option<Cover>,
    /// The potentials that were last entered.
    potentials: Vec<Arc<Potential>>,
    /// A promising input whose runs were too long to replay.
    unfinished: Option<Vec<Rational>>,
}

impl<'a> Contest<'a> {
    fn new(study: &'a Study<'a>, offset: Polynomial, enough: Option<Rational>) -> Self {
        let mut witnesses = Witnesses::new(study.problem, &study.models, offset);
        witnesses.patience += enough
            .iter()
            .map(|limit| limit.abs().ceil())
            .sum::<Rational>();
        Self {
            study,
            witnesses,
            enough,
            cover: None,
            potentials: Vec::new(),
            unfinished: None,
        }
    }

    fn bound(&self) -> Option<Rational> {
        highest(self.cover.as_ref()?).map(|value| value.floor())
    }

    fn is_exceeded(&self) -> bool {
        self.enough.is_some()
            && self
                .witnesses
                .real
                .as_ref()
                .map(|real| real.excess(&self.witnesses.offset))
                > self.enough
    }

    fn is_decided(&self) -> bool {
        self.is_exceeded()
            || self.cover.is_some()
                && self.bound() <= self.witnesses.reached().max(self.enough.clone())
    }

    /// Takes the bound that some potentials give, and runs the inputs that they point to.
    fn enter(&mut self, potentials: &[Arc<Potential>]) -> bool {
        if !self
            .potentials
            .iter()
            .map(Arc::as_ptr)
            .eq(potentials.iter().map(Arc::as_ptr))
        {
            self.potentials = potentials.to_vec();
            let (study, offset) = (self.study, self.witnesses.offset.clone());
            let cover = study
                .estimator(&offset, step_budget(&study.models[0], study.budget))
                .cover(potentials, &study.regions);
            if cover.as_ref().is_some_and(|cover| {
                self.cover
                    .as_ref()
                    .is_none_or(|known| highest(cover) <= highest(known))
            }) {
                self.cover = cover;
            }
            for (reach, inputs) in iproduct!(
                if self.enough.is_some() {
                    &REACHES[..]
                } else {
                    &[USUAL_REACH]
                },
                study.inputs()
            ) {
                if !self.is_exceeded() {
                    self.unfinished = self
                        .witnesses
                        .follow(study, potentials, inputs, *reach)
                        .or(self.unfinished.take());
                }
            }
        }
        self.is_decided()
    }

    /// Tries harder from both sides, until the bound and the witness meet.
    fn close_gap(&mut self) {
        let study = self.study;
        if let Some(witness) = self
            .unfinished
            .take()
            .filter(|_| !self.is_decided() && (self.cover.is_some() || self.enough.is_some()))
            .and_then(|input| by_potentials(study, &input))
        {
            self.witnesses.offer(witness, true);
        }
        let is_finite = study
            .live_inputs()
            .into_iter()
            .all(|var| matches!(study.hull.range(&var.into()), (Some(_), Some(_))));
        let goal = self
            .enough
            .as_ref()
            .map(|limit| limit.floor() + Rational::ONE)
            .or_else(|| self.bound());
        if !self.is_decided() && (goal.is_some() || self.witnesses.best().is_none()) {
            // With no bound to meet, any witness will do: it shows that some run finishes.
            let anything = || -Rational::from(i128::MAX);
            self.witnesses
                .search_blindly(study, &self.potentials, &goal.unwrap_or_else(anything));
        }
        // On unlimited inputs a constant bound can exist only if the runs stay close together.
        let stays_small = !self.potentials.iter().all(|potential| potential.exact)
            && self.witnesses.reached() < Some((USUAL_REACH / 10).into());
        let may_exist = is_finite
            || self.cover.is_some()
            || stays_small && (study.models.len() > 1 || self.enough.is_some());
        if !self.is_decided() && may_exist && !study.question.paper {
            self.cover = Refiner::new(study, &mut self.witnesses, self.enough.clone())
                .run(self.cover.take(), is_finite);
        }
    }

    /// The proof of the bound that was asked for, if the cover gives one.
    fn proof(&self) -> Option<Bounded> {
        let bounded = Bounded {
            offset: self.witnesses.offset.clone(),
            value: self.enough.clone()?,
            cover: self.cover.clone()?,
        };
        let top = highest(&bounded.cover)?;
        (if bounded.bound().is_integral() {
            top.floor()
        } else {
            top
        } <= bounded.value)
            .then_some(bounded)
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
    limited.as_mut().unwrap_or(&mut main).close_gap();
    if question.keep_program {
        answer.program = program(study, &tracks, degree);
    }

    let asked = limited.as_ref().unwrap_or(&main);
    let mut findings = Findings {
        limit: asked.proof(),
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
    answer.hint = asked.witnesses.hint.clone().map(|hint| Hint {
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
    let is_dead = |refinements: &super::refinements::Refinements| {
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
fn program(
    study: &Study,
    tracks: &Tracks,
    degree: Option<usize>,
) -> Option<crate::simplex::Program> {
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

/// Adds the symbolic bounds and, for one program, their precision.
fn describe(study: &Study, tracks: &Tracks, findings: &mut Findings) {
    let zero = Polynomial::zero();
    let estimator = || study.estimator(&zero, step_budget(&study.models[0], study.budget));
    let piecewise =
        |potentials: &[Arc<Potential>]| Piecewise::new(potentials, &study.regions, estimator());
    let symbolic = tracks
        .potentials()
        .and_then(|potentials| piecewise(&potentials));
    let improves = |upper: &Piecewise, threshold: &Bounded| {
        let samples = std::iter::once_with(|| study.samples(8)).flatten();
        let applies = |case: &Case, input: &[Rational]| {
            case.when
                .iter()
                .all(|fact| !fact.evaluate(input).is_negative())
        };
        upper.cases.iter().any(|case| {
            case.value.degree() == 0 && case.value.as_constant() < Some(threshold.value.clone())
        }) || upper.cases.iter().any(|case| case.value.degree() > 0) && tracks.are_exact()
            || samples.into_iter().any(|input| {
                upper.cases.iter().any(|case| {
                    applies(case, &input) && case.value.evaluate(&input) < threshold.value
                })
            })
    };
    let symbolic = symbolic.filter(|upper| {
        findings
            .threshold
            .as_ref()
            .is_none_or(|threshold| improves(upper, threshold))
    });
    let uniform = findings.threshold.as_ref().or(findings.limit.as_ref());
    findings.upper = symbolic.or_else(|| Piecewise::uniform(uniform?, &study.regions));
    if study.models.len() == 1 {
        findings.lower = tracks.0[0]
            .best
            .clone()
            .and_then(|lower| piecewise(&[lower]));
        findings.precision = findings
            .upper
            .as_ref()
            .zip(findings.lower.as_ref())
            .and_then(|(upper, lower)| precision(study, upper, lower))
            .unwrap_or_default();
    }
}

/// Section 7's p: the most by which the upper bound exceeds the lower.
fn precision(study: &Study, upper: &Piecewise, lower: &Piecewise) -> Option<Vec<Bounded>> {
    (upper.cases.len() * lower.cases.len() <= MOST_CASE_PAIRS).then_some(())?;
    let budget = step_budget(&study.models[0], study.budget);
    let gaps = iproduct!(&upper.cases, &lower.cases).map(|(above, below)| {
        let both = Case {
            when: [&above.when[..], &below.when].concat(),
            value: -&(&above.value + &below.value),
        };
        let cover = study
            .estimator(&both.value, budget)
            .cover(&[], &both.restrict(&study.regions)?)?;
        Some(Bounded {
            offset: both.value,
            value: Rational::ZERO,
            cover,
        })
    });
    let mut gaps = gaps.collect::<Option<Vec<_>>>()?;
    let widest = gaps
        .iter()
        .filter_map(|gap| highest(&gap.cover))
        .max()?
        .max(Rational::ZERO);
    gaps.iter_mut().for_each(|gap| gap.value = widest.clone());
    Some(gaps)
}
