//! Traps: dead pieces in which no run gets stuck, so that every run from one goes on for ever.

use std::sync::Arc;

use super::progress::{Progress, progress};
use super::repeat::State;
use crate::algebra::Rational;
use crate::budget::Budget;
use crate::invariants::{Graph, Piece};

/// The traps of one graph.
pub struct Traps {
    pub graph: Arc<Graph>,
    /// For each piece; present in the traps.
    pub progress: Arc<Vec<Option<Progress>>>,
}

impl Traps {
    /// `None` if `graph` has none.
    pub fn of(graph: Arc<Graph>, budget: Budget) -> Option<Self> {
        let of_dead = |piece: &Piece| piece.dead.then(|| progress(&graph, piece, budget))?;
        let mut progress: Vec<_> = graph.pieces.iter().map(of_dead).collect();

        // Each component comes before those that lead to it.
        for members in graph.components() {
            let mut leaving = members.iter().flat_map(|&piece| graph.leaving(piece));
            let is_closed = leaving.all(|edge| {
                let target = graph.edges[edge].target;
                target.is_some_and(|target| progress[target].is_some())
            });
            if !is_closed {
                members.iter().for_each(|&piece| progress[piece] = None);
            }
        }

        let has_traps = progress.iter().any(Option::is_some);
        let progress = Arc::new(progress);
        has_traps.then_some(Self { graph, progress })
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
