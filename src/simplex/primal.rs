//! The primal simplex method, which keeps every variable in its bounds and ends at an optimum.

use super::dictionary::{Dictionary, Entry, Halt, State};
use super::ranking::{Ranking, Stall, jitter};
use crate::algebra::Rational;

struct Primal<'d, 'a> {
    dictionary: &'d mut Dictionary<'a>,
    /// Devex estimates of the squared length of each variable's edge (Harris, 1973).
    weight: Vec<f64>,
    /// For each row, an infinitesimal addition to its distance from a bound, which breaks ties.
    perturbation: Vec<f64>,
    improving: Ranking,
    stall: Stall,
}

/// The row that first blocks a move.
struct Block<'a> {
    entry: Entry,
    bound: &'a Rational,
    distance: Rational,
    tie: f64,
}

pub fn run(dictionary: &mut Dictionary, patience: usize) -> Result<(), Halt> {
    let variables = dictionary.state.len();
    if !(0..variables).any(|j| dictionary.improves(j)) {
        return Ok(());
    }
    let mut primal = Primal {
        weight: vec![1.0; variables],
        perturbation: (0..dictionary.rows.len()).map(jitter).collect(),
        improving: Ranking::new(variables),
        stall: Stall::new(patience),
        dictionary,
    };
    (0..variables).for_each(|j| primal.rank(j));
    while let Some(variable) = primal.entering()? {
        primal.advance(variable)?;
    }
    Ok(())
}

impl<'a> Primal<'_, 'a> {
    fn rank(&mut self, j: usize) {
        let score = || self.dictionary.cost[j].to_f64().powi(2) / self.weight[j];
        self.improving
            .set(j, self.dictionary.improves(j).then(score));
    }

    fn entering(&mut self) -> Result<Option<usize>, Halt> {
        while let Some(row) = self.dictionary.changed.pop() {
            self.dictionary.review(row)?;
        }
        if self.stall.needs_bland() {
            self.dictionary.spend(self.weight.len() as u64 / 8)?;
            return Ok(self
                .improving
                .entered()
                .find(|&j| self.dictionary.improves(j)));
        }
        while let Some(j) = self.improving.best() {
            if self.dictionary.improves(j) {
                return Ok(Some(j));
            }
            self.improving.set(j, None);
        }
        Ok(None)
    }

    fn ratio_test(&self, column: &[Entry], up: bool) -> Option<Block<'a>> {
        let dictionary = &*self.dictionary;
        let mut best: Option<Block> = None;
        for &entry @ (row, place) in column {
            let (equation, basic) = (&dictionary.rows[row], dictionary.basic[row]);
            let Some(bound) = dictionary.bound(basic, equation.is_positive(place) == up) else {
                continue;
            };
            let distance = match &best {
                _ if *bound == dictionary.value[basic] => Rational::ZERO,
                Some(best) if best.distance.is_zero() => continue,
                _ => ((bound - &dictionary.value[basic]) / dictionary.rate(entry)).abs(),
            };
            let tie = if self.stall.needs_bland() {
                basic as f64
            } else if dictionary.is_fixed(basic) {
                -1.0 / equation.len() as f64
            } else {
                self.perturbation[row] / equation.quotient(place, dictionary.basic_place(row)).abs()
            };
            if best
                .as_ref()
                .is_none_or(|best| (&distance, tie) < (&best.distance, best.tie))
            {
                best = Some(Block {
                    entry,
                    bound,
                    distance,
                    tie,
                });
            }
        }
        best
    }

    /// Moves a variable that improves the objective as far as the bounds allow.
    fn advance(&mut self, variable: usize) -> Result<(), Halt> {
        let up = self.dictionary.cost[variable].is_negative();
        let column = self.dictionary.column(variable);
        self.dictionary.spend(4 * column.len() as u64 + 1)?;
        let range = self
            .dictionary
            .bound(variable, up)
            .map(|bound| (bound - &self.dictionary.value[variable]).abs());
        let block = self.ratio_test(&column, up);
        let Some(block) =
            block.filter(|block| range.as_ref().is_none_or(|range| block.distance < *range))
        else {
            range.ok_or(Halt::Unbounded { variable })?;
            self.stall.note(true);
            return Ok(self.dictionary.flip(variable)?);
        };
        self.stall.note(!block.distance.is_zero());
        self.reweigh(&column, &block, up);
        let row = block.entry.0;
        self.dictionary.pivot(row, variable, &column, block.bound)?;
        for place in 0..self.dictionary.rows[row].len() {
            self.rank(self.dictionary.rows[row].variable(place));
        }
        Ok(())
    }

    /// Updates the perturbation and the weights for the coming pivot.
    fn reweigh(&mut self, column: &[Entry], block: &Block, up: bool) {
        let dictionary = &*self.dictionary;
        let (pivot_row, pivot) = block.entry;
        let step = block.tie.max(0.0);
        let mut length = 1.0;
        for &(row, place) in column {
            let (equation, basic) = (&dictionary.rows[row], dictionary.basic[row]);
            let rate = equation.quotient(place, dictionary.basic_place(row)).abs();
            length += rate * rate;
            let watches_upper = dictionary.bound(basic, false).is_none()
                || dictionary.bound(basic, true) == Some(&dictionary.value[basic]);
            let nears = (equation.is_positive(place) == up) == watches_upper;
            let change = if nears { -step * rate } else { step * rate };
            let new = if row == pivot_row {
                step
            } else {
                self.perturbation[row] + change
            };
            self.perturbation[row] = if new.is_normal() && new > 0.0 {
                new
            } else {
                jitter(row)
            };
        }
        let equation = &dictionary.rows[pivot_row];
        for (place, j) in equation.variables().enumerate() {
            let old = if dictionary.state[j] == State::Basic {
                1.0
            } else {
                self.weight[j]
            };
            self.weight[j] = old.max(length * equation.quotient(place, pivot).powi(2));
        }
    }
}
