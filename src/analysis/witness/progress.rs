//! Theorem 4.3: a run that is shown to exist by potentials, not by replaying it.
//!
//! If a rank falls on every step, and no state is stuck, then some run finishes, and an
//! anti-potential says what it costs at least.

use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::{Polynomial, Rational, Var};
use crate::analysis::potential::Potential;
use crate::analysis::ranking::Ranking;
use crate::budget::Budget;
use crate::invariants::{Context, Floor, Graph, Piece, Rule, Tree, defining_facts, directions};
use crate::system::{Choice, Location};

/// A rule with values for its choices.
#[derive(Clone, Debug)]
pub struct Enabled {
    pub rule: usize,
    pub choices: Vec<Polynomial>,
    pub guard: Vec<Polynomial>,
}

/// Shows that some rule is enabled throughout one piece. Unless the piece is dead, the rule is exact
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
    pub fn new(potential: Arc<Potential>, input: &[Rational], budget: Budget) -> Option<Self> {
        let graph = potential.graph.clone();
        let point = graph.model.point(Location::START, input);
        let piece = graph
            .pieces_at(Location::START, &point)
            .find(|&piece| !graph.pieces[piece].dead)?;
        let progress = graph
            .pieces
            .iter()
            .map(|piece| progress(&graph, piece, budget).map(Some))
            .collect::<Option<_>>()?;
        Some(Self {
            potential,
            ranking: Arc::new(Ranking::find(&graph, budget)?),
            progress: Arc::new(progress),
            piece,
            point,
        })
    }

    /// The bound on the run's cost.
    pub fn cost(&self) -> Rational {
        self.potential
            .side
            .round(&self.potential.values[self.piece].evaluate(&self.point))
    }
}

pub(super) fn progress(graph: &Graph, piece: &Piece, budget: Budget) -> Option<Progress> {
    let model = &graph.model;
    let mut quotients = Vec::new();
    let allowed = model.outgoing[piece.location.0]
        .iter()
        .filter(|&&rule| piece.dead || model.rules[rule].exact);
    let candidates = allowed
        .filter_map(|&rule| choose(graph, rule, piece.dead, &mut quotients))
        .collect_vec();
    let defining = defining_facts(&quotients);
    let context = Context {
        directions: directions(&quotients),
        ..piece.invariant.clone().into()
    };
    let tree = context.assume(&defining).map_or_else(
        |lemmas| Some(Tree::Empty(lemmas)),
        |context| cover(context, &candidates, 0, budget),
    )?;
    Some(Progress { quotients, tree })
}

/// Gives each choice a value: its quotient, a bound that the guard sets it, or 0.
fn choose(
    graph: &Graph,
    index: usize,
    is_dead: bool,
    quotients: &mut Vec<(Var, Floor)>,
) -> Option<Enabled> {
    let (rule, state): (&Rule, usize) = (&graph.model.rules[index], graph.model.state);
    let requires = rule.requires.iter().filter(|_| !is_dead);
    let mut choices: Vec<Polynomial> = Vec::new();
    let resolve = |polynomial: &Polynomial, choices: &[Polynomial]| {
        polynomial.substitute(|var| choices.get(var.index().checked_sub(state)?))
    };
    for choice in &rule.choices {
        let var = Var::new(state + choices.len());
        let value = if let Choice::Quotient { dividend, divisor } = choice {
            let floor = Floor {
                dividend: resolve(dividend, &choices).as_affine()?,
                divisor: divisor.clone(),
            };
            let known = quotients
                .iter()
                .position(|known| known.1 == floor)
                .unwrap_or_else(|| {
                    quotients.push((Var::new(graph.model.width() + quotients.len()), floor));
                    quotients.len() - 1
                });
            quotients[known].0.into()
        } else {
            let bounds = rule
                .guard
                .iter()
                .filter_map(Polynomial::as_affine)
                .filter(|fact| fact.vars().last() == Some(var));
            let mut edges = bounds.filter_map(|fact| {
                let slope = fact.coefficient(var).filter(|slope| slope.abs().is_one())?;
                Some(Polynomial::from(var).add_scaled(&-slope, &(&fact).into()))
            });
            resolve(&edges.next().unwrap_or_default(), &choices)
        };
        choices.push(value);
    }
    Some(Enabled {
        rule: index,
        guard: rule
            .guard
            .iter()
            .chain(requires)
            .map(|fact| resolve(fact, &choices))
            .collect(),
        choices,
    })
}

/// Splits until the first candidate's guard holds, from fact `next` on, or passes to the others.
fn cover(
    context: Context,
    candidates: &[Enabled],
    next: usize,
    budget: Budget,
) -> Option<Tree<(Context, Enabled)>> {
    let first = candidates.first()?;
    let Some(fact) = first.guard.get(next) else {
        return Some(Tree::Leaf((context, first.clone())));
    };
    context
        .split(std::slice::from_ref(fact), budget)?
        .graft(&mut |(context, signs)| match signs[0] {
            true => cover(context.clone(), candidates, next + 1, budget),
            false => cover(context.clone(), &candidates[1..], 0, budget),
        })
}
