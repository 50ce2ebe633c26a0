//! Traps: dead pieces in which no run gets stuck, so that every run from one goes on for ever.

use std::sync::Arc;

use super::progress::{Progress, progress};
use super::repeat::Move;
use crate::algebra::Rational;
use crate::invariants::{Graph, Piece, State};
use crate::runtime::{Budget, Failure};

/// An input, a finishing run of the old version, and a run of the new version into a trap.
#[derive(Clone)]
pub struct Endless {
    pub input: Vec<Rational>,
    pub old: Vec<Move>,
    pub way: Vec<Move>,
    pub traps: Traps,
    pub piece: usize,
    /// The state where the way ends, with its ghosts.
    pub point: Vec<Rational>,
}

/// The traps of one graph.
#[derive(Clone)]
pub struct Traps {
    pub graph: Arc<Graph>,
    /// For each piece; present in the traps.
    pub progress: Arc<Vec<Option<Progress>>>,
}

impl Traps {
    /// Fails if `graph` has none.
    pub fn of(graph: Arc<Graph>, budget: Budget) -> Result<Self, Failure> {
        let of_dead = |piece: &Piece| piece.dead.then(|| progress(&graph, piece, budget).ok())?;
        let mut progress: Vec<_> = graph.pieces.iter().map(of_dead).collect();

        // Each component comes before those that lead to it.
        for members in graph.components() {
            let mut targets = graph.edges_from(&members).map(|edge| edge.target);
            let is_closed = targets.all(|next| next.is_some_and(|next| progress[next].is_some()));
            drop(targets);
            if !is_closed {
                members.iter().for_each(|&piece| progress[piece] = None);
            }
        }

        Failure::Infeasible.unless(progress.iter().any(Option::is_some))?;
        let progress = Arc::new(progress);
        Ok(Self { graph, progress })
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        let all = self.graph.pieces.iter().zip(self.progress.iter());
        all.filter_map(|(piece, progress)| progress.as_ref().and(Some(piece)))
    }

    /// A trap that `state` is in, and the state with its ghosts.
    pub fn holding(&self, state: &State) -> Option<(usize, Vec<Rational>)> {
        let point = self.graph.model.point(state.location, &state.values);
        let mut pieces = self.graph.pieces_at(state.location, &point);
        let trap = pieces.find(|&piece| self.progress[piece].is_some());
        drop(pieces);
        Some((trap?, point))
    }
}
