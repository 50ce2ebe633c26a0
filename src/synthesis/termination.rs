//! A proof that a system has no infinite run on an admitted input.

use std::sync::Arc;

use super::cells::{Cell, Frame};
use super::graphs::step_budget;
use super::ranking::Ranking;
use crate::invariants::{Context, Graph, Tree};
use crate::runtime::{Budget, Failure};

/// A ranking, and the piece in which each admitted input starts.
#[derive(Clone)]
pub struct Termination {
    pub ranking: Arc<Ranking>,
    pub frame: Frame,
    pub cells: Vec<Tree<Cell>>,
}

impl Termination {
    /// By a ranking on `graph`, which covers the admitted `regions`.
    pub fn prove(
        graph: &Arc<Graph>,
        regions: &[Tree<Context>],
        budget: Budget,
    ) -> Result<Self, Failure> {
        let ranking = Arc::new(Ranking::find(graph, step_budget(&graph.model, budget))?);
        let frame = Frame::new(vec![graph.clone()]);
        let split = |inputs: &Context| frame.cells(inputs, budget);
        let cells = regions.iter().map(|region| region.graft(&mut &split));
        Ok(Self {
            ranking,
            cells: cells.collect::<Result<_, _>>()?,
            frame,
        })
    }
}
