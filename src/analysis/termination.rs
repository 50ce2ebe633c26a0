//! Proves that a system has no infinite run on an admitted input.

use std::sync::Arc;

use super::inputs::{Cell, Cells, Frame};
use super::ranking::Ranking;
use super::refinements::{LEVELS, step_budget};
use super::study::Study;
use crate::invariants::{Graph, Level, Tree};

/// The work that the search for one system's ranking may take, beyond its first try.
const SEARCH_WORK: u64 = 40_000_000;

/// A ranking, and the piece in which each admitted input starts.
#[derive(Clone)]
pub struct Termination {
    pub ranking: Arc<Ranking>,
    pub frame: Frame,
    pub cells: Vec<Tree<Cell>>,
}

impl Termination {
    /// Tries `first`, whose annotation the ranking could share, and then ever finer graphs.
    pub fn find(study: &Study, system: usize, first: Option<&Arc<Graph>>) -> Option<Self> {
        let prove = |graph: &Arc<Graph>, budget| {
            let ranking = Arc::new(Ranking::find(graph, step_budget(&graph.model, budget))?);
            let split = |inputs: &_| Some(Cells::new(vec![graph.clone()], inputs, budget)?.tree);
            let cells = study
                .regions
                .iter()
                .map(|region| region.graft(&mut &split))
                .collect::<Option<_>>()?;
            Some(Self {
                ranking,
                frame: Frame::new(vec![graph.clone()]),
                cells,
            })
        };
        first
            .and_then(|graph| prove(graph, study.budget))
            .or_else(|| {
                let levels = if study.question.paper {
                    vec![Level::Whole]
                } else {
                    [&LEVELS[..], &[Level::Unfolded]].concat()
                };
                let budget = study.budget.at_most(SEARCH_WORK);
                let graphs = study
                    .refinements()
                    .flat_map(|refinements| refinements[system].graphs(&levels, budget));
                graphs
                    .filter(|graph| first.is_none_or(|first| !Arc::ptr_eq(first, graph)))
                    .find_map(|graph| prove(&graph, budget))
            })
    }
}
