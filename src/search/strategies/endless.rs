//! Looks for an input on which the old version finishes and the new one cannot. The proof is a
//! replayed way into a trap.

use itertools::{Itertools, iproduct};

use crate::algebra::Rational;
use crate::invariants::Context;
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::{BEYOND_COUNTERS, BLIND_SAMPLES, MOST_SUSPECTS, SUGGESTING_TRAPS};
use crate::runtime::{Budget, Failure};
use crate::search::state::{Abstraction, Search};
use crate::search::strategy::{Attempt, Outcome, Strategy};
use crate::synthesis::{Admitted, Side, nearest_point};
use crate::system::Version;
use crate::witness::{Endless, Move, Traps};

/// The traps that all admitted inputs share.
pub const TRAPS: Strategy = Strategy {
    name: "traps",
    run: |search, attempt| {
        let samples = samples(&search.setup.admitted);
        find(search, attempt, &attempt.abstraction, samples)
    },
};

/// The traps of single inputs on which only the old version is seen to finish.
pub const TRAPS_OF_ONE_INPUT: Strategy = Strategy {
    name: "traps of one input",
    run: |search, attempt| {
        let known = search.suspects.take();
        let suspects = known.unwrap_or_else(|| suspects(search, attempt.budget));
        let mut outcome = Err(Failure::NotApplicable);
        for input in search.suspects.insert(suspects).clone() {
            let graphs = search.plain(&Polyhedron::point(&input));
            outcome = outcome.or_else(|_| find(search, attempt, &graphs, vec![input]));
        }
        outcome
    },
};

/// Scattered inputs, and some that a narrow counter may never reach.
fn samples(admitted: &Admitted) -> Vec<Vec<Rational>> {
    let mut samples = admitted.samples(BLIND_SAMPLES);
    for (size, Context { region, .. }) in iproduct!(BEYOND_COUNTERS, admitted.inputs()) {
        samples.extend(region.integer_point(&admitted.vars, |_, _| size.into()));
    }
    samples
}

fn suspects(search: &Search, budget: Budget) -> Vec<Vec<Rational>> {
    let simulator = &search.setup.simulator;
    let is_suspect = |input: &Vec<Rational>| {
        let new = || simulator.runner(Version::New, Side::Lower, false, budget);
        old_run(search, input, budget).is_some() && new().best(input).is_none()
    };
    let samples = samples(&search.setup.admitted).into_iter();
    samples.filter(is_suspect).take(MOST_SUSPECTS).collect()
}

/// A finishing run of the old version, if it has no endless one beside it.
fn old_run(search: &Search, input: &[Rational], budget: Budget) -> Option<Vec<Move>> {
    let simulator = &search.setup.simulator;
    let runner = simulator.runner(Version::Old, Side::Lower, true, budget);
    let trace = runner.best(input)?;
    let terminates = search.termination[Version::Old].is_some();
    (terminates || trace.decisions.is_empty()).then_some(trace.moves)
}

/// Tries the inputs that the traps suggest, and then `samples`.
fn find(
    search: &mut Search,
    attempt: &Attempt,
    abstraction: &Abstraction,
    samples: Vec<Vec<Rational>>,
) -> Outcome {
    let graph = abstraction.graphs.new.at(attempt.level, attempt.budget)?;
    search.first_use((attempt.name, attempt.aim), vec![graph.clone()])?;
    let traps = Traps::of(graph, attempt.budget)?;

    let suggested = suggestions(&search.setup.admitted, &traps).into_iter();
    let mut inputs = suggested.chain(samples).unique();
    let endless = inputs.find_map(|input| enter(search, &traps, input, attempt.budget));
    search.endless = Some(endless.ok_or(Failure::Infeasible)?);
    Ok(true)
}

/// The smallest admitted inputs that fit the invariants of `traps`.
fn suggestions(admitted: &Admitted, traps: &Traps) -> Vec<Vec<Rational>> {
    let mut found = Vec::new();
    for piece in traps.pieces().take(SUGGESTING_TRAPS) {
        let facts = admitted.facts_of(&piece.invariant);
        for inputs in admitted.inputs() {
            let fitting = inputs.region.meet(facts.clone());
            found.extend(fitting.and_then(|region| nearest_point(&region, &admitted.vars)));
        }
    }
    found
}

fn enter(search: &Search, traps: &Traps, input: Vec<Rational>, budget: Budget) -> Option<Endless> {
    let (old, simulator) = (old_run(search, &input, budget)?, &search.setup.simulator);
    let mut runner = simulator.runner(Version::New, Side::Lower, true, budget);
    runner.traps = Some(traps);
    let way = runner.best(&input)?;
    let (piece, point) = traps.holding(&way.end)?;
    Some(Endless {
        input,
        old,
        way: way.moves,
        traps: traps.clone(),
        piece,
        point,
    })
}
