//! Why a search has no answer, or a wide one.

use std::sync::Arc;

use itertools::Itertools;

use super::objective::{Height, Objective};
use super::question::{Cause, Gap, Obstacle};
use super::state::Search;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::handelman::is_type_limit;
use crate::invariants::{Action, Graph, Level, Model, Tree};
use crate::runtime::tuning::BLAMING_WORK;
use crate::runtime::{Budget, cancelling_at};
use crate::synthesis::{Cell, Frame, Ranking, Side};
use crate::system::{Choice, Location, Version};

/// Says so if there is seen to be no input on which every version finishes.
pub fn never_finishing(search: &mut Search, budget: Budget) -> Option<Obstacle> {
    let has_runs = |objective: &Objective| objective.witnesses.best().is_some();
    if search.objectives().any(has_runs) {
        return None;
    }
    if search.objectives().any(|objective| objective.has_no_inputs) {
        return Some(Obstacle::NoInputs);
    }

    let setup = search.setup;
    let never_finishes = |graph: Arc<Graph>| {
        let frame = Frame::new(vec![graph]);
        let are_dead = |cells: Tree<Cell>| {
            cells
                .leaves()
                .iter()
                .all(|cell| frame.is_dead(&cell.pieces))
        };
        let mut regions = setup.admitted.inputs().into_iter();
        regions.all(|inputs| frame.cells(inputs, budget).is_ok_and(are_dead))
    };
    for graphs in search.plain(&setup.admitted.hull).graphs.iter() {
        let mut coarse = [Level::Whole, Level::Guards, Level::Traced].into_iter();
        if coarse.any(|level| graphs.at(level, budget).is_ok_and(never_finishes)) {
            return Some(Obstacle::NeverFinishes(graphs.model.version));
        }
    }

    let is_vacuous = search.threshold.worst().height() == Height::Vacuous;
    is_vacuous.then_some(match setup.compares() {
        true => Obstacle::NeverFinishTogether,
        false => Obstacle::NeverFinishes(Version::New),
    })
}

/// Why the measure has no bound.
pub fn why_unbounded(search: &Search) -> Obstacle {
    let new_first = search.measuring().into_iter().rev();
    let mut unbounded = new_first.filter(|bound| bound.best.is_none());
    let fault = unbounded.find_map(|bound| Some((bound.version, bound.fault.clone()?)));
    let obstacle =
        fault.and_then(|(version, (graph, fault))| culprit(search, version, &graph, fault));
    obstacle.unwrap_or(Obstacle::TooLarge)
}

/// Whether a test of the loop at `head` rises with a value that is chosen on the way in, and that only its type limits.
fn starts_anywhere(model: &Model, head: usize) -> bool {
    let rounds = model
        .leaving(head)
        .filter(|action| model.encloses(head, action.target));
    let tests = Vec::from_iter(rounds.flat_map(|action| &action.guard));
    let is_free = |action: &Action, (var, times): &(Var, Rational)| {
        let facts = action.guard.iter().filter_map(Polynomial::as_affine);
        let mut limits = facts.filter(|fact| !is_type_limit(fact.constant()));
        let opposes = |fact: Affine| {
            fact.coefficient(*var)
                .is_some_and(|value| value.sign() != times.sign())
        };
        var.index() >= model.state && !limits.any(opposes)
    };
    let mut ways_in = model.entering(head).filter(|action| !action.backward);
    ways_in.any(|action| {
        let mut starts = tests
            .iter()
            .filter_map(|test| action.after(test).as_affine());
        starts.any(|start| start.terms().iter().any(|term| is_free(action, term)))
    })
}

/// The obstacle that the loop at `head` is, or else the first one in it that has no bound by itself.
fn blame(search: &Search, version: Version, graph: &Arc<Graph>, head: usize) -> Obstacle {
    let (setup, model) = (search.setup, &graph.model);
    let budget = Budget::new(setup.question.deadline).at_most(BLAMING_WORK);
    let ends = |head: usize| {
        let ranking = || Ranking::within(graph, |location| model.encloses(head, location), budget);
        search.termination[version].is_some() || cancelling_at(budget.deadline, ranking).is_ok()
    };
    let inner = model.order[model.extent[head].clone()][1..].iter().copied();
    let inner = inner.filter(|&head| !model.loop_actions(head).is_empty());
    let mut innermost_first = inner.sorted_by_key(|&head| model.extent[head].len());
    let is_unbounded =
        |&inner: &usize| starts_anywhere(model, inner) || !ends(inner) && budget.lasts();
    let head = innermost_first.find(is_unbounded).unwrap_or(head);

    let at_head = model.entering(head).chain(model.leaving(head));
    let mut near = at_head.chain(model.loop_actions(head));
    let is_opaque = |action: &Action| {
        !action.exact && (action.marks.is_empty() || action.choices.contains(&Choice::Opaque))
    };
    let site = &setup.problem.systems[version].locations[head];
    Obstacle::Loop {
        version,
        span: site.span.clone(),
        function: site.recursion().map(String::from),
        cause: match near.any(is_opaque) {
            true => Cause::Opaque,
            false if !ends(head) => Cause::MayNotEnd,
            false if setup.question.degree.is_some() || setup.question.paper => Cause::LowDegree,
            false => Cause::Ends,
        },
    }
}

/// The loop or the payment that is to blame if no template works on `graph` at `fault`.
fn culprit(
    search: &Search,
    version: Version,
    graph: &Arc<Graph>,
    fault: Location,
) -> Option<Obstacle> {
    let model = &search.setup.simulator.models[version];
    let position = |location: usize| model.extent[location].start;
    let is_head = |&location: &usize| !model.loop_actions(location).is_empty();
    let heads = model.order.iter().copied().filter(is_head);

    // A failure before a loop is that loop's: its cost has no bound in terms of the inputs.
    let around = heads.clone().rfind(|&head| model.encloses(head, fault));
    let mut after = heads.filter(|&head| position(head) > position(fault.0));
    if let Some(head) = around.or_else(|| after.next()) {
        return Some(blame(search, version, graph, head));
    }

    let all = model.actions.iter();
    let later = all.filter(|action| position(action.source.0) >= position(fault.0));
    let payer = later.max_by_key(|action| (action.cost.degree() > 0, !action.exact))?;
    let span = payer.span.clone();
    Some(Obstacle::Payment { version, span })
}

/// Says so if, on the worst input, each version's cost depends on how it chooses.
pub fn independent_choices(search: &Search, budget: Budget) -> Option<Gap> {
    let (witnesses, simulator) = (&search.threshold.witnesses, &search.setup.simulator);
    let worst = witnesses.best()?;
    let old_cost = worst.costs.old.as_ref()?;
    if !worst.measure().is_positive() || witnesses.forced.contains(&worst.input) {
        return None;
    }

    let input = &worst.input;
    let run = |version, side| simulator.runner(version, side, false, budget).best(input);
    run(Version::Old, Side::Upper).filter(|dear| dear.end.cost > *old_cost)?;
    let cheap = run(Version::New, Side::Lower).filter(|cheap| cheap.end.cost < worst.costs.new)?;
    let dear = run(Version::New, Side::Upper)?;

    let mut pairs = dear.decisions.iter().zip(&cheap.decisions);
    let differing = pairs.find(|(a, b)| a != b).map(|(dear, _)| dear);
    let branch = &simulator.systems.new.transitions[*differing.or(cheap.decisions.first())?];
    Some(Gap::IndependentChoices(branch.span.clone()))
}
