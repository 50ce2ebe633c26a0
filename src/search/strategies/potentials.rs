//! Finds each version's potential on its own, for all inputs, and keeps it if runs show it to be lower.

use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::Rational;
use crate::invariants::Graph;
use crate::runtime::Budget;
use crate::runtime::threads::{self, Stack};
use crate::runtime::tuning::{self, COMPARED_SAMPLES, HIGH_DEGREE_STEPS, USUAL_DEGREE};
use crate::search::setup::Setup;
use crate::search::state::{Search, SymbolicBound};
use crate::search::strategy::{Attempt, Outcome, Strategy, combined};
use crate::synthesis::{Potential, Side, Templates, loop_by_loop, steps_budget, tilted_points};
use crate::system::Location;

/// For each side that runs do not reach yet, templates that follow the loops, or else quadratic ones.
pub const LOOP_BY_LOOP: Strategy = Strategy {
    name: "loop by loop",
    run: |search, attempt| {
        let templates = search.setup.templates(USUAL_DEGREE, false);
        improve(search, attempt, (templates, 1), |bound| !bound.is_reached)
    },
};

/// The same, in a scope with ghosts. Where that gives a bound of lower order, it is the one to sharpen.
pub const LOWER_ORDER: Strategy = Strategy {
    name: "lower order",
    run: |search, attempt| {
        let order = |search: &Search| {
            search
                .upper
                .best
                .as_ref()
                .map(|potential| potential.order())
        };
        let before = order(search);
        let outcome = (LOOP_BY_LOOP.run)(search, attempt);
        let has_fallen = before.is_none() || order(search) < before;
        if outcome == Ok(true)
            && search.potentials().is_some()
            && (has_fallen || search.upper.is_reached)
        {
            search.bounded_by = Some(attempt.abstraction.clone());
        }
        outcome
    },
};

/// For each side that has no polynomial bound, dense templates of high degree.
pub const HIGH_DEGREE: Strategy = Strategy {
    name: "high degree",
    run: |search, attempt| {
        let allowance = (
            search.setup.templates(tuning::HIGH_DEGREE, false),
            HIGH_DEGREE_STEPS,
        );
        improve(search, attempt, allowance, SymbolicBound::wants_polynomial)
    },
};

/// Templates, and how many steps' work they may take.
type Allowance = (Templates, u64);

/// Tries the attempt's graphs on the bounds that are `wanted`, side by side.
fn improve(
    search: &mut Search,
    attempt: &Attempt,
    allowance: Allowance,
    wanted: fn(&SymbolicBound) -> bool,
) -> Outcome {
    let (setup, budget) = (search.setup, attempt.budget);
    let bounds = [&search.lower, &search.upper].into_iter();
    let versions = Vec::from_iter(
        bounds
            .filter(|bound| wanted(bound))
            .map(|bound| bound.version),
    );
    let graphs = search.fresh_graphs(attempt, &versions);

    let bounds = [&mut search.lower, &mut search.upper].into_iter();
    let outcomes = threads::map(
        bounds.filter(|bound| wanted(bound)),
        2,
        Stack::Usual,
        |bound| {
            let graph = graphs[bound.version].clone()?;
            bound.improve(setup, &graph, allowance, budget)
        },
    );

    let outcome = combined(outcomes);
    if outcome == Ok(true) && search.potentials().is_some() {
        search.bounded_by.get_or_insert(attempt.abstraction.clone());
        search.update_objectives(budget);
    }
    outcome
}

impl SymbolicBound {
    fn improve(
        &mut self,
        setup: &Setup,
        graph: &Arc<Graph>,
        (templates, steps): Allowance,
        budget: Budget,
    ) -> Outcome {
        let step_budget = steps_budget(&graph.model, budget, steps);
        let found = loop_by_loop(graph, self.side, templates, step_budget).map_err(
            |(fault, failure)| {
                // A failure for want of time says nothing about the loop.
                if budget.lasts() {
                    self.fault = Some((graph.clone(), fault));
                }
                failure
            },
        )?;

        // An exact potential is the cost itself, so there is nothing to sample.
        let samples = if found.exact {
            Vec::new()
        } else {
            samples(setup, graph)
        };
        let is_beaten = |best: &Arc<Potential>| found.exact || is_better(&found, best, &samples);
        if !self.best.as_ref().is_none_or(is_beaten) {
            return Ok(false);
        }
        let found = Arc::new(found);
        self.coarsest.get_or_insert(found.clone());
        self.best = Some(found.clone());
        let is_reached = |input: &Vec<_>| is_reached(setup, &found, input, budget);
        self.is_reached = samples.iter().all(is_reached);
        Ok(true)
    }
}

/// Admitted inputs: some from all over, and some from each piece in which runs start.
fn samples(setup: &Setup, graph: &Graph) -> Vec<Vec<Rational>> {
    let admitted = &setup.admitted;
    let mut samples = admitted.samples(COMPARED_SAMPLES);
    for &piece in graph.start.leaves().into_iter().take(2 * COMPARED_SAMPLES) {
        let facts = admitted.facts_of(&graph.pieces[piece].invariant);
        if let Some(region) = admitted.hull.meet(facts) {
            samples.extend(tilted_points(&region, &admitted.vars));
        }
    }
    samples.retain(|input| admitted.region_of(input).is_some());
    samples.into_iter().unique().collect()
}

/// Whether `new` is nearer to the cost than `old`, by 1 or more over all the samples. Those are small, so an upper
/// bound that ghosts have given goes by its order first.
fn is_better(new: &Potential, old: &Potential, samples: &[Vec<Rational>]) -> bool {
    let has_ghosts = new.graph.model.has_ghosts() || old.graph.model.has_ghosts();
    if new.side == Side::Upper && has_ghosts && new.order() != old.order() {
        return new.order() < old.order();
    }
    let gain =
        |input: &Vec<_>| Some(old.at(Location::START, input)? - new.at(Location::START, input)?);
    samples.iter().filter_map(gain).sum::<Rational>() * new.side.sign() >= Rational::ONE
}

/// Whether a run on `input` costs what the potential says.
fn is_reached(setup: &Setup, potential: &Potential, input: &[Rational], budget: Budget) -> bool {
    let (version, side) = (potential.graph.model.version, potential.side);
    let mut runner = setup.simulator.runner(version, side, false, budget);
    runner.guide = Some(potential);
    let cost = || runner.best(input).map(|run| run.end.cost);
    let bound = potential.at(Location::START, input);
    bound.is_none_or(|bound| cost() == Some(side.round(&bound)))
}
