//! Looks for the input on which the measure most exceeds an offset.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::inputs::nearest_point;
use super::potential::{Potential, loop_by_loop};
use super::refinements::{LEVELS, Refinements, step_budget};
use super::study::Study;
use super::witness::{Evidence, Existence, Witness, Witnesses};
use crate::algebra::Rational;
use crate::invariants::Context;
use crate::polyhedra::Polyhedron;

/// How far from its limits an input with no limit is first tried.
pub const USUAL_REACH: i64 = 1000;
/// How many of the potentials' highest points are run.
const SUMMITS: usize = 4;
const SAMPLES: usize = 10;
/// The work that the search without potentials may take.
const BLIND_WORK: u64 = 10_000_000;
/// The work that the search for the greatest input with defined runs may take.
const RETREAT_WORK: u64 = 20_000_000;
const CLIMB_ROUNDS: usize = 6;

impl Witnesses<'_> {
    /// Runs the inputs that the potentials value most. Gives the first, if its runs were too long.
    pub fn follow(
        &mut self,
        study: &Study,
        potentials: &[Arc<Potential>],
        inputs: &Context,
        reach: i64,
    ) -> Option<Vec<Rational>> {
        let offset = self.offset.clone();
        let budget = step_budget(&study.models[0], study.budget);
        let mut unfinished = None;
        for (rank, (promise, input)) in study
            .estimator(&offset, budget)
            .summits(potentials, inputs, &reach.into())
            .into_iter()
            .take(SUMMITS)
            .enumerate()
        {
            if self.reached() >= Some(promise.floor()) {
                break;
            }
            if self.try_input(&input, potentials, study.budget).is_none() && rank == 0 {
                unfinished = Some(input);
            }
        }
        unfinished
    }

    /// Where the best runs overflow, halves the way from a small input to theirs, to find the last
    /// input on it whose runs are defined.
    pub fn retreat(&mut self, study: &Study, guides: &[Arc<Potential>]) {
        let Some(mut far) = self.undefined_input() else {
            return;
        };
        let budget = study.budget.at_most(RETREAT_WORK);
        let region = study
            .inputs()
            .into_iter()
            .find(|inputs| inputs.region.contains(&far));
        let near = region.and_then(|inputs| nearest_point(&inputs.region, &study.input_vars()));
        let Some(mut near) = near else {
            return;
        };

        self.try_defined(&near, guides, budget);
        while budget.check().is_some() {
            let halfway =
                |(near, far): (&Rational, &Rational)| ((near + far) / Rational::from(2)).floor();
            let middle = near.iter().zip(&far).map(halfway).collect_vec();
            if middle == near || middle == far {
                return;
            }
            // Rounding may leave the region, and says nothing about overflow then.
            match !study.admits(&middle) || self.try_defined(&middle, guides, budget) {
                true => near = middle,
                false => far = middle,
            }
        }
    }

    /// Runs scattered inputs, and then the neighbours of the best, until the excess reaches `goal`.
    pub fn search_blindly(&mut self, study: &Study, guides: &[Arc<Potential>], goal: &Rational) {
        let budget = study.budget.at_most(BLIND_WORK);
        let is_open = |witnesses: &Self| {
            witnesses.reached().as_ref() < Some(goal) && budget.check().is_some()
        };
        for input in study.samples(SAMPLES) {
            if is_open(self) {
                self.try_input(&input, guides, budget);
            }
        }
        for _ in 0..CLIMB_ROUNDS {
            let Some(centre) = self.best().map(|best| best.input.clone()) else {
                return;
            };
            for (step, var) in iproduct!([1, -1, 2, -2, 3, -3], study.live_inputs()) {
                let mut input = centre.clone();
                input[var.index()] += Rational::from(step);
                if is_open(self) && study.admits(&input) {
                    self.try_input(&input, guides, budget);
                }
            }
            if self.best().is_some_and(|best| best.input == centre) {
                return;
            }
        }
    }
}

/// Theorem 4.3 at one input: an anti-potential for the new version and a potential for the old.
pub fn by_potentials(study: &Study, input: &[Rational]) -> Option<Witness> {
    let point = Polyhedron::point(input);
    let exist = |(system, model)| {
        let (refinements, budget) = (
            Refinements::new(model, &point),
            step_budget(model, study.budget),
        );
        let mut graphs = refinements.graphs(
            if study.question.paper {
                &LEVELS[..1]
            } else {
                &LEVELS
            },
            budget,
        );
        graphs.find_map(|graph| {
            let potential = loop_by_loop(
                &graph,
                study.side(system).opposite(),
                study.templates(2, true),
                budget,
            )
            .ok()?;
            Existence::new(Arc::new(potential), input, budget)
        })
    };
    let runs = study
        .models
        .iter()
        .enumerate()
        .map(exist)
        .collect::<Option<Vec<_>>>()?;
    Some(Witness {
        input: input.to_vec(),
        costs: runs.iter().map(Existence::cost).collect(),
        runs: runs.into_iter().map(Evidence::Potential).collect_vec(),
    })
}
