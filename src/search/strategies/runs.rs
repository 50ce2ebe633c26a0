//! Looks for witnesses that running the potentials' maxima did not give.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use crate::algebra::Rational;
use crate::polyhedra::Polyhedron;
use crate::runtime::Failure::{self, NotApplicable};
use crate::runtime::tuning::{BLIND_SAMPLES, CLIMBING_ROUNDS, USUAL_DEGREE};
use crate::search::goal::Goal;
use crate::search::objective::Objective;
use crate::search::state::Search;
use crate::search::strategy::{Attempt, Outcome, Strategy};
use crate::synthesis::{Graphs, Side, loop_by_loop, nearest_point};
use crate::witness::{Evidence, Existence, Witness};

/// Where the most promising input has runs that are too long to replay, Theorem 4.3 stands in.
pub const BY_POTENTIALS: Strategy = Strategy {
    name: "runs by potentials",
    run: |search, attempt| {
        let input = search.objective(attempt.aim).too_long.clone();
        let witness = by_potentials(search, input.ok_or(NotApplicable)?, attempt)?;
        let objective = search.objective(attempt.aim);
        objective.too_long = None;
        Ok(improves(objective, |objective| {
            objective.witnesses.offer(witness, true)
        }))
    },
};

/// Runs scattered inputs, and then the neighbours of the best.
pub const SAMPLING: Strategy = Strategy {
    name: "sampling",
    run: sample,
};

/// Where the best runs overflow, halves the way from a small input to theirs, to find the last input
/// on it whose runs are defined.
pub const BISECTION: Strategy = Strategy {
    name: "bisection",
    run: bisect,
};

/// Whether `change` gives the objective a better witness.
fn improves<'a>(objective: &mut Objective<'a>, change: impl FnOnce(&mut Objective<'a>)) -> bool {
    let standing = |objective: &Objective| {
        (
            objective.witnesses.reached(),
            objective.witnesses.excess(&objective.witnesses.real),
        )
    };
    let before = standing(objective);
    change(objective);
    standing(objective) != before
}

/// Theorem 4.3 at one input: an anti-potential for the new version and a potential for the old.
pub fn by_potentials(
    search: &mut Search,
    input: Vec<Rational>,
    attempt: &Attempt,
) -> Result<Witness, Failure> {
    let (templates, budget) = (search.setup.templates(USUAL_DEGREE, true), attempt.budget);
    let exists = |graphs: &Graphs| {
        let graph = graphs.at(attempt.level, budget)?;
        let side = Side::of(graphs.model.version).opposite();
        let potential =
            loop_by_loop(&graph, side, templates, budget).map_err(|(_, failure)| failure)?;
        Existence::new(Arc::new(potential), &input, budget)
    };
    let at_input = search.plain(&Polyhedron::point(&input));
    let runs = at_input.graphs.side_by_side(exists).transpose()?;
    Ok(Witness {
        costs: runs.map(Existence::cost),
        runs: runs.map(|run| Evidence::Potential(run.clone())),
        input,
    })
}

fn sample(search: &mut Search, attempt: &Attempt) -> Outcome {
    let admitted = &search.setup.admitted;
    let guides = search.potentials().unwrap_or_default();
    let goal = Goal::Witness(attempt.aim);
    let run = |search: &mut Search, input: &[Rational]| {
        let is_wanted =
            goal.is_open(search) && attempt.budget.lasts() && admitted.region_of(input).is_some();
        is_wanted
            && improves(search.objective(attempt.aim), |objective| {
                objective
                    .witnesses
                    .try_input(input, &guides, attempt.budget);
            })
    };

    let mut gained = false;
    for input in admitted.samples(BLIND_SAMPLES) {
        gained |= run(search, &input);
    }
    for _ in 0..CLIMBING_ROUNDS {
        let best = search.objective(attempt.aim).witnesses.best();
        let centre = best.ok_or(Failure::Infeasible)?.input.clone();
        let mut moved = false;
        for (step, var) in iproduct!([1, -1, 2, -2, 3, -3], &admitted.live) {
            let mut input = centre.clone();
            input[var.index()] += Rational::from(step);
            moved |= run(search, &input);
        }
        if !moved {
            break;
        }
        gained = true;
    }
    Ok(gained)
}

fn bisect(search: &mut Search, attempt: &Attempt) -> Outcome {
    let admitted = &search.setup.admitted;
    let guides = search.potentials().unwrap_or_default();
    let objective = search.objective(attempt.aim);
    let undefined = objective.witnesses.undefined_input();
    let mut far = undefined.ok_or(NotApplicable)?.to_vec();
    let region = admitted.region_of(&far).ok_or(NotApplicable)?;
    let mut near = nearest_point(region, &admitted.vars).ok_or(NotApplicable)?;

    Ok(improves(objective, |objective| {
        let mut is_defined = |input: &[_]| {
            objective
                .witnesses
                .try_defined(input, &guides, attempt.budget)
        };
        is_defined(&near);
        while attempt.budget.lasts() {
            let halfway = |(a, b): (&Rational, &Rational)| ((a + b) / Rational::from(2)).floor();
            let middle = near.iter().zip(&far).map(halfway).collect_vec();
            if middle == near || middle == far {
                return;
            }
            // Rounding may leave the region, and says nothing about overflow then.
            match admitted.region_of(&middle).is_none() || is_defined(&middle) {
                true => near = middle,
                false => far = middle,
            }
        }
    }))
}
