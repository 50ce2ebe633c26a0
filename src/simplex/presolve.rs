//! Reductions, each of which is a pivot, a retired row or a fixed variable.
//!
//! They work on any dictionary, so the simplex method also applies [`Dictionary::review`] to each row
//! that it changes. Every one keeps the status and the optimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dictionary::{Dictionary, Entry, Halt, State};
use super::history::Forced;

impl Dictionary<'_> {
    /// Applies the reductions in rounds. Each round reads the whole dictionary, so they end when
    /// one removes little.
    pub fn presolve(&mut self) -> Result<(), Halt> {
        self.settle()?;
        let mut before = self.size();
        let mut crashed = false;
        loop {
            self.merge_parallel()?;
            self.eliminate_free()?;
            for variable in 0..self.state.len() {
                if matches!(self.state[variable], State::AtLower | State::AtUpper) {
                    self.reduce_column(variable)?;
                    self.settle()?;
                }
            }
            let after = self.size();
            if before - after <= before / 32 || after == 0 {
                if crashed || !self.crash()? {
                    return Ok(());
                }
                crashed = true;
            }
            before = after;
        }
    }

    fn size(&self) -> usize {
        self.state
            .iter()
            .filter(|&&state| state != State::Gone)
            .count()
    }

    /// Gives each equation a basic variable that can move, in Markowitz order, and returns whether
    /// any needed one.
    fn crash(&mut self) -> Result<bool, Halt> {
        let fills = (0..self.rows.len())
            .filter_map(|row| Some(Reverse((self.cheapest_pivot(row)?.0, row))));
        let mut queue: BinaryHeap<_> = fills.collect();
        let needed = !queue.is_empty();
        while let Some(Reverse((estimate, row))) = queue.pop() {
            self.spend(self.rows[row].work())?;
            match self.cheapest_pivot(row) {
                Some((fill, _)) if fill > estimate => queue.push(Reverse((fill, row))),
                Some((_, entering)) => {
                    let column = self.column(entering);
                    self.pivot_to_bound(row, entering, &column)?;
                    self.settle()?;
                }
                None => {}
            }
        }
        Ok(needed)
    }

    /// Of an equation's smallest coefficients, the one with the least fill: that, and its variable.
    fn cheapest_pivot(&self, row: usize) -> Option<(usize, usize)> {
        let (equation, basic) = (&self.rows[row], self.basic[row]);
        if !self.is_fixed(basic) {
            return None;
        }
        let others = equation
            .variables()
            .enumerate()
            .filter(|&(_, j)| j != basic);
        let size = |place| equation.approximate(place).abs().to_bits();
        let (_, count, variable) = others
            .map(|(place, j)| (size(place), self.count[j], j))
            .min()?;
        Some(((count as usize - 1) * (equation.len() - 2), variable))
    }

    /// Reviews all changed rows, and solves equations that have one unknown.
    pub fn settle(&mut self) -> Result<(), Halt> {
        while let Some(row) = self.changed.pop() {
            if self.review(row)? && self.rows[row].len() == 2 && self.is_fixed(self.basic[row]) {
                let entering = self.rows[row].variable(1 - self.basic_place(row));
                let column = self.column(entering);
                self.pivot_to_bound(row, entering, &column)?;
            }
        }
        Ok(())
    }

    /// A pivot in which the leaving variable goes to a bound that it violates, or else to any.
    fn pivot_to_bound(
        &mut self,
        row: usize,
        entering: usize,
        column: &[Entry],
    ) -> Result<(), Halt> {
        let leaving = self.basic[row];
        let violated = self.violation(leaving).map(|(_, bound)| bound);
        let target = violated
            .or(self.bound(leaving, false))
            .or(self.bound(leaving, true));
        Ok(self.pivot(
            row,
            entering,
            column,
            target.expect("free rows are retired"),
        )?)
    }

    /// Gaussian elimination, taking the shortest column first and its shortest equation.
    fn eliminate_free(&mut self) -> Result<(), Halt> {
        let free = (0..self.state.len()).filter(|&j| self.state[j] == State::Free);
        let mut queue: BinaryHeap<_> = free.map(|j| Reverse((self.count[j], j))).collect();
        let mut neighbours = Vec::new();
        while let Some(Reverse((count, variable))) = queue.pop() {
            if self.state[variable] != State::Free || self.count[variable] == 0 {
                continue;
            }
            if self.count[variable] > count {
                queue.push(Reverse((self.count[variable], variable)));
                continue;
            }

            let column = self.column(variable);
            let rank = |&&(row, place): &&Entry| {
                let equation = &self.rows[row];
                (
                    !self.is_fixed(self.basic[row]),
                    equation.len(),
                    equation.coefficient(place).bits(),
                )
            };
            let &(row, _) = column
                .iter()
                .min_by_key(rank)
                .expect("the count is not zero");
            let free = self.rows[row]
                .variables()
                .filter(|&j| self.state[j] == State::Free);
            neighbours.extend(free.map(|j| (j, self.count[j])));
            self.pivot_to_bound(row, variable, &column)?;
            self.settle()?;
            let shortened = neighbours
                .drain(..)
                .filter(|&(j, before)| self.count[j] < before);
            queue.extend(shortened.map(|(j, _)| Reverse((self.count[j], j))));
        }
        Ok(())
    }

    /// Fixes a variable whose move helps neither the objective nor a row, and makes one that is in
    /// a single equation that equation's slack.
    fn reduce_column(&mut self, variable: usize) -> Result<(), Halt> {
        let column = self.column(variable);
        self.spend(1 + column.len() as u64)?;
        let up = self.state[variable] == State::AtLower;
        let helps = |&(row, place): &Entry| {
            self.bound(self.basic[row], self.rows[row].is_positive(place) != up)
                .is_some()
        };
        if !self.improves(variable) && !column.iter().any(helps) {
            self.fix(variable, &column);
        } else if let [(row, _)] = column[..]
            && self.is_fixed(self.basic[row])
        {
            self.pivot_to_bound(row, variable, &column)?;
        }
        Ok(())
    }

    /// Retires a row that is redundant or forcing, and halts at one that cannot be met. Returns
    /// whether the row is still live.
    pub fn review(&mut self, row: usize) -> Result<bool, Halt> {
        let (equation, basic) = (&self.rows[row], self.basic[row]);
        if equation.len() == 0 {
            return Ok(false);
        }
        let (lower, upper) = (self.bound(basic, false), self.bound(basic, true));
        let (mut can_rise, mut can_fall) = (false, false);
        for (place, j) in equation.variables().enumerate() {
            let positive = equation.is_positive(place);
            can_rise |= self.state[j].can_move(positive);
            can_fall |= self.state[j].can_move(!positive);
            if can_rise && can_fall {
                break;
            }
        }
        let value = &self.value[basic];
        let forcing = match self.violation(basic) {
            Some((up, _)) if if up { can_rise } else { can_fall } => return Ok(true),
            Some((up, _)) => return Err(Halt::Infeasible { row, up }),
            None => (!can_rise && lower == Some(value)) || (!can_fall && upper == Some(value)),
        };
        if forcing {
            self.force(row)?;
        } else if (can_fall && lower.is_some()) || (can_rise && upper.is_some()) {
            return Ok(true);
        }
        self.retire(row);
        Ok(false)
    }

    /// Fixes the variables of a row that any move of theirs would violate.
    fn force(&mut self, row: usize) -> Result<(), Halt> {
        let basic = self.basic[row];
        let variables: Vec<usize> = self.rows[row].variables().filter(|&j| j != basic).collect();
        let mut forced = Vec::new();
        for &variable in variables.iter().rev() {
            let column = self.column(variable);
            self.spend(1 + 2 * column.len() as u64)?;
            if self.history.wants_multipliers() {
                forced.push(Forced {
                    at_lower: self.state[variable] == State::AtLower,
                    cost: self.cost[variable].clone(),
                    coefficient: self.rows[row].of(variable),
                    column: column
                        .iter()
                        .map(|&(i, place)| (i, self.rows[i].coefficient(place)))
                        .collect(),
                });
            }
            self.fix(variable, &column);
        }
        self.history.forcing(row, forced);
        Ok(())
    }
}
