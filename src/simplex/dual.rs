//! The dual simplex method, which ends with every variable in its bounds.
//!
//! It steers by costs of its own, in which each cost of the wrong sign starts as zero; the primal
//! method removes that difference afterwards. Rows that are met are never pivoted on, which suits
//! programs whose right-hand sides are mostly zero.

use std::cmp::Ordering;

use super::dictionary::{Dictionary, Halt, State, price_out};
use super::ranking::{Ranking, Stall, jitter};
use crate::algebra::Rational;

struct Dual<'d, 'a> {
    dictionary: &'d mut Dictionary<'a>,
    /// Reduced costs that all have the right sign; `None` while the true ones do.
    shifted: Option<Vec<Rational>>,
    /// The size of an infinitesimal addition to each cost, which breaks ties.
    perturbation: Vec<f64>,
    violated: Ranking,
    stall: Stall,
}

pub fn run(dictionary: &mut Dictionary, patience: usize) -> Result<(), Halt> {
    let (variables, rows) = (dictionary.state.len(), dictionary.rows.len());
    let mut shifted = None;
    for j in 0..variables {
        if !dictionary.improves(j) {
            continue;
        }
        if dictionary
            .bound(j, dictionary.cost[j].is_negative())
            .is_some()
        {
            dictionary.flip(j)?;
        } else {
            shifted.get_or_insert_with(|| dictionary.cost.clone())[j] = Rational::ZERO;
        }
    }
    (0..rows).for_each(|row| dictionary.changed.push(row));
    let mut dual = Dual {
        dictionary,
        shifted,
        perturbation: (0..variables).map(jitter).collect(),
        violated: Ranking::new(rows),
        stall: Stall::new(patience),
    };
    while let Some(row) = dual.leaving_row()? {
        dual.mend(row)?;
    }
    Ok(())
}

impl Dual<'_, '_> {
    fn costs(&self) -> &[Rational] {
        self.shifted.as_ref().unwrap_or(&self.dictionary.cost)
    }

    /// The violated row with the steepest edge.
    fn leaving_row(&mut self) -> Result<Option<usize>, Halt> {
        let dictionary = &mut *self.dictionary;
        while let Some(row) = dictionary.changed.pop() {
            let basic = dictionary.basic[row];
            let violation = dictionary
                .review(row)?
                .then(|| dictionary.violation(basic))
                .flatten();
            let score = violation.map(|(_, bound)| {
                let (equation, unit) = (&dictionary.rows[row], dictionary.basic_place(row));
                let norm: f64 = (0..equation.len())
                    .map(|place| equation.quotient(place, unit).powi(2))
                    .sum();
                (bound - &dictionary.value[basic]).to_f64().powi(2) / norm
            });
            self.violated.set(row, score);
        }
        if self.stall.needs_bland() {
            dictionary.spend(dictionary.rows.len() as u64 / 8)?;
            return Ok(self
                .violated
                .entered()
                .min_by_key(|&row| dictionary.basic[row]));
        }
        Ok(self.violated.best())
    }

    /// The place of the variable whose cost is first to reach zero as the row's basic variable
    /// moves up or down.
    fn ratio_test(&self, row: usize, up: bool) -> Option<usize> {
        let (equation, costs) = (&self.dictionary.rows[row], self.costs());
        let unit = self.dictionary.basic_place(row);
        let mut best: Option<(usize, Rational, f64)> = None;
        for (place, j) in equation.variables().enumerate() {
            if !self.dictionary.state[j].can_move(equation.is_positive(place) == up) {
                continue;
            }
            let ratio = match &best {
                _ if costs[j].is_zero() => Rational::ZERO,
                Some((_, least, _)) if least.is_zero() => continue,
                _ => (&costs[j] / equation.coefficient(place)).abs(),
            };
            let tie = self.perturbation[j] / equation.quotient(place, unit).abs();
            let better = best
                .as_ref()
                .is_none_or(|(_, least, least_tie)| match ratio.cmp(least) {
                    Ordering::Equal => !self.stall.needs_bland() && tie < *least_tie,
                    order => order.is_lt(),
                });
            if better {
                best = Some((place, ratio, tie));
            }
        }
        best.map(|(place, ..)| place)
    }

    /// Brings a row's basic variable to the bound that it violates, by flips and then a pivot.
    fn mend(&mut self, row: usize) -> Result<(), Halt> {
        let leaving = self.dictionary.basic[row];
        let (up, target) = self
            .dictionary
            .violation(leaving)
            .expect("only violated rows are ranked");
        let place = loop {
            self.dictionary
                .spend(2 * self.dictionary.rows[row].work())?;
            let place = self
                .ratio_test(row, up)
                .ok_or(Halt::Infeasible { row, up })?;
            let dictionary = &mut *self.dictionary;
            let j = dictionary.rows[row].variable(place);
            let falls_short = dictionary
                .bound(j, false)
                .zip(dictionary.bound(j, true))
                .is_some_and(|(lower, upper)| {
                    ((upper - lower) * dictionary.rate((row, place))).abs()
                        < (target - &dictionary.value[leaving]).abs()
                });
            if !falls_short || self.stall.needs_bland() {
                break place;
            }
            dictionary.flip(j)?;
        };
        let entering = self.dictionary.rows[row].variable(place);
        self.stall.note(!self.costs()[entering].is_zero());
        if let Some(shifted) = &mut self.shifted {
            price_out(shifted, &self.dictionary.rows[row], place);
        }
        self.perturb(row, place, up);
        let column = self.dictionary.column(entering);
        Ok(self.dictionary.pivot(row, entering, &column, target)?)
    }

    /// Updates the perturbation as the pivot will the costs, keeping it positive.
    fn perturb(&mut self, row: usize, pivot: usize, up: bool) {
        let equation = &self.dictionary.rows[row];
        let step = self.perturbation[equation.variable(pivot)];
        for (place, j) in equation.variables().enumerate() {
            let change = step * equation.quotient(place, pivot).abs();
            let state = self.dictionary.state[j];
            let old = if state == State::Basic {
                0.0
            } else {
                self.perturbation[j]
            };
            let new = if state.can_move(equation.is_positive(place) == up) {
                old - change
            } else {
                old + change
            };
            self.perturbation[j] = if new.is_normal() && new > 0.0 {
                new
            } else {
                jitter(j)
            };
        }
    }
}
