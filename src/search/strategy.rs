//! What a strategy is.

use std::sync::Arc;

use super::state::{Abstraction, Aim, Search};
use crate::invariants::{Graph, Level};
use crate::runtime::{Budget, Failure};
use crate::system::{Version, Versions};

/// One way to get nearer to a goal.
pub struct Strategy {
    /// What the trace calls it.
    pub name: &'static str,
    /// It records what it finds in the search, and only if that is better than what is there.
    pub run: fn(&mut Search, &Attempt) -> Outcome,
}

/// Whether an attempt gained anything, or why it had no result.
pub type Outcome = Result<bool, Failure>;

/// What a strategy is given to work with.
pub struct Attempt {
    pub name: &'static str,
    pub aim: Aim,
    pub abstraction: Arc<Abstraction>,
    pub level: Level,
    pub budget: Budget,
}

impl Search<'_> {
    /// The attempt's graph for each of `versions`, unless its strategy has had that graph before.
    pub fn fresh_graphs(
        &mut self,
        attempt: &Attempt,
        versions: &[Version],
    ) -> Versions<Result<Arc<Graph>, Failure>> {
        let graphs = attempt.abstraction.graphs.side_by_side(|graphs| {
            Failure::NotApplicable.unless(versions.contains(&graphs.model.version))?;
            graphs.at(attempt.level, attempt.budget)
        });
        graphs.map(|graph| {
            let graph = graph.clone()?;
            self.first_use((attempt.name, attempt.aim), vec![graph.clone()])?;
            Ok(graph)
        })
    }
}

/// The outcome for several versions: a gain for any, or else the most telling failure.
pub fn combined(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    let weight = |outcome: &Outcome| match outcome {
        Err(Failure::NotApplicable) => 0,
        Ok(false) => 1,
        Err(_) => 2,
        Ok(true) => 3,
    };
    let most = outcomes.into_iter().max_by_key(weight);
    most.unwrap_or(Err(Failure::NotApplicable))
}
