//! Which annotation holds which potential, ranking and proof of progress.

use std::sync::Arc;

use super::annotation::Measures;
use super::findings::Findings;
use crate::invariants::{Graph, Tree};
use crate::synthesis::{Potential, Ranking, Termination};
use crate::witness::{Evidence, Progress};

/// The measures of each annotation.
pub struct Layout(pub Vec<Measures>);

fn same<T>(slot: &Option<Arc<T>>, value: &Arc<T>) -> bool {
    slot.as_ref().is_some_and(|held| Arc::ptr_eq(held, value))
}

impl Layout {
    /// Decides which annotation holds each measure. Those on one graph share where they can.
    pub fn of(findings: &Findings) -> Self {
        let mut layout = Self(Vec::new());
        layout.add_runs(findings);
        layout.add_bounds(findings);
        layout.add_rankings(findings);
        layout
    }

    /// A run that is not replayed starts a new annotation, as do the traps of an endless one.
    fn add_runs(&mut self, findings: &Findings) {
        let witnesses = findings.witness.iter();
        for run in witnesses.flat_map(|witness| witness.runs.iter()) {
            if let Evidence::Potential(existence) = run {
                let potential = &existence.potential;
                let measures = self.annotation(&potential.graph, |_| false);
                measures.potentials[potential.side as usize] = Some(potential.clone());
                measures.ranking = Some(existence.ranking.clone());
                measures.progress = Some(existence.progress.clone());
            }
        }
        if let Some(traps) = findings.endless.as_ref().map(|endless| &endless.traps) {
            self.annotation(&traps.graph, |_| false).progress = Some(traps.progress.clone());
        }
    }

    fn add_bounds(&mut self, findings: &Findings) {
        let symbolic = findings.upper.iter().chain(&findings.lower);
        let cases = symbolic.flat_map(|bound| &bound.proofs);
        let bounds = cases.chain(&findings.threshold).chain(&findings.limit);
        let estimates = bounds.flat_map(|bound| &bound.cover).flat_map(Tree::leaves);
        for potential in estimates.flat_map(|estimate| &estimate.potentials) {
            if self.holding(potential).is_none() {
                let side = potential.side as usize;
                let has_room = |measures: &Measures| measures.potentials[side].is_none();
                let measures = self.annotation(&potential.graph, has_room);
                measures.potentials[side] = Some(potential.clone());
            }
        }
    }

    fn add_rankings(&mut self, findings: &Findings) {
        let terminations = findings.termination.iter().flat_map(|all| all.iter());
        for Termination { ranking, .. } in terminations.flatten() {
            let measures = self.annotation(&ranking.graph, |measures| measures.ranking.is_none());
            measures.ranking = Some(ranking.clone());
        }
    }

    /// The first annotation of `graph` that has room, or else a new one.
    fn annotation(
        &mut self,
        graph: &Arc<Graph>,
        has_room: impl Fn(&Measures) -> bool,
    ) -> &mut Measures {
        let fits = |measures: &Measures| Arc::ptr_eq(&measures.graph, graph) && has_room(measures);
        let index = self.0.iter().position(fits).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(Measures {
                graph: graph.clone(),
                potentials: [None, None],
                ranking: None,
                progress: None,
            });
        }
        &mut self.0[index]
    }

    pub fn holding(&self, potential: &Arc<Potential>) -> Option<usize> {
        let holds =
            |measures: &Measures| same(&measures.potentials[potential.side as usize], potential);
        self.0.iter().position(holds)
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
