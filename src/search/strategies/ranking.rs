//! Proves termination of the versions that have no ranking yet.

use std::sync::Arc;

use crate::invariants::Graph;
use crate::runtime::Failure;
use crate::search::state::Search;
use crate::search::strategy::{Attempt, Outcome, Strategy, combined};
use crate::synthesis::Termination;
use crate::system::Versions;

/// On the graph of each version's potential, with which the ranking then shares an annotation.
pub const BESIDE_BOUND: Strategy = Strategy {
    name: "ranking beside the bound",
    run: |search, attempt| {
        let potentials = search.measuring().map(|bound| bound.best.clone());
        let graphs = potentials.map(|potential| {
            let graph = &potential.as_ref().ok_or(Failure::NotApplicable)?.graph;
            search.first_use((ON_OWN_GRAPH.name, attempt.aim), vec![graph.clone()])?;
            Ok(graph.clone())
        });
        rank(search, attempt, &graphs)
    },
};

pub const ON_OWN_GRAPH: Strategy = Strategy {
    name: "ranking",
    run: |search, attempt| {
        let all = search.termination.named().into_iter();
        let open = Vec::from_iter(
            all.filter(|(_, proof)| proof.is_none())
                .map(|(version, _)| version),
        );
        let graphs = search.fresh_graphs(attempt, &open);
        rank(search, attempt, &graphs)
    },
};

fn rank(
    search: &mut Search,
    attempt: &Attempt,
    graphs: &Versions<Result<Arc<Graph>, Failure>>,
) -> Outcome {
    let regions = &search.setup.admitted.regions;
    let proofs =
        graphs.side_by_side(|graph| Termination::prove(&graph.clone()?, regions, attempt.budget));
    let slots = search.termination.iter_mut().zip(proofs);
    combined(slots.map(|(slot, proof)| {
        *slot = Some(proof?);
        Ok(true)
    }))
}
