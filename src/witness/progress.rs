//! Theorem 4.3: a run that is shown to exist by potentials, not by replaying it.
//!
//! If a rank falls on every step, and no state is stuck, then some run finishes, and an
//! anti-potential says what it costs at least.

use std::sync::Arc;

use crate::algebra::{Polynomial, Rational, Var};
use crate::invariants::{Context, Floor, Graph, Piece, Tree};
use crate::runtime::{Budget, Failure};
use crate::synthesis::{Potential, Ranking};
use crate::system::{Choice, Location};

/// An action with values for its choices.
#[derive(Clone, Debug)]
pub struct Enabled {
    pub action: usize,
    pub choices: Vec<Polynomial>,
    pub guard: Vec<Polynomial>,
}

/// Shows that some action is enabled throughout one piece. Unless the piece is dead, the action is exact
/// and its side conditions hold.
#[derive(Debug)]
pub struct Progress {
    pub quotients: Vec<(Var, Floor)>,
    pub tree: Tree<(Context, Enabled)>,
}

/// All that shows that a finishing run exists from one piece, and bounds its cost.
#[derive(Clone, Debug)]
pub struct Existence {
    pub potential: Arc<Potential>,
    pub ranking: Arc<Ranking>,
    /// For each piece.
    pub progress: Arc<Vec<Option<Progress>>>,
    pub piece: usize,
    /// The initial state, with its ghosts.
    pub point: Vec<Rational>,
}

impl Existence {
    pub fn new(
        potential: Arc<Potential>,
        input: &[Rational],
        budget: Budget,
    ) -> Result<Self, Failure> {
        let graph = potential.graph.clone();
        let point = graph.model.point(Location::START, input);
        let is_live = |&piece: &usize| !graph.pieces[piece].dead;
        let piece = graph.pieces_at(Location::START, &point).find(is_live);
        let of_piece = |piece| progress(&graph, piece, budget).map(Some);
        let progress = graph.pieces.iter().map(of_piece);
        Ok(Self {
            potential,
            piece: piece.ok_or(Failure::Infeasible)?,
            progress: Arc::new(progress.collect::<Result<_, _>>()?),
            ranking: Arc::new(Ranking::find(&graph, budget)?),
            point,
        })
    }

    /// The bound on the run's cost.
    pub fn cost(&self) -> Rational {
        let bound = self.potential.values[self.piece].evaluate(&self.point);
        self.potential.side.round(&bound)
    }
}

/// Splits a piece until some action is enabled throughout each part.
pub(super) fn progress(graph: &Graph, piece: &Piece, budget: Budget) -> Result<Progress, Failure> {
    let (mut quotients, mut candidates) = (Vec::new(), Vec::new());
    for &action in &graph.model.outgoing[piece.location.0] {
        if piece.dead || graph.model.actions[action].exact {
            candidates.extend(choose(graph, action, piece.dead, &mut quotients));
        }
    }

    let defined = Context::from(piece.invariant.clone()).defining(&quotients);
    let tree = defined.graft(&mut |context| cover(context.clone(), &candidates, 0, budget))?;
    Ok(Progress { quotients, tree })
}

/// Gives each choice a value: its quotient, a bound that the guard sets it, or 0.
fn choose(
    graph: &Graph,
    index: usize,
    is_dead: bool,
    quotients: &mut Vec<(Var, Floor)>,
) -> Option<Enabled> {
    let (action, state) = (&graph.model.actions[index], graph.model.state);
    let resolve = |polynomial: &Polynomial, choices: &[Polynomial]| {
        polynomial.substitute(|var| choices.get(var.index().checked_sub(state)?))
    };

    let mut choices: Vec<Polynomial> = Vec::new();
    for choice in &action.choices {
        let Choice::Quotient { dividend, divisor } = choice else {
            let bound = bound_on(Var::new(state + choices.len()), &action.guard);
            choices.push(resolve(&bound.unwrap_or_default(), &choices));
            continue;
        };
        let floor = Floor::new(resolve(dividend, &choices).as_affine()?, divisor);
        if quotients.iter().all(|known| known.1 != floor) {
            quotients.push((
                Var::new(graph.model.width() + quotients.len()),
                floor.clone(),
            ));
        }
        choices.push(quotients.iter().find(|known| known.1 == floor)?.0.into());
    }

    let side_conditions = action.requires.iter().filter(|_| !is_dead);
    let facts = action.guard.iter().chain(side_conditions);
    Some(Enabled {
        action: index,
        guard: facts.map(|fact| resolve(fact, &choices)).collect(),
        choices,
    })
}

/// A bound that `guard` sets on `var`, in terms of earlier variables.
fn bound_on(var: Var, guard: &[Polynomial]) -> Option<Polynomial> {
    guard.iter().find_map(|fact| {
        let (last, slope) = fact.as_affine()?.terms().last()?.clone();
        let is_bound = last == var && slope.abs().is_one();
        is_bound.then(|| Polynomial::from(var).add_scaled(&-slope, fact))
    })
}

/// Splits until the first candidate's guard holds, from fact `next` on, or passes to the others.
fn cover(
    context: Context,
    candidates: &[Enabled],
    next: usize,
    budget: Budget,
) -> Result<Tree<(Context, Enabled)>, Failure> {
    let first = candidates.first().ok_or(Failure::Infeasible)?;
    let Some(fact) = first.guard.get(next) else {
        return Ok(Tree::Leaf((context, first.clone())));
    };
    let halves = context.split(std::slice::from_ref(fact), budget)?;
    halves.graft(&mut |(context, signs)| match signs[0] {
        true => cover(context.clone(), candidates, next + 1, budget),
        false => cover(context.clone(), &candidates[1..], 0, budget),
    })
}
