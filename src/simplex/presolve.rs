//! Reductions, each of which is a pivot, a retired row or a fixed variable.
//!
//! They work on any dictionary, so the simplex method also applies [`Dictionary::review`] to each row
//! that it changes. Every one keeps the status and the optimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dictionary::{Dictionary, Entry, Halt, State};
use super::history::Forced;

/// The largest pivot that is taken without need, since a pivot scales up the rows that it meets.
const SMALL_PIVOT: f64 = 4.0;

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

    /// Gives each equation with a small coefficient a basic variable that can move, in Markowitz
    /// order, and returns whether there were any.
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
        let (least, count, variable) = others
            .map(|(place, j)| (size(place), self.count[j], j))
            .min()?;
        (f64::from_bits(least) <= SMALL_PIVOT)
            .then(|| ((count as usize - 1) * (equation.len() - 2), variable))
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
        if self.rows[row].len() == 0 {
            return Ok(false);
        }
        let basic = self.basic[row];
        if let Some((up, _)) = self.violation(basic) {
            return if self.can_move(row, up) {
                Ok(true)
            } else {
                Err(Halt::Infeasible { row, up })
            };
        }
        let mut at_risk = false;
        for up in [false, true] {
            let Some(bound) = self.bound(basic, up) else {
                continue;
            };
            if *bound == self.value[basic] && !self.can_move(row, !up) {
                self.force(row)?;
                at_risk = false;
                break;
            }
            at_risk = at_risk || self.can_move(row, up);
        }
        if !at_risk {
            self.retire(row);
        }
        Ok(at_risk)
    }

    /// Whether any variable can make a row's basic variable rise (`up`) or fall. As with a SAT
    /// solver's watched literals, the search in a long row resumes at the last one that could.
    fn can_move(&mut self, row: usize, up: bool) -> bool {
        let (equation, watch) = (&self.rows[row], &mut self.watches[row][usize::from(up)]);
        let start = if equation.len() > 16 {
            equation.first_from(*watch as usize)
        } else {
            0
        };
        let can = |&place: &usize| {
            self.state[equation.variable(place)].can_move(equation.is_positive(place) == up)
        };
        let found = (start..equation.len())
            .find(can)
            .or_else(|| (0..start).rfind(can));
        found
            .map(|place| *watch = equation.variable(place) as u32)
            .is_some()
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
