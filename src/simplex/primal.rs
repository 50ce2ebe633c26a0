//! The primal simplex method, in which a variable that is within its bounds stays so.
//!
//! Violated rows are mended one at a time, each as the objective of the moment, and then the true
//! objective is minimised. Pivots are chosen to keep the dictionary sparse, not to gain most: the
//! shortest column enters and the shortest of the rows that tie leaves. On Handelman programs that
//! also keeps the numbers within a word, where steepest edges lead to dense bases and long numbers.

use super::dictionary::{Dictionary, Entry, Halt};
use super::ranking::{Ranking, mix};
use super::steepest;
use crate::algebra::Rational;

/// What the pivots are for.
#[derive(Clone, Copy)]
enum Goal {
    /// To move a row's basic variable `up` or down to the bound that it violates.
    Mend {
        row: usize,
        up: bool,
    },
    Minimise,
}

/// The row that first blocks a move.
struct Block<'a> {
    row: usize,
    bound: &'a Rational,
    distance: Rational,
    /// Orders the rows that block at the same distance.
    rank: u64,
}

struct Primal<'d, 'a> {
    dictionary: &'d mut Dictionary<'a>,
    /// Rows that are violated, by length.
    violated: Ranking,
    /// The variables that serve the goal, and perhaps some that no longer do, by column length.
    candidates: Ranking,
    pivots: u64,
    /// Pivots since the goal last came nearer.
    stalled: usize,
    patience: usize,
    /// A moving average of the work of a pivot.
    pivot_work: u64,
}

/// Pivots to an optimum. Ties are broken pseudo-randomly, which makes cycles unlikely; after
/// `patience` pivots in a row without progress, Bland's rule makes them impossible.
pub fn run(dictionary: &mut Dictionary, patience: usize) -> Result<(), Halt> {
    let (variables, rows) = (dictionary.state.len(), dictionary.rows.len());
    (0..rows).for_each(|row| dictionary.changed.push(row));
    let (violated, candidates) = (Ranking::new(rows), Ranking::new(variables));
    let mut primal = Primal {
        dictionary,
        violated,
        candidates,
        pivots: 0,
        stalled: 0,
        patience,
        pivot_work: 0,
    };
    primal.review()?;
    while let Some(row) = primal.violated.least() {
        let dictionary = &*primal.dictionary;
        let (up, _) = dictionary
            .violation(dictionary.basic[row])
            .expect("the row is violated");
        let goal = Goal::Mend { row, up };
        primal.rank_row(row, goal);
        while primal.violated.contains(row) {
            if !primal.step(goal)? {
                return Err(Halt::Infeasible { row, up });
            }
        }
    }
    (0..variables).for_each(|j| primal.rank(j, Goal::Minimise));
    while primal.step(Goal::Minimise)? {}
    Ok(())
}

