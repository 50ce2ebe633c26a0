//! The published algorithm: one invariant and one dense polynomial for each location, and one
//! linear program.

use std::sync::Arc;

use super::runs::by_potentials;
use crate::algebra::Polynomial;
use crate::invariants::{Graph, Level};
use crate::runtime::tuning::{PAPER_DEGREE_WORK, SIMULTANEOUS_DEGREE, USUAL_DEGREE};
use crate::runtime::{Budget, Failure};
use crate::search::setup::Setup;
use crate::search::state::{Search, SymbolicBound};
use crate::search::strategy::{Attempt, Outcome, Strategy, combined};
use crate::simplex::Program;
use crate::synthesis::{Side, Simultaneous};

/// The anti-potential and the potential together. Unless the user set a degree, it rises until the
/// witness meets the threshold.
pub const SIMULTANEOUS: Strategy = Strategy {
    name: "simultaneous",
    run: solve,
};

/// Theorem 4.3 at the input that refutes the limit.
pub const REFUTATION: Strategy = Strategy {
    name: "refutation by potentials",
    run: |search, attempt| {
        let known = search.counterexample().ok_or(Failure::NotApplicable)?;
        search.refutation = Some(by_potentials(search, known.input.clone(), attempt)?);
        Ok(true)
    },
};

fn solve(search: &mut Search, attempt: &Attempt) -> Outcome {
    let (setup, graphs) = (search.setup, graphs(search, attempt.budget)?);
    // A limit that is a polynomial takes the place of the threshold.
    let limit = search.limit.as_ref().map(|limit| limit.offset().clone());
    let limit = limit.filter(|limit| limit.degree() > 0);
    let offset = limit.clone().filter(|_| setup.compares());
    let (offset, asked) = (offset.unwrap_or_default(), setup.question.degree);
    let lowest = asked.unwrap_or(offset.degree().max(1));
    let highest = asked.unwrap_or(lowest.max(SIMULTANEOUS_DEGREE));

    let (mut outcomes, mut work) = (Vec::new(), u64::MAX);
    for degree in lowest..=highest {
        let budget = attempt.budget.at_most(work);
        let found = program(setup, &graphs, &offset, degree, budget)
            .and_then(|simultaneous| simultaneous.solve(true, budget));
        outcomes.push(found.as_ref().map(|_| true).map_err(|failure| *failure));
        let Ok(potentials) = found else { continue };

        let bounds = [&mut search.lower, &mut search.upper];
        for (bound, potential) in bounds.into_iter().zip(potentials) {
            (bound.best, bound.coarsest) = (Some(potential.clone()), Some(potential));
        }
        (search.degree, work) = (Some(degree), PAPER_DEGREE_WORK);
        search.update_objectives(attempt.budget);
        let is_enough = match limit {
            Some(_) => !search.is_limit_open(),
            None => setup.compares() && search.threshold.is_closed(),
        };
        if is_enough {
            break;
        }
    }
    combined(outcomes)
}

/// The graphs of the anti-potential and the potential.
fn graphs(search: &mut Search, budget: Budget) -> Result<Vec<(Arc<Graph>, Side)>, Failure> {
    let plain = search.plain(&search.setup.admitted.hull);
    let graphs = plain.both_at(Level::Whole, budget)?;
    let sided = |bound: &SymbolicBound| (graphs[bound.version].clone(), bound.side);
    Ok(vec![sided(&search.lower), sided(&search.upper)])
}

fn program(
    setup: &Setup,
    graphs: &[(Arc<Graph>, Side)],
    offset: &Polynomial,
    degree: usize,
    budget: Budget,
) -> Result<Simultaneous, Failure> {
    let mut products = setup.products(true);
    products.most.get_or_insert(degree);
    Simultaneous::new(
        graphs,
        &setup.admitted.inputs(),
        (offset, &setup.question.terms),
        (degree, products),
        budget,
    )
}

/// The simultaneous program on the graphs of the symbolic bounds, or else on the coarsest.
pub fn program_of_bound(search: &mut Search, budget: Budget) -> Result<Program, Failure> {
    let (graphs, degree) = match (search.lower.best.clone(), search.upper.best.clone()) {
        (Some(lower), Some(upper)) => {
            let degree = lower.degree().max(upper.degree()).max(1);
            let sided = [lower, upper].map(|potential| (potential.graph.clone(), potential.side));
            (sided.into(), degree)
        }
        _ => (graphs(search, budget)?, USUAL_DEGREE),
    };
    let solved_or_asked = search.degree.or(search.setup.question.degree);
    let degree = solved_or_asked.unwrap_or(degree);
    let program = program(search.setup, &graphs, &Polynomial::zero(), degree, budget)?;
    Ok(program.program().clone())
}
