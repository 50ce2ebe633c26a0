//! The published algorithm: one invariant and one dense polynomial for each location, and one
//! linear program.

use std::sync::Arc;

use itertools::Itertools;

use super::potential::{Potential, Side, Simultaneous};
use super::study::Study;
use crate::algebra::Polynomial;
use crate::budget::{self, Budget};
use crate::handelman::Products;
use crate::invariants::{Graph, Level};

/// The highest degree that is tried when the user sets none.
const HIGHEST_DEGREE: usize = 3;
/// The work that one higher degree may take once a lower one has given a bound.
const HIGHER_DEGREE_WORK: u64 = 300_000_000;

/// The graphs of the anti-potential and the potential.
pub fn graphs(study: &Study) -> Option<[(Arc<Graph>, Side); 2]> {
    let graphs = budget::each(&study.admitted, |refinements| {
        refinements.graph(Level::Whole, study.budget)
    });
    Some([
        (graphs.first()?.clone()?, Side::Lower),
        (graphs.last()?.clone()?, Side::Upper),
    ])
}

/// The linear program at one degree.
pub fn program(
    study: &Study,
    graphs: &[(Arc<Graph>, Side)],
    offset: &Polynomial,
    degree: usize,
    budget: Budget,
) -> Option<Simultaneous> {
    let products = Products {
        most: study.question.products.or(Some(degree)),
        ..study.products(true)
    };
    Simultaneous::new(graphs, &study.inputs(), offset, (degree, products), budget)
}

/// The anti-potential and the potential, with their degree. Unless the user set a degree, it rises
/// until `suffices` accepts them.
pub fn solve(
    study: &Study,
    offset: &Polynomial,
    mut suffices: impl FnMut(&[Arc<Potential>]) -> bool,
) -> Option<(Vec<Arc<Potential>>, usize)> {
    let graphs = graphs(study)?;
    let lowest = offset.degree().max(1);
    let mut best = None;
    for degree in study
        .question
        .degree
        .map_or(lowest..=HIGHEST_DEGREE.max(lowest), |degree| {
            degree..=degree
        })
        .collect_vec()
    {
        let budget = if best.is_some() {
            study.budget.at_most(HIGHER_DEGREE_WORK)
        } else {
            study.budget
        };
        if let Some(potentials) = program(study, &graphs, offset, degree, budget)
            .and_then(|program| program.solve(true, budget))
            && suffices(&best.insert((potentials, degree)).0)
        {
            break;
        }
    }
    best
}