impl<'a> Primal<'_, 'a> {
    fn needs_bland(&self) -> bool {
        self.stalled >= self.patience
    }

    /// Whether a variable serves the goal by rising or by falling, if it can do that.
    fn direction(&self, variable: usize, goal: Goal) -> Option<bool> {
        let dictionary = &*self.dictionary;
        let up = match goal {
            Goal::Mend { row, up } => {
                dictionary.rows[row].is_positive(dictionary.rows[row].find(variable)?) == up
            }
            Goal::Minimise if dictionary.cost[variable].is_zero() => return None,
            Goal::Minimise => dictionary.cost[variable].is_negative(),
        };
        dictionary.state[variable].can_move(up).then_some(up)
    }

    fn rank(&mut self, variable: usize, goal: Goal) {
        let key = self
            .direction(variable, goal)
            .map(|_| self.dictionary.count[variable]);
        self.candidates.set(variable, key);
    }

    fn rank_row(&mut self, row: usize, goal: Goal) {
        for place in 0..self.dictionary.rows[row].len() {
            self.rank(self.dictionary.rows[row].variable(place), goal);
        }
    }

    fn review(&mut self) -> Result<(), Halt> {
        let dictionary = &mut *self.dictionary;
        while let Some(row) = dictionary.changed.pop() {
            let violated =
                dictionary.review(row)? && dictionary.violation(dictionary.basic[row]).is_some();
            self.violated
                .set(row, violated.then_some(dictionary.rows[row].len() as u32));
        }
        Ok(())
    }

    fn entering(&mut self, goal: Goal) -> Result<Option<(usize, bool)>, Halt> {
        let directed = |this: &Self, j| Some((j, this.direction(j, goal)?));
        if self.needs_bland() {
            self.dictionary
                .spend(self.dictionary.state.len() as u64 / 8)?;
            return Ok(self.candidates.entered().find_map(|j| directed(self, j)));
        }
        if steepest::pays(self.dictionary, self.pivot_work) {
            let dictionary = &*self.dictionary;
            let gain = |j: usize| match goal {
                Goal::Mend { row, .. } => (dictionary.rows[row].of(j)
                    / dictionary.rows[row].of(dictionary.basic[row]))
                .to_f64(),
                Goal::Minimise => dictionary.cost[j].to_f64(),
            };
            let candidates = self
                .candidates
                .entered()
                .filter(|&j| directed(self, j).is_some());
            return Ok(steepest::best(dictionary, candidates, gain).and_then(|j| directed(self, j)));
        }
        while let Some(j) = self.candidates.least() {
            if let Some(found) = directed(self, j) {
                return Ok(Some(found));
            }
            self.candidates.set(j, None);
        }
        Ok(None)
    }

    fn ratio_test(&self, column: &[Entry], up: bool, goal: Goal) -> Option<Block<'a>> {
        let dictionary = &*self.dictionary;
        let mut best: Option<Block> = None;
        for &entry @ (row, place) in column {
            let (equation, basic) = (&dictionary.rows[row], dictionary.basic[row]);
            let rises = equation.is_positive(place) == up;
            let is_goal = matches!(goal, Goal::Mend { row: goal, .. } if goal == row);
            if self.violated.contains(row) && !is_goal {
                continue;
            }
            let Some(bound) = dictionary.bound(basic, rises != is_goal) else {
                continue;
            };
            let distance = match &best {
                _ if *bound == dictionary.value[basic] => Rational::ZERO,
                Some(best) if best.distance.is_zero() => continue,
                _ => ((bound - &dictionary.value[basic]) / dictionary.rate(entry)).abs(),
            };
            let rank = if is_goal {
                0
            } else if self.needs_bland() {
                basic as u64
            } else {
                // An equation that leaves never returns; and a long pivot scales up other rows.
                let size = equation.len() as u64 * (1 + equation.coefficient(place).bits());
                let chance = mix(self.pivots << 32 | row as u64);
                u64::from(!dictionary.is_fixed(basic)) << 63 | size << 16 | chance >> 48
            };
            if best
                .as_ref()
                .is_none_or(|best| (&distance, rank) < (&best.distance, best.rank))
            {
                best = Some(Block {
                    row,
                    bound,
                    distance,
                    rank,
                });
            }
        }
        best
    }

    /// Moves a variable that serves the goal as far as the bounds allow; false if there is none.
    fn step(&mut self, goal: Goal) -> Result<bool, Halt> {
        let Some((variable, up)) = self.entering(goal)? else {
            return Ok(false);
        };
        let column = self.dictionary.column(variable);
        self.dictionary.spend(4 * column.len() as u64 + 1)?;
        let range = self
            .dictionary
            .bound(variable, up)
            .map(|bound| (bound - &self.dictionary.value[variable]).abs());
        let block = self.ratio_test(&column, up, goal);
        match block.filter(|block| range.as_ref().is_none_or(|range| block.distance < *range)) {
            Some(block) => {
                self.stalled = if block.distance.is_zero() {
                    self.stalled + 1
                } else {
                    0
                };
                self.pivots += 1;
                let before = self.dictionary.work_left();
                self.dictionary
                    .pivot(block.row, variable, &column, block.bound)?;
                self.pivot_work =
                    (7 * self.pivot_work + (before - self.dictionary.work_left())) / 8;
                self.rank_row(block.row, goal);
            }
            None if range.is_some() => {
                self.stalled = 0;
                self.dictionary.flip(variable, &column)?;
            }
            None => return Err(Halt::Unbounded { variable }),
        }
        self.review()?;
        Ok(true)
    }
}
