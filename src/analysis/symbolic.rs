//! Finds each system's potential on its own, on ever finer graphs, until runs confirm it.

use std::sync::Arc;

use itertools::Itertools;

use super::inputs::tilted_points;
use super::potential::{Failure, Potential, Side, Templates, loop_by_loop};
use super::question::Obstacle;
use super::refinements::{Refinements, step_budget, steps_budget};
use super::study::Study;
use super::witness::Witnesses;
use crate::algebra::{Polynomial, Rational};
use crate::budget::{self, Budget};
use crate::invariants::{Graph, Level};
use crate::system::Location;

/// The degree of dense templates at first, and for a system that terminates but has no bound yet.
const USUAL_DEGREE: usize = 2;
const HIGH_DEGREE: usize = 5;
/// The work that may go into improving bounds once the measure has one.
const POLISH_WORK: u64 = 8_000_000;
const SAMPLES: usize = 6;
/// The order in which levels are tried.
const LADDER: [Level; 6] = [
    Level::Whole,
    Level::Guards,
    Level::Traced,
    Level::Sparse,
    Level::Phases,
    Level::Peeled,
];

/// The search for one system's bound from one side.
pub struct Track {
    pub system: usize,
    pub side: Side,
    pub best: Option<Arc<Potential>>,
    /// The coarsest that was found, if `best` has replaced it.
    pub first: Option<Arc<Potential>>,
    /// Whether runs reach the bound on every input that was tried.
    settled: bool,
    fault: Option<Location>,
    tried: Vec<Arc<Graph>>,
}

/// The lower track and then the upper: of the old and the new version, or both of one program.
pub struct Tracks(pub [Track; 2]);

impl Tracks {
    pub fn new(study: &Study) -> Self {
        let track = |system, side| Track {
            system,
            side,
            best: None,
            first: None,
            settled: false,
            fault: None,
            tried: Vec::new(),
        };
        Self([
            track(0, Side::Lower),
            track(study.models.len() - 1, Side::Upper),
        ])
    }

    /// The tracks that bound the measure from above, one for each system.
    fn measuring(&self) -> &[Track] {
        &self.0[usize::from(self.0[0].system == self.0[1].system)..]
    }

    /// A potential for each system, which together bound the measure from above.
    pub fn potentials(&self) -> Option<Vec<Arc<Potential>>> {
        self.measuring()
            .iter()
            .map(|track| track.best.clone())
            .collect()
    }

    /// The same on the coarsest graphs, for when the best have too many cases to describe. `None`
    /// if they are the best.
    pub fn coarse_potentials(&self) -> Option<Vec<Arc<Potential>>> {
        self.measuring()
            .iter()
            .any(|track| track.first.is_some())
            .then_some(())?;
        self.measuring()
            .iter()
            .map(|track| track.first.clone().or(track.best.clone()))
            .collect()
    }

    /// The graph of the potential that bounds a system.
    pub fn graph(&self, system: usize) -> Option<&Arc<Graph>> {
        self.measuring()[system]
            .best
            .as_ref()
            .map(|best| &best.graph)
    }

    /// Whether every side's potential is the cost itself.
    pub fn are_exact(&self) -> bool {
        self.measuring()
            .iter()
            .all(|track| track.best.as_ref().is_some_and(|best| best.exact))
    }

    /// Takes an anti-potential and a potential that were found together. Without them, looks for
    /// the loop at fault.
    pub fn adopt(&mut self, study: &Study, found: Option<Vec<Arc<Potential>>>) {
        match found {
            Some(found) => self
                .0
                .iter_mut()
                .zip(found)
                .for_each(|(track, potential)| track.best = Some(potential)),
            None => drop(self.step(
                study,
                &study.admitted,
                Level::Whole,
                USUAL_DEGREE,
                study.budget,
            )),
        }
    }

    /// Refines until every track is settled, or `suffices` accepts the potentials.
    pub fn refine(&mut self, study: &Study, mut suffices: impl FnMut(&[Arc<Potential>]) -> bool) {
        let mut budget = study.budget;
        for refinements in study.refinements() {
            for level in LADDER {
                let bounded = self.potentials().is_some();
                if bounded && level == Level::Sparse {
                    continue;
                }
                let improved = self.step(study, refinements, level, USUAL_DEGREE, budget);
                if self.0.iter().all(|track| track.settled) {
                    return;
                }
                if let Some(potentials) = self.potentials().filter(|_| improved) {
                    if suffices(&potentials) {
                        return;
                    }
                    if !bounded {
                        budget = budget.at_most(POLISH_WORK).half_the_time();
                    }
                }
            }
            if self.potentials().is_some() {
                break;
            }
        }
    }

    /// Tries higher degrees for the systems that have no bound although they terminate.
    pub fn raise_degree(&mut self, study: &Study, terminates: &[bool]) {
        let open = |tracks: &Self| {
            tracks
                .measuring()
                .iter()
                .filter(|track| track.best.is_none())
                .map(|track| track.system)
                .collect_vec()
        };
        if study.question.degree.is_some() || !open(self).iter().all(|&system| terminates[system]) {
            return;
        }
        self.0
            .iter_mut()
            .for_each(|track| (track.settled, track.tried) = (track.best.is_some(), Vec::new()));
        for (refinements, level) in study
            .refinements()
            .cartesian_product(LADDER.into_iter().chain([Level::Unfolded]))
        {
            if !open(self).is_empty() {
                self.step(study, refinements, level, HIGH_DEGREE, study.budget);
            }
        }
    }

