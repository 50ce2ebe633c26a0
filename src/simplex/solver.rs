//! The phases of a solve, and its answer in terms of the original program.

use super::dictionary::{Dictionary, Halt};
use super::history::History;
use super::{Bounds, Effort, Outcome, Program, Stopped, primal};
use crate::algebra::Rational;

/// Solves a program exactly, with the evidence that [`Outcome`] describes.
pub fn solve(program: &Program, effort: &mut Effort) -> Result<Outcome, Stopped> {
    run(program, true, patience(program), effort)
}

/// As [`solve`], but `Optimal::dual` and `Infeasible::ray` are empty, which saves time and memory.
pub fn solve_primal(program: &Program, effort: &mut Effort) -> Result<Outcome, Stopped> {
    run(program, false, patience(program), effort)
}

/// How many pivots in a row may make no progress before Bland's rule takes over.
fn patience(program: &Program) -> usize {
    100 + 10 * program.rows.len()
}

pub(super) fn run(
    program: &Program,
    wants_multipliers: bool,
    patience: usize,
    effort: &mut Effort,
) -> Result<Outcome, Stopped> {
    let mut weights = vec![
        Rational::ZERO;
        if wants_multipliers {
            program.rows.len()
        } else {
            0
        }
    ];
    let crossed = |bounds: &Bounds| bounds.upper.is_some() && bounds.lower > bounds.upper;
    if program.columns.iter().any(|c| crossed(&c.bounds))
        || program.rows.iter().any(|r| crossed(&r.bounds))
    {
        return Ok(Outcome::Infeasible { ray: weights });
    }
    let mut dictionary = Dictionary::new(program, History::new(wants_multipliers), effort)?;
    let end = dictionary
        .presolve()
        .and_then(|()| primal::run(&mut dictionary, patience));

    let history = std::mem::take(&mut dictionary.history);
    let complete = |dictionary: &mut Dictionary, mut values: Vec<Rational>, is_point| {
        history.complete(&mut values, is_point, |work| dictionary.spend(work))?;
        values.truncate(program.columns.len());
        Ok(values)
    };
    let values = std::mem::take(&mut dictionary.value);
    match end {
        Ok(()) => {
            let primal = complete(&mut dictionary, values, true)?;
            let costs = program
                .columns
                .iter()
                .zip(&primal)
                .filter(|(c, _)| !c.cost.is_zero());
            let value = costs.map(|(column, x)| &column.cost * x).sum();
            let dual = history.multipliers(weights, true, |work| dictionary.spend(work))?;
            Ok(Outcome::Optimal {
                value,
                primal,
                dual,
            })
        }
        Err(Halt::Stopped) => Err(Stopped),
        Err(Halt::Infeasible { row, up }) => {
            if wants_multipliers {
                weights[row] = Rational::from(if up { -1 } else { 1 });
            }
            let ray = history.multipliers(weights, false, |work| dictionary.spend(work))?;
            Ok(Outcome::Infeasible { ray })
        }
        Err(Halt::Unbounded { variable }) => {
            let mut ray = vec![Rational::ZERO; values.len()];
            ray[variable] = Rational::from(-dictionary.cost[variable].sign());
            for entry in dictionary.column(variable) {
                ray[dictionary.basic[entry.0]] = dictionary.rate(entry) * &ray[variable];
            }
            Ok(Outcome::Unbounded {
                point: complete(&mut dictionary, values, true)?,
                ray: complete(&mut dictionary, ray, false)?,
            })
        }
    }
}
