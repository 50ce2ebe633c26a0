//! Pieces with their invariants, and the steps between them.
//!
//! The graph is closed: each edge leads from a piece, by one action, into its target's invariant.

use std::sync::Arc;

use itertools::Itertools;

use super::{Action, Context, Model, Tree};
use crate::algebra::{Polynomial, Rational};
use crate::graph::strongly_connected;
use crate::polyhedra::Polyhedron;
use crate::runtime::charge;
use crate::system::Location;

/// A convex set of states at one location.
#[derive(Debug)]
pub struct Piece {
    /// Where it is.
    pub location: Location,
    /// Over the variables that are live there.
    pub invariant: Polyhedron,
    /// More facts, which the edges out of the piece assume. Nothing here has proved them.
    pub conjectures: Vec<Polynomial>,
    /// For each action that leaves the location, the edges by number.
    pub steps: Vec<Tree<usize>>,
    /// Whether the exit cannot be reached from it.
    pub dead: bool,
}

/// The part of an action that leads from one piece to another.
#[derive(Debug)]
pub struct Edge {
    /// The piece that it leaves.
    pub source: usize,
    /// The piece that it enters; `None` is the exit.
    pub target: Option<usize>,
    /// The action's number.
    pub action: usize,
    /// The action as it is here, if that depends on signs.
    pub variant: Option<Arc<Action>>,
    /// What holds before the step.
    pub context: Context,
}

impl Edge {
    /// Whether it enters one of the sorted pieces `members`.
    pub fn enters(&self, members: &[usize]) -> bool {
        self.target
            .is_some_and(|target| members.binary_search(&target).is_ok())
    }
}

/// The reachable pieces of one system.
#[derive(Debug)]
pub struct Graph {
    /// The system.
    pub model: Arc<Model>,
    /// The pieces.
    pub pieces: Vec<Piece>,
    /// The edges, sorted by source.
    pub edges: Vec<Edge>,
    /// The piece of each initial state.
    pub start: Tree<usize>,
}

impl Graph {
    /// The action of an edge.
    pub fn action<'a>(&'a self, edge: &'a Edge) -> &'a Action {
        edge.variant
            .as_deref()
            .unwrap_or(&self.model.actions[edge.action])
    }

    /// The numbers of the edges that leave a piece.
    pub fn leaving(&self, piece: usize) -> std::ops::Range<usize> {
        self.edges.partition_point(|edge| edge.source < piece)
            ..self.edges.partition_point(|edge| edge.source <= piece)
    }

    /// The edges that leave the pieces `members`.
    pub fn edges_from(&self, members: &[usize]) -> impl Iterator<Item = &Edge> + Clone {
        members.iter().flat_map(|&at| &self.edges[self.leaving(at)])
    }

    /// The pieces at a location whose invariants hold a point.
    pub fn pieces_at(&self, location: Location, point: &[Rational]) -> impl Iterator<Item = usize> {
        charge(self.pieces.len() + 20);
        let holds =
            move |piece: &Piece| piece.location == location && piece.invariant.contains(point);
        self.pieces.iter().positions(holds)
    }

    /// What must be `>= 0` on an edge for its target's conjectures to hold.
    pub fn conjectures_after(&self, edge: &Edge) -> Vec<Polynomial> {
        let target = edge.target.iter().map(|&target| &self.pieces[target]);
        let conjectures = target.flat_map(|piece| &piece.conjectures);
        Vec::from_iter(conjectures.map(|conjecture| self.action(edge).after(conjecture)))
    }

    /// Whether a finishing run may take the edge.
    pub fn is_live(&self, edge: &Edge) -> bool {
        edge.target.is_none_or(|target| !self.pieces[target].dead)
    }

    /// The strongly connected sets of pieces, each before those that lead to it.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let ends = |edge: &Edge| Some((edge.source, edge.target?));
        let arcs = self.edges.iter().filter_map(ends);
        strongly_connected(&(0..self.pieces.len()).collect::<Vec<_>>(), arcs)
    }

    /// For each location that is reached, the invariant of one of its pieces.
    pub fn invariants(&self) -> Vec<Option<Polyhedron>> {
        let mut invariants = vec![None; self.model.live.len()];
        for piece in &self.pieces {
            invariants[piece.location.0] = Some(piece.invariant.clone());
        }
        invariants
    }

    pub(super) fn mark_dead_pieces(&mut self) {
        for members in self.components() {
            let dead = !self.edges_from(&members).any(|edge| self.is_live(edge));
            for piece in members {
                self.pieces[piece].dead = dead;
            }
        }
    }
}