    /// Where nothing else bounds one program from below, a constant may.
    pub fn fall_back_to_constant(&mut self, study: &Study) {
        let lower = &mut self.0[0];
        if lower.best.is_none() {
            let graph = study
                .refinements()
                .find_map(|all| all[0].graph(Level::Whole, study.budget));
            let templates = Templates {
                dense: 0,
                degree: Some(0),
                ..study.templates(0, false)
            };
            lower.best = graph.and_then(|graph| {
                loop_by_loop(
                    &graph,
                    Side::Lower,
                    templates,
                    step_budget(&graph.model, study.budget),
                )
                .ok()
                .map(Arc::new)
            });
        }
    }

    /// Why the measure has no bound.
    pub fn obstacle(&self, study: &Study) -> Obstacle {
        let failed = self
            .measuring()
            .iter()
            .rev()
            .filter(|track| track.best.is_none());
        let Some((system, fault)) = failed
            .filter_map(|track| Some((track.system, track.fault?)))
            .next()
        else {
            return Obstacle::TooLarge;
        };
        let model = &study.models[system];
        // A failure before a loop is that loop's: its cost has no bound in terms of the inputs.
        let heads = model
            .order
            .iter()
            .copied()
            .filter(|&location| !model.loop_rules(location).is_empty())
            .collect_vec();
        let around = heads
            .iter()
            .rev()
            .find(|&&head| model.encloses(head, fault));
        let head = around.or_else(|| {
            heads
                .iter()
                .find(|&&head| model.extent[head].start > model.extent[fault.0].start)
        });
        let Some(&head) = head else {
            let later = model
                .rules
                .iter()
                .filter(|rule| model.extent[rule.source.0].start >= model.extent[fault.0].start);
            let payer = later.max_by_key(|rule| (rule.cost.degree() > 0, !rule.exact));
            return payer.map_or(Obstacle::TooLarge, |rule| Obstacle::Payment {
                system,
                span: rule.span.clone(),
            });
        };
        let near = model.loop_rules(head).into_iter().chain(
            model.incoming[head]
                .iter()
                .chain(&model.outgoing[head])
                .map(|&rule| &model.rules[rule]),
        );
        let span = study.problem.systems[system].locations[head].span.clone();
        Obstacle::Loop {
            system,
            span,
            opaque: near.into_iter().any(|rule| !rule.exact),
        }
    }

    /// Tries one level on the tracks that are open. Says whether one improved.
    fn step(
        &mut self,
        study: &Study,
        refinements: &[Refinements],
        level: Level,
        dense: usize,
        budget: Budget,
    ) -> bool {
        let open = (0..2).filter(|&index| !self.0[index].settled).collect_vec();
        if let [track] = self.measuring() {
            // Both sides need this graph, and neither thread may wait for the other to build it.
            refinements[track.system].graph(level, budget);
        }
        let results = budget::each(&open, |&index| {
            let track = &self.0[index];
            let graph = refinements[track.system].graph(level, budget)?;
            (!track.tried.iter().any(|other| Arc::ptr_eq(other, &graph))).then_some(())?;
            let found = loop_by_loop(
                &graph,
                track.side,
                study.templates(dense, false),
                steps_budget(
                    &graph.model,
                    budget,
                    if dense == HIGH_DEGREE { 3 } else { 1 },
                ),
            )
            .map(Arc::new);
            Some((graph, found.map(|found| track.judge(study, found, budget))))
        });
        let mut improved = false;
        for (index, (graph, result)) in open
            .into_iter()
            .zip(results)
            .filter_map(|(index, result)| Some((index, result?)))
        {
            let track = &mut self.0[index];
            track.tried.push(graph);
            match result {
                Ok(Some((best, settled))) => {
                    track.first = track.first.take().or(track.best.replace(best));
                    (track.settled, improved) = (settled, true);
                }
                Ok(None) => {}
                // A failure for want of time says nothing about the loop.
                Err(Failure(location)) if budget.check().is_some() => track.fault = Some(location),
                Err(_) => {}
            }
        }
        improved
    }
}

impl Track {
    /// The potential and whether it settles the track, if it beats the best so far.
    fn judge(
        &self,
        study: &Study,
        found: Arc<Potential>,
        budget: Budget,
    ) -> Option<(Arc<Potential>, bool)> {
        if found.exact {
            return Some((found, true));
        }
        let (graph, vars) = (&found.graph, study.input_vars());
        let cases = graph
            .start
            .leaves()
            .into_iter()
            .take(2 * SAMPLES)
            .filter_map(|&piece| {
                let inputs = graph.pieces[piece]
                    .invariant
                    .project(|var| var.index() < vars.len());
                Some(tilted_points(&study.hull.meet(inputs.facts())?, &vars))
            });
        let samples = study
            .samples(SAMPLES)
            .into_iter()
            .chain(cases.flatten().filter(|input| study.admits(input)))
            .unique()
            .collect_vec();
        let bound =
            |potential: &Potential, input: &[Rational]| potential.at(Location::START, input);
        if let Some(best) = &self.best {
            let gains = samples
                .iter()
                .filter_map(|input| Some(bound(best, input)? - bound(&found, input)?));
            ((gains.sum::<Rational>() * self.side.sign()) >= Rational::ONE).then_some(())?;
        }
        let witnesses = Witnesses::new(study.problem, &study.models, Polynomial::zero());
        let settled = samples.iter().all(|input| {
            let run = || witnesses.run(self.system, self.side, input, Some(&found), false, budget);
            bound(&found, input).is_none_or(|bound| {
                run().is_some_and(|run| run.end.cost == self.side.round(&bound))
            })
        });
        Some((found, settled))
    }
}
