//! Columns that are multiples of each other.
//!
//! Of two that move the rows the same way, the dearer is never needed. Two that undo each other at
//! no cost are one free variable, whose elimination then removes a row: this is how an equation
//! among a Handelman proof's facts appears.

use super::Bounds;
use super::dictionary::{Dictionary, Halt, State};
use super::history::Pair;
use super::ranking::mix;

static FREE: Bounds = Bounds::FREE;

impl Dictionary<'_> {
    /// Merges parallel nonbasic variables that have one bound each.
    pub fn merge_parallel(&mut self) -> Result<(), Halt> {
        // The fingerprints only propose pairs, which are then compared exactly.
        let mut prints = vec![(0.0, 0); self.state.len()];
        let mut work = 0;
        for (row, equation) in self.rows.iter().enumerate() {
            work += equation.work();
            for (place, j) in equation.variables().enumerate() {
                let (first, print) = &mut prints[j];
                let coefficient = equation.approximate(place);
                if *first == 0.0 {
                    *first = coefficient;
                }
                *print = mix(*print ^ (coefficient / *first).to_bits()).wrapping_add(row as u64);
            }
        }
        self.spend(work)?;
        let one_sided = |&j: &usize| match self.state[j] {
            State::AtLower => self.bound(j, true).is_none(),
            State::AtUpper => self.bound(j, false).is_none(),
            _ => false,
        };
        let candidates = (0..prints.len())
            .filter(|&j| self.count[j] > 0)
            .filter(one_sided);
        let mut order: Vec<_> = candidates.map(|j| (prints[j].1, j)).collect();
        order.sort_unstable();

        for group in order.chunk_by(|a, b| a.0 == b.0) {
            let mut kept = group[0].1;
            for &(_, other) in &group[1..] {
                kept = self.merge(kept, other)?;
            }
        }
        self.settle()
    }

    /// Removes one of the two if the other can do its work, and returns one that remains.
    fn merge(&mut self, kept: usize, other: usize) -> Result<usize, Halt> {
        let (first, second) = (self.column(kept), self.column(other));
        let coefficient = |(row, place): (usize, usize)| self.rows[row].coefficient(place);
        let ratio = coefficient(second[0]) / coefficient(first[0]);
        let in_ratio = |(&a, &b): (&(usize, usize), &(usize, usize))| {
            a.0 == b.0 && coefficient(a) * &ratio == coefficient(b)
        };
        let parallel = first.len() == second.len() && first.iter().zip(&second).all(in_ratio);
        self.spend(2 * first.len() as u64 * ratio.work())?;
        if !parallel {
            return Ok(kept);
        }
        let up = self.state[other] == State::AtLower;
        // What it costs to move `other` off its bound rather than `kept` by the same effect.
        let extra =
            (&self.cost[other] - &self.cost[kept] * &ratio).sign() * if up { 1 } else { -1 };
        if !self.state[kept].can_move(up == ratio.is_positive()) {
            if extra != 0 {
                return Ok(kept);
            }
            self.history.paired(Pair {
                kept,
                other,
                ratio,
                bound: self.value[kept].clone(),
                is_lower: self.state[kept] == State::AtLower,
            });
            (self.bounds[kept], self.state[kept]) = (&FREE, State::Free);
        } else if extra < 0 {
            if self.state[kept] == State::Free {
                return Ok(kept);
            }
            self.fix(kept, &first);
            return Ok(other);
        }
        self.fix(other, &second);
        Ok(kept)
    }
}
