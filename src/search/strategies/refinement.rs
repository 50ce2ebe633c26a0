//! Closes the gap between a constant bound and the best witness, by branch and bound.
//!
//! Only the subproblem with the highest bound is worked on: first with finer graphs, and then by
//! splitting it in two.

use std::sync::Arc;

use crate::algebra::{Affine, Polynomial, Rational};
use crate::invariants::{Context, Level, Tree};
use crate::runtime::Failure::{self, NotApplicable};
use crate::runtime::tuning::{
    MOST_IDLE_SPLITS, MOST_SPLITS, SIMULTANEOUS_DEGREE, USUAL_DEGREE, USUAL_REACH,
};
use crate::search::objective::{Objective, Subproblem};
use crate::search::setup::Ghosts;
use crate::search::state::Search;
use crate::search::strategy::{Attempt, Outcome, Strategy, combined};
use crate::synthesis::{Admitted, Potential, Side, Simultaneous, loop_by_loop, step_budget};

/// Potentials for just these inputs: loop by loop, and unless those are exact, simultaneously.
pub const SUBPROBLEM: Strategy = Strategy {
    name: "subproblem",
    run: solve,
};

/// Splits inputs that have limits, as long as that lowers the bound now and then.
pub const SPLIT: Strategy = Strategy {
    name: "split",
    run: split,
};

/// What to expect of some graphs on a subproblem.
pub enum Promise {
    None,
    Fair,
    High,
}

/// On a half, only what helped lately is worth a try, and what narrower inputs make possible.
pub fn promise(subproblem: &Subproblem, ghosts: Ghosts, level: Level) -> Promise {
    let gains_by_splitting =
        ghosts == Ghosts::None && matches!(level, Level::Guards | Level::Paths | Level::Unfolded);
    let mut recent = subproblem.helpful.iter().rev().take(2);
    match recent.position(|&helped| helped == (ghosts, level)) {
        Some(0) => Promise::High,
        None if subproblem.is_split && !gains_by_splitting => Promise::None,
        _ => Promise::Fair,
    }
}

fn solve(search: &mut Search, attempt: &Attempt) -> Outcome {
    let (setup, budget) = (search.setup, attempt.budget);
    let graphs = attempt.abstraction.both_at(attempt.level, budget)?;
    search.first_use((attempt.name, attempt.aim), Vec::from_iter(graphs.clone()))?;
    let graphs = graphs.map(|graph| (graph.clone(), Side::of(graph.model.version)));
    let objective = search.objective(attempt.aim);
    let (inputs, mut outcomes) = (objective.worst().inputs.clone(), Vec::new());

    let apart = graphs.side_by_side(|(graph, side)| {
        let templates = setup.templates(USUAL_DEGREE, true);
        loop_by_loop(graph, *side, templates, step_budget(&graph.model, budget)).map(Arc::new)
    });
    let mut highest = USUAL_DEGREE;
    if let Ok(potentials) = apart.transpose().map(Vec::from_iter) {
        outcomes.push(adopt(objective, attempt, &potentials));
        if potentials.iter().all(|potential| potential.exact) {
            return combined(outcomes);
        }
        let needed = potentials.iter().map(|potential| potential.degree());
        highest = needed.fold(highest, usize::max).min(SIMULTANEOUS_DEGREE);
    }

    // A graph that counts its rounds has too many pieces for more than linear templates.
    if matches!(attempt.level, Level::Paths | Level::Unfolded) {
        highest = 1;
    }
    let graphs = Vec::from_iter(graphs);
    for degree in setup
        .question
        .degree
        .map_or(1..=highest, |asked| asked..=asked)
    {
        if objective.is_closed() || objective.worst().inputs.region != inputs.region {
            break;
        }
        let shape = (degree, setup.products(true));
        let budget = step_budget(&graphs[0].0.model, budget);
        let program = Simultaneous::new(
            &graphs,
            &[&inputs],
            objective.witnesses.offset(),
            shape,
            budget,
        );
        let is_too_large = program.is_err();
        let potentials = program.and_then(|program| program.solve(false, budget));
        outcomes.push(potentials.and_then(|found| adopt(objective, attempt, &found)));
        if is_too_large {
            break;
        }
    }
    combined(outcomes)
}

/// Takes the potentials for the worst subproblem if they lower it, and runs the inputs they point to.
fn adopt(objective: &mut Objective, attempt: &Attempt, potentials: &[Arc<Potential>]) -> Outcome {
    let mut better = objective.worst().clone();
    better.estimate = Some(objective.estimate(potentials, &better.inputs, attempt.budget)?);
    if better.height() >= objective.worst().height() {
        return Ok(false);
    }

    let graphs = (attempt.abstraction.ghosts, attempt.level);
    let inputs = better.inputs.clone();
    better.helpful.retain(|other| *other != graphs);
    better.helpful.push(graphs);
    objective.replace_worst(Tree::Leaf(better));
    objective.run_maxima(potentials, &inputs, USUAL_REACH, attempt.budget);
    Ok(true)
}

fn split(search: &mut Search, attempt: &Attempt) -> Outcome {
    let (admitted, objective) = (&search.setup.admitted, search.objective(attempt.aim));
    NotApplicable.unless(admitted.is_limited)?;
    let whole = objective.worst().clone();
    let bound = objective.bound();
    let idle = objective.splits.iter().filter(|&earlier| *earlier == bound);
    let may_go_on = objective.splits.len() < MOST_SPLITS && idle.count() < MOST_IDLE_SPLITS;
    Failure::OverBudget.unless(may_go_on)?;
    objective.splits.push(bound);

    let form = first_case(&whole, admitted).or_else(|| middle_of_widest(&whole.inputs, admitted));
    let forms = [form.ok_or(NotApplicable)?];
    let halves = whole.inputs.clone().split(&forms, attempt.budget)?;
    let halves = halves.try_map(|(inputs, _)| {
        let estimate = whole.estimate.as_ref().map(|parent| {
            objective.run_maxima(&parent.potentials, inputs, USUAL_REACH, attempt.budget);
            objective.estimate(&parent.potentials, inputs, attempt.budget)
        });
        Ok(Subproblem {
            inputs: inputs.clone(),
            estimate: estimate.transpose()?,
            is_split: true,
            helpful: whole.helpful.clone(),
        })
    })?;

    // An estimate has only so many splits of its own, so that of a half can come out higher.
    let highest = halves.leaves().into_iter().map(Subproblem::height).max();
    let is_no_worse = highest <= Some(whole.height());
    if is_no_worse {
        objective.replace_worst(halves);
    }
    Ok(is_no_worse)
}

/// The first test of the inputs alone that the subproblem's estimate makes.
fn first_case(subproblem: &Subproblem, admitted: &Admitted) -> Option<Polynomial> {
    let Tree::Split(form, _) = &subproblem.estimate.as_ref()?.tree else {
        return None;
    };
    let is_of_inputs = form.vars().all(|var| admitted.vars.contains(&var));
    is_of_inputs.then(|| form.clone())
}

fn middle_of_widest(inputs: &Context, admitted: &Admitted) -> Option<Polynomial> {
    let cuts = admitted.live.iter().filter_map(|&var| {
        let (low, high) = inputs.region.range(&var.into()).ends()?;
        let middle = ((&low + &high) / Rational::from(2)).floor();
        (low < high).then(|| (high - low, Affine::from(var).plus(-middle - Rational::ONE)))
    });
    cuts.max().map(|(_, form)| (&form).into())
}
