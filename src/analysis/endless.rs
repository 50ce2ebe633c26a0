//! Looks for an input on which the old version finishes and the new one cannot.
//!
//! A *trap* is a dead piece in which a step is always possible, and from which every step leads into
//! a trap. The proof is a replayed way into one.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::inputs::nearest_point;
use super::potential::Side;
use super::refinements::{LEVELS, Refinements};
use super::study::Study;
use super::witness::{Move, Progress, Traps, Witnesses};
use crate::algebra::Rational;
use crate::budget::Budget;
use crate::invariants::{Context, Graph};
use crate::polyhedra::Polyhedron;

/// The work that the whole search may take.
const SEARCH_WORK: u64 = 20_000_000;
/// How many inputs are tried besides those that the traps suggest.
const SAMPLES: usize = 10;
/// Sizes of inputs that lie beyond the ranges of counters with 8, 16 and 32 bits.
const BEYOND_COUNTERS: [i64; 3] = [1 << 9, 1 << 17, 1 << 33];
/// How many traps of one graph suggest an input.
const SUGGESTIONS: usize = 8;
/// How many inputs get graphs of their own.
const POINTS: usize = 3;

/// An input, a finishing run of the old version, and a run of the new version into a trap.
#[derive(Clone)]
pub struct Endless {
    pub input: Vec<Rational>,
    pub old: Vec<Move>,
    pub way: Vec<Move>,
    pub graph: Arc<Graph>,
    /// For each piece; present in the traps.
    pub progress: Arc<Vec<Option<Progress>>>,
    pub piece: usize,
    /// The state where the way ends, with its ghosts.
    pub point: Vec<Rational>,
}

struct Search<'a> {
    study: &'a Study<'a>,
    witnesses: &'a Witnesses<'a>,
    old_terminates: bool,
    budget: Budget,
}

impl Endless {
    /// Tries the traps that all admitted inputs share, and then those of single inputs.
    pub fn find(study: &Study, witnesses: &Witnesses, old_terminates: bool) -> Option<Self> {
        let search = Search {
            study,
            witnesses,
            old_terminates,
            budget: study.budget.at_most(SEARCH_WORK),
        };
        let samples = [study.samples(SAMPLES), large_inputs(study)].concat();
        if let Some(found) = search.among(&study.admitted[1], &samples) {
            return Some(found);
        }

        let suspects = samples.iter().filter(|input| search.is_suspect(input));
        suspects.take(POINTS).find_map(|input| {
            let graphs = Refinements::new(&study.models[1], &Polyhedron::point(input));
            search.among(&graphs, std::slice::from_ref(input))
        })
    }
}

/// Admitted inputs that a narrow counter may never reach.
fn large_inputs(study: &Study) -> Vec<Vec<Rational>> {
    let vars = study.input_vars();
    let near =
        |(size, inputs): (i64, &Context)| inputs.region.integer_point(&vars, |_, _| size.into());
    iproduct!(BEYOND_COUNTERS, study.inputs())
        .filter_map(near)
        .collect()
}

impl Search<'_> {
    /// A finishing run of the old version, if it has no endless one beside it.
    fn old_run(&self, input: &[Rational]) -> Option<Vec<Move>> {
        let trace = self
            .witnesses
            .run(0, Side::Lower, input, None, true, self.budget)?;
        (self.old_terminates || trace.decisions.is_empty()).then_some(trace.moves)
    }

    /// Whether only the old version is seen to finish on `input`.
    fn is_suspect(&self, input: &[Rational]) -> bool {
        let new_run = || {
            self.witnesses
                .run(1, Side::Lower, input, None, false, self.budget)
        };
        self.old_run(input).is_some() && new_run().is_none()
    }

    fn among(&self, refinements: &Refinements, samples: &[Vec<Rational>]) -> Option<Endless> {
        refinements.graphs(&LEVELS, self.budget).find_map(|graph| {
            let traps = Traps::of(graph, self.budget)?;
            let inputs = self
                .suggestions(&traps)
                .into_iter()
                .chain(samples.iter().cloned());
            inputs.unique().find_map(|input| self.enter(&traps, input))
        })
    }

    /// The smallest admitted inputs that fit the invariants of `traps`.
    fn suggestions(&self, traps: &Traps) -> Vec<Vec<Rational>> {
        let vars = self.study.input_vars();
        let mut found = Vec::new();
        for piece in traps.pieces().take(SUGGESTIONS) {
            let facts = piece.invariant.project(|var| vars.contains(&var)).facts();
            let regions = self.study.inputs().into_iter();
            let fitting = regions.filter_map(|inputs| inputs.region.clone().meet(facts.clone()));
            found.extend(fitting.filter_map(|region| nearest_point(&region, &vars)));
        }
        found
    }

    fn enter(&self, traps: &Traps, input: Vec<Rational>) -> Option<Endless> {
        let old = self.old_run(&input)?;
        let way = self.witnesses.way_into(traps, &input, self.budget)?;
        let (piece, point) = traps.holding(&way.end)?;
        Some(Endless {
            input,
            old,
            way: way.moves,
            graph: traps.graph.clone(),
            progress: traps.progress.clone(),
            piece,
            point,
        })
    }
}
