//! Which annotation holds which potential, ranking and proof of progress.

use std::sync::Arc;

use super::annotation::Measures;
use crate::analysis::findings::Findings;
use crate::analysis::potential::Potential;
use crate::analysis::ranking::Ranking;
use crate::analysis::termination::Termination;
use crate::analysis::witness::{Evidence, Progress};
use crate::invariants::{Graph, Tree};

/// The measures of each annotation.
#[derive(Default)]
pub struct Layout(pub Vec<Measures>);

fn same<T>(slot: &Option<Arc<T>>, value: &Arc<T>) -> bool {
    slot.as_ref().is_some_and(|held| Arc::ptr_eq(held, value))
}

impl Layout {
    /// Decides which annotation holds each measure. Those on one graph share where they can.
    pub fn gather(&mut self, findings: &Findings) {
        for (system, run) in findings
            .witness
            .iter()
            .flat_map(|witness| witness.runs.iter().enumerate())
        {
            if let Evidence::Potential(existence) = run {
                let measures = self.annotation(system, &existence.potential.graph, |_| false);
                measures.potentials[existence.potential.side as usize] =
                    Some(existence.potential.clone());
                (measures.ranking, measures.progress) = (
                    Some(existence.ranking.clone()),
                    Some(existence.progress.clone()),
                );
            }
        }
        if let Some(endless) = &findings.endless {
            self.annotation(1, &endless.graph, |_| false).progress = Some(endless.progress.clone());
        }
        let cases = findings
            .upper
            .iter()
            .chain(&findings.lower)
            .flat_map(|piecewise| &piecewise.proofs);
        let covers = cases
            .chain(&findings.threshold)
            .chain(&findings.limit)
            .map(|bounded| &bounded.cover);
        for (system, potential) in covers
            .flatten()
            .flat_map(Tree::leaves)
            .flat_map(|estimate| estimate.potentials.iter().enumerate())
        {
            if self.holding(potential).is_none() {
                let side = potential.side as usize;
                self.annotation(system, &potential.graph, |measures| {
                    measures.potentials[side].is_none()
                })
                .potentials[side] = Some(potential.clone());
            }
        }
        for (system, termination) in findings.termination.iter().enumerate() {
            if let Some(Termination { ranking, .. }) = termination {
                self.annotation(system, &ranking.graph, |measures| {
                    measures.ranking.is_none()
                })
                .ranking = Some(ranking.clone());
            }
        }
    }

    fn annotation(
        &mut self,
        system: usize,
        graph: &Arc<Graph>,
        has_room: impl Fn(&Measures) -> bool,
    ) -> &mut Measures {
        let shared = self
            .0
            .iter()
            .position(|measures| Arc::ptr_eq(&measures.graph, graph) && has_room(measures));
        let index = shared.unwrap_or_else(|| {
            self.0.push(Measures {
                system,
                graph: graph.clone(),
                potentials: [None, None],
                ranking: None,
                progress: None,
            });
            self.0.len() - 1
        });
        &mut self.0[index]
    }

    pub fn holding(&self, potential: &Arc<Potential>) -> Option<usize> {
        self.0
            .iter()
            .position(|measures| same(&measures.potentials[potential.side as usize], potential))
    }

    pub fn ranked_by(&self, ranking: &Arc<Ranking>) -> Option<usize> {
        self.0
            .iter()
            .position(|measures| same(&measures.ranking, ranking))
    }

    pub fn progressing_by(&self, progress: &Arc<Vec<Option<Progress>>>) -> Option<usize> {
        self.0
            .iter()
            .position(|measures| same(&measures.progress, progress))
    }
}
