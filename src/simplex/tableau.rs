//! A dense simplex dictionary for the many tiny questions that polyhedra ask.
//!
//! The variables are free and each fact is a slack that must be `>= 0`. A `Tableau` is always
//! feasible. Pivots follow Bland's rule, so they cannot cycle.

use crate::algebra::{Affine, Rational, Var};
use crate::runtime::charge;

/// Farkas multipliers: numbers of facts, each with a positive factor.
pub type Multipliers = Vec<(usize, Rational)>;

/// The label of a row that is being minimised.
const OBJECTIVE: usize = usize::MAX;

/// A feasible dictionary. Labels below `vars.len()` are variables, and the facts follow.
#[derive(Clone, Debug)]
pub struct Tableau {
    vars: Vec<Var>,
    /// Row by row: a coefficient for each column, then the constant.
    cells: Vec<Rational>,
    row_labels: Vec<usize>,
    column_labels: Vec<usize>,
}

impl Tableau {
    /// A tableau for `facts`, or multipliers that sum them to a negative constant.
    pub fn new<'a>(
        facts: impl IntoIterator<Item = &'a Affine> + Clone,
    ) -> Result<Self, Multipliers> {
        let mut vars: Vec<Var> = facts.clone().into_iter().flat_map(Affine::vars).collect();
        vars.sort_unstable();
        vars.dedup();
        let n = vars.len();
        let mut tableau = Self {
            vars,
            cells: Vec::new(),
            row_labels: Vec::new(),
            column_labels: (0..n).collect(),
        };
        for (index, fact) in facts.into_iter().enumerate() {
            tableau.cells.resize(index * (n + 1) + n, Rational::ZERO);
            tableau.cells.push(fact.constant().clone());
            tableau.row_labels.push(n + index);
            for (var, coefficient) in fact.terms() {
                let column = tableau.vars.partition_point(|other| other < var);
                tableau.cells[index * (n + 1) + column] = coefficient.clone();
            }
        }
        charge(tableau.cells.len() + 20);
        for column in 0..n {
            let rows = tableau
                .fact_rows()
                .filter(|&row| !tableau.row(row)[column].is_zero());
            if let Some(row) = rows.min_by_key(|&row| tableau.row(row)[column].bits()) {
                tableau.pivot(row, column);
            }
        }
        loop {
            let violated = tableau
                .fact_rows()
                .filter(|&row| tableau.value(row).is_negative());
            let Some(row) = violated.min_by_key(|&row| tableau.row_labels[row]) else {
                return Ok(tableau);
            };
            let helping = (0..n).filter(|&column| tableau.row(row)[column].is_positive());
            match helping.min_by_key(|&column| tableau.column_labels[column]) {
                Some(column) => tableau.pivot(row, column),
                None => {
                    let mut multipliers = tableau.multipliers(row);
                    multipliers.push((tableau.row_labels[row] - n, Rational::ONE));
                    return Err(multipliers);
                }
            }
        }
    }

    /// The least value of `form`, with multipliers that sum the facts to `form` less that value.
    pub fn minimize(&mut self, form: &Affine) -> Option<(Rational, Multipliers)> {
        let row = self.push_objective(form)?;
        let answer = self
            .descend(row, false)
            .then(|| (self.value(row).clone(), self.multipliers(row)));
        self.remove_row(row);
        answer
    }

    /// Whether `form >= 0` follows from the facts.
    pub fn entails(&mut self, form: &Affine) -> bool {
        let Some(row) = self.push_objective(form) else {
            return false;
        };
        let holds = self.descend(row, true);
        self.remove_row(row);
        holds
    }

    /// Whether fact `index` is above 0 at the current point.
    pub fn is_slack(&self, index: usize) -> bool {
        self.row_of(self.vars.len() + index)
            .is_some_and(|row| self.value(row).is_positive())
    }

    /// Drops fact `index` if the others imply it, and says whether it did.
    pub fn drop_if_redundant(&mut self, index: usize) -> bool {
        let label = self.vars.len() + index;
        if let Some(column) = self.column_labels.iter().position(|&other| other == label) {
            let blocks =
                |&row: &usize| self.value(row).is_zero() && self.row(row)[column].is_positive();
            let Some(row) = self.fact_rows().find(blocks) else {
                return false;
            };
            self.pivot(row, column);
        }
        let Some(row) = self.row_of(label) else {
            return false;
        };
        let redundant = self.descend(row, true);
        if redundant {
            self.remove_row(row);
        }
        redundant
    }

    /// The value of `var` at the current point, if a fact mentions it.
    pub fn coordinate(&self, var: Var) -> Option<Rational> {
        let label = self.vars.binary_search(&var).ok()?;
        Some(
            self.row_of(label)
                .map_or(Rational::ZERO, |row| self.value(row).clone()),
        )
    }

    fn row(&self, row: usize) -> &[Rational] {
        let width = self.vars.len() + 1;
        &self.cells[row * width..][..width]
    }

    fn value(&self, row: usize) -> &Rational {
        &self.row(row)[self.vars.len()]
    }

    fn row_of(&self, label: usize) -> Option<usize> {
        self.row_labels.iter().position(|&other| other == label)
    }

    fn fact_rows(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.row_labels.len())
            .filter(|&row| (self.vars.len()..OBJECTIVE).contains(&self.row_labels[row]))
    }

    fn multipliers(&self, row: usize) -> Multipliers {
        let used = self
            .column_labels
            .iter()
            .zip(self.row(row))
            .filter(|(_, c)| !c.is_zero());
        used.map(|(label, c)| (label - self.vars.len(), c.abs()))
            .collect()
    }

    fn remove_row(&mut self, row: usize) {
        let width = self.vars.len() + 1;
        self.cells.drain(row * width..(row + 1) * width);
        self.row_labels.remove(row);
    }

    /// Adds `form` as a row; `None` if it depends on a direction that no fact limits.
    fn push_objective(&mut self, form: &Affine) -> Option<usize> {
        let n = self.vars.len();
        let mut objective = vec![Rational::ZERO; n + 1];
        objective[n] = form.constant().clone();
        for (var, factor) in form.terms() {
            let label = self.vars.binary_search(var).ok()?;
            match self.row_of(label) {
                Some(row) => add_row(&mut objective, factor, self.row(row)),
                None => objective[label] += factor,
            }
        }
        charge(n * form.terms().len() + 10);
        if (0..n).any(|column| self.column_labels[column] < n && !objective[column].is_zero()) {
            return None;
        }
        self.cells.append(&mut objective);
        self.row_labels.push(OBJECTIVE);
        Some(self.row_labels.len() - 1)
    }

    /// Minimises a row, ignoring its own bound. False if it is unbounded or, with `above_zero`,
    /// if it can fall below 0.
    fn descend(&mut self, objective: usize, above_zero: bool) -> bool {
        if above_zero && self.value(objective).is_negative() {
            return false;
        }
        loop {
            let improving =
                (0..self.vars.len()).filter(|&column| self.row(objective)[column].is_negative());
            let Some(column) = improving.min_by_key(|&column| self.column_labels[column]) else {
                return true;
            };
            let blocking = self
                .fact_rows()
                .filter(|&row| row != objective && self.row(row)[column].is_negative());
            let ratios = blocking.map(|row| {
                (
                    -(self.value(row) / &self.row(row)[column]),
                    self.row_labels[row],
                    row,
                )
            });
            let Some((step, _, row)) = ratios.min() else {
                return false;
            };
            if above_zero
                && (self.value(objective) + step * &self.row(objective)[column]).is_negative()
            {
                return false;
            }
            self.pivot(row, column);
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let width = self.vars.len() + 1;
        charge(self.cells.len() / 2 + 10);
        let (before, rest) = self.cells.split_at_mut(row * width);
        let (solved, after) = rest.split_at_mut(width);
        let factor = -std::mem::replace(&mut solved[column], -Rational::ONE).recip();
        solved
            .iter_mut()
            .filter(|cell| !cell.is_zero())
            .for_each(|cell| *cell *= &factor);
        for other in before.chunks_mut(width).chain(after.chunks_mut(width)) {
            if !other[column].is_zero() {
                let factor = std::mem::take(&mut other[column]);
                add_row(other, &factor, solved);
            }
        }
        std::mem::swap(&mut self.row_labels[row], &mut self.column_labels[column]);
    }
}

fn add_row(target: &mut [Rational], factor: &Rational, source: &[Rational]) {
    if factor.to_i64().is_none() {
        charge(source.len() * (2 + factor.bits() as usize / 8));
    }
    for (cell, value) in target
        .iter_mut()
        .zip(source)
        .filter(|(_, value)| !value.is_zero())
    {
        *cell += factor * value;
    }
}
